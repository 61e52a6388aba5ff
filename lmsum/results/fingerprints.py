"""Telling whether an oracle still scores as it did when a run was saved."""

import json
from contextlib import closing
from typing import Any

from lmsum.engine.oracle_choice import EXACT, SEEDED, OracleChoice, choose_oracle
from lmsum.notices import Notices
from lmsum_plugins.checked import blaming
from lmsum_plugins.oracle import Oracle

Fingerprint = dict[str, Any]
_UNRECORDED_VERSION = "1"
"""Of our own aligners, in the releases that saved no fingerprint."""
_INCIDENTAL = "function", "lighter_seeds"
"""A function's name depends on who imports it, and the seeds on the size of the data."""


def fingerprint_of(oracle: Oracle) -> Fingerprint:
    """As it comes back from JSON, without the parts that say nothing of how a pair is scored."""
    with blaming(oracle.name):
        found: Fingerprint = json.loads(json.dumps(oracle.fingerprint(), default=str))
    return {key: value for key, value in found.items() if key not in _INCIDENTAL}


def run_fingerprints(choice: OracleChoice, oracle: Oracle) -> dict[str, Fingerprint]:
    """By name, of a run's oracle and of the seeded search, on which a run with `sw` also draws."""
    found = {oracle.name: fingerprint_of(oracle)}
    if choice.is_installed and oracle.name == EXACT:
        seeded = choose_oracle(SEEDED, vars(choice.options), Notices())
        with closing(seeded.bind(oracle.items[:1], 1)) as bound:
            found[SEEDED] = fingerprint_of(bound)
    return found


def change_between(saved: Fingerprint, now: Fingerprint) -> str | None:
    """Such as "version was '1' and is now '2'". An option that was added since is no change."""
    for key in [*saved, *now]:
        old, new = saved.get(key), now.get(key)
        if key == "options" and isinstance(old, dict) and isinstance(new, dict):
            if change := change_between(old, {name: new.get(name) for name in old}):
                return f"option {change}"
        elif old != new:
            return f"{key} was {old!r} and is now {new!r}"
    return None


def is_as_released(now: dict[str, Fingerprint]) -> bool:
    """Whether rows that were saved without a fingerprint can still be trusted."""
    return all(
        name in (EXACT, SEEDED) and each["version"] == _UNRECORDED_VERSION
        for name, each in now.items()
    )
