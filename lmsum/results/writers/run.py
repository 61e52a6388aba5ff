"""The files of a run's output folder."""

import json
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path

import numpy as np

from lmsum.notices import Notices, excerpt, some_of
from lmsum.results.model import FILE_NAME as MODEL_FILE
from lmsum.results.state import FILE_NAME as STATE_FILE
from lmsum.results.writers import exports, tsv
from lmsum.results.writers.data import RunData
from lmsum.results.writers.folder import Content, OutputFolder
from lmsum.results.writers.newick import newick
from lmsum.results.writers.report import report_html
from lmsum_core.arrays import UNASSIGNED
from lmsum_core.errors import OptionError

_Writers = dict[str, Callable[[RunData], Content]]
_TABLES: _Writers = {
    "clusters.tsv": tsv.clusters_table,
    "members.tsv": tsv.members_table,
    "families.tsv": tsv.families_table,
}
_ALWAYS = (*_TABLES, "representatives.fasta", "report.html", MODEL_FILE, STATE_FILE, "summary.json")
_COUNTS = "counts.tsv"
_ON_REQUEST: dict[str, _Writers] = {
    "mmseqs": {"clusters.mmseqs.tsv": exports.mmseqs},
    "mcl": {"clusters.mcl": exports.mcl},
    "orthofinder": {
        "Orthogroups.tsv": exports.orthogroups,
        "Orthogroups.GeneCount.tsv": exports.gene_counts,
        "Orthogroups_SingleCopyOrthologues.txt": exports.single_copy_orthogroups,
        "Orthogroups_UnassignedGenes.tsv": exports.unassigned_genes,
    },
    "roary": {"gene_presence_absence.Rtab": exports.roary},
    "cdhit": {"clusters.clstr": exports.cdhit},
    "newick": {"tree.nwk": newick},
    "cytoscape": {"network.tsv": exports.cytoscape},
}
_SEPARATORS = {"orthofinder": ",", "cdhit": "..."}
"""What ends an id for the readers of these formats, which have no way to escape it."""


def check_run_folder(path: Path, inputs: Sequence[Path], formats: Iterable[str]) -> None:
    """Before the work starts: raise if its files could not be written there."""
    names = list(_ALWAYS)
    if len(inputs) > 1 or any(each.is_dir() for each in inputs):
        names.append(_COUNTS)
    for each in formats:
        names += ["clusters/cluster_0.fasta"] if each == "fasta" else _ON_REQUEST[each]
    OutputFolder(path, "run", inputs).check(names)


def check_formats(formats: Iterable[str], kind: str) -> None:
    for name in formats:
        if name in ("fasta", "cdhit") and kind != "sequences":
            raise OptionError(f"--format {name} needs sequences, and the input holds {kind}.")


def write_run(run: RunData, path: Path, formats: Sequence[str]) -> None:
    """summary.json appears last, and so marks a finished run."""
    check_formats(formats, run.dataset.kind)
    _warn_of_losses(run, formats)
    files = {name: write(run) for name, write in _TABLES.items()}
    if len(run.copies.sources) > 1:
        files[_COUNTS] = tsv.counts_table(run)
    if run.clustering is not None and run.representatives is not None:
        if run.dataset.kind == "sequences":
            heads = run.representatives[run.clusters].tolist()
            files["representatives.fasta"] = exports.fasta(run, heads)
        files["report.html"] = [report_html(run, run.clustering, run.representatives)]
        files[MODEL_FILE] = run.model.encode()
    if run.state is not None:
        files[STATE_FILE] = run.state.encode()
    for each in formats:
        if each == "fasta":
            files |= _fasta_files(run)
        else:
            files |= {name: write(run) for name, write in _ON_REQUEST[each].items()}
    files["summary.json"] = [json.dumps(run.summary, indent=2), "\n"]
    OutputFolder(path, "run", (*run.dataset.paths, *run.other_inputs)).write(files)


def _fasta_files(run: RunData) -> dict[str, Content]:
    names = [*(f"cluster_{number}" for number in range(run.k)), "unassigned"]
    groups = zip(names, [*run.members, run.unassigned], strict=True)
    return {f"clusters/{name}.fasta": exports.fasta(run, each) for name, each in groups if each}


def _warn_of_losses(run: RunData, formats: Sequence[str]) -> None:
    """Say what a format cannot hold, in the log and in the run's summary."""
    notices = Notices(warnings=run.summary["warnings"])
    for name, separator in _SEPARATORS.items():
        ids = run.dataset.records.ids if name in formats else []
        if split := [excerpt(each) for each in ids if separator in each]:
            notices.warn(
                f"Readers of {name} files may cut these ids at {separator!r}: {some_of(split)}."
            )
    if "cdhit" in formats and np.isnan(run.similarity[run.labels != UNASSIGNED]).any():
        notices.warn("clusters.clstr says 0.00% where a similarity is not known.")
