import os
import platform
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import lmsum
from lmsum.results.model import Model
from lmsum_oracles.karlin_altschul import CONSTANTS
from lmsum_oracles.scoring import ScoringOptions
from lmsum_oracles.sw import VectorSmithWaterman, aligner
from oracles import sw_cases
from support import needs

AVX2 = "+avx2,+avx,+sse4.2,+sse4.1,+ssse3,+sse3,+sse2"


@needs("parasail")
def test_scores_equal_parasails_in_every_lane_width():
    sw_cases.compare_all_widths()


@needs("parasail")
@pytest.mark.parametrize("matrix", CONSTANTS)
def test_scores_equal_parasails_for_every_matrix(matrix):
    gap_open, gap_extend = min(CONSTANTS[matrix])
    scores = sw_cases.compare(
        sw_cases.relatives(1, 70), 12, matrix=matrix, gap_open=gap_open, gap_extend=gap_extend
    )
    assert scores.max() > 255


@needs("parasail")
@pytest.mark.parametrize(("cpu", "features", "width"), [("haswell", AVX2, 32), ("generic", "", 16)])
def test_scores_equal_parasails_on_narrower_cpus(cpu, features, width, tmp_path):
    from llvmlite.binding import get_host_cpu_features

    if features and not get_host_cpu_features().get("avx2"):
        pytest.skip(f"this {platform.machine()} CPU has no AVX2")
    settings = {"NUMBA_CPU_NAME": cpu, "NUMBA_CPU_FEATURES": features}
    environment = {**os.environ, **settings, "NUMBA_CACHE_DIR": str(tmp_path)}
    printed = subprocess.check_output([sys.executable, sw_cases.__file__], env=environment)
    assert int(printed) == width


@needs("parasail")
@pytest.mark.parametrize("gap_costs", [(11, 1), (6, 2)])
def test_a_pair_aligned_alone_scores_as_in_parasail(gap_costs, monkeypatch):
    monkeypatch.setattr(aligner, "_SHORTEST_ALONE", 1)
    monkeypatch.setattr(aligner, "_COST_ALONE", 0)
    gap_open, gap_extend = gap_costs
    for seed in range(12):
        sequences = sw_cases.relatives(seed, 7, longest=40 + 60 * seed)
        sw_cases.compare(sequences, 7, gap_open=gap_open, gap_extend=gap_extend)
    sequences, self_scores = sw_cases.at_the_ceilings()
    assert sw_cases.compare(sequences[2:], 5).diagonal().tolist() == self_scores[2:]


def test_a_few_long_sequences_get_no_block_of_idle_lanes(monkeypatch):
    widths, score_pairs = [], aligner.score_pairs

    def recording(residues, starts, lengths, queries, targets, *rest):
        widths.append(lengths[targets].max())
        score_pairs(residues, starts, lengths, queries, targets, *rest)

    monkeypatch.setattr(aligner, "score_pairs", recording)
    oracle = VectorSmithWaterman(["W" * 3000, "AW" * 1500, "WW", "A"])
    assert oracle.query(np.array([0, 2])).tolist() == [[33_000, 12_003, 22, 0], [22, 11, 22, 0]]
    assert max(widths) == 2


def test_gap_costs_follow_blast():
    left, right = "WCHWYFWCHW", "YWHCWFYHWC"
    oracle = VectorSmithWaterman([left + right, left + "GGG" + right])
    whole, gapped = oracle.query(np.array([0]))[0]
    assert whole - gapped == 11 + 3 * 1


def test_distance_is_one_over_the_bit_score_or_infinite():
    sequences = ["MKVLAAGIVGLLLAQWERTYHHKDE", "PPPPPPPPPP"]
    oracle, first = VectorSmithWaterman(sequences, ScoringOptions(evalue=1e-3)), np.array([0])
    raw = oracle.query(first)
    assert raw[0, 0] == 132
    assert oracle.distances(raw, first)[0].tolist() == [pytest.approx(1 / 55.455, rel=1e-4), np.inf]


def test_a_shared_bias_in_composition_makes_no_family():
    chance = np.random.default_rng(0)
    biased = ["".join(chance.choice(list("KKKNNNIIEELSDTFAYG"), 600)) for _ in range(40)]
    assert lmsum.cluster(biased).summary["unassigned"] >= 36


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"matrix": "BLOSUM63"}, "must be one of"),
        ({"gap_open": 3}, "choose from 6/2"),
        ({"evalue": 0}, "above 0"),
        ({"gap_opn": 11}, "Did you mean 'gap_open'"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises(lmsum.OptionError, match=message):
        lmsum.cluster(["MKV"], oracle_options=options)


def test_a_saved_run_keeps_its_gap_costs_whatever_the_defaults_become(families):
    lmsum.cluster(families.data, 3, oracle_options={"matrix": "PAM250"}, output="run")
    saved = Model.read(Path("run/model.h5")).oracle_options
    assert (saved["gap_open"], saved["gap_extend"]) == (14, 2)
