"""Every number of the protein method that is set by hand. All other judgement is in `models/`.

*Evidence* is a bit score less what chance gives the pair, so an unrelated pair reaches b bits about
once in 2^b times. *Closeness* is a pair's evidence over the larger of their two self scores.
The models were fitted with these values: after a change, run training/fit.py again.
"""

# Chance

CHANCE_MARGIN = 5.0
"""Bits above log2 of the pairs tried. A shuffled protein gets so far about once in 200 times."""
WEAKEST_HIT = 3.0
"""Bits. Weaker pairs are too common to store: one unrelated pair in 25 reaches this."""
NOISE = 8.0
"""Bits. Every protein has unrelated hits of so much, so they are left out of the affinity."""

# The tree

SELF_SCORE_OFFSET = 50.0
"""Bits added to each self score, so that a chance hit is no large share even of a peptide's."""
LENGTH_SPREAD = 0.3
"""Natural log of a length ratio. Most relatives are within it; a fusion of two lies far beyond."""
NEAR_COPY = 0.75
"""Closeness, about 80% identity. Such a hit is not a best hit, or a sister strain would set it."""
WITHIN_FAMILY = 3.0
"""Log odds. With k, a merge of a family counts so much more than one of a superfamily."""
STEADINESS = 2.0
"""Log odds. In `update`, the earlier run's answer counts so much, lest a close call flip."""

# Budgets of the search

FOLLOWER_CLOSENESS = 0.4
"""About 50% identity over the whole length, at which two proteins are safely of one family."""
FINEST_CLOSENESS = 0.95
"""Closer proteins always share a leader: they are alleles, and too many to search among."""
ALL_PAIRS_RESIDUES = 200_000
"""Residues, among which exact alignments of all pairs take a second or two."""
ALL_PAIRS_PROTEINS = 3000
"""Proteins. The same budget for peptides, whose cost lies in the pairs and not in the residues."""
PROBE_SHARE = 0.2
"""Of those two budgets, for a trial that tells few families from many at 4% of the cost."""
FEW_FAMILIES = 0.75
"""Share of that trial with a relative in it, from which a sample of landmarks reaches the rest."""
LEAST_LANDMARKS = 128
"""Landmarks. A family of 2% of the data then has one nine times in ten."""
ROUND_GROWTH = 0.25
"""Share by which each round enlarges the sample: few rounds, yet each learns from the last."""
NEGLIGIBLE_SHARE = 0.015
"""Share of the proteins. The sample stops after a round that newly reaches fewer."""
SETTLED_HIT = 50.0
"""Bits. A protein with such a hit has found its family, so later landmarks skip it."""
DEEP_BUDGET = 5
"""Times the two budgets for all pairs: a million residues, or 20 CPU seconds, for superfamilies."""
DELEGATES = 3
"""Members of a family that a language model embeds for it, each at a tenth of a second."""
