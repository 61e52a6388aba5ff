"""The peers, at the settings that suit families best. None of them can be given k."""

import tempfile
from pathlib import Path

from harness import THREADS, Usage, timed

MMSEQS, DIAMOND, DIAMOND_MCL = "MMseqs2", "DIAMOND", "DIAMOND + MCL"


def run_peer(name: str, fasta: Path, n: int, cover: int = 0) -> tuple[list[int], Usage]:
    """The labels of the records s0 to s(n - 1). A record that the peer omits is alone.

    `cover` is the percentage of a member that must align: 50 suits full-length proteins.
    """
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        usages = [timed(command) for command in commands(name, fasta, folder, cover)]
        lines = [line.split("\t") for line in (folder / "out_cluster.tsv").read_text().splitlines()]
    labels = list(range(n))
    for head, *members in lines:
        for member in members:
            labels[int(member[1:])] = int(head[1:])
    return labels, Usage(sum(u.seconds for u in usages), max(u.peak_gb for u in usages))


def commands(name: str, fasta: Path, folder: Path, cover: int = 0) -> list[list]:
    out, threads = folder / "out_cluster.tsv", ["--threads", THREADS]
    if name == MMSEQS:
        settings = ["-s", 7.5, "-c", cover / 100, "--cluster-mode", 1]
        return [
            ["mmseqs", "easy-cluster", fasta, folder / "out", folder / "tmp", *settings, *threads]
        ]
    if name == DIAMOND:
        return [["diamond", "deepclust", "-d", fasta, "-o", out, "--member-cover", cover, *threads]]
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
