"""Orthogroups as a biologist would check them, and Proteinortho beside them."""

import logging
import re
import tempfile
from collections import Counter, defaultdict
from pathlib import Path

import lmsum
from harness import THREADS, Results, parser, percent, timed, write_table
from labelled_sets import GENOMES, error_of, genome_files, genome_records

PARALOGUES = {
    "GyrA and ParC": ("DNA gyrase subunit A", "topoisomerase IV subunit A"),
    "GyrB and ParE": (r"\(ATP-hydrolyzing\) subunit B", "topoisomerase IV subunit B"),
    "DnaK and HscA": ("molecular chaperone DnaK", "chaperone HscA"),
    "RF1 and RF2": ("peptide chain release factor 1", "peptide chain release factor 2"),
    "EF-Tu and SelB": ("elongation factor Tu", "selenocysteine-specific translation elongation"),
}
"""By RefSeq's descriptions."""


def orthogroups(files, work):
    return lmsum.cluster(files, level="orthogroup", cache=work / "cache")


def single_copy_core(data, work, genomes, among):
    """The orthogroups with one gene in each of the first `among` genomes."""
    files = [data / "genomes" / "bacteria" / f"{name}.fa.gz" for name in genomes]
    counts = orthogroups(files, work).counts()
    rows = zip(counts["cluster"], *(counts[name] for name in genomes[:among]), strict=True)
    return sum(cluster >= 0 and set(copies) == {1} for cluster, *copies in rows)


def known_genes(data, work):
    members = orthogroups(genome_files(data, "bacteria10"), work).members()
    rows = list(zip(*(members[name] for name in ("description", "source", "cluster")), strict=True))
    ribosomal = defaultdict(list)
    for description, source, cluster in rows:
        if name := re.search(r"[35]0S ribosomal protein ([\w/]+)( \[|$)", description):
            ribosomal[name[1]].append((source, cluster))
    universal = [found for found in ribosomal.values() if len(dict(found)) == 10]
    whole = sum(len({cluster for _, cluster in found}) == 1 for found in universal)

    def home(pattern):
        found = Counter(cluster for text, _, cluster in rows if re.search(pattern, text))
        return found.most_common(1)[0][0]

    apart = [name for name, (one, other) in PARALOGUES.items() if home(one) != home(other)]
    return whole, len(universal), apart


def proteinortho(data, folder, genomes):
    """Its groups for the records of those genomes, with its default options, and its time."""
    records = list(genome_records(data, folder, genomes))
    labels = [-1] * len(records)
    with tempfile.TemporaryDirectory() as scratch:
        texts = defaultdict(str)
        for at, (genome, _, sequence) in enumerate(records):
            texts[Path(scratch) / f"{genome}.faa"] += f">s{at}\n{sequence}\n"
        for path, text in texts.items():
            path.write_text(text)
        seconds = timed(["env", "-C", scratch, "proteinortho", f"-cpus={THREADS}", *texts]).seconds
        lines = (Path(scratch) / "myproject.proteinortho.tsv").read_text().splitlines()[1:]
    for group, line in enumerate(lines):
        for at in re.findall(r"\bs(\d+)", line):
            labels[int(at)] = group
    return labels, seconds


def peer_on_fungi(data):
    labels, seconds = proteinortho(data, *GENOMES["fungi6"])
    truth = [words[2] for _, words, _ in genome_records(data, *GENOMES["fungi6"])]
    return f"{percent(error_of(truth, labels))}, in {seconds:.0f} s"


def peer_on_strains(data):
    labels, seconds = proteinortho(data, "bacteria", "PCC7942 UTEX2973")
    groups = defaultdict(list)
    for label, (genome, *_) in zip(
        labels, genome_records(data, "bacteria", "PCC7942 UTEX2973"), strict=True
    ):
        groups[label].append(genome)
    core = sum(label >= 0 and len(each) == len(set(each)) == 2 for label, each in groups.items())
    return f"{core:,}, in {seconds:.0f} s"


def main(data, work, docs, only):
    if "checks" in only:
        whole, universal, apart = known_genes(data, work)
        marine = ["MED4", "WH8102", "MIT9515", "BL107"]
        before, after = (single_copy_core(data, work, marine[:n], 2) for n in (2, 4))
        twins = single_copy_core(data, work, ["PCC7942", "UTEX2973"], 2)
        rows = [
            [
                "Single-copy core of `PCC7942` and `UTEX2973`, which are nearly identical",
                f"{twins:,}",
            ],
            ["That of `MED4` and `WH8102`", f"{before:,}"],
            ["The same two, once their sisters `MIT9515` and `BL107` are added", f"{after:,}"],
            [
                f"`bacteria10`: of {universal} universal ribosomal proteins, those in one piece",
                str(whole),
            ],
            ["`bacteria10`: old paralogues that are apart", "; ".join(apart)],
            ["Those that are not", "; ".join(sorted(PARALOGUES.keys() - apart)) or "None of these"],
        ]
        write_table(docs, "orthogroups", ["Check", "Result"], rows)
    if "proteinortho" in only:
        results = Results(work / "orthogroups.json")
        cases = {
            "Single-copy core of `PCC7942` and `UTEX2973`": peer_on_strains,
            "`fungi6`: error": peer_on_fungi,
        }
        rows = [[title, results.get(title, measure, data)] for title, measure in cases.items()]
        write_table(docs, "proteinortho", ["Case", "Proteinortho"], rows)


if __name__ == "__main__":
    logging.getLogger("lmsum").setLevel(logging.ERROR)
    main(**vars(parser(__doc__, ["checks", "proteinortho"]).parse_args()))
