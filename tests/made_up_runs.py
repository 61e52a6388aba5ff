"""Results with chosen labels, sources and trees, for the tests of the writers."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from lmsum.dataset import Dataset, Records
from lmsum.notices import Notices
from lmsum.results.facts import record_facts
from lmsum.results.findings import add_findings
from lmsum.results.model import Model
from lmsum.results.result import Result
from lmsum.results.writers.data import RunData
from lmsum_core.classifier import Classifier
from lmsum_core.hierarchy import Graph, Hierarchy, Tree
from lmsum_core.problem import Clustering
from lmsum_core.texts import Texts


def made_up_run(
    ids,
    labels,
    sources=None,
    descriptions=None,
    links=(),
    hierarchy=None,
    fields=None,
    genome_tree=None,
    **facts,
):
    """Each record is an item of its own. A cluster's last member is its representative.

    `fields` are further ones of the records, and `facts` go into the summary.
    """
    labels, n = np.array(labels), len(ids)
    names = sorted(set(sources or ()))
    source_of = np.searchsorted(names, sources) if names else None
    sequences = ["MK" + "W" * (record % 50) for record in range(n)]
    given = {"ids": ids, "descriptions": descriptions, **(fields or {})}
    flat = {name: Texts.of(v) if isinstance(v, Sequence) else v for name, v in given.items()}
    records = Records(values=sequences, sources=tuple(names), source_of=source_of, **flat)
    dataset = Dataset("sequences", records, sequences, np.arange(n))
    heads = np.full(labels.max() + 2, -1)
    np.maximum.at(heads, labels, np.arange(n))
    heads = heads[:-1]
    confidence = np.where(labels < 0, 0, 1 - np.arange(n) % 5 / 10)
    first, second, link = np.array(links, float).reshape(-1, 3).T
    classifier = Classifier("none", np.zeros(0, int))
    clustering = Clustering(
        labels, confidence, heads, heads, classifier, [(1, 0.5), (2, 1.0)],
        Graph(first.astype(int), second.astype(int), link), np.full(n, 0.75), hierarchy,
        genome_tree,
    )  # fmt: skip
    head_ids = [ids[head] if head >= 0 else "" for head in heads.tolist()]
    model = Model("refined", "sequences", "sw", {}, head_ids, [], classifier)
    notices = Notices()
    summary = {
        "n": n, "distinct": n, "k": len(heads), "unassigned": int((labels < 0).sum()),
        "method": "refined", "oracle": "sw", "queries_computed": 2, "queries_cached": 0,
        "threshold": None, "command": None, "timings": {"total_seconds": 1.0},
        "metric_check": {"triples": 0}, "options": {"formats": []}, "versions": {"lmsum": "0"},
        **record_facts(dataset, labels, notices), "warnings": notices.warnings, **facts,
    }  # fmt: skip
    run = RunData(dataset, labels, confidence, summary, model, clustering, heads)
    add_findings(run, Notices(warnings=summary["warnings"]))
    return Result(run, None)


def three_genomes():
    """As after an update: the clusters are not in order of size, and number 2 is retired."""
    rows = [
        # id, cluster, subfamily, superfamily, leaf, description
        ("a1", 0, 2, 1, 0, "DNA gyrase [Genus a]"),
        ("a2", 1, 0, 0, 1, "hypothetical protein"),
        ("a3", 1, 1, 0, 2, "hypothetical protein"),
        ("a4", 3, 3, 0, 4, "sugar kinase"),
        ("a5", -1, -1, -1, -1, "orphan"),
        ("b1", 0, 2, 1, 0, "DNA gyrase [Genus b]"),
        ("b2", 1, 0, 0, 1, "serine kinase"),
        ("b3", 3, 3, 0, 4, "sugar kinase"),
        ("b4", 5, 5, 3, 6, ""),
        ("c1", 0, 2, 1, 0, "topoisomerase [Genus c]"),
        ("c2", 1, 0, 0, 1, "hypothetical protein"),
        ("c3", 4, 4, 2, 5, "toxin"),
        ("c4", 4, 4, 2, 5, "toxin"),
        ("c5", -1, -1, -1, -1, "orphan"),
    ]
    ids, labels, subfamily, superfamily, leaf, descriptions = map(list, zip(*rows, strict=True))
    levels = {"subfamily": subfamily, "family": labels, "superfamily": superfamily}
    # No record hangs on leaf 3.
    tree = Tree(7, np.array([3, 1, 8]), np.array([4, 2, 7]), np.array([0.9, 0.6, 0.2]))
    hierarchy = Hierarchy(tree, np.array(leaf), {name: np.array(v) for name, v in levels.items()})
    links = [(0, 1, 0.00001), (1, 3, 0.2), (2, 4, 0.9)]
    return made_up_run(ids, labels, [name[0] for name in ids], descriptions, links, hierarchy)


def one_family(products=("lyase", "kinase", "ligase", "oxidase")):
    """Four subfamilies, of which 0 is nearest to 2, and 1 to 3."""
    subfamily = np.repeat(np.arange(4), [5, 4, 3, 2])
    levels = {"subfamily": subfamily, "family": 0 * subfamily, "superfamily": 0 * subfamily}
    tree = Tree(4, np.array([0, 1, 4]), np.array([2, 3, 5]), np.array([0.6, 0.4, 0.1]))
    ids, descriptions = [f"p{n}" for n in range(14)], [products[each] for each in subfamily]
    return made_up_run(ids, [0] * 14, None, descriptions, (), Hierarchy(tree, subfamily, levels))


def rows_of(path):
    return [line.split("\t") for line in Path(path).read_bytes().decode().split("\n")[:-1]]
