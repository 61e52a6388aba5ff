"""The default method on proteins: its levels, what joins and what does not, and its searches."""

from itertools import pairwise

import numpy as np
import pytest

import lmsum
from lmsum_core.hierarchy import LEVELS
from support import Proteins


def same(labels, sizes):
    return lmsum.clustering_distance(labels, np.repeat(range(len(sizes)), sizes)) == 0


def test_whole_proteomes_take_the_seeded_search_and_every_level_is_nested(genomes):
    stages = {}
    result = lmsum.cluster(
        genomes.data, progress=lambda stage, *counts: stages.update({stage: counts})
    )
    assert result.summary["oracle"] == "seeded"
    assert "families are many" in result.summary["oracle_choice"]
    assert stages["Grouping close relatives"] == (result.summary["distinct"],) * 2
    assert stages["Searching"] == (result.summary["leaders"],) * 2
    scores = lmsum.evaluate(result, genomes.labels)
    assert scores.error < 0.04
    assert scores.strangers_unassigned >= 0.98 * scores.strangers

    levels = [np.asarray(result.members()[level]) for level in LEVELS]
    for finer, coarser in pairwise(levels):
        pairs = set(zip(finer[finer >= 0], coarser[finer >= 0], strict=True))
        assert len(pairs) == len({group for group, _ in pairs})
        assert (coarser[finer >= 0] >= 0).all()
    # A run at `superfamily` searches deeper.
    for level, labels in zip(LEVELS[:2], levels, strict=False):
        again = lmsum.cluster(genomes.data, level=level)
        assert (again.labels == labels).all()
        assert again.summary["queries_computed"] == 0


def test_order_threads_and_cache_change_nothing_on_proteomes(genomes):
    records = dict(zip(genomes.ids, genomes.data, strict=True))
    cold = sorted(lmsum.cluster(records, threads=1).table().splitlines())
    turned = lmsum.cluster(dict(reversed(records.items())), threads=3, cache=False)
    assert sorted(turned.table().splitlines()) == cold


def test_a_few_large_families_take_the_exact_search_with_few_landmarks():
    made = lmsum.simulate_families(4000, 5, length=90, strangers=60)
    result = lmsum.cluster(made.data)
    assert (result.summary["oracle"], result.summary["stopped_because"]) == ("sw", "no new groups")
    scores = lmsum.evaluate(result, made.labels)
    assert (scores.error, scores.strangers_unassigned) == (0, 60)


def test_hundreds_of_diverse_families_stay_whole_on_the_seeded_search():
    made = lmsum.simulate_families(12_000, 300)
    run = lmsum.cluster(made.data[500:])
    assert run.summary["oracle"] == "seeded"
    assert lmsum.evaluate([*run.predict(made.data[:500]), *run.labels], made.labels).error < 0.06


@pytest.mark.parametrize("oracle", [None, "seeded"])
def test_landmarks_is_a_cap_on_all_queries(genomes, oracle):
    summary = lmsum.cluster(genomes.data, landmarks=40, oracle=oracle).summary
    assert (summary["queries_computed"], summary["oracle"]) == (40, oracle or "sw")


@pytest.mark.parametrize("oracle", ["sw", "seeded"])
@pytest.mark.parametrize("tag", ["HHHHHH", "MGSSHHHHHHSSGLVPRGSHM", "GGGGS" * 4, "GKPIPNPLLGLDST"])
@pytest.mark.parametrize("every", [1, 7])
def test_tags_and_linkers_join_nothing(oracle, tag, every):
    made = Proteins()
    plain = [s for _ in range(4) for s in made.family(made.random(80), 10, 0.8)]
    tagged = [s if i % every else tag + s for i, s in enumerate(plain)]
    assert same(lmsum.cluster(tagged, oracle=oracle).labels, [10] * 4)


@pytest.mark.parametrize(("count", "size", "identity"), [(60, 5, 0.9), (150, 3, 0.8), (50, 4, 0.6)])
def test_one_lucky_pair_joins_no_close_knit_families_at_any_level(count, size, identity):
    made = Proteins()
    sequences = [s for _ in range(count) for s in made.family(made.random(120), size, identity)]
    members = lmsum.cluster(sequences).members()
    truth = np.repeat(range(count), size)
    for labels in (
        members["family"],
        members["superfamily"],
        lmsum.cluster(sequences, count).labels,
    ):
        assert lmsum.clustering_distance(labels, truth) <= 0.01


@pytest.mark.parametrize(("size", "draws"), [(8, 60), (200, 12)])
def test_hardly_any_unrelated_sequence_is_put_in_a_group(size, draws):
    made = Proteins()
    runs = [lmsum.cluster([made.random(100) for _ in range(size)]).members() for _ in range(draws)]
    for level, most in (("family", 0.006), ("superfamily", 0.025)):
        assert np.mean([np.array(run[level]) >= 0 for run in runs]) < most


@pytest.mark.parametrize("unit", [3, 9, 33])
def test_repeat_families_hold_together(unit):
    made = Proteins(unit)
    sequences = [
        s for _ in range(2) for s in made.family(made.random(unit) * (200 // unit), 8, 0.95)
    ]
    assert same(lmsum.cluster(sequences).labels, [8, 8])


@pytest.mark.parametrize("size", [4, 40])
def test_a_shared_domain_joins_no_families_but_their_superfamily(size):
    made = Proteins()
    domain, sequences = made.random(100), []
    for place in (0, 150, 300):
        body = made.random(300)
        sequences += made.family(body[:place] + made.like(domain, 0.85) + body[place:], size, 0.85)
    result = lmsum.cluster(sequences)
    assert same(result.labels, [size] * 3)
    assert set(result.members()["superfamily"]) == {0}


@pytest.mark.parametrize(("size", "copies"), [(12, 1), (40, 5), (700, 3)])
def test_a_few_fusions_join_one_of_their_families_and_not_both(size, copies):
    made = Proteins()
    founders = [made.random(length) for length in (120, 150, 100, 130)]
    sequences = [s for founder in founders for s in made.family(founder, size, 0.65)]
    fusions = [s for a, b in pairwise(founders) for s in made.family(a + b, copies, 0.65)]
    labels = lmsum.cluster(sequences + fusions).labels
    assert same(labels[: 4 * size], [size] * 4)
    assert set(labels[4 * size :]) <= set(labels[: 4 * size]) - {-1}


def test_one_chimera_of_ordinary_length_joins_no_families():
    made = Proteins()
    first, second = made.random(200), made.random(200)
    sequences = made.family(first, 30, 0.8) + made.family(second, 30, 0.8)
    labels = lmsum.cluster([*sequences, first[:100] + second[100:]]).labels
    assert same(labels[:60], [30, 30])
    assert labels[60] in (0, 1)


def test_a_few_chimeras_of_ordinary_length_join_no_large_families():
    made = Proteins()
    first, second = made.random(200), made.random(200)
    sequences = made.family(first, 90, 0.7) + made.family(second, 90, 0.7)
    chimeras = [sequences[n][:cut] + sequences[-n][cut:] for n, cut in enumerate((70, 95, 130), 1)]
    labels = lmsum.cluster(sequences + chimeras).labels
    assert same(labels[:180], [90, 90])


def test_fusions_among_the_landmarks_and_in_their_cells_join_no_families():
    made, size = Proteins(), 700
    founders = [made.random(length) for length in (300, 130, 100, 280)]
    sequences = [s for founder in founders for s in made.family(founder, size, 0.55)]
    partners = [(at, (at + size * (1 + at // 7 % 3)) % (4 * size)) for at in range(0, 2800, 112)]
    result = lmsum.cluster(sequences + [sequences[a] + sequences[b] for a, b in partners])
    assert result.summary["stopped_because"] == "no new groups"
    # A protein that is half of a fusion may follow it in the thinning.
    assert lmsum.clustering_distance(result.labels[: 4 * size], np.repeat(range(4), size)) < 0.005


def test_whole_proteins_gather_the_fragments_of_both_their_ends():
    made = Proteins()
    ancestor = made.random(400)
    parts = (ancestor, ancestor[:180], ancestor[220:])
    assert set(lmsum.cluster([s for p in parts for s in made.family(p, 10, 0.85)]).labels) == {0}


@pytest.mark.parametrize(("between", "within"), [(0.7, 0.85), (0.9, 0.96)])
@pytest.mark.parametrize("size", [12, 250])
def test_one_family_alone_shows_its_subfamilies(between, within, size):
    made = Proteins()
    founders = made.family(made.random(300), 4, between)
    result = lmsum.cluster(
        [s for f in founders for s in made.family(f, size, within)], level="subfamily"
    )
    assert same(result.labels, [size] * 4)
    assert set(result.members()["family"]) == {0}


def test_the_representative_is_whole_even_among_many_fragments():
    made = Proteins()
    ancestor = made.random(500)
    fragments = [made.like(ancestor[start : start + 250], 0.9) for start in range(0, 252, 18)]
    sequences = fragments + made.family(ancestor, 2, 0.9)
    result = lmsum.cluster(sequences)
    assert result.representatives in (["14"], ["15"])
    assert set(result.labels) == {0}


def test_the_representative_is_typical_and_not_a_longer_relative():
    made = Proteins()
    ancestor = made.random(300)
    longer = made.like(ancestor, 0.5) + made.random(150)
    result = lmsum.cluster([longer, *made.family(ancestor, 8, 0.9)], 1)
    assert set(result.labels) == {0}
    assert result.representatives != ["0"]


def test_every_placed_protein_has_a_measured_similarity():
    made = lmsum.simulate_families(6000, 250, seed=5)
    result = lmsum.cluster(made.data)
    assert result.summary["oracle"] == "seeded"
    similarity = np.array(result.members()["similarity"])[result.labels >= 0]
    assert similarity.min() >= 0.001
    assert np.mean(similarity > 0.001) > 0.95


@pytest.mark.parametrize("seed", range(3))
def test_a_polyprotein_joins_none_of_its_mature_proteins(seed):
    made = Proteins(seed)
    parts = [made.random(length) for length in (180, 130, 170, 120, 140, 210)]
    ancestors = ["".join(parts), *parts]
    sequences = [s for ancestor in ancestors for s in made.family(ancestor, 4, 0.88)]
    assert same(lmsum.cluster(sequences).labels, [4] * 7)


def test_families_with_runs_of_the_same_few_letters_stay_apart():
    made = Proteins()

    def run():
        return "".join(made.chance.choice(list("SSTTPNQ"), 60))

    ancestors = [run() + made.random(120) + run() for _ in range(15)]
    sequences = [s for ancestor in ancestors for s in made.family(ancestor, 6, 0.75)]
    assert same(lmsum.cluster(sequences).labels, [6] * 15)


def test_near_copies_move_hardly_any_protein(genomes):
    made, count = Proteins(), len(genomes.data)
    copies = [made.like(sequence, 0.98) for sequence in genomes.data]
    before, after = (
        lmsum.cluster(data).labels[:count] for data in (genomes.data, genomes.data + copies)
    )
    assert lmsum.clustering_distance(before[before >= 0], after[before >= 0]) < 0.02


def test_short_peptides_cluster():
    made = Proteins(3)
    founders = [made.random(12) for _ in range(3)]
    peptides = [f[:at] + made.random(1) + f[at + 1 :] for f in founders for at in range(0, 12, 2)]
    assert same(lmsum.cluster(peptides).labels, [6] * 3)


def test_with_k_orphans_stay_unassigned(genomes):
    result = lmsum.cluster(genomes.data, 300)
    assert result.summary["k"] == 300
    assert np.mean(result.labels[genomes.labels == -1] == -1) > 0.98


@pytest.mark.parametrize("options", [{}, {"level": "superfamily"}, {"k": 600}])
def test_assign_asks_for_the_same_evidence(genomes, options):
    run, made = lmsum.cluster(genomes.data, **options), Proteins()
    relatives = [made.like(sequence, 0.95) for sequence in genomes.data[::10]]
    assert np.mean(run.predict(relatives) == run.labels[::10]) > 0.97
    assert np.mean(run.predict(list(map(made.shuffled, relatives))) >= 0) <= 0.01


def test_weak_hits_count_among_remote_relatives_but_let_no_stranger_into_assign():
    made = Proteins()
    sequences = [s for _ in range(4) for s in made.family(made.random(100), 80, 0.38)]
    run = lmsum.cluster(sequences, 4)
    assert lmsum.evaluate(run, np.repeat(range(4), 80)).error < 0.05
    assert np.mean(run.predict(list(map(made.shuffled, sequences))) >= 0) <= 0.02


def test_confidence_is_lower_between_two_families():
    made = Proteins()
    first, second = made.random(150), made.random(150)
    run = lmsum.cluster(made.family(first, 10) + made.family(second, 10))
    pure, chimera = lmsum.assign(run, [made.like(first, 0.8), first[:75] + second[75:]]).confidence
    assert chimera < 0.65 < 0.9 < pure


def test_an_option_without_effect_gets_a_warning(families):
    def warnings(**options):
        return " ".join(lmsum.cluster(families.data, 3, **options).summary["warnings"])

    assert "evalue has no effect" in warnings(oracle_options={"evalue": 1e-9})
    assert "no effect" not in warnings(oracle_options={"evalue": 1e-3}, method="minsum")
    assert "--landmarks has no effect" in warnings(landmarks=9, method="spectral")
    with pytest.raises(lmsum.OptionError, match="give one of them"):
        warnings(level="family")
