from collections import Counter
from pathlib import Path

import numpy as np
import pytest

import lmsum


def shared_words(first, second, size=4):
    words = [{s[i : i + size] for i in range(len(s) - size + 1)} for s in (first, second)]
    return len(words[0] & words[1])


def test_genomes_have_what_real_ones_have():
    made = lmsum.simulate_genomes(1200, 200, genomes=6)
    labels, sources = made.labels.tolist(), made.sources
    assert (len(made.ids), len(set(made.ids)), labels.count(-1)) == (1260, 1260, 60)
    assert set(labels) == set(range(-1, 200))
    copies = Counter(zip(labels, sources, strict=True))
    table = np.array([[copies[f, s] for s in sorted(set(sources))] for f in range(200)])
    assert (table == 1).all(axis=1).sum() >= 60
    assert (table == 0).any(axis=1).sum() >= 30
    assert (table > 1).any(axis=1).sum() >= 15
    assert ((table > 0).sum(axis=1) == 1).sum() >= 5
    orthologues = Counter(zip(made.subfamilies.tolist(), sources, strict=True))
    assert {count for (group, _), count in orthologues.items() if group >= 0} == {1}

    lengths, in_family = np.array([len(s) for s in made.data]), made.labels >= 0
    cut = np.array(["fragment" in text for text in made.descriptions])
    assert 250 < lengths[in_family].mean() < 350
    assert 15 < cut.sum() < 60
    assert lengths[cut].mean() < 0.7 * lengths[in_family].mean()
    assert sum(len(set(lengths[(made.labels == f) & ~cut])) > 1 for f in range(200)) > 150


def test_some_unrelated_families_share_a_domain():
    made = lmsum.simulate_genomes(150, 150, genomes=1, length=1200, identity=1, strangers=0)
    words = [{s[i : i + 9] for i in range(len(s) - 8)} for s in made.data]
    seen = Counter(word for own in words for word in own)
    sharing = sum(any(seen[word] > 1 for word in own) for own in words)
    assert 4 <= sharing < 25  # Chance alone gives under 1.


def test_identity_sets_the_divergence():
    def kept(identity):
        made = lmsum.simulate_genomes(40, 20, genomes=2, identity=identity, strangers=0)
        pairs = np.argsort(made.labels).reshape(-1, 2)
        return sum(shared_words(made.data[a], made.data[b]) for a, b in pairs)

    assert kept(0.9) > 2 * kept(0.5) > 0


@pytest.mark.parametrize(
    ("n", "k", "genomes"), [(1, 1, 1), (7, 7, 7), (9, 2, 9), (50, 1, 3), (30, 12, 2), (40, 10, 1)]
)
def test_any_shape_adds_up(n, k, genomes):
    made = lmsum.simulate_genomes(n, k, genomes=genomes, length=10, strangers=0)
    assert (len(made.data), len(set(made.labels)), len(set(made.sources))) == (n, k, genomes)
    assert all(sequence.isalpha() for sequence in made.data)


def test_the_command_writes_a_labelled_folder(cli):
    command = ("simulate", "genomes", "-n", 40, "-k", 8, "-o", "made.v1")
    assert "42 simulated proteins in 6 genomes" in cli(*command).out
    made = lmsum.simulate_genomes(40, 8)
    lines = "".join(file.read_text() for file in sorted(Path("made.v1").iterdir())).splitlines()
    assert lines[1::2] == made.data
    assert all(" simulated " in header for header in lines[::2])
    assert lmsum.evaluate(made, "made.v1.labels.tsv").error == 0

    assert "--force" in cli(*command, code=1).err
    assert "sim4.fa would be taken" in cli(*command, "--force", "--genomes", 3, code=1).err
    assert "genomes <= n" in cli(*command, "--genomes", 41, code=2).err
