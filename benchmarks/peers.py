"""The peers, at the settings that suit families best. None of them can be given k."""

import tempfile
from pathlib import Path

from harness import THREADS, Usage, timed

MMSEQS, DIAMOND, DIAMOND_MCL = "MMseqs2", "DIAMOND", "DIAMOND + MCL"


def run_peer(name: str, fasta: Path, n: int) -> tuple[list[int], Usage]:
    """The labels of the records s0 to s(n - 1). A record that the peer omits is alone."""
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        usages = [timed(command) for command in _commands(name, fasta, folder)]
        lines = [line.split("\t") for line in (folder / "out_cluster.tsv").read_text().splitlines()]
    labels = list(range(n))
    for head, *members in lines:
        for member in members:
            labels[int(member[1:])] = int(head[1:])
    return labels, Usage(sum(u.seconds for u in usages), max(u.peak_gb for u in usages))


def _commands(name: str, fasta: Path, folder: Path) -> list[list]:
    out, threads = folder / "out_cluster.tsv", ["--threads", THREADS]
    if name == MMSEQS:
        settings = ["-s", 7.5, "-c", 0, "--cluster-mode", 1]
        return [
            ["mmseqs", "easy-cluster", fasta, folder / "out", folder / "tmp", *settings, *threads]
        ]
    if name == DIAMOND:
        return [["diamond", "deepclust", "-d", fasta, "-o", out, "--member-cover", 0, *threads]]
    database, hits = folder / "db", folder / "hits.abc"
    search = [
        "--very-sensitive",
        "-k",
        250,
        "-e",
        1e-3,
        "--outfmt",
        6,
        "qseqid",
        "sseqid",
        "evalue",
    ]
    return [
        ["diamond", "makedb", "--in", fasta, "-d", database],
        ["diamond", "blastp", "-q", fasta, "-d", database, *search, "-o", hits, *threads],
        ["mcl", hits, "--abc", "--abc-neg-log10", "-abc-tf", "ceil(200)", "-I", 1.2, "-o", out],
    ]
