"""The files of a run's output folder."""

import json
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from functools import partial
from pathlib import Path

import numpy as np

from lmsum.notices import Notices, Progress, excerpt, some_of
from lmsum.results.model import FILE_NAME as MODEL_FILE
from lmsum.results.state import FILE_NAME as STATE_FILE
from lmsum.results.writers import core_alignment, exports, roary, tsv
from lmsum.results.writers.data import RunData
from lmsum.results.writers.fasta import fasta, stand_ins
from lmsum.results.writers.folder import Content, OutputFolder
from lmsum.results.writers.newick import genomes_newick, newick
from lmsum.results.writers.report import report_html
from lmsum_core.arrays import UNASSIGNED, Ints
from lmsum_core.errors import OptionError

_Writers = dict[str, Callable[[RunData], Content]]
_TABLES: _Writers = {
    "clusters.tsv": tsv.clusters_table,
    "members.tsv": tsv.members_table,
    "families.tsv": tsv.families_table,
}
_ALWAYS = (*_TABLES, "representatives.fasta", "report.html", MODEL_FILE, STATE_FILE, "summary.json")
_COUNTS, _GENOMES, _GENOME_TREE = "counts.tsv", "genomes.tsv", "genomes.nwk"
_ON_REQUEST: dict[str, _Writers] = {
    "mmseqs": {"clusters.mmseqs.tsv": exports.mmseqs},
    "mcl": {"clusters.mcl": exports.mcl},
    "orthofinder": {
        "Orthogroups.tsv": exports.orthogroups,
        "Orthogroups.GeneCount.tsv": exports.gene_counts,
        "Orthogroups_SingleCopyOrthologues.txt": exports.single_copy_orthogroups,
        "Orthogroups_UnassignedGenes.tsv": exports.unassigned_genes,
    },
    "roary": {
        "gene_presence_absence.Rtab": roary.rtab,
        "gene_presence_absence.csv": roary.annotated,
    },
    "cdhit": {"clusters.clstr": exports.cdhit},
    "newick": {"tree.nwk": newick},
    "cytoscape": {"network.tsv": exports.cytoscape},
}
_SUBFOLDERS = {
    "fasta": ["clusters/cluster_0.fasta"],
    "core": [core_alignment.ALIGNMENT, core_alignment.PARTITIONS],
}
"""The formats with a file per cluster, and names that they are sure to need."""
_SEPARATORS = {"orthofinder": ",", "cdhit": "..."}
"""What ends an id for the readers of these formats, which have no way to escape it."""


def check_run_folder(path: Path, inputs: Sequence[Path], formats: Iterable[str]) -> None:
    """Before the work starts: raise if its files could not be written there."""
    names = list(_ALWAYS)
    if len(inputs) > 1 or any(each.is_dir() for each in inputs):
        names += [_COUNTS, _GENOMES, _GENOME_TREE]
    for each in formats:
        names += _SUBFOLDERS.get(each) or _ON_REQUEST[each]
    OutputFolder(path, "run", inputs).check(names)


def check_formats(formats: Collection[str], kind: str) -> None:
    for name in formats:
        if name in ("fasta", "cdhit", "core") and kind != "sequences":
            raise OptionError(f"--format {name} needs sequences, and the input holds {kind}.")


def write_run(
    run: RunData, path: Path, formats: Sequence[str], progress: Progress | None = None
) -> None:
    """summary.json appears last, and so marks a finished run."""
    check_formats(formats, run.dataset.kind)
    core_alignment.check_core(formats, run.dataset)
    notices = Notices(progress, warnings=run.summary["warnings"])
    _warn_of_losses(run, formats, notices)
    files = {name: write(run) for name, write in _TABLES.items()}
    if len(run.copies.sources) > 1:
        files[_COUNTS] = tsv.counts_table(run)
    if run.checks is not None:
        files[_GENOMES] = tsv.genomes_table(run)
    if run.dataset.kind == "sequences":
        files |= _fasta_files(run, "fasta" in formats, notices)
    if "core" in formats:
        files |= core_alignment.core_files(run, notices)
        notices.step("Writing")
    for each in formats:
        files |= {name: write(run) for name, write in _ON_REQUEST.get(each, {}).items()}
    if run.clustering is not None and run.representatives is not None:
        if (tree := run.clustering.genome_tree) is not None:
            files[_GENOME_TREE] = genomes_newick(tree, run.copies.sources)
        files["report.html"] = _when_due(
            partial(report_html, run, run.clustering, run.representatives)
        )
        files[MODEL_FILE] = lambda file: run.whole_model.write(file)
    if run.state is not None:
        files[STATE_FILE] = run.state.write
    files["summary.json"] = [json.dumps(run.summary, indent=2), "\n"]
    # The largest file needs nothing that the others work out, and mostly waits for the disk.
    has_threads = run.summary["options"].get("threads") != 1
    folder = OutputFolder(path, "run", (*run.dataset.paths, *run.other_inputs))
    folder.write(files, meanwhile=[STATE_FILE] if has_threads and STATE_FILE in files else [])


def _when_due(make: Callable[[], str]) -> Iterator[str]:
    yield make()


def _fasta_files(run: RunData, per_cluster: bool, notices: Notices) -> dict[str, Content]:
    groups: dict[str, Ints] = {}
    if run.representatives is not None:
        groups["representatives.fasta"] = run.representatives[run.clusters]
    if per_cluster:
        names = [*(f"cluster_{number}" for number in range(run.k)), "unassigned"]
        members = zip(
            names, [*map(run.members_of, range(run.k)), run.members_of(UNASSIGNED)], strict=True
        )
        groups |= {f"clusters/{name}.fasta": each for name, each in members if len(each)}
    if renamed := stand_ins(run.dataset.records.ids if groups else []):
        old, new = next(iter(renamed.items()))
        notices.warn(
            f"An id in FASTA ends at a space, so in those files {excerpt(old)} and the like are "
            f"written as {excerpt(new)}, with the exact id at the end of the header."
        )
    return {name: fasta(run, records, renamed) for name, records in groups.items()}


def _warn_of_losses(run: RunData, formats: Sequence[str], notices: Notices) -> None:
    """Say what a format cannot hold, in the log and in the run's summary."""
    for name, separator in _SEPARATORS.items():
        ids = run.dataset.records.ids if name in formats else []
        if split := [excerpt(each) for each in ids if separator in each]:
            notices.warn(
                f"Readers of {name} files may cut these ids at {separator!r}: {some_of(split)}."
            )
    if "cdhit" in formats and np.isnan(run.similarity[run.labels != UNASSIGNED]).any():
        notices.warn("clusters.clstr says 0.00% where a similarity is not known.")
