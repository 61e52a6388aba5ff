"""From a stored matrix in any form to its rows, distances and evidence."""

import pickle
import re
from pathlib import Path

import numpy as np
import pytest
from scipy import sparse
from scipy.spatial.distance import pdist, squareform

import lmsum
from lmsum.notices import Notices
from lmsum.readers.load import load
from lmsum.settings.reading import ReadOptions
from lmsum_core.rows import as_dense
from lmsum_oracles.precomputed import Precomputed, PrecomputedOptions
from lmsum_plugins.checked import CheckedOracle

POINTS = np.random.default_rng(0).normal(np.repeat([[0, 0], [20, 0], [0, 20]], 4, axis=0))
DISTANCES = squareform(pdist(POINTS)).round(2)
NAMES = [f"g{number}" for number in range(len(POINTS))]
INF = np.inf


def bound(data, similarity=False, **options):
    if isinstance(data, str):
        Path("input").write_text(data)
        data = "input"
    items = load(data, "matrix", ReadOptions(**options), Notices()).items
    return Precomputed(items, PrecomputedOptions(similarity))


def all_of(oracle, what="distances"):
    checked, items = CheckedOracle(oracle), np.arange(oracle.size)
    rows = getattr(checked, what)(checked.query(items), items)
    return rows if rows is None else as_dense(rows, INF if what == "distances" else -INF)


def text_of(rows, separator=","):
    return "".join(separator.join(map(str, row)) + "\n" for row in rows)


def named(rows):
    return text_of([["", *NAMES], *([name, *row] for name, row in zip(NAMES, rows, strict=True))])


def phylip_triangle(matrix):
    return text_of([[len(NAMES)], *([n, *matrix[i][:i]] for i, n in enumerate(NAMES))], "\t")


def hits(*lines):
    return "".join(f"{q}\t{s}\t90\t50\t5\t0\t1\t50\t1\t50\t1e-9\t{bits}\n" for q, s, bits in lines)


def test_a_list_gives_sparse_rows_in_which_0_is_a_value():
    oracle = bound("a b 0\nb c 2.5\n")
    raw = oracle.query(np.array([2, 0]))
    assert (raw.data.tolist(), raw.indices.tolist()) == ([2.5, 0], [1, 1])
    assert all_of(oracle).tolist() == [[0, 0, INF], [0, 0, 2.5], [INF, 2.5, 0]]
    assert all_of(oracle, "evidence") is None


def test_dense_rows_that_the_first_release_cached_become_todays():
    oracle = bound("a b 0\nb c 2.5\n")
    cached, fresh = (
        oracle.from_cache(np.array([[-1, 0, -1], [0, -1, 2.5]])),
        oracle.query(np.arange(2)),
    )
    for part in ("data", "indices", "indptr"):
        assert getattr(cached, part).tolist() == getattr(fresh, part).tolist()


def test_bit_scores_less_chance_with_lengths_from_self_hits():
    oracle = bound(hits(("a", "a", 1024), ("b", "b", 256), ("a", "b", 100)))
    np.testing.assert_allclose(all_of(oracle, "evidence"), [[1006, 84], [84, 242]])
    np.testing.assert_allclose(all_of(oracle), 1 / np.array([[1024, 100], [100, 256]]))


def test_only_a_table_with_coordinates_knows_the_coverage():
    pair = np.array([1]), np.array([0])
    table = "a\ta\t100\t200\t0\t0\t1\t200\t1\t200\t0.0\t400\n" + hits(("a", "b", 100))
    assert bound(table).pair_coverage(*pair).tolist() == [[1, 0.25]]
    assert bound("a b 0.5\n").pair_coverage(*pair) is None
    assert bound(DISTANCES).pair_coverage(*pair) is None


def test_a_missing_self_hit_is_no_weaker_than_any_other():
    evidence = all_of(bound(hits(("a", "b", 40), ("c", "d", 2000))), "evidence")
    np.testing.assert_allclose(evidence.diagonal() + np.log2(300**2), [600, 600, 2000, 2000])


@pytest.mark.parametrize("header", ["", "query target evalue\n"])
def test_evalues_give_finite_evidence_in_their_order(header):
    oracle = bound(header + "a b 0\na c 1e-250\na d 1e-30\na e 0.5\n")
    evidence, distances = all_of(oracle, "evidence")[0], all_of(oracle)[0]
    assert evidence[3] == pytest.approx(-np.log2(1e-30 / 5))
    assert INF > evidence[0] >= evidence[1] > evidence[2] > evidence[3] > evidence[4] > 0
    assert (np.diff(distances) > 0).all()
    assert ("read as E-values" in str(oracle.input_warnings())) == (not header)


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("a a 2e-16\na b 0.5\n", {}),
        ("a b 1e-30\na c 3e-29\n", {}),
        ("a b 1e-90\na c 0.5\n", {"similarity": True}),
        ("a b 1e-90\na c 0.5\n", {"columns": "query target distance"}),
    ],
)
def test_what_is_not_taken_for_evalues(text, options):
    assert all_of(bound(text, **options), "evidence") is None


@pytest.mark.parametrize("top", [1, 100])
def test_bounded_similarities_keep_their_distances_apart(top):
    similarities = top * np.exp(-DISTANCES / 100)
    for data in (similarities, phylip_triangle(similarities)):
        np.testing.assert_allclose(all_of(bound(data, True)), DISTANCES / 100, atol=1e-12)


def test_unbounded_similarities_are_inverted():
    assert all_of(bound([[50, 20], [20, 80]], True)).tolist() == [
        [1 / 50, 1 / 20],
        [1 / 20, 1 / 80],
    ]


def test_cosines_may_be_negative():
    cosines = np.array([[1, 0.5, -1], [0.5, 1, -0.5], [-1, -0.5, 1]])
    np.testing.assert_allclose(all_of(bound(cosines)), 1 - cosines, atol=1e-5)
    with pytest.raises(lmsum.InputError, match="the negative value -2"):
        bound(2 * cosines)


@pytest.mark.parametrize("form", [phylip_triangle, lambda m: squareform(m, checks=False)])
def test_without_a_diagonal_only_the_wrong_call_gets_a_warning(form):
    ani = np.where(DISTANCES < 10, 100 - DISTANCES, 0)
    for similarities in (ani, 100 - DISTANCES):
        assert "-O similarity=true" in bound(form(similarities)).input_warnings()[0]
        assert bound(form(similarities), True).input_warnings() == []
    assert bound(form(DISTANCES)).input_warnings() == []
    assert "looks like distances" in bound(form(DISTANCES), True).input_warnings()[0]


def test_similarities_with_zeros_on_their_diagonal():
    oracle = bound(np.exp(-DISTANCES / 5) - np.eye(len(NAMES)), True)
    assert oracle.input_warnings() == []
    np.testing.assert_allclose(all_of(oracle), DISTANCES / 5)
    assert "looks like distances" in bound(DISTANCES, True).input_warnings()[0]


def test_fastanis_triangle():
    ani = np.where(DISTANCES < 10, (100 - DISTANCES).astype(object), "NA")
    expected = np.where(DISTANCES < 10, -np.log(1 - DISTANCES / 100), INF)
    np.testing.assert_allclose(all_of(bound(phylip_triangle(ani))), expected, atol=1e-12)


@pytest.mark.parametrize("side", [np.triu, np.tril])
@pytest.mark.parametrize("blank", [0, "", "NA"])
@pytest.mark.parametrize("diagonal", [0, 1])
def test_one_triangle_is_mirrored(side, blank, diagonal, caplog):
    kept = side(np.ones(DISTANCES.shape, bool), diagonal * (1 if side is np.triu else -1))
    oracle = bound(named(np.where(kept, DISTANCES.astype(object), blank)))
    assert all_of(oracle).tolist() == DISTANCES.tolist()
    assert ["was mirrored" in message for message in caplog.messages] == [True]


def test_a_gap_elsewhere_is_an_error():
    rows = np.where(np.tri(len(NAMES)), DISTANCES.astype(object), "")
    rows[5, 2] = ""
    with pytest.raises(lmsum.InputError, match="line 7, column 4: an empty cell"):
        bound(named(rows))


def test_other_asymmetry_is_reported(caplog):
    bound(DISTANCES + np.triu(DISTANCES) * 1e-7)
    assert not caplog.text
    assert all_of(bound([[0, 1, 2], [1, 0, 9], [2, 3, 0]]))[1, 2] == 9
    assert "row 2, column 3: 9, but the reverse pair has 3" in caplog.text


def test_rounding_is_taken_as_zero():
    assert all_of(bound([[-1e-7, 0.5], [0.5, 0]])).tolist() == [[0, 0.5], [0.5, 0]]
    with pytest.raises(lmsum.InputError, match="row 1, column 1: the negative value"):
        bound([[-1e-7, 2e-7], [2e-7, 0]])


def test_condensed_distances():
    np.save("in.npy", squareform(DISTANCES))
    for data in (Path("in.npy"), squareform(DISTANCES)):
        assert all_of(bound(data)).tolist() == DISTANCES.tolist()
    with pytest.raises(lmsum.InputError, match="4 values in one dimension"):
        bound(np.ones(4))


@pytest.mark.parametrize("form", ["csr", "csc", "coo"])
def test_scipys_sparse_matrices(form):
    matrix = sparse.coo_array(([0, 2.5, 3], ([0, 1, 2], [1, 2, 1])), shape=(3, 3)).asformat(form)
    sparse.save_npz("in.npz", matrix)
    for data in (Path("in.npz"), matrix):
        assert all_of(bound(data)).tolist() == [[0, 0, INF], [0, 0, 2.5], [INF, 3, 0]]
        with pytest.raises(lmsum.InputError, match="use the oracle precomputed"):
            lmsum.cluster(data)
    with pytest.raises(lmsum.InputError, match="row 3, column 2: the negative value -3"):
        bound(-matrix)


def test_a_sparse_file_with_a_bad_index():
    np.savez("in.npz", format="csr", shape=[2, 2], data=[1.0], indices=[7], indptr=[0, 1, 1])
    with pytest.raises(lmsum.InputError, match=re.escape("Cannot read in.npz")):
        bound(Path("in.npz"))


def test_a_matrix_travels_without_its_file():
    np.save("in.npy", DISTANCES)
    sent = pickle.dumps(bound(Path("in.npy")))
    Path("in.npy").unlink()
    assert all_of(pickle.loads(sent)).tolist() == DISTANCES.tolist()  # noqa: S301


def test_a_matrix_of_the_users_own_needs_only_the_public_protocol():
    class Own:
        holds_distances = False

        def __len__(self):
            return 2

        def rows(self, indices):
            return np.array([[np.nan, 3], [3, 0]])[indices]

    assert all_of(Precomputed(Own())).tolist() == [[0, 3], [3, 0]]
    assert Precomputed(Own()).input_warnings() == []
