import os
import resource
import subprocess
import time

import h5py
import numpy as np
import pytest

import lmsum
from lmsum_cache import segment
from lmsum_cache.files import write_whole
from support import LMSUM, segments_in

POINTS = np.random.default_rng(0).random((300, 3))


def run(**options):
    return lmsum.cluster(POINTS, 2, **options)


def alter_a_row(path):
    with h5py.File(path, "r+") as file:
        file["rows"][0, 5] += 1


DAMAGE = {
    "truncated": lambda path: path.write_bytes(path.read_bytes()[:-100]),
    "emptied": lambda path: path.write_bytes(b""),
    "zeroed": lambda path: path.write_bytes(bytes(path.stat().st_size)),
    "partly zeroed": lambda path: path.write_bytes(path.read_bytes()[:-2000] + bytes(2000)),
    "altered": alter_a_row,
}


@pytest.mark.parametrize("kind", DAMAGE)
def test_a_damaged_segment_is_set_aside_and_computed_again(kind, cache_dir, cli):
    expected = run().table()
    victim = max(segments_in(cache_dir), key=lambda path: path.stat().st_size)
    lost = len(segment.read_indices(victim))
    DAMAGE[kind](victim)
    assert f"{victim}: damaged" in cli("cache", "verify", code=1).out

    again = run()
    assert again.table() == expected
    assert again.summary["queries_computed"] == lost
    assert "is damaged" in again.summary["warnings"][0]
    assert run().summary["queries_computed"] == 0
    cli("cache", "verify")


def test_no_flipped_byte_is_believed(tmp_path):
    indices, rows = np.array([3, 1]), np.arange(40, dtype=np.int32).reshape(2, 20)
    sound, path, caught = bytes(segment.encode("key", indices, rows)), tmp_path / "rows.h5", 0
    for position in range(len(sound)):
        path.write_bytes(sound[:position] + bytes([sound[position] ^ 0x10]) + sound[position + 1 :])
        try:
            read = segment.read_rows(path, "key")
        except segment.DamagedSegmentError:
            caught += 1
        else:
            assert (read[0].tolist(), read[1].tolist()) == (indices.tolist(), rows.tolist())
    assert caught > 40


def test_a_segment_of_another_dataset_is_not_believed(tmp_path):
    (tmp_path / "rows.h5").write_bytes(segment.encode("theirs", np.array([0]), np.ones((1, 3))))
    with pytest.raises(segment.DamagedSegmentError):
        segment.read_rows(tmp_path / "rows.h5", "ours")


def test_a_newer_segment_is_refused_and_left_alone(cache_dir):
    expected, newer = run().table(), segments_in(cache_dir)[0]
    with h5py.File(newer, "r+") as file:
        file.attrs["format_version"] = 99
    content, again = newer.read_bytes(), run()
    assert again.table() == expected
    assert "newer lmsum" in again.summary["warnings"][0]
    lmsum.prune_cache(max_bytes=0)
    assert segments_in(cache_dir) == [newer]
    assert newer.read_bytes() == content


def test_a_cache_that_cannot_be_written_costs_no_result(tmp_path):
    (tmp_path / "file").touch()
    result = run(cache=tmp_path / "file" / "cache")
    assert "Cannot write to the cache" in result.summary["warnings"][0]
    assert result.table() == run().table()


def test_a_file_size_limit_leaves_the_cache_valid(cache_dir, tmp_path):
    np.save("points.npy", POINTS)
    limited = subprocess.run(
        [*LMSUM, "cluster", "points.npy", "-k", "2", "-o", "out"],
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (9000, 9000)),
        env={**os.environ, "PYTHONDONTWRITEBYTECODE": "1"},
        capture_output=True,
        text=True,
    )
    assert limited.returncode == 1
    assert f"Cannot write to the cache in {cache_dir}: File too large" in limited.stderr
    assert "Error: Cannot write to out: File too large" in limited.stderr
    assert list(tmp_path.glob("out/*")) == list(cache_dir.glob("*/*.tmp")) == []
    assert set(lmsum.verify_cache().values()) == {None}
    assert run().table() == run(cache=False).table()


def test_list_and_prune(cli, cache_dir, fasta):
    run()
    (old,) = lmsum.list_cache()
    for path in old.folder.iterdir():
        os.utime(path, (time.time() - 40 * 86_400,) * 2)
    lmsum.cluster(fasta)
    assert [(d.oracle, d.items, d.rows) for d in lmsum.list_cache()] == [
        ("sw", 90, 90),
        ("euclidean", 300, 300),
    ]
    assert "families.fa" in cli("cache", "list").out

    foreign = [cache_dir / "notes.txt", old.folder / "rows-mine.h5"]
    for path in foreign:
        path.write_text("not lmsum's")
    assert str(old.folder) in cli("cache", "prune", "--older-than", 30, "--dry-run").out
    cli("cache", "prune")
    assert len(lmsum.list_cache()) == 2
    cli("cache", "prune", "--older-than", 30)
    assert [dataset.oracle for dataset in lmsum.list_cache()] == ["sw"]
    cli("cache", "prune", "--all")
    assert {path for path in cache_dir.rglob("*") if path.is_file()} == set(foreign)


def test_reading_counts_as_use(cache_dir):
    run()
    for path in cache_dir.glob("*/*"):
        os.utime(path, (0, 0))
    run()
    assert lmsum.prune_cache(older_than_days=1) == {}


def test_verify_refuses_a_folder_that_is_no_cache(cli, cache_dir, tmp_path, monkeypatch):
    assert "Cannot read the cache in" in cli("cache", "verify", code=1).err
    run()
    assert "cahce: No such file" in cli("cache", "verify", "--cache", "cahce", code=1).err
    assert "holds no cached dataset" in cli("cache", "verify", "--cache", tmp_path, code=1).err
    cli("cache", "prune", "--all")
    assert "0 of 0" in cli("cache", "verify", "--cache", cache_dir).out
    monkeypatch.delenv("LMSUM_CACHE")
    monkeypatch.setattr("platformdirs.user_cache_path", lambda _: tmp_path / "never used")
    assert "0 of 0" in cli("cache", "verify").out


def test_prune_spares_a_file_that_a_run_may_still_be_writing(cache_dir):
    run()
    name = segments_in(cache_dir)[0]
    young, old, damaged = (
        name.with_name(f"{name.name}.{end}") for end in ("0000aaaa.tmp", "0000bbbb.tmp", "damaged")
    )
    for path in (young, old, damaged):
        path.touch()
    os.utime(old, (time.time() - 7200,) * 2)
    assert set(lmsum.prune_cache()) == {old, damaged}
    assert young.exists()


def test_prune_follows_no_link_out_of_the_cache(cache_dir, tmp_path):
    run(cache=tmp_path / "theirs")
    before = segments_in(tmp_path / "theirs")
    cache_dir.mkdir()
    (cache_dir / before[0].parent.name).symlink_to(before[0].parent)
    assert lmsum.prune_cache(max_bytes=0) == {}
    assert segments_in(tmp_path / "theirs") == before


def test_a_file_is_on_the_disk_before_it_gets_its_name(tmp_path, monkeypatch):
    path, synced = tmp_path / "file", []
    monkeypatch.setattr(
        os, "fsync", lambda fd: synced.append((os.fstat(fd).st_size, path.exists()))
    )
    write_whole(path, b"whole")
    assert (synced, path.read_bytes()) == ([(5, False)], b"whole")
