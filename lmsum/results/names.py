"""A name for each cluster, by a vote among its members' descriptions."""

import re

import numpy as np

from lmsum_core.arrays import Ints

VOTERS = 15
_LONGEST = 1000
# Each works on all descriptions at once, a line each, and starts with a literal, for speed.
_CLEANING = [
    (re.compile(pattern), replacement)
    for pattern, replacement in (
        (r" OS=.*", ""),  # UniProt
        (r" n=\d+ Tax=.*", ""),  # UniRef
        (r"\n# \d+ # .*", "\n"),  # Prodigal
        (r" \[\[?[^[=\n]*\](?=\n)", ""),  # NCBI's organism
        (r"\n\[.*?protein=(.*?)\](?: \[\w+=.*)?(?=\n)", r"\n\1"),  # NCBI's coding sequences
        (r"\npep (?:.*? description:|.*)", "\n"),  # Ensembl
        (r"MULTISPECIES: ", ""),
        (r" \([Ff]ragments?\)(?=\n)", ""),
        (r", partial(?=\n)", ""),
        (r"\n-(?: |(?=\n))", "\n"),  # The mark of an unknown label
    )
]
_VAGUE = re.compile(r"hypothetical|uncharacteri[sz]ed|unnamed|unknown|predicted protein")
_VAGUE_VOTE = 0.2


def cluster_names(descriptions: list[str], voters: Ints, cluster_of: Ints, k: int) -> list[str]:
    """The commonest description among the records `voters`, less what tells of their source.

    "Hypothetical protein" and the like count for less, and a tie goes by the alphabet.
    """
    said = [descriptions[record] for record in voters.tolist()]
    cleaned = dict.fromkeys(said, "")
    cleaned.update(zip(list(cleaned), _cleaned(list(cleaned)), strict=True))
    choices = sorted({"", *cleaned.values()})
    number = dict(zip(choices, range(len(choices)), strict=True))
    choice_of = np.array([number[cleaned[text]] for text in said], np.int64)
    worth = np.array([_VAGUE_VOTE if _VAGUE.search(text.lower()) else 1.0 for text in choices])
    worth[number[""]] = 0

    pairs, votes = np.unique(
        cluster_of.astype(np.int64) * len(choices) + choice_of, return_counts=True
    )
    cluster, choice = np.divmod(pairs, len(choices))
    order = np.lexsort((-votes * worth[choice], cluster))
    named, first = np.unique(cluster[order], return_index=True)
    winners = np.zeros(k, np.int64)
    winners[named] = choice[order[first]]
    return [choices[winner] for winner in winners.tolist()]


def _cleaned(descriptions: list[str]) -> list[str]:
    text = "\n".join(["", *(each[:_LONGEST].replace("\n", " ") for each in descriptions), ""])
    for pattern, replacement in _CLEANING:
        text = pattern.sub(replacement, text)
    return [line.strip() for line in text.split("\n")[1:-1]]
