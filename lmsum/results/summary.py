"""summary.json: what is needed to repeat and to judge a run."""

import platform
import shlex
from collections.abc import Iterator, Sequence
from importlib.metadata import version
from pathlib import Path
from typing import Any

import numpy as np

from lmsum.dataset import Dataset
from lmsum.engine.rows import RowService
from lmsum.notices import Notices
from lmsum.results.facts import record_facts
from lmsum.results.model import Model
from lmsum.settings.options import Options
from lmsum_core.arrays import UNASSIGNED, Ints
from lmsum_core.paper.triangles import MetricCheck

SCHEMA_VERSION = 1


def summarise(
    dataset: Dataset,
    labels: Ints,
    model: Model,
    rows: RowService,
    options: Options,
    notices: Notices,
    facts: dict[str, Any],
) -> dict[str, Any]:
    """JSON values only."""
    scheduler = options.scheduler
    in_force = vars(options) | {
        "method": model.method,
        "oracle": model.oracle_name,
        "oracle_options": model.oracle_options,
        "scheduler": None if scheduler is None else str(scheduler),
        "formats": list(options.formats),
    }
    return {
        "schema_version": SCHEMA_VERSION,
        "n": len(labels),
        "k": len(model.representatives) - model.representatives.count(""),
        "unassigned": int(np.count_nonzero(labels == UNASSIGNED)),
        "method": model.method,
        "oracle": model.oracle_name,
        "queries_computed": rows.computed,
        "queries_cached": rows.reused,
        **facts,
        **_language_model_facts(model, rows),
        **record_facts(dataset, labels, notices),
        "inputs": [str(path) for path in dataset.paths],
        "options": in_force,
        "versions": {
            "lmsum": version("lmsum"),
            "python": platform.python_version(),
            "numpy": np.__version__,
        },
        "notes": list(notices.notes),
        "warnings": list(notices.warnings),
    }


def _language_model_facts(model: Model, rows: RowService) -> dict[str, Any]:
    if model.language_model is None:
        return {}
    return {
        "language_model": model.language_model["model"],
        "embeddings_computed": rows.embedded["computed"],
        "embeddings_cached": rows.embedded["reused"],
    }


def metric_facts(check: MetricCheck) -> dict[str, Any]:
    share = check.violations / check.triples if check.triples else None
    return {"triples": check.triples, "violations": check.violations, "violation_share": share}


def repeat_command(paths: Sequence[Path], options: Options) -> str | None:
    """A shell command with the same result and no need of a config file; None if there is none."""
    if not paths or not isinstance(options.oracle, str | None):
        return None
    changed = options.affecting_result()
    inputs = [name if name == "-" or name[0] != "-" else f"./{name}" for name in map(str, paths)]
    flags = [word for name, value in changed.items() for word in _flag(name, value)]
    return shlex.join(["lmsum", "cluster", *inputs, *flags, "-o", "out"])


def _flag(name: str, value: Any) -> Iterator[str]:
    flag = "-k" if name == "k" else "--" + name.replace("_", "-")
    if name == "oracle_options":
        for key, setting in value.items():
            yield from (
                "-O",
                f"{key}={str(setting).lower() if isinstance(setting, bool) else setting}",
            )
    elif name == "formats":
        for each in value:
            yield from ("--format", each)
    elif isinstance(value, bool):
        yield flag if value else "--no-" + flag[2:]
    else:
        yield from (flag, str(value))
