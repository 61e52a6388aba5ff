"""DNA with no annotation: its genes are called, or it is named and left out."""

import re
from pathlib import Path

import numpy as np
import pytest

import lmsum
from made_up_genomes import Genome, fasta, genbank, places_of, proteins_of, read, write
from support import needs, needs_blast

A, B, C = (Genome.of(name, count=6, length=150) for name in "ABC")


def stops_of(places):
    """A gene caller may choose another start, but not another stop."""
    return {(end if strand > 0 else start, strand) for start, end, strand in places.values()}


@pytest.mark.parametrize("bare", [{"in/C.fna": C.fna}, {"in/C.gbk": genbank("c", C.dna)}])
def test_dna_among_proteins_is_named_and_left_out(bare):
    files = write({"in/A.faa": A.faa, "in/B.gbk": B.gbk(), **bare})
    for given in ("in", files):
        records, notices = read(given)
        assert proteins_of(records) == A.proteins | B.proteins
        assert f"DNA with no annotation: {files[-1]}" in notices.warnings[0]


def test_without_the_extra_an_assembly_is_refused(monkeypatch):
    monkeypatch.setattr("lmsum.readers.annotation.gene_calling.find_spec", lambda _: None)
    with pytest.raises(lmsum.InputError, match=r"A\.fna: DNA with no annotation.*extra `genes`"):
        read({"A.fna": A.fna})


@needs("pyrodigal")
@pytest.mark.parametrize("threads", [1, 2])
def test_assemblies_get_their_genes(threads):
    write({"in/A/contigs.fasta": A.fna, "in/A/scaffolds.fasta": A.fna, "in/B/x.fna.gz": B.fna})
    write({"in/B/x.ffn": B.ffn, "in/C/genomic.gbff": genbank("c", C.dna)})
    result = lmsum.cluster("in", threads=threads)
    assert result.summary["sources"] == ["A", "B", "C"]
    assert result.summary["pangenome"]["single_copy_core"] == 6
    records, notices = read([Path("in/B/x.fna.gz")])
    assert (records.ids[0], stops_of(places_of(records))) == ("B_chr_1", stops_of(B.places))
    assert all(map(str.endswith, B.proteins.values(), (p[1:] for p in records.values)))
    assert "not for eukaryotes" in notices.notes[-1]


@needs("pyrodigal")
def test_genes_are_called_among_proteins_on_request_and_after_a_run_of_proteins():
    files = write({"A.faa": A.faa, "B.faa": B.faa, "C.fna": C.fna})
    assert lmsum.cluster(files, call_genes=True).summary["pangenome"]["single_copy_core"] == 6
    run = lmsum.cluster(files[:2])
    assert lmsum.update(run, files[2]).summary["pangenome"]["single_copy_core"] == 6
    assert lmsum.assign(run, files[2]).labels.tolist() == run.labels[:6].tolist()


@needs("pyrodigal")
def test_a_mycoplasma_gets_its_code_whatever_the_order_of_its_contigs():
    genome = Genome.of("M", count=150, length=170)
    dna = list(genome.dna)
    for (start, end, strand), protein in zip(
        genome.places.values(), genome.proteins.values(), strict=True
    ):
        for at in (3 * found.start() for found in re.finditer("[WY]", protein)):
            first = start - 1 + at if strand > 0 else end - 3 - at
            dna[first : first + 3] = "TGA" if strand > 0 else "TCA"
    cut = genome.places["M_0071"][0] - 20
    contigs = {"x": "".join(dna[:cut]), "y": "".join(dna[cut:])}
    records, notices = read({"M.fna": fasta(contigs)})
    tails = {protein.replace("Y", "W")[-60:] for protein in genome.proteins.values()}
    assert len(tails & {protein[-60:] for protein in records.values}) > 140
    assert "genetic code 4" in notices.notes[-1]
    backwards = read({"M.fna": fasta(dict(reversed(contigs.items())))}, genetic_code=4)[0]
    assert proteins_of(backwards) == proteins_of(records)


@needs("pyrodigal")
def test_a_gene_that_runs_off_its_contig_is_no_second_copy():
    cut = A.places["A_0001"][1] - 150
    records, _ = read({"A.fna": fasta({"contig1": A.dna[:cut], "contig2": A.dna[cut:]})})
    assert "contig1" not in records.locations.contigs


@needs("pyrodigal")
def test_dna_with_few_genes_gets_a_warning():
    spacer = "".join(np.random.default_rng(0).choice(list("AATTCG"), 9000))
    _, notices = read({"fungus.fna": fasta({"chr1": A.dna + spacer})})
    assert "A eukaryote's genes cannot be called this way" in notices.warnings[0]


def test_files_of_genes_and_other_oracles_keep_their_bases():
    write({"genes/A.fna": A.ffn, "genes/B.ffn": B.ffn, "A.fna": A.fna})
    assert read("genes")[0].ids == [*A.proteins, *B.proteins]
    for options in ({"call_genes": False}, {"oracle": "plugin"}):
        assert read("A.fna", **options)[0].values == [A.dna]


@needs_blast
def test_blastn_compares_assemblies_as_they_are():
    files = write({"A.fna": A.fna, "B.fna": B.fna, "C.fna": C.fna})
    run = lmsum.cluster(files[:2], oracle="blast", oracle_options={"program": "blastn"})
    assert run.ids == ["A_chr", "B_chr"]
    assert lmsum.assign(run, files[2]).ids == lmsum.update(run, files[2]).ids[2:] == ["C_chr"]
