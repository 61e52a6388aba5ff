"""From the `oracle` option, or the data itself, to an oracle bound to a dataset."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from lmsum.dataset import Dataset, Records
from lmsum.notices import Notices
from lmsum.readers.load import OBJECTS, load
from lmsum.settings.options import Options
from lmsum_core.arrays import Ints
from lmsum_core.errors import OptionError, OracleError
from lmsum_core.texts import Texts
from lmsum_plugins.checked import blaming
from lmsum_plugins.options import parse_options
from lmsum_plugins.oracle import Oracle
from lmsum_plugins.registry import Registry, declaration_fault, why_unavailable

EXACT, EXACT_HITS, SEEDED = "sw", "sw-hits", "seeded"
_DEFAULT_ORACLES = {"sequences": EXACT, "vectors": "euclidean", "matrix": "precomputed"}


class FunctionOracle(Oracle):
    """A plain function of two items that returns their distance."""

    name = "function"
    input_kind = "strings"
    # Python code gains nothing from threads, and may not be written for them.
    thread_safe = False

    def __init__(self, items: Any, function: Callable[[Any, Any], float]) -> None:
        super().__init__(items)
        self.function = function

    def query(self, indices: Ints) -> Any:
        return [[self.function(self.items[i], other) for other in self.items] for i in indices]

    def fingerprint(self) -> dict[str, Any]:
        name = f"{self.function.__module__}.{getattr(self.function, '__qualname__', '')}"
        return {"function": name, "version": getattr(self.function, "version", None)}


@dataclass(frozen=True)
class OracleChoice:
    """An oracle that is not yet bound to data."""

    maker: Any
    """A subclass of Oracle, or a function."""
    options: Any
    is_installed: bool

    @property
    def is_function(self) -> bool:
        return not isinstance(self.maker, type)

    @property
    def input_kind(self) -> str:
        return OBJECTS if self.is_function else str(self.maker.input_kind)

    @property
    def is_cacheable(self) -> bool:
        """Code can change unseen, so unless it is installed it must declare a `version`."""
        if self.is_function:
            return hasattr(self.maker, "version")
        declared = (c for c in self.maker.__mro__ if c is not Oracle and "version" in vars(c))
        return self.is_installed or any(declared)

    def bind(self, items: Any, threads: int) -> Oracle:
        """Only the built-in oracles get `Texts`. All others are promised a list of str."""
        is_built_in = not self.is_function and self.maker.__module__.startswith("lmsum_oracles.")
        if isinstance(items, Texts) and not is_built_in:
            items = list(items)
        if self.is_function:
            return FunctionOracle(items, self.maker)
        with blaming(self.maker.name):
            oracle: Oracle = self.maker(items, self.options, threads=threads)
        return oracle


def choose_oracle(wanted: Any, values: dict[str, Any], notices: Notices) -> OracleChoice:
    """`wanted` is a name, a class or a function; `values` are its options."""
    maker = wanted
    if isinstance(wanted, str):
        registry = Registry.discover()
        maker = registry.find(wanted)
        for problem in registry.problems:
            notices.warn(problem)
    elif not isinstance(wanted, type):
        if values:
            raise OptionError("A function takes no oracle options: use functools.partial.")
        return OracleChoice(wanted, None, is_installed=False)
    if fault := declaration_fault(maker):
        raise OracleError(f"Not an oracle: {fault}.")
    options = parse_options(maker.Options, values, f"The oracle {maker.name!r}")
    if reason := why_unavailable(maker):
        raise OracleError(f"The oracle {maker.name!r} cannot run here: {reason}")
    return OracleChoice(maker, options, is_installed=isinstance(wanted, str))


def load_with_oracle(
    data: Any,
    options: Options,
    threads: int,
    notices: Notices,
    after: tuple[str, Records] | None = None,
) -> tuple[Dataset, OracleChoice, Oracle]:
    """A named oracle is checked before the input is read; the default follows from the input.

    `after` is the kind and the records of an earlier run, which then come first.
    """
    kind, earlier = after or (None, None)
    if isinstance(data, Oracle):
        if options.oracle is not None or options.oracle_options:
            raise OptionError("The data is already an oracle, so it takes no oracle or options.")
        for name, default in (("name", type(data).__name__), ("input_kind", OBJECTS)):
            if not hasattr(data, name):
                setattr(data, name, default)
        records = Records(Texts.of(map(str, range(data.size))), data.items)
        dataset = Dataset(data.input_kind, records, data.items, np.arange(data.size))
        return dataset, OracleChoice(type(data), data.options, is_installed=False), data
    if options.oracle is None:
        dataset = load(data, kind, options, notices, after=earlier)
        is_seeded = dataset.kind == "sequences" and "sensitivity" in options.oracle_options
        name = SEEDED if is_seeded else _DEFAULT_ORACLES[dataset.kind]
        choice = choose_oracle(name, options.oracle_options, notices)
    else:
        choice = choose_oracle(options.oracle, options.oracle_options, notices)
        dataset = load(data, choice.input_kind, options, notices, after=earlier)
    return dataset, choice, choice.bind(dataset.items, threads)
