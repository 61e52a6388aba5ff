"""The last lines of a run speak of what the user gave."""

import pytest

from lmsum_cli.closing import print_summary
from made_up_runs import one_family, three_genomes


@pytest.fixture
def lines(capsys):
    def printed(**facts):
        print_summary(three_genomes().summary | facts, "out")
        return capsys.readouterr().out.splitlines()

    return printed


def test_genomes(lines):
    assert lines(k=5) == [
        "14 proteins in 5 families, 2 unassigned (1.0 s)",
        "Families in 3 genomes: 2 core (1 single-copy), 2 soft core, 1 accessory",
        "5 genes that only one genome has: 2 singletons, and 3 in 2 unique families",
        "Results: out",
    ]
    assert lines(level="subfamily", genomes=True)[1].startswith("Orthogroups in 3 genomes")


def test_files_that_are_not_genomes(lines):
    assert lines(level="subfamily", genomes=False)[1:3] == [
        "Subfamilies in 3 files: 2 core (1 single-copy), 1 accessory, 2 unique",
        "The files were not taken for genomes. If they are, add --genomes.",
    ]


def test_an_update(lines):
    update = {"old_records": 9, "new_records": 5, "new_clusters": 1, "merged": [[1, 2]]}
    assert lines(update=update | {"split": []}, queries_cached=9)[-2:] == [
        "Added 5 proteins to 9. Families: 1 new, 2 merged into 1, 0 split",
        "Results: out",
    ]


def test_the_search_is_mentioned_only_on_request_or_when_resumed(cli, fasta):
    assert len(cli("cluster", fasta, "-o", "out").out.splitlines()) == 2
    resumed = cli("cluster", fasta, "-o", "out").out.splitlines()[1]
    assert resumed.startswith("Resumed. Queries: 0 computed, ")
    verbose = cli("cluster", fasta, "-o", "out", "--no-cache", "-v").out
    assert ("Search: " in verbose, "Queries: " in verbose) == (True, True)


def test_one_family_points_to_its_subfamilies(capsys):
    print_summary(one_family().summary, "out")
    hint = "This is one family. For the 4 subfamilies, see report.html, or add --level subfamily."
    assert capsys.readouterr().out.splitlines()[1] == hint
