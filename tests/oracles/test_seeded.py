import hashlib
import os
import platform
import subprocess
import sys

import numpy as np
import pytest

import lmsum
from lmsum_oracles.alphabet import substitution_matrix
from lmsum_oracles.seeded import Seeded, SeededOptions
from lmsum_oracles.seeded.band import Bands, Scoring, score_bands
from lmsum_oracles.seeded.seeds import CLASSED
from lmsum_oracles.seeded.steps import STEPS
from lmsum_oracles.sw import VectorSmithWaterman
from lmsum_plugins import check_oracle
from support import ROOT, Proteins


def related(seed=0):
    """Families with short gaps, of many lengths."""
    made = lmsum.simulate_genomes(150, 25, length=180, identity=0.6, seed=seed)
    return sorted(set(made.data), key=lambda sequence: (len(sequence), sequence))


def all_rows(oracle):
    return oracle.query(np.arange(oracle.size))


def exact_scores(oracle):
    """Of the sequences as the search sees them."""
    texts = oracle._masked.texts(np.arange(oracle.size))
    return all_rows(VectorSmithWaterman(texts, oracle.options))


@pytest.mark.parametrize("sensitivity", STEPS)
def test_it_keeps_the_contract(sensitivity):
    odd = ["A", "X" * 50, "BZUOJ" * 9, "Q" * 80, "MKV"]
    check_oracle(Seeded, [*related()[:40], *odd], {"sensitivity": sensitivity})


@pytest.mark.parametrize("scoring", [{}, {"matrix": "PAM250"}])
def test_scores_never_exceed_the_exact_ones_and_equal_them_for_relatives(scoring):
    oracle = Seeded(related(), SeededOptions(**scoring))
    found, exact = all_rows(oracle).toarray(), exact_scores(oracle)
    others = ~np.eye(oracle.size, dtype=bool)
    assert (found <= exact)[others].all()
    strong = others & (exact > 250)
    assert strong.sum() > 300
    assert np.mean(found[strong] == exact[strong]) > 0.95


def test_a_band_follows_seeds_across_a_long_gap():
    made = Proteins()
    first, second = made.random(150), made.random(150)
    oracle = Seeded([first + second, first + made.random(120) + second])
    assert (all_rows(oracle).toarray() == exact_scores(oracle)).all()


def test_of_seeds_too_far_apart_for_one_band_the_best_are_in_it():
    made = Proteins()
    strong, weak = made.random(150), made.random(60)
    oracle = Seeded([strong + weak, strong + made.random(700) + made.like(weak, 0.7)])
    assert (all_rows(oracle).toarray() == exact_scores(oracle)).all()


def test_each_step_finds_more():
    hits = [all_rows(Seeded(related(), SeededOptions(sensitivity=step))).nnz for step in STEPS]
    assert hits == sorted(set(hits))


def test_rows_depend_on_neither_threads_nor_batches():
    sequences = related(1)
    whole = all_rows(Seeded(sequences)).toarray()
    some = np.random.default_rng(0).permutation(len(sequences))[:37]
    assert (Seeded(sequences, threads=5).query(some).toarray() == whole[some]).all()


def test_halved_rows_hold_each_pair_once_under_a_key_of_their_own():
    whole, half = Seeded(related()), Seeded(related())
    half.halved_rows = True
    assert (all_rows(half).toarray() == np.tril(all_rows(whole).toarray())).all()
    assert half.fingerprint() != whole.fingerprint()


def test_a_crowded_seed_still_leads_to_the_nearest():
    made = Proteins()
    oracle = Seeded(sorted(made.family(made.random(60), 3000, 0.95)))
    counts = np.diff(oracle.query(np.array([0, 1500, 2999])).indptr)
    assert (counts > 400).all()


def test_a_score_beyond_the_lanes_sticks_at_their_top():
    made = Proteins()
    giant = made.random(14_000)
    assert (
        all_rows(Seeded([giant, made.like(giant, 0.995)])).toarray().tolist() == [[65_535] * 2] * 2
    )


def digest():
    return hashlib.sha256(all_rows(Seeded(related())).toarray().tobytes()).hexdigest()


@pytest.mark.parametrize(("cpu", "features"), [("generic", ""), ("nehalem", "+sse4.2,+ssse3")])
def test_a_cpu_without_wide_vectors_gives_the_same_rows(cpu, features):
    if features and platform.machine() != "x86_64":
        pytest.skip(f"this {platform.machine()} CPU has no SSE")
    paths = os.pathsep.join(str(ROOT / folder) for folder in ("tests", "tests/oracles"))
    narrow = {"NUMBA_CPU_NAME": cpu, "NUMBA_CPU_FEATURES": features, "PYTHONPATH": paths}
    command = [sys.executable, "-c", "import test_seeded; print(test_seeded.digest())"]
    done = subprocess.run(command, env=os.environ | narrow, capture_output=True, text=True)
    assert done.stdout.strip() == digest(), done.stderr


def test_the_papers_method_runs_on_its_rows(families):
    result = lmsum.cluster(families.data, 3, method="minsum", oracle="seeded")
    assert lmsum.evaluate(result, families.labels).error < 0.05


def plainly_in_a_band(query, target, width, matrix):
    """Column j meets `query[j : j + width]`. A gap costs 12 to open and 1 to extend."""
    best, h, e = 0, [0] * width, [0] * (width + 1)
    for column, letter in enumerate(target):
        f = 0
        for diagonal in range(width):
            h[diagonal] = max(h[diagonal] + int(matrix[query[column + diagonal], letter]), f, 0)
            f, e[diagonal] = (max(gap - 1, h[diagonal] - 12) for gap in (f, e[diagonal + 1]))
            h[diagonal] = max(h[diagonal], e[diagonal + 1])
        best = max(best, *h)
    return best


def test_the_bands_kernel_gives_what_a_plain_loop_gives_up_to_the_bands_edges():
    chance, matrix = np.random.default_rng(0), substitution_matrix("BLOSUM62")
    query, widths = chance.integers(20, size=400, dtype=np.uint8), np.repeat([32, 96], 40)
    targets = []
    for width in widths:
        shifts = np.repeat(chance.choice([0, 1, 2, width - 3, width - 2, width - 1], 4), 20)
        targets.append(query[np.arange(80) + shifts][: chance.integers(1, 81)])
    lengths = np.array([len(each) for each in targets])
    bands = Bands(widths, np.zeros_like(widths), lengths.cumsum() - lengths, lengths)
    scoring = Scoring.of(matrix, (12, 1), STEPS["default"])
    found = score_bands(bands, query, CLASSED[np.concatenate(targets)], scoring)
    expected = [
        plainly_in_a_band(query, *each, matrix) for each in zip(targets, widths, strict=True)
    ]
    assert found.tolist() == expected
