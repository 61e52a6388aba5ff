import numpy as np
import pytest

import lmsum
from lmsum_core.memory import memory_limit
from lmsum_core.texts import Texts
from lmsum_oracles.alphabet import ALPHABET, Coded, substitution_matrix, to_codes
from lmsum_oracles.composition import letter_counts
from lmsum_oracles.extent import coverage
from lmsum_oracles.masking import Masked
from lmsum_oracles.masking.rescoring import pair_scores
from lmsum_oracles.masking.words import END, WORD, sorted_words
from lmsum_oracles.scoring import ScoringOptions
from lmsum_oracles.sw import VectorSmithWaterman
from lmsum_oracles.sw.aligner import scores_of_pairs
from support import Proteins

TAG = "MKETAWAKFERQHMDSPDLGT"


def masked(sequences):
    return Masked.of(sequences, 2).texts(np.arange(len(sequences)))


def test_ordinary_sequences_are_left_alone():
    made = Proteins()
    texts = "".join(masked([made.random(300) for _ in range(300)]))
    assert texts.count("X") < 0.002 * len(texts)


@pytest.mark.parametrize(
    "run", ["HHHHHH", "GGGGS" * 3, "EAAAK" * 3, "DYKWHDGNLC" * 2, "SSTSTTSSPTSTSSTTPSSTSTSTTSTS"]
)
def test_repeats_and_runs_are_hidden(run):
    made = Proteins()
    (text,) = masked([made.random(60) + run + made.random(60)])
    assert text[60:-60].count("X") >= 0.8 * len(run)
    assert "X" not in text[:45] + text[-45:]


def test_a_repeated_domain_is_left_whole_and_a_short_repeat_in_part():
    domains = Proteins().random(33) * 6
    assert masked([domains]) == [domains]
    for units, visible in ((40, 41), (100, 60), (400, 60)):
        (text,) = masked(["GPP" * units + "MKWLC"])
        assert len(text) - text.count("X") == visible


@pytest.mark.parametrize("oracle", ["sw", "seeded"])
@pytest.mark.parametrize("tail", [150, 400])
def test_a_long_tail_of_one_letter_hides_no_family(oracle, tail):
    made = Proteins()
    tailed = [s + "Q" * tail for _ in range(2) for s in made.family(made.random(150), 8, 0.7)]
    labels = lmsum.cluster(tailed, oracle=oracle).labels
    assert lmsum.clustering_distance(labels, np.arange(16) // 8) == 0


@pytest.mark.parametrize("oracle", ["sw", "seeded"])
@pytest.mark.parametrize("body", [55, 100])
def test_alleles_stay_together_whatever_the_length_of_their_repeat(oracle, body):
    made = Proteins()
    start, units = made.random(body), range(2 * body // 3 - 5, 2 * body // 3 + 5)
    alleles = [made.like(start, 0.99) + "GPP" * count for count in units]
    assert set(lmsum.cluster(alleles, oracle=oracle, level="subfamily").labels) == {0}


@pytest.mark.parametrize("at_start", [True, False])
def test_a_tag_is_what_unrelated_proteins_share(at_start):
    made = Proteins()

    def tagged(bodies):
        return masked([TAG + body if at_start else body + TAG for body in bodies])

    for text in tagged([made.random(90) for _ in range(3)]):
        assert "X" * len(TAG) in text
    assert "X" not in "".join(tagged(made.family(made.random(90), 3)))


def test_a_hit_on_a_tag_loses_its_evidence_and_the_raw_score_stays():
    made = Proteins()
    oracle = VectorSmithWaterman(
        [TAG + made.random(90), TAG + made.random(90), "Q" * 40, "Q" * 30 + made.random(90)]
    )
    queries = np.array([0, 2])
    raw = oracle.query(queries)
    assert min(raw[0, 1], raw[1, 3]) > 100
    evidence = oracle.evidence(raw, queries)
    assert max(evidence[0, 1], evidence[1, 3]) < 8


def test_coverage_is_the_share_of_the_shorter_that_aligns():
    made = Proteins()
    domain = made.random(100)
    whole = made.random(150) + domain + made.random(150)
    gapped = whole[:120] + whole[130:300] + made.random(15) + whole[300:]
    oracle = VectorSmithWaterman([whole, domain + made.random(150), domain, gapped])
    shares = oracle.pair_coverage(np.array([0, 0, 0]), np.array([1, 2, 3])).max(axis=1)
    assert np.allclose(shares, [0.4, 1, 1], atol=0.06)


@pytest.mark.parametrize("gap", range(30, 60, 3))
def test_coverage_crosses_a_long_gap_just_if_that_pays(gap):
    """The gap costs 11 + its length, and each letter of the tail gains 11."""
    body, enough = Proteins(gap).random(60).replace("W", "A"), (11 + gap) // 11 + 1
    for tail, spanned in ((enough, 60 + enough), (enough - 1, 60)):
        pair = [body + "W" * tail, body + "P" * gap + "W" * tail]
        codes = [np.frombuffer(to_codes(each), np.uint8) for each in pair]
        lengths = np.array([len(each) for each in pair])
        plain = Masked(np.concatenate(codes), np.array([0, lengths[0]]), lengths, None, None, None)
        scoring = substitution_matrix("BLOSUM62"), (12, 1)
        shares = coverage(plain, np.array([0]), np.array([1]), *scoring, 1)
        assert shares.tolist() == [(spanned / lengths).tolist()]


@pytest.mark.parametrize("at_once", [1, 1000, 10**6])
def test_equal_words_stand_together_in_the_order_of_their_owners(at_once):
    made = Proteins()
    masked = Masked.of(made.family(made.random(90), 300, 0.9), 1)
    pieces = list(sorted_words(masked.codes, masked.starts[:-1], masked.lengths, 1, at_once))
    words = np.concatenate(pieces)
    assert (len(pieces) > 1) == (at_once < len(words))
    assert len(words) == 300 * (END - WORD + 1)
    assert (words[1:] > words[:-1]).all()
    assert sum(len(np.unique(piece >> 32)) for piece in pieces) == len(np.unique(words >> 32))


def test_masks_are_the_same_on_disk_and_in_many_passes():
    made = Proteins()
    sequences = [made.random(20 + n % 3) + "Q" * (n % 9) + made.random(80) for n in range(200)]
    sequences = [(TAG + each, each + TAG, each)[n % 3] for n, each in enumerate(sequences)]
    with memory_limit(0):
        cramped = Masked.of(sequences, 2)
    assert cramped.codes.base is not None
    assert cramped.texts(np.arange(200)) == masked(sequences)
    assert sum("X" * len(TAG) in text for text in masked(sequences)) > 130


def test_a_letter_may_be_counted_beyond_sixteen_bits():
    oracle = VectorSmithWaterman(["X" * 70_000 + "A", "é"])
    for counts in (letter_counts(oracle.texts), Masked.of(oracle.items, 1).counts):
        assert counts[:, ALPHABET.index("X")].tolist() == [70_000, 1]


@pytest.mark.parametrize("matrix", ["BLOSUM62", "BLOSUM45", "PAM250"])
def test_pairs_score_as_their_masked_rows_do_alone_or_in_a_block(matrix):
    made = Proteins()
    family = made.family(made.random(120), 40, 0.6)
    ends = ["", "X" * 7, "Q" * 90, "GPP" * 50]
    sequences = [ends[n % 4] + each + ends[n // 4 % 4] for n, each in enumerate(family)]
    hidden, everyone = Masked.of([*sequences, "XXX", "A"], 1), np.arange(42)
    oracle = VectorSmithWaterman(hidden.texts(everyone), ScoringOptions(matrix))
    scoring = oracle.substitutions, (oracle.first_gap_cost, oracle.options.gap_extend)
    shares = np.where(everyone % 2, 0.9, 0.2)[:, None]
    first, second = np.nonzero(np.random.default_rng(0).random((42, 42)) < shares)
    found = pair_scores(hidden, first[::-1], second[::-1], scoring, 2)[::-1]
    assert found.tolist() == oracle.query(everyone)[first, second].tolist()


def test_a_pair_may_score_beyond_sixteen_bits():
    pair = Coded.of(Texts.of(["WC" * 3400, "WC" * 3400, "WC", "AWC"]))
    assert scores_of_pairs(pair, substitution_matrix("BLOSUM62"), (12, 1)).tolist() == [68_000, 20]
