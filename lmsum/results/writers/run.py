"""The files of a run's output folder."""

import json
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

from lmsum.results.model import FILE_NAME as MODEL_FILE
from lmsum.results.writers.data import RunData
from lmsum.results.writers.folder import Content, OutputFolder
from lmsum.results.writers.report import report_html
from lmsum_core.errors import OptionError

_ALWAYS = ("clusters.tsv", "representatives.fasta", "report.html", MODEL_FILE, "summary.json")
_ON_REQUEST = {
    "mmseqs": "clusters.mmseqs.tsv",
    "mcl": "clusters.mcl",
    "fasta": "clusters/cluster_0.fasta",
}
_RECORDS_PER_WRITE = 10_000


def check_run_folder(path: Path, inputs: Sequence[Path], formats: Iterable[str]) -> None:
    """Before the work starts: raise if its files could not be written there."""
    OutputFolder(path, "run", inputs).check([*_ALWAYS, *(_ON_REQUEST[f] for f in formats)])


def check_formats(formats: Iterable[str], kind: str) -> None:
    if "fasta" in formats and kind != "sequences":
        raise OptionError(f"--format fasta needs sequences, and the input holds {kind}.")


def write_run(run: RunData, path: Path, formats: Sequence[str]) -> None:
    """summary.json appears last, and so marks a finished run."""
    check_formats(formats, run.dataset.kind)
    files: dict[str, Content] = {"clusters.tsv": clusters_table(run)}
    if run.clustering is not None and run.representatives is not None:
        if run.dataset.kind == "sequences":
            files["representatives.fasta"] = _fasta(run, run.representatives)
        files["report.html"] = [report_html(run, run.clustering, run.representatives)]
        files[MODEL_FILE] = run.model.encode()
    if "mmseqs" in formats:
        files[_ON_REQUEST["mmseqs"]] = (
            f"{head}\t{member}\n" for head, members in _groups(run) for member in members
        )
    if "mcl" in formats:
        files[_ON_REQUEST["mcl"]] = ("\t".join(members) + "\n" for _, members in _groups(run))
    if "fasta" in formats:
        names = [*(f"cluster_{number}" for number in range(len(run.members))), "unassigned"]
        for name, records in zip(names, [*run.members, run.unassigned], strict=True):
            if len(records):
                files[f"clusters/{name}.fasta"] = _fasta(run, records)
    files["summary.json"] = [json.dumps(run.summary, indent=2), "\n"]
    OutputFolder(path, "run", (*run.dataset.paths, *run.other_inputs)).write(files)


def clusters_table(run: RunData) -> Iterator[str]:
    yield "id\tcluster\trepresentative\tconfidence\n"
    # The last entry serves the label -1.
    middles = [f"\t{n}\t{name}\t" for n, name in enumerate(run.model.representatives)] + [
        "\t-1\t\t"
    ]
    for start in range(0, len(run.labels), _RECORDS_PER_WRITE):
        span = slice(start, start + _RECORDS_PER_WRITE)
        columns = (
            run.dataset.records.ids[span],
            run.labels[span].tolist(),
            run.confidence[span].tolist(),
        )
        rows = zip(*columns, strict=True)
        yield "".join([f"{name}{middles[label]}{sure:.3f}\n" for name, label, sure in rows])


def _groups(run: RunData) -> Iterator[tuple[str, list[str]]]:
    """These formats have no "unassigned", so each such record is a group of its own."""
    ids = run.dataset.records.ids
    for head, records in zip(run.model.representatives, run.members, strict=True):
        if len(records):
            yield head, sorted((ids[record] for record in records), key=head.__ne__)
    for record in run.unassigned:
        yield ids[record], [ids[record]]


def _fasta(run: RunData, numbers: Iterable[int]) -> Iterator[str]:
    records = run.dataset.records
    for number in numbers:
        description = records.descriptions[number] if records.descriptions else ""
        header = f"{records.ids[number]} {description}" if description else records.ids[number]
        yield f">{header}\n{records.values[number]}\n"
