"""The names in a cache folder. lmsum touches nothing that they do not match."""

import hashlib
import json
import os
import re
import secrets
from pathlib import Path
from typing import Any

KEY = re.compile(r"[0-9a-f]{32}")
SEGMENT = re.compile(r"rows-[0-9a-f]{16}\.h5")
ANSWER = re.compile(r"answer-[0-9a-f]{16}")
DESCRIPTION = "lmsum-dataset.json"
DAMAGED_SUFFIX = ".damaged"
DEBRIS = re.compile(
    rf"({SEGMENT.pattern}|{ANSWER.pattern}|{re.escape(DESCRIPTION)})\.(damaged|[0-9a-f]{{8}}\.tmp)"
)


def default_root() -> Path:
    """LMSUM_CACHE, or else the user's cache folder."""
    if chosen := os.environ.get("LMSUM_CACHE"):
        return Path(chosen).expanduser()
    from platformdirs import user_cache_path

    return user_cache_path("lmsum")


def cache_key(data_digest: str, fingerprint: dict[str, Any]) -> str:
    """The folder name for a dataset's content under an oracle's scoring."""
    text = json.dumps([data_digest, fingerprint], sort_keys=True, default=str)
    return hashlib.sha256(text.encode()).hexdigest()[:32]


def new_segment_name() -> str:
    """Random, so that no writer ever replaces a file and none needs a lock."""
    return f"rows-{secrets.token_hex(8)}.h5"


def answer_name(question: bytes) -> str:
    """Of the file that holds what was made of the rows. It can always be made again."""
    return f"answer-{hashlib.sha256(question).hexdigest()[:16]}"


def files_named(folder: Path, pattern: re.Pattern[str]) -> list[Path]:
    """The folder's entries that match; none if it cannot be listed."""
    try:
        return [folder / name for name in sorted(os.listdir(folder)) if pattern.fullmatch(name)]  # noqa: PTH208
    except OSError:
        return []


def set_aside(segment: Path) -> None:
    segment.rename(segment.with_name(segment.name + DAMAGED_SUFFIX))
