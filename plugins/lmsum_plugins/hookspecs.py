"""The one hook. It only registers: ordinary classes do the work."""

from collections.abc import Iterable

import pluggy

from lmsum_plugins.oracle import Oracle

GROUP = "lmsum"
"""The pluggy project and the entry-point group."""

hookspec = pluggy.HookspecMarker(GROUP)
hookimpl = pluggy.HookimplMarker(GROUP)


@hookspec
def lmsum_oracles() -> Iterable[type[Oracle]]:
    """Return the oracle classes that this plugin offers."""
    raise NotImplementedError
