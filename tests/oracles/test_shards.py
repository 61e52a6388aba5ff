"""The seeded search in shards: the rows are those of one index."""

import errno

import numpy as np
import pytest

from lmsum.engine.local import Pace
from lmsum.results.fingerprints import fingerprint_of
from lmsum_core import scratch
from lmsum_core.errors import InputError
from lmsum_core.grid import Shards, Walk, has_grid
from lmsum_core.memory import memory_limit
from lmsum_core.rows import sparse_rows
from lmsum_oracles import seeded
from lmsum_oracles.masking import tags
from lmsum_oracles.seeded import Seeded, SeededOptions, sharding
from lmsum_oracles.seeded.steps import STEPS
from support import Proteins


def mixed():
    """Simulated: small families, one so large that its seeds are crowded, and odd sequences."""
    made = Proteins()
    sequences = made.family(made.random(60), 2000, 0.95)
    for length in range(20, 700, 40):
        sequences += made.family(made.random(length), 6, 0.7)
    sequences += ["A", "X" * 50, "Q" * 80, "QP" * 60, "QP" * 61, made.random(4000)]
    return sorted(set(sequences), key=lambda sequence: (len(sequence), sequence))


def in_shards(oracle, shards):
    search, own = oracle._search(int(oracle.lengths.sum())), oracle._own_scores_as_searched
    return sharding.SeededGrid(search, oracle._masked, oracle.items, own, shards, 2)


def assert_same(rows, others):
    assert rows.dtype == others.dtype
    for part in ("indptr", "indices", "data"):
        assert np.array_equal(getattr(rows, part), getattr(others, part))


@pytest.mark.parametrize(
    ("sensitivity", "halved"), [("close", False), ("default", False), ("default", True)]
)
def test_rows_do_not_depend_on_the_shards(sensitivity, halved):
    oracle = Seeded(mixed(), SeededOptions(sensitivity=sensitivity))
    oracle.halved_rows = halved
    some = np.random.default_rng(0).permutation(oracle.size)[:300]
    whole = oracle.query(some)
    for shards in (2, 7):
        grid = in_shards(oracle, shards)
        assert grid.shards == shards
        assert len(grid.block(np.sort(some)).crowded.table) > 100
        walk = Walk(grid, 2)
        assert_same(walk.rows(some[:100]), whole[:100])
        assert_same(walk.rows(some[100:]), whole[100:])


def test_more_shards_than_sequences_leave_none_empty():
    oracle, everyone = Seeded(mixed()[-5:]), np.arange(5)
    assert_same(Walk(in_shards(oracle, 40), 1).rows(everyone), oracle.query(everyone))


def test_a_text_too_long_for_one_index_is_divided_whatever_the_memory(monkeypatch):
    monkeypatch.setattr(sharding, "MOST_PLACES", 50_000)
    assert Seeded(mixed()).grid(np.inf, 1).shards >= 3


@pytest.mark.parametrize("free", [3e9, 8e9, 100e9])
def test_a_shard_of_ten_billion_residues_fits_in_what_is_free(free):
    size = STEPS["default"].index_size(10**10, 3 * 10**7)
    assert size.least_bytes < 3e9
    assert size.per_shard + size.divided / size.shards_for(free) < free


def test_a_subclass_may_have_other_rows_so_its_grid_is_not_used():
    class Changed(Seeded):
        pass

    assert has_grid(Seeded(["MKV"]))
    assert not has_grid(Changed(["MKV"]))


def visit(shards, numbers):
    for number in numbers:
        assert shards.get(number)[0].tolist() == [number] * 1000


def counting(built):
    def build(number):
        built.append(number)
        return (np.full(1000, number),)

    return build


def test_a_shard_is_built_once_and_then_waits_on_disk():
    visit(shards := Shards(counting(built := [])), [0, 1, 2, 0, 1, 2])
    assert built == [0, 1, 2]
    assert list(shards._held) == [2]


def test_with_room_all_shards_stay_in_memory(monkeypatch):
    monkeypatch.setattr(scratch, "_new_file", lambda _: pytest.fail("a scratch file was made"))
    visit(shards := Shards(counting(built := []), room=lambda: 1e9), [0, 1, 0, 1])
    shards.keep_only([1])
    visit(shards, [1, 0])
    assert built == [0, 1, 0]


def test_on_a_full_disk_shards_are_built_again(monkeypatch):
    def refuse(_folder):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(scratch, "_new_file", refuse)
    visit(Shards(counting(built := [])), [0, 1, 0])
    assert built == [0, 1, 0]


def test_slow_changes_of_shards_make_batches_large_enough_to_pay_for_them():
    answer = sparse_rows(np.ones(4), np.zeros(4, int), np.arange(5), 10**7)
    pace = Pace(1, 32)
    for _ in range(6):
        pace.observe(pace.rows, 5 + pace.rows * 1e-3, answer, fixed=5)
    assert pace.rows == pytest.approx(50_000, rel=0.01)


def test_more_sequences_than_masking_can_number_are_refused(monkeypatch):
    monkeypatch.setattr(tags, "_MOST_SEQUENCES", 2)
    with pytest.raises(InputError, match="up to 2 distinct sequences, not 3"):
        Seeded(["MKV", "MKA", "MKL"]).query(np.arange(1))


def test_seeds_grow_with_the_data_and_by_a_bit_less_beyond_one_shard():
    bits = [STEPS["default"].seed_bits(2**power + 1) for power in range(26, 34)]
    assert bits == [21, 22, 23, 23, 24, 25, 26, 26]


def test_lighter_seeds_have_rows_of_their_own_but_are_no_change_of_oracle(monkeypatch):
    oracle = Seeded(["MKV", "MKA"])
    key, saved = oracle.fingerprint(), fingerprint_of(oracle)
    monkeypatch.setattr(seeded, "MOST_PLACES", 5)
    assert oracle.fingerprint() != key
    assert fingerprint_of(oracle) == saved


def test_shards_that_the_system_could_not_keep_in_its_cache_are_built_again():
    shards = Shards(counting(built := []))
    with memory_limit(np.inf, unused=lambda: 20_000):
        visit(shards, [0, 1, 2, 0, 1, 2])
    assert built == [0, 1, 2, 1, 2]
    assert shards.seconds_to_rebuild > 0


@pytest.mark.parametrize("threads", [1, 3])
def test_stowed_arrays_come_back_whole(threads, monkeypatch):
    monkeypatch.setattr(scratch, "_BYTES_PER_COPY", 5000)
    arrays = np.arange(7, dtype=np.uint8), np.empty(0, np.int32), np.arange(9000).reshape(-1, 3).T
    for found, given in zip(scratch.Stowed(arrays, threads).loaded(), arrays, strict=True):
        np.testing.assert_array_equal(found, given, strict=True)
        assert found.ctypes.data % 64 == 0 or not found.size
