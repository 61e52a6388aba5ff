"""A run that thins leaves its answers in the cache, and they never differ from fresh ones."""

import json
from unittest import mock

import pytest

import lmsum
from lmsum.tasks import solving

EVERY_FORMAT = ["newick", "cytoscape", "cdhit"]


@pytest.fixture
def solve():
    with mock.patch.object(solving, "solve", wraps=solving.solve) as spy:
        yield spy


@pytest.fixture(scope="module")
def domains():
    return lmsum.simulate_families(3500, 5, length=90, strangers=20)


def written(folder):
    """All but the files that count queries and seconds, and of those the rest."""
    summary = json.loads((folder / "summary.json").read_text())
    queries = summary.pop("queries_computed") + summary.pop("queries_cached")
    del summary["timings"], summary["options"]["cache"]
    skipped = ("summary.json", "report.html")
    files = [p for p in folder.iterdir() if p.name not in skipped and not p.name.startswith(".")]
    return {path.name: path.read_bytes() for path in files}, summary, queries


@pytest.mark.parametrize("data", ["genomes", "domains"])
@pytest.mark.parametrize("options", [{"level": "subfamily"}, {"level": "superfamily"}, {"k": 5}])
def test_a_kept_answer_writes_the_same_files(request, tmp_path, solve, data, options):
    data = request.getfixturevalue(data).data
    lmsum.cluster(data, **({} if options.get("level") == "subfamily" else options))
    kept = lmsum.cluster(data, output="kept", formats=EVERY_FORMAT, **options)
    assert (solve.call_count, kept.summary["queries_computed"]) == (1, 0)
    lmsum.cluster(data, output="fresh", formats=EVERY_FORMAT, cache=False, **options)
    assert written(tmp_path / "kept") == written(tmp_path / "fresh")


def test_another_question_or_other_code_gets_no_kept_answer(genomes, solve):
    data = genomes.data
    lmsum.cluster(data)
    for count, (records, options) in enumerate(
        [
            (data, {"seed": 1}),
            (data, {"k": 50}),
            (data, {"oracle": "seeded"}),
            (data, {"landmarks": 100}),
            (data + data[:5], {}),
        ],
        2,
    ):
        lmsum.cluster(records, **options)
        assert solve.call_count == count
    with mock.patch.object(solving, "_digest_of_sources", return_value="newer"):
        assert lmsum.cluster(data).summary["queries_computed"] == 0
    assert solve.call_count == 7


@pytest.mark.parametrize("fault", ["cut", "flipped", "swapped", "rows lost"])
def test_damage_changes_no_result(genomes, cache_dir, fault):
    table = lmsum.cluster(genomes.data).table()
    (path,) = cache_dir.glob("*/answer-*")
    content = path.read_bytes()
    if fault == "swapped":
        lmsum.cluster(genomes.data, 20)
        (other,) = set(cache_dir.glob("*/answer-*")) - {path}
        other.replace(path)
    elif fault == "rows lost":
        for segment in cache_dir.glob("*/rows-*"):
            segment.unlink()
    else:
        half = len(content) // 2
        path.write_bytes(content[:half] + (fault == "flipped") * (b"?" * 9 + content[half + 9 :]))
    assert lmsum.cluster(genomes.data).table() == table


def test_pruning_takes_the_answers_too(genomes, cache_dir):
    lmsum.cluster(genomes.data)
    on_disk = sum(path.stat().st_size for path in cache_dir.glob("*/*"))
    assert sum(dataset.size for dataset in lmsum.list_cache()) == on_disk
    lmsum.prune_cache(max_bytes=0)
    assert not list(cache_dir.iterdir())
