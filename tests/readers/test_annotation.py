"""GenBank and GFF3: the proteins that they give, and the errors of damaged ones."""

import itertools
import re
import subprocess
import tracemalloc
from pathlib import Path
from typing import get_args

import pytest

import lmsum
from lmsum.readers.annotation import feature_table, genetic_codes
from lmsum.settings.reading import GeneticCode
from made_up_genomes import (
    Genome,
    coding,
    fasta,
    feature,
    genbank,
    gff,
    other_strand,
    places_of,
    proteins_of,
    read,
    write,
)
from support import LMSUM, needs, table_of

GENOME = Genome.of("s1")
FORMS = {
    "GenBank": {"s1.gbk": GENOME.gbk()},
    "GenBank without translations": {"s1.gbff.gz": GENOME.gbk(translated=False)},
    "GFF3 with ##FASTA": {"s1.gff3.gz": GENOME.gff()},
    "GFF3 without the ##FASTA line": {"s1.gff": GENOME.gff().replace("##FASTA\n", "")},
    "GFF3 without its first line": {"s1.gff": GENOME.gff().partition("\n")[2]},
    "GFF3 beside contigs": {"s1.gff": GENOME.gff(False), "s1.fna.gz": GENOME.fna},
    "GFF3 beside proteins": {"s1.gff": GENOME.gff(False), "s1.faa": GENOME.faa},
    "proteins beside GFF3": {"s1.faa": GENOME.faa, "s1.gff": GENOME.gff(False)},
    "no suffix": {"s1": GENOME.gbk()},
}


def assert_is_the_genome(records):
    assert (records.sources, proteins_of(records)) == (("s1",), GENOME.proteins)
    assert places_of(records) == GENOME.places
    assert records.descriptions == list(GENOME.products.values())
    assert set(records.locations.contigs) == {"s1_chr"}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_records(form):
    files = write({f"in/{name}": text for name, text in FORMS[form].items()})
    for given in ("in", files, files[:1]):
        assert_is_the_genome(read(given)[0])


def spreadsheet(text):
    rows = [line.split("\t") for line in text.splitlines()]
    quoted = [[f'"{c}"' if ";" in c else c for c in row] + [""] * (9 - len(row)) for row in rows]
    return "".join("\t".join(row) + "\r\n" for row in quoted)


SAVED = {
    "crlf": lambda text: text.replace("\n", "\r\n"),
    "cr": lambda text: text.replace("\n", "\r"),
    "a byte-order mark": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.encode("utf-16"),
    "no final newline": str.rstrip,
    "blank lines": lambda text: "\n" + text.replace("\n", "\n\n"),
    "trailing spaces": lambda text: text.replace("\n", "  \n"),
    "indents as tabs": lambda text: text.replace("\n" + " " * 21, "\n\t\t     "),
}


@pytest.mark.parametrize("chunk", [50, 1 << 20])
@pytest.mark.parametrize("text", [GENOME.gbk(), GENOME.gbk(False), GENOME.gff()], ids=len)
@pytest.mark.parametrize("saved", SAVED)
def test_files_as_editors_save_them(saved, text, chunk, monkeypatch):
    monkeypatch.setattr("lmsum.readers.text.source.CHUNK", chunk)
    assert_is_the_genome(read({"s1": SAVED[saved](text)})[0])


def test_gff_as_a_spreadsheet_saves_it():
    assert_is_the_genome(read({"s1.gff": spreadsheet(GENOME.gff())})[0])


@pytest.mark.parametrize("text", [GENOME.gbk(), GENOME.gff()], ids=["GenBank", "GFF3"])
def test_from_standard_input(text):
    subprocess.run([*LMSUM, "cluster", "-", "-o", "out"], input=text.encode(), check=True)
    assert [row[0] for row in table_of("out")] == list(GENOME.proteins)


GENE = coding("MKVLAW")
EXONS = f"CC{GENE[:7]}GTTTAG{GENE[7:]}CC"
AROUND = GENE[10:] + "C" * 30 + GENE[:10]
CASES = {
    # The contig, GenBank's location and qualifiers, GFF's lines, and the protein.
    "joined": (EXONS, "join(3..9,16..29)", {}, ["16 29 + 2", "3 9 + 0"], "MKVLAW"),
    "joined, other strand": (
        other_strand(EXONS),
        "complement(join(3..16,23..29))",
        {},
        ["3 16 - 2", "23 29 - 0"],
        "MKVLAW",
    ),
    "complements, joined": (
        other_strand(EXONS),
        "join(complement(23..29),complement(3..16))",
        {},
        ["23 29 - 0", "3 16 - 2"],
        "MKVLAW",
    ),
    "a frameshift": (
        "ATGAAACTTAA",
        "join(1..6,6..11)",
        {},
        ["1 6 + 0", "6 11 + 0"],
        "MKT",
    ),
    "another start codon": ("GTGAAATAA", "1..9", {}, ["1 9 + 0"], "MK"),
    "no start": ("GTGAAATAA", "<1..9", {}, ["1 9 + 0 start_range=.,1"], "VK"),
    "no start, as in Prodigal": (
        "TTATTTCAC",
        "complement(1..>9)",
        {},
        ["1 9 - 0 partial=01"],
        "VK",
    ),
    "no end": ("TTTCAC", "complement(<1..6)", {}, ["1 6 - 0 start_range=.,1"], "MK"),
    "a phase": ("CCTTGAAATAA", "<1..11", {"codon_start": 3}, ["1 11 + 2"], "LK"),
    "a phase, other strand": (
        "TTTCAAG",
        "complement(1..>7)",
        {"codon_start": 2},
        ["1 7 - 1"],
        "LK",
    ),
    "two bases that tell": ("ATGAAAGC", "1..>8", {}, ["1 8 + 0"], "MKA"),
    "two bases that do not": ("ATGAAAGA", "1..>8", {}, ["1 8 + 0"], "MK"),
    "ambiguous bases": ("ATGGCNNNNRATTAR", "1..15", {}, ["1 15 + 0"], "MAXB"),
    "code 4": ("ATGTGAAAATAA", "1..12", {"transl_table": 4}, ["1 12 + 0 transl_table=4"], "MWK"),
    "selenocysteine": (
        "TTATTTTCACAT",
        "complement(1..12)",
        {"transl_except": "(pos:complement(7..9),aa:Sec)"},
        ["1 12 - 0 transl_except=(pos:complement(7..9)%2Caa:Sec)"],
        "MUK",
    ),
}


@pytest.mark.parametrize("case", CASES)
def test_a_feature_is_translated_alike_from_both_formats(case):
    dna, location, qualifiers, lines, protein = CASES[case]
    cds = [f"c CDS {line}{';' if '=' in line else ' '}ID=a" for line in lines]
    texts = genbank("c", dna, feature("CDS", location, locus_tag="a", **qualifiers))
    for text in (texts, gff(*cds, contigs={"c": dna})):
        records, notices = read({"input": text})
        assert (proteins_of(records), notices.warnings) == ({"a": protein}, [])


@pytest.mark.parametrize("strand", ["+", "-"])
def test_a_gene_across_the_origin(strand):
    dna, (start, end) = (AROUND, (42, 11)) if strand == "+" else (other_strand(AROUND), (41, 10))
    location = f"join({start}..51,1..{end})"
    location = location if strand == "+" else f"complement({location})"
    region = "c region 1 51 + . ID=c;Is_circular=true"
    parts = [f"c CDS 1 {end} {strand} 0 ID=a", f"c CDS {start} 51 {strand} 0 ID=a"]
    for text in (
        genbank("c", dna, feature("CDS", location, locus_tag="a"), shape="circular"),
        gff(region, f"c CDS {start} {51 + end} {strand} 0 ID=a", contigs={"c": dna}),
        gff(region, *parts, contigs={"c": dna}),
        gff(*parts, contigs={"c": dna}).replace("\n", "\n##sequence-region c 1 51\n", 1),
    ):
        records, _ = read({"input": text})
        assert proteins_of(records) == {"a": "MKVLAW"}
        assert places_of(records)["a"][:2] == (start, end)


def test_trans_spliced_parts_keep_their_order():
    dna = GENE[9:] + "CC" + other_strand(GENE[:9])
    marks = "ID=a;exception=trans-splicing"
    for text in (
        genbank("c", dna, feature("CDS", "join(complement(15..23),1..12)", locus_tag="a")),
        gff(f"c CDS 15 23 - 0 {marks}", f"c CDS 1 12 + 0 {marks}", contigs={"c": dna}),
    ):
        assert read({"input": text})[0].values == ["MKVLAW"]


def test_a_given_translation_is_taken_as_it_is():
    product = 'a "long" protein whose name goes on and on until it breaks its line, 5-formyl'
    qualifiers = {"gene": "abcD", "product": product.replace('"', '""'), "protein_id": "WP_1.1"}
    cds = feature("CDS", "join(1..21,X1.1:5..90)", note="/gene=x", translation="MUOW", **qualifiers)
    records, _ = read({"input": genbank("c", GENE, cds)})
    assert (proteins_of(records), records.gene_names) == ({"WP_1.1": "MUOW"}, ["abcD"])
    assert records.descriptions == [f"{product} [gene=abcD]"]


def test_the_quick_reading_of_usual_features_changes_nothing(monkeypatch):
    product = "a protein whose name goes on and on until it breaks its N-acetylglucosamine line"
    usual = {"gene": "abcD", "codon_start": 1, "transl_table": 11, "product": product}
    text = genbank("c", GENE, feature("CDS", "1..21", locus_tag="a", translation="MK", **usual))
    table = "\n" + re.search(r"     source.*(?=\nORIGIN)", text + GENOME.gbk(), re.DOTALL)[0]
    table = re.sub(r"\nORIGIN.*?Qualifiers", "", table, flags=re.DOTALL)

    def facts(table):
        found = feature_table.coding_sequences_in(table, 1, "c", "input")
        return [(f.line, f.location, f.ids[:2], f.description, f.genetic_code) for f in found]

    slowly = facts(table.replace("\n" + " " * 21, "\n" + " " * 20))
    monkeypatch.setattr(feature_table, "_coding_sequence", None)
    assert facts(table) == slowly
    assert (len(slowly), slowly[0][3]) == (5, f"{product} [gene=abcD]")


def test_pseudogenes_are_left_out_and_counted():
    features = [
        feature("CDS", "1..21", locus_tag="a"),
        feature("CDS", "2..21", locus_tag="b", pseudo=True),
        feature("CDS", "3..21", locus_tag="c", pseudogene="unknown"),
        feature("gene", "4..21", locus_tag="d", pseudo=True),
        feature("CDS", "4..21", locus_tag="d"),
    ]
    lines = ["1 21 + 0 ID=a", "2 21 + 0 ID=b;pseudo=true", "3 21 + 0 ID=c;pseudogene=unknown"]
    lines = [f"c CDS {line}" for line in (*lines, "4 21 + 0 Parent=d")]
    lines.append("c pseudogene 4 21 + . ID=d")
    for text in (genbank("c", GENE, *features), gff(*lines, contigs={"c": GENE})):
        records, notices = read({"input": text})
        assert records.ids == ["a"]
        assert "Left out 3 pseudogenes" in notices.notes[-1]


def test_ids_are_distinct_whatever_the_file_gives():
    features = [
        feature("CDS", "1..21", locus_tag="tag", protein_id="WP_1.1", translation="MK"),
        feature("CDS", "1..18", protein_id="WP_2.1", gene="tnpA", translation="MV"),
        feature("CDS", "22..30", protein_id="WP_3.1", gene="tnpA", translation="ML"),
        feature("CDS", "31..42", protein_id="WP_3.1", translation="ML"),
    ]
    records, _ = read({"input": genbank("c", GENE * 2, *features)})
    assert records.ids == ["tag", "WP_2.1", "c_22-30", "c_31-42"]
    assert records.counted.all()


def test_prodigals_genes_are_named_as_in_its_fasta_and_have_its_code():
    model = '# Model Data: version=Prodigal.v2.6.3;model="Ab initio";transl_table=4;uses_sd=1\n'
    text = gff("c CDS 1 12 + 0 ID=1_7;partial=00;", contigs={"c": "ATGTGAAAATAA"})
    assert proteins_of(read({"input": text.replace("\n", f"\n{model}", 1)})[0]) == {"c_7": "MWK"}


def test_a_mycoplasma_that_names_no_code():
    genome = Genome.of("m", length=300)
    genes = {tag: coding(p.replace("Y", "W")) for tag, p in genome.proteins.items()}
    genes = {t: re.sub("...", lambda c: c[0].replace("TGG", "TGA"), g) for t, g in genes.items()}
    text = gff(*(f"{t} CDS 1 {len(g)} + 0 ID={t}" for t, g in genes.items()), contigs=genes)
    records, notices = read({"m.gff": text})
    assert records.values == [p.replace("Y", "W") for p in genome.proteins.values()]
    assert "m.gff with genetic code 4" in notices.warnings[0]
    assert read({"m.gff": text}, genetic_code=25)[0].values[0].count("W") == 0
    with pytest.raises(lmsum.InputError, match="line 2: this and most other coding sequences"):
        read({"m.gff": text}, genetic_code=11)


def test_one_stop_inside_is_kept_as_x_with_a_warning():
    records, notices = read({"input": gff("c CDS 1 12 + 0 ID=a", contigs={"c": "ATGTAGAAATAA"})})
    assert records.values == ["MXK"]
    assert notices.warnings[0].endswith("became X: see input, line 2.")


def test_genpept():
    text = genbank("P1", "MKVLAW", feature("CDS", "1..6", coded_by="X1.1:1..21"))
    text = text.replace(" bp    DNA", " aa       ").replace("DEFIN", "VERSION     P1.2\nDEFIN")
    records, _ = read({"input.gpff": text})
    assert (proteins_of(records), records.descriptions) == ({"P1.2": "MKVLAW"}, ["Simulated"])


@needs("Bio")
def test_the_genetic_codes_are_ncbis():
    from Bio.Data.CodonTable import unambiguous_dna_by_id as tables

    assert set(genetic_codes.NUMBERS) == set(tables) == set(get_args(GeneticCode))
    codons = ["".join(codon) for codon in itertools.product("ACGT", repeat=3)]
    for number, table in tables.items():
        expected = "".join(table.forward_table.get(codon, "*") for codon in codons)
        assert genetic_codes.translate("".join(codons), number) == expected
        assert {c for c in codons if genetic_codes.is_start(c, number)} == set(table.start_codons)
        assert {c for c in codons if not genetic_codes.translate(c, number)} == set(
            table.stop_codons
        )


GBK, BARE_GBK, GFF = GENOME.gbk(), GENOME.gbk(translated=False), GENOME.gff()
START = GENOME.places["s1_0001"][0]


def line_of(text, mark):
    return text[: text.index(mark)].count("\n") + 1


def up_to(text, mark):
    return text[: text.index(mark)]


DAMAGED = [
    ("a.gbk", "", "a.gbk is empty"),
    ("a.gff", "\n", "a.gff is empty"),
    ("a.gbk", "<html>", "a.gbk looks like a saved web page"),
    ("a.gbk", up_to(GBK, "/product"), f"line {line_of(GBK, '/product') - 1}: .* cut short"),
    ("a.gbk", GBK[:-6], f"line {GBK.count(chr(10)) - 1}: .* cut short"),
    ("a.gbk", GBK + GBK[:20], f"line {GBK.count(chr(10)) + 1}: .* cut short"),
    ("a.gbk", GBK[:-3] + GBK, f"line {GBK.count(chr(10))}: a record starts, but"),
    ("a.gbk", GBK[:-30] + GBK, f"line {GBK.count(chr(10)) - 1}: a record starts, but"),
    ("a.gbk", up_to(GBK, "     gene") + GBK, "line 5: expected an indented feature"),
    ("a.gbk", up_to(GBK, "ct=") + GBK, "line 10: expected an indented feature"),
    ("a.gbk", GBK + "Hello\n" + GBK, f"line {GBK.count(chr(10)) + 1}: expected the LOCUS line"),
    (
        "a.gbk",
        GBK.replace(f"CDS             {START}..", "CDS             x"),
        "line 7: .* location",
    ),
    ("a.gbk", GBK.replace('subunit B"', "subunit B"), "line 7: .* /product are not closed"),
    ("a.gbk", GBK.replace('translation="M', 'translation="M%'), "line 7 .*'%' is not a residue"),
    ("a.gbk", GBK.replace("\n     CDS   ", "\n     CDS\n   ", 1), "line 7: expected a feature"),
    ("a.gbk", re.sub(r"\n +61 .*", "", BARE_GBK), f"line {line_of(BARE_GBK, 'ORIGIN')}: the seq"),
    ("a.gbk", up_to(BARE_GBK, "ORIGIN") + "//\n", "line 7: .* no /translation"),
    ("a.gbk", genbank("c", GENE, feature("CDS", "1..24")), "line 5: .* does not fit"),
    ("a.gbk", genbank("c", GENE, feature("CDS", "1..21", transl_table=7)), "line 5: '7' is not"),
    ("a.gbk", genbank("c", GENE, feature("CDS", "1..21", codon_start=0)), "line 5: /codon_start"),
    ("a.gff", "##gff-version 3\n", "line 1: the features end, and none was a CDS"),
    ("a.gff", up_to(GFF, "\t-\t"), "line 3: expected the 9 columns"),
    ("a.gff", GFF.replace("\t", " "), "line 2: expected the 9 columns"),
    ("a.gff", up_to(GFF, "##FASTA"), "line 5: the GFF annotation ends without its sequences"),
    ("a.gff", up_to(GFF, ">"), "line 2: the contig 's1_chr' is not in its sequences"),
    ("a.gff", GFF[:-200], "line 5: .* does not fit"),
    ("a.gff", GFF.replace("\n", "\n##sequence-region s1_chr 1 9999\n", 1), "line 8: .* cut short"),
    ("a.gff", GFF.replace(f"\t{START}\t", "\t2.5e1\t"), "line 2: the start and end must be"),
    ("a.gff", GFF.replace("\t-\t", "\t.\t"), "line 3: a coding sequence needs the strand"),
    ("a.gff", GFF.replace(">s1_chr\n", ">s1_chr\nACG\n%"), "line 9 .*'%' is not a residue"),
    ("a.gff", GFF.replace(">s1_chr\n", ">s1_chr\n" + "TAACTGAC" * 200), "line 2: .* stop codons"),
    ("a.gff", GFF + GFF, f"line {GFF.count(chr(10)) + 2} .* not a residue"),
]


@pytest.mark.parametrize(("name", "text", "message"), DAMAGED, ids=[d[2] for d in DAMAGED])
def test_a_damaged_file_is_refused_with_its_line(name, text, message):
    write({f"in/{name}": text, "in/sound.gbk": GBK})
    with pytest.raises(lmsum.InputError, match=message) as caught:
        read("in")
    assert str(caught.value).startswith(f"in/{name}")


def test_no_cut_loses_a_protein_without_an_error():
    for text in (GBK, BARE_GBK, GFF):
        for size in range(1, len(text), 23):
            try:
                records, _ = read({"s1.gbk": text[:size]})
            except lmsum.InputError:
                continue
            assert_is_the_genome(records)


def test_a_damaged_annotation_is_an_error_only_if_it_was_given():
    files = write({"in/s1.faa": GENOME.faa, "in/s1.gff": up_to(GFF, "\t-\t")})
    with pytest.raises(lmsum.InputError, match=r"s1\.gff, line 3"):
        read("in")
    records, notices = read(files[:1])
    assert proteins_of(records) == GENOME.proteins
    assert "without the annotation beside them: in/s1.gff, line 3" in notices.warnings[0]


def test_a_cut_in_gff_without_sequences_shows():
    plain = GENOME.gff(False)
    of_ncbi = plain.replace("\n", "\n#!processor NCBI annotwriter\n", 1)
    write({"s1.fna": GENOME.fna})
    for text, warnings in ((plain, 0), (plain[:-9], 1), (of_ncbi + "###", 0), (of_ncbi, 1)):
        assert len(read({"s1.gff": text})[1].warnings) == warnings
    with pytest.raises(lmsum.InputError, match=r"s1\.gff, line 6: the file is cut short"):
        read({"s1.gff": of_ncbi[:-9]})


@pytest.mark.parametrize("name", ["aa", "NODE_1_length_21_cov_10.5"])
def test_a_contig_keeps_its_name_even_with_no_space_after_it(name):
    text = genbank(name, GENE, feature("CDS", "1..21", locus_tag="a"))
    records, _ = read({"input": re.sub(r"(?<=10\.5) +", "", text)})
    assert (records.locations.contigs, records.values) == ([name], ["MKVLAW"])


def test_an_annotation_that_lacks_proteins_is_named():
    write({"in/s1.faa": GENOME.faa + fasta({"x": "MKV"}), "in/s1.gff": GFF})
    records, notices = read("in")
    assert (places_of(records)["x"], records.locations.contigs[-1]) == ((0, 0, 0), "")
    assert notices.warnings[0].startswith("1 proteins are not in the annotation")
    Path("in/s1.gff").write_text(Genome.of("s2").gff())
    assert "in/s1.gff describes none of the proteins" in read("in")[1].warnings[0]


@pytest.mark.parametrize("form", ["gbk", "gff"])
def test_the_dna_of_one_genome_is_held_at_a_time(form):
    def peak(count):
        for number in range(count):
            genome = Genome.of(f"s{number}")
            genome.dna += "ACGT" * 50_000
            write({f"in/s{number}.{form}": getattr(genome, form)(form == "gff")})
        tracemalloc.start()
        read("in")
        most = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return most

    assert peak(2) + 400_000 > peak(10)
