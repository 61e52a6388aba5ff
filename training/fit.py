"""Fit the protein method's four models, and write them to lmsum_core/proteins/models.

Each is fitted six times: on everything, for the package, and without each fifth of the families.
Those five are kept in the scratch folder, where validate.py finds them. The same data and
library versions give the same bytes. Run it as `PYTHONPATH=benchmarks python training/fit.py`.
"""

import json
import logging
from collections import defaultdict
from dataclasses import dataclass, field
from pathlib import Path
from statistics import mean

import numpy as np

from boosting import Recipe, fit_each
from cases import all_cases
from examples import Examples, examples_of
from harness import parser
from labelled_sets import UNKNOWN, error_of
from lmsum_core.proteins.answer import answer
from lmsum_core.proteins.boosted import FORMAT_VERSION, Judge, log_odds
from lmsum_core.proteins.method import sort_leaders
from searching import FOLDS, Run, search

MODELS = Path(__file__).parent.parent / "lmsum_core" / "proteins" / "models"
_WITHIN_FAMILIES = {
    "fungi": 3,
    "animals": 5,
    "strains": 0.7,
    "simulated orthogroups": 1,
}
_ABOUT_HOMOLOGY = (
    "remote_link", "effective_hits", "bits_beyond_chance", "coverage_of_shorter",
    "coverage_of_longer", "top_over_aligned_part", "leaders_per_landmark",
)  # fmt: skip
RECIPES = {
    "family": Recipe(
        "family",
        {
            "fungi": 3,
            "bacteria": 2,
            "human": 2,
            "orthobench": 0.7,
            "peptides": 1,
            "tables of hits": 0.5,
            "strains": 0.3,
            "a handful of families": 2.5,
            "one family alone": 0.5,
            "domains": 3,
            "sampled domains": 3,
            "simulated families": 1,
            "simulated architectures": 1.5,
            "simulated subfamilies": 0.1,
            "simulated orthogroups": 0.2,
        },
        trees=120,
        depth=6,
    ),
    "orthogroup": Recipe(
        "subfamily",
        _WITHIN_FAMILIES,
        (*_ABOUT_HOMOLOGY, "share_of_all_leaders"),
        100,
        cost_of_parting=2,
    ),
    "subfamily": Recipe(
        "subfamily",
        _WITHIN_FAMILIES
        | {
            "animals": 1,
            "strains": 0.2,
            "simulated orthogroups": 0.3,
            "tables of hits": 0.3,
            "a handful of families": 0.7,
            "one family alone": 0.2,
            "simulated subfamilies": 1,
        },
        _ABOUT_HOMOLOGY,
        100,
    ),
    "superfamily": Recipe(
        "superfamily",
        {
            "remote": 1,
            "few superfamilies": 4,
            "peptides": 1,
            "domains": 0.3,
            "sampled domains": 1,
            "simulated families": 1,
            "simulated architectures": 0.2,
        },
        ("coverage_of_shorter", "coverage_of_longer", "top_over_aligned_part"),
        150,
        depth=3,
        cost_of_parting=2,
    ),
}


@dataclass
class Fitted:
    """Per model, its trees without each fold in turn."""

    folds: dict[str, list[list]] = field(default_factory=dict)

    def judge(self, run: Run) -> Judge:
        """Judges each merge by the model that has not seen the family of its smaller side."""

        def held_out(name, merges):
            found, folds = np.zeros(merges.ends.shape[1]), run.folds(merges.ends)[0]
            for fold, trees in enumerate(self.folds.get(name, ())):
                if len(at := np.flatnonzero(folds == fold)):
                    found[at] = log_odds(
                        trees, {n: values[at] for n, values in merges.features.items()}
                    )
            return found

        return held_out


def collect(names: list[str], runs: list[Run], fitted: Fitted) -> dict[str, list[Examples]]:
    """The examples for those models, from the trees that the models so far lead to."""
    found = defaultdict(list)
    for run in runs:
        wanted = [
            n
            for n in names
            if run.case.kind in RECIPES[n].kinds and RECIPES[n].level in run.case.labels
        ]
        if not wanted:
            continue
        result = sort_leaders(run.problem, run.searched, fitted.judge(run))
        for name in wanted:
            if name != "orthogroup" or result.genome_tree is not None:
                level = RECIPES[name].level
                asked = result.cuts["family"].made if level == "subfamily" else True
                found[name].append(examples_of(run, level, result.cuts[level].described, asked))
    return {name: [each for each in found[name] if each] for name in names}


def errors(run: Run, judge: Judge) -> dict[str, float]:
    """By model, the share of the case's proteins that are misplaced."""
    found = answer(run.problem, run.searched, judge)
    finest = "subfamily" if found.genome_tree is None else "orthogroup"
    return {
        finest if level == "subfamily" else level: error_of(
            labels, found.hierarchy.levels[level][run.item_of_record]
        )
        for level, labels in run.case.labels.items()
        if set(labels) != {UNKNOWN}
    }


def write_model(
    name: str, trees: list, examples: list[Examples], scores: list[tuple[Run, dict]]
) -> None:
    """JSON, with a line per kind of data and per tree."""
    lines = []
    for kind, weight in RECIPES[name].kinds.items():
        own = [each for each in examples if each.run.case.kind == kind]
        found = [score[name] for run, score in scores if run.case.kind == kind and name in score]
        facts = {
            "kind": kind,
            "weight": weight,
            "sets": len(own),
            "merges": sum(len(each.right) for each in own),
            "mean error on families left out": round(mean(found), 4) if found else None,
        }
        lines.append(json.dumps(facts))
    about = f"The log odds that a merge is within one {name}. Written by training/fit.py."
    (MODELS / f"{name}.json").write_text(
        f'{{\n"version": {FORMAT_VERSION},\n"about": "{about}",\n"fitted on": [\n'
        + ",\n".join(lines)
        + '\n],\n"trees": [\n'
        + ",\n".join(map(json.dumps, trees))
        + "\n]\n}\n"
    )


def train(runs: list[Run], work: Path) -> list[tuple[Run, dict[str, float]]]:
    """Returns each run's errors on the families left out."""
    fitted, examples, whole = Fitted(), {}, {}
    # The other levels' trees and merges depend on where the families were cut.
    for names in (["family"], ["orthogroup", "subfamily", "superfamily"]):
        examples |= collect(names, runs, fitted)
        for name in names:
            print(f"Fitting {name}", flush=True)
            *fitted.folds[name], whole[name] = fit_each(
                RECIPES[name], examples[name], [*range(FOLDS), None]
            )
    (work / "folds.json").write_text(json.dumps(fitted.folds))
    scores = [(run, errors(run, fitted.judge(run))) for run in runs]
    for name in RECIPES:
        write_model(name, whole[name], examples[name], scores)
    return scores


if __name__ == "__main__":
    arguments = parser(__doc__).parse_args()
    logging.getLogger("lmsum").setLevel(logging.ERROR)
    arguments.work.mkdir(parents=True, exist_ok=True)
    train(
        [search(case, arguments.work / "cache") for case in all_cases(arguments.data)],
        arguments.work,
    )
