"""The options of a run. The command line, the API and config files all end up here."""

import dataclasses
import math
import os
import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Annotated, Any

from msgspec import Meta

from lmsum.settings.formats import Format
from lmsum.settings.reading import ReadOptions
from lmsum_core.errors import OptionError
from lmsum_core.hierarchy import Level
from lmsum_core.methods import Method
from lmsum_core.problem import Search
from lmsum_plugins.options import parse_options

Count = Annotated[int, Meta(ge=1)]
MACHINE_OPTIONS = ("threads", "memory", "cache", "scheduler")
"""They say where the work is done, and never change a result."""
_AMOUNT = re.compile(r"(\d+\.?\d*|\.\d+) ?(?:([KMGT])(I)?)?B?")


@dataclass(frozen=True, kw_only=True)
class Options(ReadOptions):
    """docs/reference.md describes each one."""

    k: Count | None = None
    level: Level | None = None
    genomes: bool | None = None
    language_model: str | None = None
    method: Method = "refined"
    oracle: Any = None
    oracle_options: dict[str, Any] = field(default_factory=dict)
    landmarks: Count | None = None
    threshold: Annotated[float, Meta(ge=0)] | None = None
    search: Search = "ladder"
    coverage: Annotated[float, Meta(gt=0, le=1)] = 0.9
    seed: Annotated[int, Meta(ge=0)] = 0
    threads: Count | None = None
    memory: str | float | None = None
    cache: bool | str = True
    scheduler: Any = None
    formats: tuple[Format, ...] = ()

    def __post_init__(self) -> None:
        if self.threshold is not None and not math.isfinite(self.threshold):
            raise ValueError("threshold must be finite")
        if not (self.oracle is None or isinstance(self.oracle, str) or callable(self.oracle)):
            raise ValueError(f"oracle must be a name, a class or a function, not {self.oracle!r}")
        if self.memory is not None:
            bytes_in(self.memory)

    @property
    def memory_bytes(self) -> float | None:
        return None if self.memory is None else bytes_in(self.memory)

    def check_method(self) -> None:
        """Refuse options that the method lacks or would ignore."""
        if self.level is not None and self.k is not None:
            raise OptionError("-k and --level both say where to cut the tree: give one of them.")
        if self.method != "refined" and self.k is None:
            raise OptionError(f"The method {self.method} needs the number of clusters: give -k.")
        for name in ("threshold", "search", "coverage"):
            if self.method != "minsum" and getattr(self, name) != getattr(Options, name):
                raise OptionError(f"--{name} belongs to the paper's method: add --method minsum.")
        if self.method != "refined" and self.language_model is not None:
            raise OptionError(f"The method {self.method} has no use for --language-model.")
        if self.k and self.landmarks and self.landmarks < self.k and self.method != "kmeans":
            raise OptionError(
                f"{self.landmarks} landmarks cannot find {self.k} clusters: each needs one of "
                "its own. Raise --landmarks."
            )

    def affecting_result(self) -> dict[str, Any]:
        """The options that differ from their defaults and can change what a run writes."""
        return {
            name: value
            for name, value in vars(self).items()
            if name not in MACHINE_OPTIONS and value != getattr(_DEFAULTS, name)
        }


def bytes_in(memory: str | float) -> float:
    """A number is bytes. K, M, G and T are powers of 1000, and KiB to TiB powers of 1024."""
    amount = math.nan if isinstance(memory, str) else memory
    if isinstance(memory, str) and (parts := _AMOUNT.fullmatch(memory.strip().upper())):
        number, prefix, is_binary = parts.groups()
        amount = float(number) * (1024 if is_binary else 1000) ** " KMGT".index(prefix or " ")
    if not 1e6 <= amount < math.inf:
        raise ValueError(f"memory must be an amount such as 4G or 600M, not {memory!r}")
    return amount


_DEFAULTS = Options()
NAMES = [option.name for option in dataclasses.fields(Options)]


def make_options(values: Mapping[str, Any], where: str = "Options") -> Options:
    """Checked options from plain values. None stands for the default."""
    plain = {
        name: os.fspath(value) if isinstance(value, os.PathLike) else value
        for name, value in values.items()
        if value is not None or name not in NAMES
    }
    if plain.get("level") == "orthogroup":
        plain["level"] = "subfamily"
    return parse_options(Options, plain, where)


def layered(*layers: Mapping[str, Any]) -> dict[str, Any]:
    """Later layers win. Oracle options add up, until a layer names another oracle."""
    merged: dict[str, Any] = {}
    for layer in layers:
        given = {name: v for name, v in layer.items() if v is not None or name not in NAMES}
        if "oracle" in merged and given.get("oracle", merged["oracle"]) != merged["oracle"]:
            merged.pop("oracle_options", None)
        if isinstance(given.get("oracle_options"), Mapping):
            given["oracle_options"] = {
                **merged.get("oracle_options", {}),
                **given["oracle_options"],
            }
        # These two say the same thing in different ways, so the later replaces the earlier.
        if given.keys() & {"k", "level"}:
            merged = {name: v for name, v in merged.items() if name not in ("k", "level")}
        merged |= given
    return merged
