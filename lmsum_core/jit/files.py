"""Where machine code is kept. A file appears whole, and is believed only if it fits its key."""

import hashlib
import os
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

from numba.core import config

_HASH_BYTES = 32


class CodeFile:
    """One function's code for one `variant`, such as a CPU. A new `key` replaces the old code."""

    def __init__(self, function: Any, variant: str, key: str) -> None:
        self._source, self._key = Path(function.__code__.co_filename), key
        # Two installs may share a folder.
        place = hashlib.sha256(os.fsencode(f"{self._source} {function.__qualname__} {variant}"))
        self._name = f"{self._source.stem}.{function.__name__}.{place.hexdigest()[:16]}.code"

    def read(self) -> bytes | None:
        for folder in self._folders():
            with suppress(OSError):
                stored = (folder / self._name).read_bytes()
                if stored[:_HASH_BYTES] == self._hash(content := stored[_HASH_BYTES:]):
                    return content
        return None

    def write(self, content: bytes) -> None:
        """Into the first folder that takes it. With none, the next run compiles again."""
        for folder in self._folders():
            temporary = folder / f"{self._name}.{os.urandom(4).hex()}.tmp"
            try:
                folder.mkdir(parents=True, exist_ok=True)
                temporary.write_bytes(self._hash(content) + content)
                temporary.replace(folder / self._name)
                return
            except OSError:
                continue
            finally:
                with suppress(OSError):
                    temporary.unlink()

    def _hash(self, content: bytes) -> bytes:
        return hashlib.sha256(self._key.encode() + content).digest()

    def _folders(self) -> Iterator[Path]:
        if config.CACHE_DIR:
            yield Path(config.CACHE_DIR)
        elif self._source.is_file():
            yield self._source.parent / "__pycache__"
            from platformdirs import user_cache_path

            if (own := user_cache_path("lmsum")).is_absolute():  # Not so without a home folder.
                yield own / "compiled"
