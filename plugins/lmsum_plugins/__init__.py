"""What an oracle's author needs: the base class, the hook and a conformance check."""

from lmsum_core.errors import OracleError
from lmsum_plugins.conformance import check_oracle
from lmsum_plugins.hookspecs import hookimpl
from lmsum_plugins.oracle import Matrix, Oracle

__all__ = ["Matrix", "Oracle", "OracleError", "check_oracle", "hookimpl"]
