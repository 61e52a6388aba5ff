"""`subfamily` with genomes, on simulated ones: duplications part, and speciations do not."""

from pathlib import Path

import pytest

import lmsum
from support import Proteins


def written(genomes, folder="in"):
    """A FASTA file per genome. Returns the files, and each record's orthogroup."""
    Path(folder).mkdir(exist_ok=True)
    files = [Path(folder, f"{name}.faa") for name in genomes]
    for file, (name, genes) in zip(files, genomes.items(), strict=True):
        file.write_text("".join(f">{name}_{at}\n{s}\n" for at, (_, s) in enumerate(genes)))
    return files, [group for genes in genomes.values() for group, _ in genes]


def descendant(made, genes, kept):
    return [(group, made.like(sequence, kept)) for group, sequence in genes]


def ancestor(made, families=30, pairs=8, kept=0.8, length=150):
    """Single genes, and pairs of old paralogues."""
    genes = [made.random(length) for _ in range(families)]
    genes += [s for _ in range(pairs) for s in made.family(made.random(length), 2, kept)]
    return list(enumerate(genes))


def species(made, root, strains=1):
    """((A, B), C), each in so many strains."""
    ab = descendant(made, root, 0.93)
    tips = {"A": descendant(made, ab, 0.92), "B": descendant(made, ab, 0.92)}
    tips["C"] = descendant(made, root, 0.86)
    return {
        f"{name}{n}": descendant(made, genes, 0.995)
        for name, genes in tips.items()
        for n in range(strains)
    }


def orthogroups(files, **options):
    return lmsum.cluster(files, level="orthogroup", **options)


@pytest.mark.parametrize("strains", [1, 2, 5])
def test_old_paralogues_are_apart_and_sister_strains_change_nothing(strains):
    made = Proteins()
    files, truth = written(species(made, ancestor(made), strains))
    result = orthogroups(files)
    assert (result.summary["genomes"], result.summary["level"]) == (True, "subfamily")
    assert lmsum.clustering_distance(result.labels, truth) == 0
    assert len(set(result.members()["family"])) == 38


def test_a_recent_duplicate_stays_in_its_orthogroup():
    made = Proteins()
    genomes = species(made, ancestor(made), 2)
    copies = descendant(made, genomes["A0"][:6], 0.93)
    for name in ("A0", "A1"):
        genomes[name] += descendant(made, copies, 0.995)
    files, truth = written(genomes)
    assert lmsum.clustering_distance(orthogroups(files).labels, truth) == 0


def test_two_strains_part_paralogues_that_thinning_would_put_under_one_leader():
    made = Proteins()
    root = ancestor(made, families=500, pairs=60, kept=0.88, length=250)
    files, truth = written({name: descendant(made, root, 0.99) for name in "AB"})
    result = orthogroups(files)
    assert result.summary["leaders"] < result.summary["distinct"]
    assert lmsum.clustering_distance(result.labels, truth) == 0
    assert orthogroups(files, genomes=False).summary["k"] == 560


def test_incomplete_genomes_and_one_that_is_given_twice():
    made = Proteins()
    genomes = species(made, ancestor(made, families=60), 2)
    for name in ("A1", "B0", "C1"):
        genomes[name] = [gene for gene in genomes[name] if made.chance.random() < 0.6]
    files, truth = written(genomes | {"again": genomes["C0"]})
    assert lmsum.clustering_distance(orthogroups(files).labels, truth) == 0


def test_a_genome_full_of_duplicates_beside_a_small_one():
    made = Proteins()
    root = ancestor(made, families=60, pairs=0)
    large = descendant(made, root, 0.8) + [(100 + n, made.random(150)) for n in range(120)]
    large = [gene for _ in range(3) for gene in descendant(made, large, 0.93)]
    files, truth = written({"large": large, "small": descendant(made, root, 0.8)})
    result = orthogroups(files)
    assert result.summary["genomes"]
    assert lmsum.clustering_distance(result.labels, truth) < 0.02


@pytest.mark.parametrize("split", ["chunks", "by family"])
def test_several_files_are_not_always_genomes(cli, split):
    made = Proteins()
    genes = [gene for genes in species(made, ancestor(made, 60), 2).values() for gene in genes]
    if split == "chunks":
        genes = [genes[at] for at in made.chance.permutation(len(genes))]
        parts = {f"part{n}": genes[n::4] for n in range(4)}
    else:
        parts = {f"og{n}": [gene for gene in genes if gene[0] == n] for n in range(76)}
    files, _ = written(parts)
    result = orthogroups(files)
    assert result.summary["genomes"] is False
    as_one = lmsum.cluster([s for part in parts.values() for _, s in part], level="subfamily")
    assert result.labels.tolist() == as_one.labels.tolist()
    cli("cluster", "in", "--genomes", "-o", "out")
    assert Path("out/genomes.nwk").exists()


def test_genomes_needs_several_sources(cli, fasta):
    assert "--sources" in cli("cluster", fasta, "--genomes", "-o", "out", code=1).err


def test_the_genomes_tree_and_any_order_of_the_files():
    made = Proteins()
    files, _ = written(species(made, ancestor(made), 2))
    result, turned = orthogroups(files, output="out"), orthogroups(files[::-1])
    assert sorted(result.table().splitlines()) == sorted(turned.table().splitlines())
    clades, open_ones = [], []
    for token in (
        Path("out/genomes.nwk").read_text().replace("(", ",(,").replace(")", ",),").split(",")
    ):
        if token == "(":
            open_ones.append(set())
        elif token == ")":
            clades.append(open_ones.pop())
        elif token[:1].isalpha():
            for clade in open_ones:
                clade.add(token[:2])
    assert {"A0", "A1", "B0", "B1"} in clades
    assert all({f"{name}0", f"{name}1"} in clades for name in "ABC")


def test_update_and_assign_keep_paralogues_apart():
    made = Proteins()
    files, truth = written(species(made, ancestor(made), 2))
    run, count = orthogroups(files[:-1]), len(truth) // 6
    assert lmsum.assign(run, files[-1]).labels.tolist() == run.labels[:count].tolist()
    assert lmsum.update(run, files[-1]).labels.tolist() == run.labels[:count].tolist() * 6


def test_the_genomes_are_part_of_a_kept_answers_key():
    made = Proteins()
    root = ancestor(made, families=500, pairs=60, kept=0.88, length=250)
    a, b = (descendant(made, root, 0.99) for _ in "AB")
    first = orthogroups(written({"A": a, "B": b})[0], genomes=True)
    # The same proteins, dealt out so that each genome has one paralogue of a pair twice.
    files, _ = written(
        {"A": a[:500] + a[500::2] + b[500::2], "B": b[:500] + a[501::2] + b[501::2]}, "other"
    )
    second = orthogroups(files, genomes=True)
    assert second.table() == orthogroups(files, genomes=True, cache=False).table()
    assert first.summary["k"] == 620 > second.summary["k"]
