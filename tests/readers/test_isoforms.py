"""A gene's isoforms count as one."""

from pathlib import Path

import numpy as np
import pytest

import lmsum
from lmsum.results.state import State
from made_up_genomes import Genome, coding, fasta, feature, genbank, gff, places_of, read, write
from support import summary_of

ENSEMBL = "ENSP{0}.1 pep chromosome:GRCh38:1:5:90:1 gene:ENSG{1}.2 transcript:ENST{0}.1"
TRANSDECODER = "MSTRG.{1}.{0}.p1 MSTRG.{1}~~MSTRG.{1}.{0}.p1  ORF type:complete len:9 (+)"
HEADERS = {
    # Two isoforms and another gene's protein, and the first gene's id.
    "Ensembl": ([ENSEMBL.format(*n) for n in ("11", "21", "32")], "ENSG1.2"),
    "GENCODE": (
        [f"ENSP0{p}.1|ENST0{p}.1|ENSG0{g}.2|-|A" for p, g in ("11", "21", "32")],
        "ENSG01.2",
    ),
    "UniProt": (["sp|P12345|A_B x", "sp|P12345-2|A_B x", "tr|A0A023GPI8|C_B x"], "P12345"),
    "UniProt, bare": (["P12345", "P12345-2", "P12346-1"], "P12345"),
    "AUGUSTUS": (["g1.t1", "g1.t2", "g11.t1"], "g1"),
    "BRAKER": (["file_1_jg7.t1", "file_1_jg7.t12", "file_2_jg7.t1"], "file_1_jg7"),
    "Trinity": ([f"TRINITY_DN2_c0_{n}" for n in ("g1_i1", "g1_i2", "g2_i1")], "TRINITY_DN2_c0_g1"),
    "Trinity and TransDecoder": (
        [f"TRINITY_DN2_c0_{n}.p1 ORF type:complete" for n in ("g1_i1", "g1_i3", "g2_i1")],
        "TRINITY_DN2_c0_g1",
    ),
    "TransDecoder": ([TRANSDECODER.format(*n) for n in ("11", "21", "12")], "MSTRG.1"),
    "NCBI's genes": ([f"NP_{p}.1 A [GeneID={g}] [isoform=a]" for p, g in ("17", "27", "38")], "7"),
    "FlyBase": ([f"FBpp{p} parent=FBgn{g},FBtr{p};" for p, g in ("11", "21", "32")], "FBgn1"),
}
SEQUENCES = ["MKVL", "MKVLAW", "MHEQ"]


@pytest.mark.parametrize("style", HEADERS)
def test_headers_that_name_a_gene(style):
    headers, gene = HEADERS[style]
    text = fasta(dict(zip(headers, SEQUENCES, strict=True)))
    records, notices = read({"in.fa": text})
    assert records.longest_isoform.tolist() == [1, 1, 2]
    assert records.gene_ids[0] == records.gene_ids[1] == gene != records.gene_ids[2]
    assert notices.notes[0].startswith("Folded 1 isoform into")
    records, notices = read({"in.fa": text}, fold_isoforms=False)
    assert (records.counted.all(), len(set(records.gene_ids)), notices.notes) == (True, 3, [])


@pytest.mark.parametrize(
    "headers",
    [
        ("WP_1.1", "WP_1.2"),
        ("contig_1 # 1 # 9 # 1 # ID=1_1", "contig_2 # 20 # 99 # -1 # ID=1_2"),
        ("AT1G01010.1", "AT1G01010.2"),
        ("fig|83333.1.peg.1", "fig|83333.1.peg.2"),
        ("B12345-1", "B12345-2"),
        ("exp.t1", "exp.t2"),
        ("sp|P12345|A_B GN=tuf", "sp|P12346|C_B GN=tuf"),
        ("a [gene=tnpA] transposase", "b [gene=tnpA] transposase"),
        ("a the gene:x product", "b the gene:x product"),
    ],
)
def test_ids_that_look_alike_are_different_genes(headers):
    records, _ = read({"in.fa": fasta(dict(zip(headers, SEQUENCES, strict=False)))})
    assert (records.longest_isoform, len(set(records.gene_ids))) == (None, 2)


def test_prodigals_headers_give_locations():
    records, _ = read({"in.fa": fasta({"k1_2_7 # 20 # 99 # -1 # ID=1_2": "MK", "b": "MV"})})
    assert places_of(records) == {"k1_2_7": (20, 99, -1), "b": (0, 0, 0)}
    assert records.locations.contigs == ["k1_2", ""]


def test_transcripts_of_dna_are_not_folded():
    text = fasta({f"TRINITY_DN2_c0_g1_i{n}": coding("MKVLAWHEQR" * n) for n in (1, 2)})
    assert read({"in.fa": text})[0].counted.all()


def test_genomes_that_were_joined_do_not_share_genes():
    text = fasta({"g1.t1": "MKV", "g1.t2": "MKVL"}) + fasta({"g1.t1": "MHE"})
    assert read({"in.fa": text}, rename_ids=True)[0].counted.all()


def test_a_record_that_a_database_repeats_is_read_once():
    once = fasta({ENSEMBL.format(1, 1): "MKV", ENSEMBL.format(2, 1): "MKVL"})
    records, notices = read({"in.fa": once + once[: once.rindex(">")]})
    assert (records.ids, records.counted.tolist()) == (["ENSP1.1", "ENSP2.1"], [False, True])
    assert notices.warnings[0].startswith("in.fa, line 5: left out 1 records that repeat")
    with pytest.raises(lmsum.InputError, match="line 5: duplicate id"):
        read({"in.fa": once + fasta({ENSEMBL.format(1, 1): "MKW"})})


DNA = coding("MKVLAW") + coding("MHEQ")
EXPECTED = {"MKVLAW": "MKVLAW", "MKAW": "MKVLAW", "MHEQ": "MHEQ"}
MODELS = {
    "NCBI": [
        "c gene 1 21 + . ID=gene-A;gene=A",
        "c mRNA 1 21 + . ID=rna-X1;Parent=gene-A",
        "c mRNA 1 21 + . ID=rna-X2;Parent=gene-A",
        "c CDS 1 21 + 0 ID=cds-p1;Parent=rna-X1;protein_id=p1",
        "c CDS 1 6 + 0 ID=cds-p2;Parent=rna-X2;protein_id=p2",
        "c CDS 13 21 + 0 ID=cds-p2;Parent=rna-X2;protein_id=p2",
        "c CDS 22 36 + 0 ID=cds-p3;protein_id=p3;gene=A",
    ],
    "an id per exon, and parents last": [
        "c CDS 1 6 + 0 ID=e1;Parent=p1,p2",
        "c CDS 7 12 + 0 ID=e2;Parent=p1",
        "c CDS 13 21 + 0 ID=e3;Parent=p1,p2",
        "c CDS 22 36 + 0 Parent=p3",
        *(f"c transcript 1 21 + . ID=p{n};Parent=A" for n in (1, 2)),
        "c gene 1 21 + . ID=A",
    ],
    "no transcripts": [
        "c operon 1 36 + . ID=o",
        "c gene 1 21 + . ID=A;Parent=o",
        "c CDS 1 21 + 0 ID=p1;Parent=A",
        "c CDS 1 6 + 0 ID=p2;Parent=A",
        "c CDS 13 21 + 0 ID=p2;Parent=A",
        "c CDS 22 36 + 0 ID=p3;Parent=o",
    ],
    "GTF": [
        "c gene 1 21 + . A",
        *(
            f'c CDS {place} + 0 transcript_id "p{n}"; gene_id "{"AAB"[n - 1]}";'
            for place, n in (("1 18", 1), ("1 6", 2), ("13 18", 2), ("22 33", 3))
        ),
    ],
}


def longest_of(records):
    return {
        own: records.values[at]
        for own, at in zip(records.values, records.longest_isoform, strict=True)
    }


@pytest.mark.parametrize("style", MODELS)
def test_genes_from_a_gff_file(style):
    proteins = fasta(dict(zip(("p1", "p2", "p3"), EXPECTED, strict=True)))
    for files in (
        {"a.gff": gff(*MODELS[style], contigs={"c": DNA})},
        {"b.faa": proteins, "b.gff": gff(*MODELS[style])},
    ):
        records, notices = read(files)
        assert (records.ids, longest_of(records)) == (["p1", "p2", "p3"], EXPECTED)
        assert (records.gene_ids[:2], notices.warnings) == (["A", "A"], [])


def test_ensembls_gff_describes_its_versioned_proteins():
    lines = ["c gene 1 21 + . ID=gene:ENSG1;Name=Trp53;gene_id=ENSG1;description=a regulator"]
    for n in (1, 2):
        lines.append(f"c mRNA 1 21 + . ID=transcript:ENST{n};Parent=gene:ENSG1")
        lines.append(f"c CDS 1 21 + 0 ID=CDS:ENSP{n};Parent=transcript:ENST{n};protein_id=ENSP{n}")
    records, _ = read({"a.faa": ">ENSP1.4\nMK\n>ENSP2.1\nMKV\n", "a.gff3": gff(*lines)})
    assert (records.genes, records.descriptions[0]) == (["ENSG1"] * 2, "a regulator [gene=Trp53]")


def test_cds_under_one_operon_are_genes_of_their_own():
    lines = [
        "c operon 1 36 + . ID=o",
        "c CDS 1 21 + 0 ID=a;Parent=o",
        "c CDS 22 36 + 0 ID=b;Parent=o",
    ]
    records, _ = read({"a.gff": gff(*lines, contigs={"c": DNA})})
    assert (records.values, records.counted.all()) == (["MKVLAW", "MHEQ"], True)


@pytest.mark.parametrize("gene", [{"locus_tag": "A"}, {"db_xref": "GeneID:1"}, {"gene": "A"}])
def test_genes_from_a_genbank_file(gene):
    isoforms = [feature("CDS", place, **gene) for place in ("1..21", "join(1..6,13..21)")]
    elsewhere = genbank("d", DNA, feature("CDS", "22..36", **gene))
    assert longest_of(read({"a.gbk": genbank("c", DNA, *isoforms) + elsewhere})[0]) == EXPECTED


@pytest.mark.parametrize(
    "table",
    ["a\tG\nb\tG\n", "G a\nG b\n", "kind,Gene stable ID,protein\r\nx,G,b\r\nx,G,a\r\nx,H,z\r\n"],
)
def test_genes_from_a_table(table):
    write({"genes.txt": table})
    text = fasta({"a": "MKV", "b": "MKVL", "g1.t1": "MH", "g1.t2": "MHE"})
    records, _ = read({"in.fa": text}, isoforms=Path("genes.txt"))
    assert records.gene_ids == ["G", "G", "g1", "g1"]
    assert records.longest_isoform.tolist() == [1, 1, 3, 3]
    with pytest.raises(
        lmsum.InputError, match=r"genes\.txt has none of the input's ids, such as 'y'"
    ):
        read({"in.fa": ">y\nMKV\n"}, isoforms="genes.txt")


@pytest.fixture
def species():
    """Three genomes of four genes, with AUGUSTUS's ids. Some have a shorter isoform, first."""
    for number, name in enumerate("ABC"):
        records = {}
        for gene, protein in enumerate(Genome.of(name).proteins.values()):
            if (gene + number) % 2:
                records[f"g{gene}.t1"] = "MW" * 6 if gene else protein[:60]
            records[f"g{gene}.t2"] = protein
        write({f"in/{name}.aa": fasta(records)})


def test_a_run_counts_genes_and_keeps_every_row(species):
    with pytest.raises(lmsum.InputError, match="from the 12 non-empty"):
        lmsum.cluster("in", 13)
    result = lmsum.cluster("in")
    members = result.members()
    assert (len(result.ids), result.summary["pangenome"]["single_copy_core"]) == (18, 4)
    assert (
        len(set(zip(members["gene"], result.labels, strict=True)))
        == len(set(members["gene"]))
        == 12
    )
    assert all(name.endswith(".t2") for name in result.representatives)
    assert lmsum.cluster("in", fold_isoforms=False).summary["pangenome"]["single_copy_core"] < 4


@pytest.mark.parametrize("flags", [[], ["--no-fold-isoforms"]])
def test_an_update_counts_genes_as_its_run_did(cli, species, flags):
    cli("cluster", "in/A.aa", "in/B.aa", "-o", "old", *flags)
    cli("update", "old", "in/C.aa", "-o", "new")
    cli("cluster", "in", "-o", "whole", *flags)
    grown, fresh = (State.read(Path(run, "records.h5")).records for run in ("new", "whole"))
    np.testing.assert_equal(vars(grown), vars(fresh))
    assert summary_of("new")["pangenome"] == summary_of("whole")["pangenome"]


def test_an_update_says_that_an_older_run_did_not_fold(species):
    older, _ = read([Path("in/A.aa")], fold_isoforms=False)
    older = type(older)(older.ids, older.values, older.descriptions, older.sources, older.source_of)
    records, notices = read([Path("in/B.aa")], older)
    assert records.counted[: len(older.ids)].all()
    assert "cluster all the genomes again" in notices.warnings[-1]
