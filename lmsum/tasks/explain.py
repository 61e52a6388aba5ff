"""`lmsum.explain`: why a record is where it is, or why two are together or apart."""

from functools import cached_property
from itertools import islice
from os import PathLike
from pathlib import Path

import numpy as np

from lmsum.dataset import EMPTY
from lmsum.engine.machine import usable_cores
from lmsum.results.descriptions import Products
from lmsum.results.explaining.explanation import Explanation, Facts
from lmsum.results.explaining.opened_run import OpenedRun
from lmsum.results.explaining.scores import Scorer, finite
from lmsum.results.names import group_names
from lmsum.results.result import Result
from lmsum.results.wording import words_for
from lmsum_core.arrays import UNASSIGNED, Flags, Floats, Ints
from lmsum_core.errors import InputError, OptionError, OracleError


def explain(
    run: Result | str | PathLike[str], first: str, second: str | None = None, *, hits: int = 5
) -> Explanation:
    """Explain the place of the record `first` in `run`, a result or its folder.

    With one id: its groups, their names, and its `hits` best hits inside and outside its cluster.
    With two: their score, the level at which they meet, and the evidence for the merge between
    them. An id may also be a gene's, or a part between bars such as a UniProt accession.
    """
    if hits < 1:
        raise OptionError(f"--hits must be 1 or more, not {hits}.")
    opened = OpenedRun.of(run._run) if isinstance(run, Result) else OpenedRun.read(Path(run))
    if "assigned_to" in opened.summary:
        raise InputError(
            "This is the output of `lmsum assign`, which keeps no tree and no records. Add the "
            "records to their run with `lmsum update`, and explain that."
        )
    chosen = [opened.record_called(str(name)) for name in (first, second) if name is not None]
    explainer = _Explainer(opened)
    records, pair = [explainer.record(record) for record in chosen], None
    if second is None:
        records[0] |= explainer.best_hits(chosen[0], hits)
    else:
        pair = explainer.pair(*chosen)
    return Explanation(records, pair, explainer.notes, explainer.words)


class _Explainer:
    """Each method gives JSON values, and adds to `notes` what it could not tell."""

    def __init__(self, run: OpenedRun) -> None:
        self.run, self.records, self.words = run, run.records, words_for(run.summary)
        self.notes: list[str] = []
        self.scorer = Scorer(run.state, run.summary, usable_cores()) if run.state else None
        self.groupings: dict[str, Ints] = {str(name): each for name, each in run.levels.items()}
        if not run.levels or run.summary.get("level") is None:
            self.groupings = {"cluster": run.labels} | self.groupings

    def record(self, record: int) -> Facts:
        records, run = self.records, self.run
        if records.longest_isoform is not None and not records.counted[record]:
            self.notes.append(
                f"{records.ids[record]} goes with the longest isoform of its gene, "
                f"{records.ids[records.longest_isoform[record]]}, whose scores these are."
            )
        has_length = run.state is not None and run.state.kind != "vectors"
        return self._identity(record) | {
            "description": records.descriptions[record] if records.descriptions else "",
            "gene": records.genes[record] if records.genes else "",
            "length": len(records.values[record]) if has_length else None,
            "confidence": round(float(run.confidence[record]), 3),
            "groups": {name: self._group(each, record) for name, each in self.groupings.items()},
        }

    def best_hits(self, record: int, most: int) -> Facts:
        """Of identical records, the one with the lowest id is listed."""
        try:
            if self.scorer is None:
                found = self._kept_hits(record, most)
            else:
                found = self._fresh_hits(self.scorer, record, most)
        except (OracleError, OptionError) as error:
            self.notes.append(f"No hits, as the run's oracle cannot be used: {error}")
            found = None
        inside, outside = found or (None, None)
        return {"hits_inside": inside, "hits_outside": outside}

    def pair(self, one: int, other: int) -> Facts:
        shared = (n for n, groups in self.groupings.items() if groups[one] == groups[other] >= 0)
        return {
            "score": self._score(one, other),
            "level": next(shared, None),
            "merge": self._merge(one, other),
        }

    def _identity(self, record: int) -> Facts:
        records = self.records
        has_sources = records.source_of is not None and len(records.sources) > 1
        return {
            "id": records.ids[record],
            "source": records.sources[self._source_of[record]] if has_sources else "",
            "cluster": int(self.run.labels[record]),
        }

    @cached_property
    def _source_of(self) -> Ints:
        known = self.records.source_of
        return np.zeros(len(self.records.ids), np.int64) if known is None else known

    def _products(self, members: list[int]) -> Products:
        said = self.records.descriptions
        return Products.of([said[record] if said else "" for record in members])

    def _group(self, groups: Ints, record: int) -> Facts | None:
        if groups[record] == UNASSIGNED:
            return None
        members = np.flatnonzero(groups == groups[record])
        voters = members[self.records.counted[members]].tolist()
        names = group_names(self._products(voters), np.zeros(len(voters), np.int64), 1)
        return {
            "number": int(groups[record]),
            "name": names.texts[0],
            "size": len(members),
            "sources": len(np.unique(self._source_of[members])),
        }

    def _sides(self, record: int) -> tuple[Flags, Flags]:
        """The other genes inside its cluster, and those outside."""
        labels, longest = self.run.labels, self.records.longest_isoform
        is_other = self.records.counted
        is_other[record if longest is None else longest[record]] = False
        is_inside = (labels == labels[record]) & (labels != UNASSIGNED)
        return is_other & is_inside, is_other & ~is_inside

    def _hit(self, record: int) -> Facts:
        products = self._products([record])
        return self._identity(record) | {"product": products.texts[products.of_record[0]]}

    def _fresh_hits(self, scorer: Scorer, record: int, most: int) -> list[list[Facts]] | None:
        item_of = scorer.item_of_record
        if (item := int(item_of[record])) == EMPTY:
            self.notes.append(f"{self.records.ids[record]} is empty, so it has no hits.")
            return None
        distances = np.append(scorer.distances_from(item), np.inf)[item_of]
        tables = []
        for side in self._sides(record):
            best = self._nearest(distances, side, item_of, most)
            scores = scorer.scores(item, item_of[best].tolist()) if best else []
            tables.append([self._hit(at) | score for at, score in zip(best, scores, strict=True)])
        return tables

    def _nearest(self, distances: Floats, among: Flags, item_of: Ints, most: int) -> list[int]:
        found = np.flatnonzero(among & np.isfinite(distances))
        found = found[np.lexsort((item_of[found], distances[found]))]
        items = islice(dict.fromkeys(item_of[found].tolist()), most)
        copies = (found[item_of[found] == item].tolist() for item in items)
        return [min(each, key=self.records.ids.__getitem__) for each in copies]

    def _kept_evidence(self, record: int) -> Floats | None:
        """Per record; minus infinity where no hit was kept."""
        if self.run.tree is None or (hits := self.run.tree.hits) is None:
            self.notes.append(
                "No scores: this run keeps no records to compare. Its input was a matrix or Python "
                "objects, or it is from lmsum 0.1."
            )
            return None
        evidence = np.full(len(self.records.ids), -np.inf)
        for near, far in ((hits.first, hits.second), (hits.second, hits.first)):
            np.maximum.at(evidence, far[near == record], hits.weight[near == record])
        self.notes.append("Of a list of hits, a run keeps only the few best of each item.")
        return evidence

    def _kept_hits(self, record: int, most: int) -> list[list[Facts]] | None:
        if (evidence := self._kept_evidence(record)) is None:
            return None
        everyone = np.arange(len(evidence))
        sides = (self._nearest(-evidence, side, everyone, most) for side in self._sides(record))
        return [[self._hit(at) | {"evidence": finite(evidence[at])} for at in s] for s in sides]

    def _score(self, one: int, other: int) -> Facts | None:
        if self.scorer is None:
            evidence = self._kept_evidence(one)
            bits = None if evidence is None else finite(evidence[other])
            return None if bits is None else {"evidence": bits}
        items = self.scorer.item_of_record[[one, other]].tolist()
        if EMPTY in items:
            self.notes.append("One of them is empty, so they have no score.")
            return None
        try:
            return self.scorer.scores(items[0], items[1:])[0]
        except (OracleError, OptionError) as error:
            self.notes.append(f"No score, as the run's oracle cannot be used: {error}")
            return None

    def _merge(self, one: int, other: int) -> Facts | None:
        if (saved := self.run.tree) is None:
            method = self.run.summary["method"]
            self.notes.append(
                f"The method {method} builds no tree, so there is no merge to show."
                if method != "refined"
                else "This folder keeps no tree: earlier releases saved none. To see the merge "
                "between them, run `lmsum cluster` again."
            )
            return None
        leaves = saved.leaf[[one, other]].tolist()
        if UNASSIGNED in leaves:
            alone = self.records.ids[(one, other)[leaves.index(UNASSIGNED)]]
            self.notes.append(f"{alone} is not in the tree: none of its hits is good enough.")
        elif leaves[0] == leaves[1]:
            self.notes.append(
                "No merge lies between them: they hang on one leaf of the tree, being near "
                "copies of the same record or placed by their hits to it."
            )
        elif (merge := saved.merge_between(*leaves)) is None:
            self.notes.append(
                "No merge joins them: the search found no link between their branches."
            )
        else:
            tree = saved.tree
            sizes = tree.totals(np.bincount(saved.leaf + 1, minlength=tree.leaves + 1)[1:])
            sides = [int(tree.left[merge]), int(tree.right[merge])]
            if tree.cut(np.arange(len(tree.link)) < merge)[leaves[0]] != sides[0]:
                sides.reverse()
            evidence = {name: finite(values[merge]) for name, values in saved.merges.items()}
            link = finite(np.float32(tree.link[merge]))
            return evidence | {"link": link, "sizes": [int(sizes[side]) for side in sides]}
        return None
