"""A cluster's name is what its members' products have in common."""

from itertools import permutations

import numpy as np
import pytest

import lmsum
from made_up_runs import made_up_run
from support import DATA, needs_data

JUNK = [
    "# 3 # 98 # -1 # ID=1_1;partial=00",
    "TRINITY_DN7_c0_g1~~TRINITY_DN7_c0_g1_i1.p1  ORF type:complete len:108 (+),score=60.43",
    "GENE.c1_g1~~c1_g1_i1.p1  ORF type:5prime_partial len:99 (-),score=7.1 c1_g1_i1:3-299(-)",
    "len=371 path=[0:0-370]",
    "gene=g12 seq_id=scaffold_3 type=cds",
    "g12.t1",
    "FUN_000123",
    "protein AED:0.21 eAED:0.21 QI:0|0|0|1|1|1|2|0|88",
    "pacid=19655142 transcript=AT1G01010.1 locus=AT1G01010 ID=AT1G01010.1.v10",
    "pep chromosome:X:1:9:1 gene:G1 transcript:T1 gene_biotype:protein_coding",
    "contig_12:1033-2040(+)",
    "NODE_1_length_900_cov_3.2 12..410 forward",
    "[12 - 410] (REVERSE SENSE)",
    "[locus_tag=AB_0001] [location=1..9] [gbkey=CDS]",
    "CDS",
]


def named(descriptions):
    ids = list(map(str, range(len(descriptions))))
    columns = made_up_run(ids, [0] * len(ids), None, list(descriptions)).families()
    return columns["name"][0], columns["name_support"][0]


@pytest.mark.parametrize(
    ("description", "name"),
    [
        ("Lyase A OS=Genus species (strain K) OX=1 GN=a PE=3", "Lyase A"),
        ("Lyase (Fragment) OS=Genus species", "Lyase"),
        ("Isoform 2 of Lyase OS=Genus species", "Lyase"),
        ("Lyase n=12 Tax=Genus TaxID=2", "Lyase"),
        ("MULTISPECIES: [2Fe-2S] lyase, partial [[Genus] species]", "[2Fe-2S] lyase"),
        ("PREDICTED: lyase isoform X2 [Genus species]", "lyase"),
        ("[gene=a] [protein=lyase [NAD]] [protein_id=P1] [location=1..9]", "lyase [NAD]"),
        ("pep chromosome:X:1:9:1 gene:G1 description:lyase [Source:Some;Acc:1]", "lyase"),
        ("pep chromosome:X:1:9:1 gene:G1 gene_symbol:LYA1", "LYA1"),
        ("recombinase RecA [gene=recA]", "recombinase RecA"),
        ("[gene=recA]", "recA"),
        ("ID=cds1;product=sugar lyase;locus_tag=AB_0001", "sugar lyase"),
        ('wormpep=CE1 gene=WBGene00000001 locus=lya-1 product="sugar lyase"', "sugar lyase"),
        ("| gene=AB_0100100 | gene_product=sugar lyase | location=c1:1-9(+)", "sugar lyase"),
        ('protein Name:"Similar to Lya1: Lyase 1 (Mus musculus)" AED:0.1', "Lyase 1"),
        ("| Symbols: LYA1 | lyase 1 | chr1:3-98 FORWARD LENGTH=31", "lyase 1"),
        ("hypothetical protein MHX_0199 [Genus species]", "hypothetical protein"),
        ("- lyase", "lyase"),
        ("hypothetical protein,sugar lyase,Lyase family (DUF1)", "sugar lyase"),
        *((text, "") for text in JUNK),
        *(
            (text, text)
            for text in (
                "sodium:proton antiporter",
                "Na(+):H(+) antiporter",
                "DUF4124 domain-containing protein",
                "cytochrome P450 2C9",
                "alpha,alpha-trehalase, L,D-type",
                "23S rRNA (guanosine(2251)-2'-O)-methyltransferase RlmB",
                "lyase (EC 4.1.1.1)",
                "α-淀粉酶",  # noqa: RUF001
            )
        ),
    ],
)
def test_a_name_leaves_out_where_the_protein_is_from(description, name):
    result = made_up_run("abc", [0, 1, 2], descriptions=["first", description, "last"])
    assert result.families()["name"] == ["first", name, "last"]


def test_one_annotated_member_outvotes_any_number_of_pipelines():
    assert named([*JUNK * 40, "adenylate kinase [Genus a]"]) == ("adenylate kinase", 1)


@pytest.mark.parametrize(
    ("descriptions", "expected"),
    [
        (
            [
                "HTH-type transcriptional activator AbcR",
                "HTH-type transcriptional regulator DefR",
                "Uncharacterized HTH-type transcriptional regulator YghI",
                "Probable HTH-type transcriptional regulator JklR",
            ],
            ("HTH-type transcriptional regulator", 3),
        ),
        (["sugar kinase", "serine kinase", "lyase"], ("kinase", 2)),
        (["alcohol oxidase", "alcohol dehydrogenase A", "Alcohol dehydrogenase B"], None),
        (["ATP-binding protein", "ATP binding protein", "lyase"], ("ATP binding protein", 2)),
        (["ribosomal protein L2"] * 2 + ["ribosomal protein L22"], ("ribosomal protein L2", 2)),
        (["hypothetical protein"] * 3 + ["lyase"], ("lyase", 1)),
        (["hypothetical protein"] * 6 + ["lyase"], ("hypothetical protein", 6)),
    ],
)
def test_the_name_is_what_members_share_in_any_order(descriptions, expected):
    [(name, support)] = {named(order) for order in set(permutations(descriptions))}
    if expected is None:
        assert (name.lower(), support) == ("alcohol dehydrogenase", 2)
    else:
        assert (name, support) == expected


def test_general_words_alone_are_no_name():
    name, support = named(["gyrase subunit A", "topoisomerase subunit A"])
    assert (name in ("gyrase subunit A", "topoisomerase subunit A"), support) == (True, 1)


def test_a_large_tied_cluster_has_one_name_in_any_order():
    descriptions, chance = ["kinase", "transferase"] * 40, np.random.default_rng(0)
    assert len({named(chance.permutation(descriptions).tolist()) for _ in range(10)}) == 1


def test_a_large_cluster_is_not_named_after_its_first_members():
    assert named(["lyase"] * 30 + ["kinase"] * 70) == ("kinase", 70)


@needs_data
def test_the_lysr_regulators_are_not_named_after_one_member():
    result = lmsum.cluster(DATA / "proteomes" / "ecoli_k12_uniprot.faa.gz")
    families = result.families()
    [lysr] = [n for name, n in zip(result.ids, result.labels, strict=True) if "|LYSR_" in name]
    assert families["name"][lysr] == "HTH-type transcriptional regulator"
    assert families["name_support"][lysr] > families["size"][lysr] / 2 > 15
