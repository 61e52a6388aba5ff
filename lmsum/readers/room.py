"""Refusing an input that cannot fit in memory, as soon as that is known."""

from lmsum.engine.limit import allowed_memory, free_memory
from lmsum_core.errors import InputError
from lmsum_core.memory import give_back

__all__ = ["free_memory", "require_room"]


def require_room(needed_bytes: float, name: str, content: str) -> None:
    """Raise unless that much more memory is free. `content` says what would fill it."""
    if needed_bytes > free_memory():
        give_back()
    if needed_bytes > (free := free_memory()):
        raise InputError(
            f"{name} is too large for this run's memory: {content} need about "
            f"{needed_bytes / 1e9:,.2f} GB more, and {max(free, 0) / 1e9:,.2f} GB of "
            f"{allowed_memory() / 1e9:,.2f} GB is free. Allow more memory, or give less input."
        )
