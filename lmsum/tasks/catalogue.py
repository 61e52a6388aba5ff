"""`lmsum.list_oracles`: what is installed, and whether it can run here."""

import dataclasses
import inspect
from dataclasses import dataclass
from typing import Any

from lmsum.notices import Notices
from lmsum_plugins.oracle import Oracle
from lmsum_plugins.registry import Registry, why_unavailable


@dataclass(frozen=True)
class OracleInfo:
    name: str
    description: str
    input_kind: str
    options: dict[str, Any]
    """With their defaults; None where there is none."""
    origin: str
    unavailable: str | None
    """Why it cannot run here, or None if it can."""


def list_oracles() -> list[OracleInfo]:
    """The installed oracles by name. A plugin that failed to load is logged as a warning."""
    registry = Registry.discover()
    for problem in registry.problems:
        Notices().warn(problem)
    return [
        OracleInfo(
            name,
            (inspect.getdoc(oracle) or "").partition("\n")[0],
            oracle.input_kind,
            _defaults(oracle),
            registry.origins[name],
            why_unavailable(oracle),
        )
        for name, oracle in sorted(registry.oracles.items())
    ]


def _defaults(oracle: type[Oracle]) -> dict[str, Any]:
    try:
        return dataclasses.asdict(oracle.Options())
    except (TypeError, ValueError):  # Some option must be given.
        declared = dataclasses.fields(oracle.Options)
        return {f.name: None if f.default is dataclasses.MISSING else f.default for f in declared}
