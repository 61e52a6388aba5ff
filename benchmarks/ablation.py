"""Switch off each rule of the default method on proteins, and see which case suffers."""

import logging
import math
import multiprocessing
import random
from dataclasses import replace
from statistics import mean
from unittest import mock

import numpy as np

import lmsum
from harness import THREADS, parser, percent, write_table
from labelled_sets import DIVERSE, FULL_LENGTH, FUSED, LabelledSet, load_set, set_names
from lmsum_core.refined import homology

RULES = {
    "A strict family cut among many small families": ("families._MANY_FAMILIES", 1e9),
    "A lenient one among few": ("families._MANY_FAMILIES", 1),
    "A lenient one among large families": ("families._FAMILIES_PER_MEMBER", 1e-9),
    "A lower one for a diverse family": ("families._DIVERSE", math.inf),
    "A hit over a fair part of both makes up for a weak link": ("affinity._FAIR_PART", 1e3),
    "That takes more in long proteins": ("affinity._LONG", math.inf),
    "A hit is also set against the proteins' own scores": ("affinity._OWN_POWER", 0),
    "Short proteins get no bonus": ("affinity._SHORT", 0),
    "Nor do those with only weak hits": ("affinity._LEAST_BEST", 6),
    "A shared domain joins no families": ("domains._HALF", 0),
    "Nor does a fusion": ("cells.FAR_LONGER", 1e9),
    "Nor do a few proteins of any length": ("fusions._NEARLY_ALL", 3),
    "The tree is built again without doubted hits": ("families._ROUNDS_OF_DOUBT", 0),
    "A strict superfamily cut among many families": ("levels._SUPERFAMILY_CUTS", (0.008, 0.008)),
    "A lenient one among few families": ("levels._SUPERFAMILY_CUTS", (0.25, 0.25)),
    "A hit that is much of a peptide counts for many": ("affinity._NOTABLE_PART", 1e3),
    "Less evidence will do where strangers are few": ("placing._MOST_SLACK", 0),
    "But only if many proteins need that": ("placing._COMMON", 0),
    "Few sequences must beat chance as if they were more": ("affinity._FEWEST_PAIRS", 1),
}
CASES = [
    *(("family", suite) for suite in (*FULL_LENGTH, "pfam", "many", "scop", *DIVERSE, FUSED)),
    ("subfamily", "fungi6"),
    ("superfamily", "venom"),
    ("superfamily", "scop"),
    ("superfamily", "pfam"),
    ("superfamily", "unrelated"),
    ("family", "shared domain"),
]
searched = {}


def made_up(suite):
    chance = random.Random(suite)

    def protein(length):
        return "".join(chance.choices("ACDEFGHIKLMNPQRSTVWY", k=length))

    if suite == "unrelated":
        sizes = [8] * 40 + [200] * 10
        return [LabelledSet(suite, [protein(100) for _ in range(n)], []) for n in sizes]
    domain = protein(100)
    founders = [protein(at) + domain + protein(300 - at) for at in (0, 150, 300)]
    members = [
        "".join(protein(1) if chance.random() < 0.15 else letter for letter in founder)
        for founder in founders
        for _ in range(20)
    ]
    return [LabelledSet(suite, members, [str(at // 20) for at in range(len(members))])]


def search(labelled):
    """What the last steps of the method start from, and each record's item."""
    with mock.patch.object(homology, "conclude", wraps=homology.conclude) as conclude:
        dataset = lmsum.cluster(labelled.sequences, cache=False)._run.dataset
    problem, route = conclude.call_args.args
    items = dataset.per_record(np.arange(problem.size), -1)
    return replace(problem, source=None, searches=None), route, items, labelled


def errors(rule):
    """Per case. Without a rule, those of the method as it is."""
    name, value = RULES.get(rule, ("affinity.CHANCE_MARGIN", homology.affinity.CHANCE_MARGIN))
    found = {case: [] for case in CASES}
    with mock.patch(f"{homology.__name__}.{name}", value):
        for suite, sets in searched.items():
            for problem, route, items, labelled in sets:
                levels = homology.conclude(problem, route).hierarchy.levels
                for level in (level for level, each in CASES if each == suite):
                    found[level, suite].append(error(labelled, levels[level][items], level))
    return {case: mean(each) for case, each in found.items()}


def error(labelled, labels, level):
    if not labelled.labels:
        return float(np.mean(labels >= 0))
    return labelled.score(labels, by_orthologues=level == "subfamily")["error"]


def main(data, docs, **_):
    for suite in dict.fromkeys(suite for _, suite in CASES):
        is_made_up = suite in ("unrelated", "shared domain")
        sets = made_up(suite) if is_made_up else [load_set(data, n) for n in set_names(data, suite)]
        searched[suite] = [search(labelled) for labelled in sets]
    whole, rows = errors(None), []
    with multiprocessing.get_context("fork").Pool(THREADS) as pool:
        for rule, found in zip(RULES, pool.imap(errors, RULES), strict=True):
            case = max(CASES, key=lambda case, found=found: found[case] - whole[case])
            title = f"`{case[0]}` on " + ("SCOP" if case[1] == "scop" else f"`{case[1]}`")
            rows.append([rule, title, percent(whole[case]), percent(found[case])])
    write_table(docs, "ablation", ["Rule", "Case", "Error with it", "Without"], rows)


if __name__ == "__main__":
    logging.getLogger("lmsum").setLevel(logging.ERROR)
    main(**vars(parser(__doc__).parse_args()))
