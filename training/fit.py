"""Fit the protein method's models, and write them to lmsum_core/proteins/models.

Each is fitted six times: on everything, for the package, and without each fifth of the families.
Those five are kept in the scratch folder, where validate.py finds them. The same data and
library versions give the same bytes. Run it as `PYTHONPATH=benchmarks python training/fit.py`.

The step `embedded` fits the language models' projections and the model that uses them. It needs
the extra `esm`, and half an hour of embedding on two cores the first time.
"""

import json
import logging
from collections import defaultdict
from dataclasses import dataclass, field
from pathlib import Path
from statistics import mean

import numpy as np

from affinity import as_json, fit_weights
from boosting import Recipe, fit_each
from cases import all_cases, look_alikes
from examples import Examples, examples_of
from harness import parser
from labelled_sets import UNKNOWN
from lmsum_core.proteins.answer import answer
from lmsum_core.proteins.boosted import FORMAT_VERSION, Judge, log_odds
from lmsum_core.proteins.boosted import fitted as packaged
from lmsum_core.proteins.constants import CHANCE_MARGIN
from lmsum_core.proteins.method import sort_leaders
from lmsum_oracles.esm.weights import MODELS as LANGUAGE_MODELS
from projecting import Projected
from searching import FOLDS, Run, search

MODELS = Path(__file__).parent.parent / "lmsum_core" / "proteins" / "models"
_WITHIN_FAMILIES = {
    "fungi": 3,
    "animals": 5,
    "strains": 0.7,
    "simulated orthogroups": 1,
}
_ABOUT_HOMOLOGY = (
    "effective_hits", "bits_beyond_chance", "coverage_of_shorter",
    "coverage_of_longer", "top_over_aligned_part", "leaders_per_landmark",
)  # fmt: skip
_ABOUT_COVERAGE = ("coverage_of_shorter", "coverage_of_longer", "top_over_aligned_part")
EMBEDDED = "superfamily_embedded"
_MOST_EMBEDDED = {"a handful of families": 80_000, "simulated families": 6000}
"""Residues in the leaders of a case. Larger cases of these kinds take too long to embed."""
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
            "simulated architectures": 4,
            "simulated subfamilies": 0.1,
            "simulated orthogroups": 0.2,
        },
        trees=200,
        depth=6,
        rate=0.1,
        cost_of_parting=1.35,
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
            "remote": 3,
            "few superfamilies": 4,
            "peptides": 2,
            "domains": 0.3,
            "sampled domains": 1,
            "a handful of families": 1.5,
            "simulated families": 2,
            "simulated architectures": 0.2,
        },
        _ABOUT_COVERAGE,
        rate=0.08,
        cost_of_parting=3,
    ),
    EMBEDDED: Recipe(
        "superfamily",
        {"remote": 3, "few superfamilies": 3, "peptides": 1, "look-alikes": 1}
        | dict.fromkeys(_MOST_EMBEDDED, 0.7),
        _ABOUT_COVERAGE,
        120,
        cost_of_parting=1.5,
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


def _labels_for(run: Run, name: str) -> str:
    """No full-length proteins have superfamily labels. But a few families drawn at random are
    seldom related, so at least their weak hits with each other can be taken for chance.
    """
    level = RECIPES[name].level
    return (
        "family"
        if level == "superfamily" and run.case.kind in ("a handful of families", "look-alikes")
        else level
    )


def teaches(run: Run, name: str) -> bool:
    recipe, is_deeper = RECIPES[name], run.problem.wants_remote
    if (name == EMBEDDED) != (run.problem.embed is not None):
        return False
    is_of_use = run.case.kind in recipe.kinds and _labels_for(run, name) in run.case.labels
    return is_of_use and (recipe.level == "superfamily" or not is_deeper)


def collect(names: list[str], runs: list[Run], fitted: Fitted) -> dict[str, list[Examples]]:
    """The examples for those models, from the trees that the models so far lead to."""
    found = defaultdict(list)
    for run in runs:
        if not (wanted := [name for name in names if teaches(run, name)]):
            continue
        result = sort_leaders(run.problem, run.searched, fitted.judge(run))
        for name in wanted:
            if name != "orthogroup" or result.genome_tree is not None:
                level = RECIPES[name].level
                asked = result.cuts["family"].made if level == "subfamily" else True
                described, labels = result.cuts[level].described, _labels_for(run, name)
                if labels != level:
                    asked = described.merges.features["bits_beyond_chance"] < CHANCE_MARGIN
                found[name].append(examples_of(run, labels, described, asked))
    return {name: [each for each in found[name] if each] for name in names}


def errors(run: Run, judge: Judge) -> dict[str, float]:
    """By model, the share of the case's proteins that are misplaced."""
    found = answer(run.problem, run.searched, judge)
    names = {
        "subfamily": "subfamily" if found.genome_tree is None else "orthogroup",
        "family": "family",
        "superfamily": "superfamily" if run.problem.embed is None else EMBEDDED,
    }
    return {
        names[level]: run.error(labels, found.hierarchy.levels[level][run.item_of_record])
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
        found = [
            score[name]
            for run, score in scores
            if run.case.kind == kind and name in score and teaches(run, name)
        ]
        facts = {
            "kind": kind,
            "weight": weight,
            "sets": len(own),
            "merges": sum(len(each.right) for each in own),
            "mean error on families left out": round(mean(found), 4) if found else None,
        }
        lines.append(json.dumps(facts))
    group = name.removesuffix("_embedded")
    about = f"The log odds that a merge is within one {group}. Written by training/fit.py."
    (MODELS / f"{name}.json").write_text(
        f'{{\n"version": {FORMAT_VERSION},\n"about": "{about}",\n"fitted on": [\n'
        + ",\n".join(lines)
        + '\n],\n"trees": [\n'
        + ",\n".join(map(json.dumps, trees))
        + "\n]\n}\n"
    )


def fit_models(names: list[str], runs: list[Run], fitted: Fitted) -> dict[str, tuple]:
    """By name, the whole model and its examples. Those without each fold go into `fitted`."""
    examples, found = collect(names, runs, fitted), {}
    for name in names:
        print(f"Fitting {name}", flush=True)
        *fitted.folds[name], whole = fit_each(RECIPES[name], examples[name], [*range(FOLDS), None])
        found[name] = whole, examples[name]
    return found


def fit_affinity(name: str, runs: list[Run], fitted: Fitted) -> None:
    """From the deeper search of `remote`, which the weights so far do not affect."""
    remote = [run for run in runs if run.case.name == "remote" and run.problem.wants_remote]
    if not remote:
        return
    found = [(run, sort_leaders(run.problem, run.searched, fitted.judge(run))) for run in remote]
    weights = {each: packaged("remote_affinity")[each] for each in ("plain", "embedded")}
    (MODELS / "remote_affinity.json").write_text(
        as_json(weights | {name: fit_weights(name, found)})
    )
    packaged.cache_clear()


def write_models(models: dict[str, tuple], runs: list[Run], fitted: Fitted, work: Path) -> None:
    (work / "folds.json").write_text(json.dumps(fitted.folds))
    scores = [(run, errors(run, fitted.judge(run))) for run in runs]
    for name, (trees, examples) in models.items():
        write_model(name, trees, examples, scores)


def train(runs: list[Run], work: Path) -> None:
    """The other levels' trees and merges depend on where the families were cut."""
    fitted = Fitted()
    deeper = [run.at_superfamily() for run in runs if run.searched.is_seeded]
    runs = runs + [run for run in deeper if teaches(run, "superfamily")]
    models = fit_models(["family"], runs, fitted)
    fit_affinity("plain", runs, fitted)
    models |= fit_models(["orthogroup", "subfamily", "superfamily"], runs, fitted)
    write_models(models, runs, fitted, work)


def train_embedded(runs: list[Run], data: Path, work: Path) -> None:
    """After `train`. One model serves both language models."""
    fitted = Fitted(json.loads((work / "folds.json").read_text()))
    runs = [
        run
        for run in runs
        if run.case.kind in RECIPES[EMBEDDED].kinds
        and run.problem.lengths[run.searched.thinned.leaders].sum()
        <= _MOST_EMBEDDED.get(run.case.kind, np.inf)
    ]
    remote, embedded = next(run.case for run in runs if run.case.name == "remote"), []
    for model in LANGUAGE_MODELS:
        (projected := Projected(model, remote, look_alikes(data)[0], work / "cache")).write()
        embedded += [each for run in runs for each in run.embedded(projected)]
    embedded = [run for run in embedded if teaches(run, EMBEDDED)]
    fit_affinity("embedded", embedded, fitted)
    write_models(fit_models([EMBEDDED], embedded, fitted), embedded, fitted, work)


if __name__ == "__main__":
    arguments = parser(__doc__, ["aligned", "embedded"]).parse_args()
    logging.getLogger("lmsum").setLevel(logging.ERROR)
    arguments.work.mkdir(parents=True, exist_ok=True)
    searched = [search(case, arguments.work / "cache") for case in all_cases(arguments.data)]
    if "aligned" in arguments.only:
        train(searched, arguments.work)
    if "embedded" in arguments.only:
        train_embedded(searched, arguments.data, arguments.work)
