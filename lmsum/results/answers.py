"""A method's answers as plain arrays and JSON, for the cache."""

from typing import Any

from lmsum_core.classifier import Classifier
from lmsum_core.hierarchy import LEVELS, Graph, Hierarchy, Tree
from lmsum_core.problem import Clustering

_ARRAYS = ("labels", "confidence", "representatives", "landmarks", "similarity")
_MERGES = ("left", "right", "link")


def flattened(answers: dict[str, Clustering]) -> tuple[dict[str, Any], dict[str, Any]]:
    """Facts and arrays, of cuts of one tree."""
    first = next(iter(answers.values()))
    hierarchy = first.hierarchy
    assert hierarchy is not None
    facts: dict[str, Any] = {"merges": list(hierarchy.merges)}
    arrays: dict[str, Any] = {f"merges/{name}": values for name, values in hierarchy.merges.items()}
    for name, tree in (("tree", hierarchy.tree), ("genome tree", first.genome_tree)):
        if tree is not None:
            facts[name] = tree.leaves
            arrays |= {f"{name}/{part}": getattr(tree, part) for part in _MERGES}
    arrays |= {f"tree/{level}": hierarchy.levels[level] for level in LEVELS}
    arrays["tree/leaf"] = hierarchy.leaf
    for name, answer in answers.items():
        classifier = answer.classifier
        facts[name] = classifier.rule, answer.reach, answer.details, answer.warnings
        parts = {part: getattr(answer, part) for part in _ARRAYS} | answer.network._asdict()
        parts |= {f"parameters/{part}": array for part, array in classifier.parameters.items()}
        parts["landmark_labels"] = classifier.landmark_labels
        arrays |= {f"{name}/{part}": array for part, array in parts.items()}
        facts[f"{name} parameters"] = list(classifier.parameters)
    return facts, arrays


def is_part_of(name: str, array: str) -> bool:
    """Whether the answer of that name needs the array, which those of other levels do not."""
    owner = array.partition("/")[0]
    return owner == name or owner not in LEVELS


def restored(name: str, facts: dict[str, Any], arrays: dict[str, Any]) -> Clustering:
    """One of the answers that were `flattened`."""
    rule, reach, details, warnings = facts[name]
    parameters = {p: arrays[f"{name}/parameters/{p}"] for p in facts[f"{name} parameters"]}
    merges = {each: arrays[f"merges/{each}"] for each in facts["merges"]}

    def tree(which: str) -> Tree:
        return Tree(facts[which], *(arrays[f"{which}/{part}"] for part in _MERGES))

    levels = {level: arrays[f"tree/{level}"] for level in LEVELS}
    return Clustering(
        **{part: arrays[f"{name}/{part}"] for part in _ARRAYS},
        classifier=Classifier(rule, arrays[f"{name}/landmark_labels"], parameters),
        reach=[(queries, share) for queries, share in reach],
        network=Graph(*(arrays[f"{name}/{part}"] for part in Graph._fields)),
        hierarchy=Hierarchy(tree("tree"), arrays["tree/leaf"], levels, merges),
        genome_tree=tree("genome tree") if "genome tree" in facts else None,
        details=details,
        warnings=warnings,
    )
