"""Finding the installed oracles. A broken plugin is named, and breaks nothing else."""

import inspect
from dataclasses import dataclass, field
from importlib.metadata import EntryPoint, entry_points
from typing import get_args

import pluggy

from lmsum_core.errors import OptionError, OracleError
from lmsum_plugins import hookspecs
from lmsum_plugins.options import did_you_mean
from lmsum_plugins.oracle import InputKind, Oracle

_OWN_DISTRIBUTION = "lmsum"


@dataclass
class Registry:
    """The oracles by name, where each came from, and what went wrong on the way."""

    oracles: dict[str, type[Oracle]] = field(default_factory=dict)
    origins: dict[str, str] = field(default_factory=dict)
    problems: list[str] = field(default_factory=list)

    @classmethod
    def discover(cls) -> "Registry":
        """Load every entry point. lmsum's own come first, so no plugin can take their names."""
        registry = cls()
        entries = entry_points(group=hookspecs.GROUP)
        for entry in sorted(entries, key=lambda e: (not _is_own(e), _origin(e))):
            try:
                for oracle in _offered_by(entry):
                    registry._register(oracle, _origin(entry))
            except (Exception, SystemExit) as error:
                registry.problems.append(
                    f"The plugin {entry.name!r} from {_origin(entry)} failed to load: "
                    f"{type(error).__name__}: {error}"
                )
        return registry

    def _register(self, oracle: type[Oracle], origin: str) -> None:
        if fault := declaration_fault(oracle):
            self.problems.append(f"Ignored an oracle from {origin}: {fault}.")
        elif oracle.name in self.oracles:
            self.problems.append(
                f"Ignored the oracle {oracle.name!r} from {origin}: "
                f"{self.origins[oracle.name]} already has that name."
            )
        else:
            self.oracles[oracle.name], self.origins[oracle.name] = oracle, origin

    def find(self, name: str) -> type[Oracle]:
        """The oracle of that name."""
        if name in self.oracles:
            return self.oracles[name]
        message = (
            f"There is no oracle {name!r}.{did_you_mean(name, self.oracles)} "
            f"Installed: {', '.join(sorted(self.oracles))}."
        )
        if self.problems:
            raise OracleError(" ".join([message, *self.problems]))
        raise OptionError(message)


def declaration_fault(oracle: object) -> str | None:
    """What keeps a class from being an oracle, if anything."""
    if not (isinstance(oracle, type) and issubclass(oracle, Oracle)):
        return f"{oracle!r} is not a subclass of lmsum_plugins.Oracle"
    if not isinstance(getattr(oracle, "name", None), str):
        return f"{oracle.__name__} has no `name`"
    if getattr(oracle, "input_kind", None) not in get_args(InputKind):
        return f"the `input_kind` of {oracle.name!r} is not one of {', '.join(get_args(InputKind))}"
    if inspect.isabstract(oracle):
        return f"{oracle.name!r} has no `query` method"
    if not hasattr(oracle.Options, "__dataclass_fields__"):
        return f"the `Options` of {oracle.name!r} is not a dataclass"
    return None


def why_unavailable(oracle: type[Oracle]) -> str | None:
    """The oracle's own reason for not running here, also if asking it fails."""
    try:
        return oracle.unavailable()
    except Exception as error:
        return f"{type(error).__name__}: {error}"


def _offered_by(entry: EntryPoint) -> list[type[Oracle]]:
    # A manager for each plugin, so that one hook's failure cannot hide the others' answers.
    manager = pluggy.PluginManager(hookspecs.GROUP)
    manager.add_hookspecs(hookspecs)
    manager.register(entry.load(), entry.name)
    manager.check_pending()
    if not (answers := manager.hook.lmsum_oracles()):
        raise LookupError("it has no `lmsum_oracles` hook marked with @hookimpl")
    return [oracle for answer in answers for oracle in answer]


def _is_own(entry: EntryPoint) -> bool:
    return entry.value.startswith(f"{_OWN_DISTRIBUTION}_oracles.")


def _origin(entry: EntryPoint) -> str:
    if _is_own(entry):
        return "built-in"
    return f"{entry.dist.name} {entry.dist.version} ({entry.value})" if entry.dist else entry.value
