import numpy as np
import pytest

import lmsum
from lmsum_core.memory import memory_limit
from lmsum_oracles.hmmer import Hmmer, HmmerOptions
from support import needs

LETTERS = list("ACDEFGHIKLMNPQRSTVWY")


@pytest.mark.parametrize(
    ("lengths", "threads", "message"),
    [
        ([35_000, 100], 2, r"has 35,000 residues, so it needs about 30\.6 GB.* or use the oracle"),
        ([14_000] * 3, 2, r"needs about 9\.8 GB.* fewer --threads"),
        ([100_001], 1, "up to 100,000 residues"),
    ],
)
def test_sequences_too_long_for_the_memory_are_refused_at_once(lengths, threads, message):
    with memory_limit(8e9):
        assert Hmmer(["A" * 14_000] * 3, threads=1).size == 3
        with pytest.raises(lmsum.InputError, match=message):
            Hmmer(["A" * length for length in lengths], threads=threads)


@needs("pyhmmer")
def test_each_round_reaches_further_along_a_chain_of_relatives():
    chance = np.random.default_rng(0)
    chain = [chance.choice(LETTERS, 120)]
    for _ in range(11):
        chain.append(np.where(chance.random(120) < 0.4, chance.choice(LETTERS, 120), chain[-1]))
    oracles = (Hmmer(list(map("".join, chain)), HmmerOptions(rounds)) for rounds in (1, 2, 3))
    reached = [np.count_nonzero(oracle.query(np.array([0])) > 20) for oracle in oracles]
    assert reached[0] < reached[1] < reached[2]
