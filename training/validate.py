"""Measure the method on families that its models have not seen; write the docs' tables.

Run fit.py first, with the same scratch folder.
"""

import json
import logging
import random
from collections import defaultdict
from dataclasses import replace
from statistics import mean

import numpy as np
from sklearn.metrics import roc_auc_score

import boosting
import cases
import fit
import lmsum
import simulated
from harness import Results, parser, percent, write_table
from labelled_sets import DECOY, FULL_LENGTH, SCOP_SETS, UNKNOWN, orthobench_scores, set_names
from lmsum_core.proteins.answer import answer
from lmsum_core.proteins.boosted import fitted_judge, log_odds
from lmsum_oracles.esm.weights import MODELS as LANGUAGE_MODELS
from projecting import Projected
from searching import search

BANDS = (0, 0.5, 0.7, 0.9, 1.001)
LEFT_OUT = {
    "fungi": "fungi6",
    "bacteria": "bacteria10",
    "human": "human",
    "venom": "venom",
    "Pfam": "pfam01 pfam04 pfam07",
}
"""By the origin of the proteins that a model is denied, the cases that it is then tried on."""


class Validation:
    def __init__(self, data, work, docs):
        self.data, self.work, self.docs = data, work, docs
        self.fitted = fit.Fitted(json.loads((work / "folds.json").read_text()))
        self.results = Results(work / "validate.json")
        self.cases = {case.name: case for case in cases.all_cases(data)}
        self.cases["diverse1000"] = cases.named(data, "diverse1000", "")
        for seed in range(8):
            name = f"many, seed {seed}"
            self.cases[name] = replace(
                self.cases["many, seed 0"], name=name, options={"seed": seed}
            )
        fungi, chance = self.cases["fungi6 as one file"], random.Random(1)
        families = sorted(cases.families_of(fungi))
        for draw in range(20):
            labels = chance.sample(families, chance.randint(20, 300))
            self.cases[f"draw {draw}"] = cases.handful(fungi, labels, f"draw {draw}", "")

    def search(self, case):
        return search(case, self.work / "cache")

    def _scores(self, name):
        """By level: the error on unseen families, and with the packaged models."""
        run, scores = self.search(case := self.cases[name]), defaultdict(list)
        for judge in (self.fitted.judge(run), fitted_judge):
            found = answer(run.problem, run.searched, judge)
            for level, labels in case.labels.items():
                groups = found.hierarchy.levels[level][run.item_of_record]
                measures = lmsum.evaluate(groups.tolist(), [x.replace("+", "-1") for x in labels])
                is_whole = name in FULL_LENGTH or (
                    case.kind in ("fungi", "") and name != "diverse1000"
                )
                scores[level].append(measures.error_with_singletons if is_whole else measures.error)
                if name == "animals":
                    scores["orthobench"].append(orthobench_scores(self.data, groups))
            if name in (*FULL_LENGTH, "many, seed 0"):
                per_record = found.labels[run.item_of_record], found.confidence[run.item_of_record]
                scores["confidence"].append(right_by_confidence(*per_record, case.labels["family"]))
        return scores

    def scores(self, name):
        return self.results.get(name, self._scores, name)

    def _moved_by_copies(self):
        case, chance = self.cases["fungi6 as one file"], np.random.default_rng(0)
        copies = [simulated.mutated(sequence, 0.98, chance) for sequence in case.sequences]
        doubled = case.some([*range(len(copies))] * 2, sequences=case.sequences + copies)
        runs, moved = (self.search(case), self.search(doubled)), []
        for judge_of in (self.fitted.judge, lambda _: fitted_judge):
            found = [
                answer(r.problem, r.searched, judge_of(r)).labels[r.item_of_record] for r in runs
            ]
            alone = len(copies) * 2 + np.arange(len(copies))
            before, after = (np.where(x[: len(alone)] < 0, alone, x[: len(alone)]) for x in found)
            moved.append(lmsum.clustering_distance(before, after))
        return moved

    def levels(self):
        def row(title, names, key="family"):
            found = np.mean([self.scores(name)[key] for name in names], axis=0)
            return [title, *map(percent, found)]

        pfam = set_names(self.data, "pfam")
        rows = [row(f"`{name}`", [name]) for name in FULL_LENGTH]
        rows += [
            row("**Mean of these five**", FULL_LENGTH),
            row(
                "20 to 300 random families of `fungi6` alone, 20 draws",
                [f"draw {n}" for n in range(20)],
            ),
            row("`mixed`", ["mixed"]),
            row("`diverse1000`", ["diverse1000"]),
            row("`pfam`", pfam),
            row("`many`, eight seeds", [f"many, seed {seed}" for seed in range(8)]),
            row("`uneven`", set_names(self.data, "uneven")),
            row("`fused`", [f"fused {name}" for name in pfam]),
            [
                "`fungi6`: proteins that change family when each gets a 98% identical copy",
                *map(percent, self.results.get("copies", self._moved_by_copies)),
            ],
            row("`subfamily` on `fungi6`, against ortholog groups", ["fungi6"], "subfamily"),
            row("The same as one file, with no genomes", ["fungi6 as one file"], "subfamily"),
            [
                "`subfamily` on `animals`: Orthobench's F-score, precision and recall",
                *(
                    ", ".join(f"{100 * x:.1f}" for x in each)
                    for each in self.scores("animals")["orthobench"]
                ),
            ],
        ]
        write_table(self.docs, "levels", ["Case", "Unseen families", "The packaged models"], rows)

    def _superfamily_scores(self, how):
        """By case, on unseen folds. `how` is a language model, or the level that is asked for."""
        projected, scores = None, {}
        if how in LANGUAGE_MODELS:
            projected = Projected(
                how, self.cases["remote"], cases.look_alikes(self.data)[0], self.work / "cache"
            )
        for name in ("remote", "venom", *SCOP_SETS, "remote with decoys"):
            whole, found = self.search(self.cases[name]), []
            labels = np.array(whole.case.labels["superfamily"])
            runs = [whole if how == "family" else whole.at_superfamily()]
            for run in whole.embedded(projected) if projected else runs:
                levels = answer(run.problem, run.searched, self.fitted.judge(run)).hierarchy.levels
                groups = levels["superfamily"][run.item_of_record]
                if DECOY in labels:
                    found.append(np.mean(groups[labels == DECOY] >= 0))
                else:
                    found.append(run.error(labels.tolist(), groups))
            scores[name] = float(np.mean(found))
        return scores

    def superfamilies(self):
        columns = [
            self.results.get(f"superfamilies, {how}", self._superfamily_scores, how)
            for how in ("family", "superfamily", *LANGUAGE_MODELS)
        ]
        titles = {
            "`remote`": ["remote"],
            "The SCOP suite": SCOP_SETS,
            "`venom`": ["venom"],
            "Shuffled domains among `remote` that join a superfamily": ["remote with decoys"],
        }
        rows = [
            [title, *(percent(mean(scores[name] for name in names)) for scores in columns)]
            for title, names in titles.items()
        ]
        header = ["Case", "In a run at `family`", "`--level superfamily`", "ESM-2 8M", "ESM-2 35M"]
        write_table(self.docs, "superfamilies", header, rows)

    def confidence(self):
        rows = []
        for name in (*FULL_LENGTH, "many, seed 0"):
            bands, area = self.scores(name)["confidence"][0]
            cells = [f"{right / n:.0%} of {n:,}" if n else "" for right, n in bands]
            rows.append([f"`{name.partition(',')[0]}`", *cells, f"{area:.2f}" if area else ""])
        header = ["Data", "Below 0.5", "0.5 to 0.7", "0.7 to 0.9", "0.9 and above", "AUC"]
        write_table(self.docs, "confidence", header, rows)

    def _without_each_origin(self):
        runs = {
            name: self.search(case)
            for name, case in self.cases.items()
            if (case.kind not in ("", "look-alikes") and "many, seed" not in name)
            or name in ("many, seed 0", "many, seed 1")
        }
        examples, found = fit.collect(["family"], list(runs.values()), fit.Fitted())["family"], {}
        for origin, names in LEFT_OUT.items():
            trees = boosting.fit(
                fit.RECIPES["family"], [x for x in examples if cases.origin(x.run.case) != origin]
            )

            def judge(name, merges, trees=trees):
                return (
                    log_odds(trees, merges.features)
                    if name == "family"
                    else fitted_judge(name, merges)
                )

            found[origin] = mean(fit.errors(runs[name], judge)["family"] for name in names.split())
        return found

    def kinds(self):
        errors, rows = self.results.get("kinds", self._without_each_origin), []
        for origin, names in LEFT_OUT.items():
            unseen = mean(self.scores(name)["family"][0] for name in names.split())
            tried_on = ", ".join(f"`{name}`" for name in names.split())
            rows.append([f"All from {origin}", tried_on, percent(errors[origin]), percent(unseen)])
        header = [
            "Left out of the training",
            "Tried on",
            "Error",
            "With only the families left out",
        ]
        write_table(self.docs, "kinds", header, rows, "methods.md")


def right_by_confidence(labels, confidence, truth):
    """Of the placed records, whether their class is the commonest in their cluster.

    Returns the right ones and all per band of confidence, and the area under the ROC curve.
    """
    known = (np.array(truth) != UNKNOWN) & (labels >= 0)
    labels, classes = labels[known], np.unique(np.array(truth)[known], return_inverse=True)[1]
    pairs, counts = np.unique(np.c_[labels, classes], axis=0, return_counts=True)
    commonest = dict(pairs[np.argsort(counts, kind="stable")].tolist())
    right = classes == [commonest[label] for label in labels.tolist()]
    band = np.digitize(confidence[known], BANDS[1:])
    bands = [(int(right[band == b].sum()), int((band == b).sum())) for b in range(len(BANDS) - 1)]
    return bands, None if right.all() else float(roc_auc_score(right, confidence[known]))


if __name__ == "__main__":
    arguments = parser(__doc__, ["levels", "superfamilies", "confidence", "kinds"]).parse_args()
    logging.getLogger("lmsum").setLevel(logging.ERROR)
    validation = Validation(arguments.data, arguments.work, arguments.docs)
    for table in arguments.only:
        getattr(validation, table)()
