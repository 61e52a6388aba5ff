"""The members by which an oracle says what it can do, and plugins that are older than they are."""

import numpy as np
import pytest
from scipy.sparse import csr_array

import lmsum
from lmsum.engine.oracle_choice import choose_oracle
from lmsum.engine.rows import RowService
from lmsum.notices import Notices
from lmsum.settings.options import make_options
from lmsum_plugins import Oracle, check_oracle
from lmsum_plugins.checked import CheckedOracle
from support import Proteins, needs

PROTEINS = Proteins(3)
ANCESTORS = [PROTEINS.random(120) for _ in range(3)]
BRANCHES = [branch for each in ANCESTORS for branch in PROTEINS.family(each, 2, 0.9)]
SEQUENCES = [member for each in BRANCHES for member in PROTEINS.family(each, 4, 0.92)]
TRUTH = np.arange(24) // 8
POINTS = np.random.default_rng(0).random((330, 2))
FLAGS = ["cheap_rows", "symmetric_scores", "batch_rows", "halved_rows"]
METHODS = ["own_evidence", "pair_coverage", "pair_similarity", "working_bytes", "from_cache"]


class Matches(Oracle):
    """As the last release's guide would have it written: it counts the places that agree."""

    name, input_kind, version = "matches", "sequences", "1"

    def query(self, indices):
        letters = np.array([list(sequence) for sequence in self.items])
        same = (letters[indices, None] == letters).sum(axis=2)
        return csr_array(same * (same > 30))

    def distances(self, raw, indices):
        return csr_array((1 / raw.data, raw.indices, raw.indptr), raw.shape)

    def evidence(self, raw, indices):
        return raw * 2.0


def matches_with(**members):
    return type("Changed", (Matches,), {"__qualname__": "matches_with.<locals>.Changed", **members})


def both_runs(oracle):
    """The second reads the rows of the first."""
    lmsum.cluster(SEQUENCES, oracle=oracle)
    return lmsum.cluster(SEQUENCES, oracle=oracle)


@pytest.mark.parametrize(
    ("name", "method", "message"),
    [
        ("own_evidence", lambda self: [240], r"shape \(1,\) from `own_evidence`"),
        ("own_evidence", lambda self: [np.nan] * self.size, "`own_evidence` must be finite"),
        ("own_evidence", lambda self: "high", "`own_evidence` must give an array of numbers"),
        ("pair_coverage", lambda self, first, second: first * 0, "shape .* from `pair_coverage`"),
        (
            "pair_coverage",
            lambda self, first, second: np.full((len(first), 2), 95),
            "`pair_coverage` must give shares from 0 to 1, not percentages",
        ),
        ("pair_coverage", lambda self, first, second: 1 / 0, "ZeroDivisionError"),
        ("working_bytes", lambda self: "2 GB", "`working_bytes` must give a finite number"),
        ("working_bytes", lambda self: np.nan, "`working_bytes` must give a finite number"),
        ("working_bytes", lambda self: -1, "`working_bytes` must give a finite number"),
        ("from_cache", lambda self, raw: raw[:, 1:], "bad row from `from_cache`: shape"),
        ("from_cache", lambda self, raw: None, "bad row from `from_cache`: shape"),
        ("from_cache", lambda self, raw: {}["old"], "KeyError"),
    ],
)
def test_a_bad_answer_names_the_oracle_and_the_fault(name, method, message):
    broken = matches_with(**{name: method})
    with pytest.raises(lmsum.OracleError, match=f"'matches'.*{message}"):
        both_runs(broken)
    with pytest.raises(lmsum.OracleError, match=message):
        check_oracle(broken, SEQUENCES)


@pytest.mark.parametrize(
    ("answer", "message"),
    [([0.5], "shape"), ([-0.1, 0.5], "from 0 to 1"), ([np.inf, 0.5], "from 0 to 1")],
)
def test_a_bad_similarity_is_refused(answer, message):
    broken = matches_with(pair_similarity=lambda self, first, second: answer)
    with pytest.raises(lmsum.OracleError, match=f"'matches'.*{message}"):
        CheckedOracle(broken(SEQUENCES)).pair_similarity(np.arange(2), np.arange(2))
    with pytest.raises(lmsum.OracleError, match="`pair_similarity`"):
        check_oracle(broken, SEQUENCES)


def uphill(self, indices):
    rows = Matches.query(self, indices).toarray()
    return csr_array(rows * (1 + 0.6 * (indices[:, None] < np.arange(self.size))) // 1)


def halving(keeps):
    def query(self, indices):
        rows = Matches.query(self, indices).toarray()
        kept = keeps(np.arange(self.size), indices[:, None]) if self.halved_rows else True
        return csr_array(rows * kept)

    return query


def shares_by_number(self, first, second):
    return np.column_stack([first, second]) % 2 / 2 + 0.5


@pytest.mark.parametrize(
    ("members", "message"),
    [
        ({"symmetric_scores": True, "query": uphill}, "same value in both its rows"),
        ({"own_evidence": lambda self: np.full(self.size, 120)}, "against itself"),
        (
            {"pair_coverage": lambda self, first, second: np.tile([1, 0.5], (len(first), 1))},
            "share of `first` and then that of `second`",
        ),
        ({"pair_similarity": lambda self, first, second: first * 0 + 0.5}, "about 1 for an item"),
        ({"from_cache": lambda self, raw: raw * 2}, "`from_cache` must leave rows as they are"),
        ({"query": halving(np.greater_equal)}, "keep its values for the items up to i"),
        ({"query": halving(np.less_equal), "fingerprint": lambda self: {}}, "another fingerprint"),
    ],
)
def test_conformance_catches_members_that_contradict_the_rows(members, message):
    with pytest.raises(lmsum.OracleError, match=message):
        check_oracle(matches_with(**members), SEQUENCES)


def test_an_oracle_with_every_member_conforms_and_is_asked(caplog):
    asked = []

    def pair_coverage(self, first, second):
        asked.extend(first)
        return shares_by_number(self, first, second)

    complete = matches_with(
        query=halving(np.less_equal),
        cheap_rows=True,
        symmetric_scores=True,
        batch_rows=np.int64(10),
        own_evidence=lambda self: [240] * self.size,
        pair_coverage=pair_coverage,
        pair_similarity=lambda self, first, second: np.where(first == second, 1, np.nan),
        working_bytes=lambda self: 1000,
    )
    check_oracle(complete, SEQUENCES)
    assert caplog.messages == []
    asked.clear()
    lmsum.cluster(SEQUENCES, oracle=complete)
    assert asked


def test_a_run_that_cannot_fit_is_refused_before_any_query():
    greedy = matches_with(working_bytes=lambda self: 1e15, query=lambda self, indices: 1 / 0)
    with pytest.raises(lmsum.LmsumError, match="memory"):
        lmsum.cluster(SEQUENCES, oracle=greedy)


def test_lmsums_aligner_tells_about_the_pairs_that_a_plugin_cannot():
    whole = PROTEINS.random(200)
    checked = CheckedOracle(Matches([whole, whole[:100]]))
    assert checked.pair_coverage(np.array([0]), np.array([1])) is None
    with RowService("", make_options({}), Notices()) as service:
        choice = choose_oracle(Matches, {}, Notices())
        with service.open(choice, checked.oracle, lambda _: None) as rows:
            shares = rows.oracle.pair_coverage(np.array([0]), np.array([1]))
    np.testing.assert_allclose(shares, [[0.5, 1]], atol=0.03)


OF_ITS_OWN = {
    "nothing": None,
    "a list": [3],
    "a word": "yes",
    "a counter": 0,
    "a helper": lambda self, a, b=None: a.upper(),
}


@pytest.mark.parametrize("on_instance", [False, True], ids=["class", "instance"])
@pytest.mark.parametrize("what", OF_ITS_OWN)
def test_a_released_plugin_may_use_the_new_names_for_things_of_its_own(what, on_instance, caplog):
    own = dict.fromkeys([*FLAGS, *METHODS], OF_ITS_OWN[what])

    def set_up(self, *arguments, **named):
        Matches.__init__(self, *arguments, **named)
        vars(self).update(own)

    old = matches_with(__init__=set_up) if on_instance else matches_with(**own)
    check_oracle(old, SEQUENCES)
    assert [message.split("`")[1] for message in caplog.messages if "ignores it" in message] == [
        "cheap_rows", "symmetric_scores", "halved_rows", "batch_rows", *METHODS,
    ]  # fmt: skip
    assert old(SEQUENCES).fingerprint() == Matches(SEQUENCES).fingerprint()

    result, new = both_runs(old), [PROTEINS.like(each, 0.85) for each in ANCESTORS]
    assert result.summary["queries_computed"] == 0
    assert lmsum.clustering_distance(result.labels, TRUTH) == 0
    assert result.predict(new).tolist() == result.labels[::8].tolist()
    grown = lmsum.update(result, {f"new{at}": each for at, each in enumerate(new)})
    assert grown.labels[24:].tolist() == result.labels[::8].tolist()


def test_the_private_members_of_the_last_release_still_count():
    old = matches_with(
        _cheap=True,
        _symmetric=True,
        _halved=False,
        _own_evidence=lambda self: np.full(self.size, 240),
        _from_cache=lambda self, raw: csr_array(raw),
        _coverage=lambda self, first, second: np.ones(len(first)),
        _working_bytes=lambda self: 10.0,
    )
    checked = CheckedOracle(old(SEQUENCES))
    assert (checked.cheap_rows, checked.symmetric_scores) == (True, True)
    assert checked.own_evidence().tolist() == [240] * 24
    assert checked.from_cache(np.eye(24)).nnz == 24
    assert lmsum.clustering_distance(both_runs(old).labels, TRUTH) == 0
    assert not CheckedOracle(Matches(SEQUENCES)).cheap_rows


def test_a_sequence_oracle_without_evidence_is_told_what_to_add():
    def warnings(oracle):
        found = lmsum.cluster(SEQUENCES, oracle=oracle).summary["warnings"]
        return [each for each in found if "add the method `evidence`" in each]

    assert len(warnings(matches_with(evidence=Oracle.evidence))) == 1
    assert warnings(Matches) == []


class Batched(Oracle):
    """Notes each call's size in a file, which a Dask worker's copy can reach too."""

    name, input_kind = "batched", "vectors"
    batch_rows, cheap_rows = 100, True
    log = None

    def query(self, indices):
        with self.log.open("a") as log:
            print(len(indices), file=log)
        return np.linalg.norm(self.items[indices, None] - self.items, axis=2)


def call_sizes(folder, asked, **options):
    oracle = Batched(POINTS)
    oracle.log = folder / "calls"
    with (
        RowService("", make_options(options), Notices()) as service,
        service.open(choose_oracle(Batched, {}, Notices()), oracle, lambda _: None) as rows,
    ):
        assert sum(len(batch) for batch, _ in rows.stream(np.arange(asked))) == asked
    return sorted(map(int, oracle.log.read_text().split()))


@pytest.mark.parametrize("threads", [1, 2, 3])
@pytest.mark.parametrize("asked", [70, 250, 330])
def test_only_the_last_call_has_fewer_than_batch_rows(threads, asked, tmp_path):
    sizes = call_sizes(tmp_path, asked, threads=threads)
    assert sum(sizes) == asked
    assert all(size >= 100 for size in sizes[1:])


@needs("distributed")
@pytest.mark.filterwarnings("ignore::DeprecationWarning")  # Dask's own.
def test_dask_honours_batch_rows_and_ignores_one_that_is_no_number(tmp_path):
    import distributed

    loopback = {"host": "127.0.0.1", "protocol": "tcp", "dashboard_address": "127.0.0.1:0"}
    with (
        distributed.LocalCluster(
            n_workers=2, threads_per_worker=2, processes=False, **loopback
        ) as cluster,
        distributed.Client(cluster, set_as_default=False) as client,
    ):
        assert call_sizes(tmp_path, 330, scheduler=client) == [30, 100, 100, 100]
        result = lmsum.cluster(SEQUENCES, oracle=matches_with(batch_rows=[]), scheduler=client)
    assert lmsum.clustering_distance(result.labels, TRUTH) == 0
