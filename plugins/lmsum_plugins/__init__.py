"""What an oracle's author needs: the base class, the hook and a conformance check."""

from lmsum_core.errors import OracleError
from lmsum_plugins.conformance import check_oracle
from lmsum_plugins.embedding import EmbeddingOracle
from lmsum_plugins.hookspecs import hookimpl
from lmsum_plugins.oracle import Matrix, Oracle

__all__ = ["EmbeddingOracle", "Matrix", "Oracle", "OracleError", "check_oracle", "hookimpl"]
