"""The method, top to bottom: thin, search, one tree, describe each merge, cut, place."""

from dataclasses import dataclass

import numpy as np

from lmsum_core.arrays import UNASSIGNED, Floats, Ints
from lmsum_core.hierarchy import Level, Tree
from lmsum_core.problem import Problem
from lmsum_core.proteins.boosted import Judge, ModelName
from lmsum_core.proteins.deeper import Deeper, search_deeper
from lmsum_core.proteins.genome_tree import estimate_genome_tree
from lmsum_core.proteins.genomes import copies_by_group, look_like_genomes
from lmsum_core.proteins.levels import Cut, cut_level, one_tree, with_genomes
from lmsum_core.proteins.merges import Context, Coverage, cohesion
from lmsum_core.proteins.pairs import Pairs
from lmsum_core.proteins.placing import Landmarks, Placed, Votes, place
from lmsum_core.proteins.remote import census, tree_above
from lmsum_core.proteins.search import Searched
from lmsum_core.proteins.tree import per_leaf


@dataclass(frozen=True)
class Sorted:
    """What the method found, about the leaders. `answer.py` turns it into clusters of records."""

    pairs: Pairs
    records: Floats
    cuts: dict[Level, Cut]
    genome_tree: Tree | None
    deeper: Deeper
    landmarks: Landmarks
    placed: Placed
    """Of the leaders that the tree did not settle."""


def sort_leaders(problem: Problem, searched: Searched, judge: Judge) -> Sorted:
    """The steps after `thin_and_search`. Time and memory follow the number of hits."""
    problem.progress("Building families", 0, None)
    thinned, hits = searched.thinned, searched.survey.hits
    records, coverage = thinned.per_leader(problem.weights), _coverage(problem, thinned.leaders)
    before = _earlier_clusters(problem, searched)

    pairs = Pairs.of(hits, thinned)
    described = one_tree(pairs, coverage)
    families = cut_level("family", described, judge, records, before.get("family"))

    genome_tree = _genome_tree(problem, searched, families)
    if genome_tree is not None:
        copies = copies_by_group(problem.copies, pairs.leaf[thinned.leader_of])
        described = with_genomes(described, copies, genome_tree)
    model: ModelName = "subfamily" if genome_tree is None else "orthogroup"
    subfamilies = cut_level(model, described, judge, records, before.get("subfamily"), families)

    deeper = search_deeper(problem, searched, pairs, families.groups)
    model = "superfamily" if deeper.embedded is None else "superfamily_embedded"
    facts = census(families, deeper)
    above = tree_above(families, deeper, facts)
    superfamilies = cut_level(model, above, judge, records, before.get("superfamily"))

    cuts: dict[Level, Cut] = {
        "subfamily": subfamilies,
        "family": families,
        "superfamily": superfamilies,
    }
    landmarks = _landmarks(pairs, cuts, facts)
    placed = _place_the_rest(pairs, families, landmarks, coverage, judge)
    return Sorted(pairs, records, cuts, genome_tree, deeper, landmarks, placed)


def _coverage(problem: Problem, leaders: Ints) -> Coverage:
    return lambda first, second: problem.source.oracle.pair_coverage(
        leaders[first], leaders[second]
    )


def _earlier_clusters(problem: Problem, searched: Searched) -> dict[Level, Ints]:
    """For `update`, at the run's level: each leader's old cluster, or else that of a follower."""
    if problem.before is None or problem.n_clusters is not None:
        return {}
    thinned = searched.thinned
    of_followers = np.full(len(thinned.leaders), UNASSIGNED)
    np.maximum.at(of_followers, thinned.leader_of, problem.before)
    own = problem.before[thinned.leaders]
    return {problem.level: np.where(own == UNASSIGNED, of_followers, own)}


def _genome_tree(problem: Problem, searched: Searched, families: Cut) -> Tree | None:
    """None unless the sources are genomes."""
    if problem.copies is None:
        return None
    thinned = searched.thinned
    if not (
        problem.are_genomes or look_like_genomes(problem.copies, families.groups[thinned.leader_of])
    ):
        return None
    return estimate_genome_tree(problem.copies, thinned, searched.survey.hits, families.groups)


def _landmarks(pairs: Pairs, cuts: dict[Level, Cut], facts: dict[str, float]) -> Landmarks:
    at = pairs.hits.landmarks
    groups = {level: cut.groups[at] for level, cut in cuts.items()}
    return Landmarks(
        own=pairs.hits.own[at],
        best=pairs.best[at],
        mass=per_leaf(pairs.leaf, pairs.mass),
        proteins=per_leaf(pairs.leaf, pairs.proteins),
        leaders=per_leaf(pairs.leaf),
        typicality=pairs.typicality[at],
        groups=groups,
        tightness={level: _tightness(cut, pairs)[:, groups[level]] for level, cut in cuts.items()},
        census=facts,
    )


def _tightness(cut: Cut, pairs: Pairs) -> Floats:
    """Shape (2, groups): each one's last link and its cohesion."""
    tree = cut.described.tree
    mass = tree.totals(per_leaf(cut.described.leaf, pairs.mass))
    return np.array([np.append(np.ones(tree.leaves), tree.link), cohesion(tree, mass)])[:, cut.tops]


def _place_the_rest(
    pairs: Pairs,
    families: Cut,
    landmarks: Landmarks,
    coverage: Coverage,
    judge: Judge,
) -> Placed:
    """The leaders that are no landmarks, and the landmarks that are alone in their family.

    The tree offers a protein only to the nearest branch, which may hold several families by then.
    """
    hits = pairs.hits
    is_alone = per_leaf(families.groups)[families.groups[hits.landmarks]] == 1
    is_waiting, tried = np.ones(hits.size, bool), np.full(hits.size, float(len(hits.landmarks)))
    is_waiting[hits.landmarks], tried[hits.landmarks] = is_alone, hits.size
    votes = Votes.of(hits, is_waiting)
    votes = votes.only(~is_alone[votes.landmark])
    context = Context(hits.own, pairs.best, hits.size, coverage)
    return place(votes, landmarks, hits.landmarks, context, tried, judge)
