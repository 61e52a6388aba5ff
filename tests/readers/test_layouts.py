"""Folders per genome, archives, lists of paths and companion files."""

import subprocess
import zipfile
from pathlib import Path

import pytest

import lmsum
from lmsum.readers.load import paths_in
from made_up_genomes import Genome, proteins_of, read, write
from support import LMSUM, summary_of, table_of

A, B = Genome.of("A"), Genome.of("B")
BOTH = A.proteins | B.proteins


def ncbi(genome, accession):
    files = {"protein.faa": genome.faa, "genomic.gff": genome.gff(False)}
    files |= {"genomic.gbff": genome.gbk(), "cds_from_genomic.fna": genome.ffn}
    files |= {f"{accession}_ASM1v1_genomic.fna": genome.fna, "sequence_report.jsonl": "{}"}
    return {f"ncbi_dataset/data/{accession}/{name}": text for name, text in files.items()}


def prokka(genome, stem="PROKKA_03012020"):
    texts = genome.faa, genome.gbk(), genome.gff(), genome.ffn, genome.fna, genome.fna
    files = dict(zip(("faa", "gbk", "gff", "ffn", "fna", "fsa"), texts, strict=True))
    files |= {"tbl": ">Feature c\n1\t9\tCDS\n", "tsv": "locus_tag\tlength\na\t9\n", "txt": "CDS: 4"}
    return {f"{stem}.{suffix}": text for suffix, text in files.items()}


def bakta(genome, stem=None):
    files = {"faa": genome.faa, "hypotheticals.faa": genome.subset, "gff3": genome.gff()}
    files |= {"gbff": genome.gbk(), "fna": genome.fna, "ffn": genome.ffn, "embl": "ID   c; DNA.\n"}
    return {f"{stem or genome.name}.{suffix}": text for suffix, text in files.items()}


def pharokka(genome, stem="pharokka"):
    files = {"phanotate.faa": genome.faa, "phanotate.ffn": genome.ffn, "logs/run.log": "Done"}
    files |= {"terL.faa": genome.subset, "terL.ffn": ""}
    return files | {f"{stem}.gbk": genome.gbk(), f"{stem}.gff": genome.gff()}


def under(folder, files):
    return {f"{folder}/{name}": text for name, text in files.items()}


def only(files, *endings):
    return {name: text for name, text in files.items() if name.endswith(endings)}


ACCESSIONS = "GCF_000000001.1", "GCF_000000002.1"
DATASET = ncbi(A, ACCESSIONS[0]) | ncbi(B, ACCESSIONS[1])
DATASET |= {
    "README.md": "# NCBI",
    "md5sum.txt": "123 a\n",
    "ncbi_dataset/data/data_summary.tsv": "a\t1\n",
}
TOOLS = {
    "Prokka": prokka,
    "Prokka with a prefix": lambda genome: prokka(genome, "annotated"),
    "Prokka's proteins": lambda genome: only(prokka(genome), ".faa"),
    "Bakta": bakta,
    "Bakta on assembly.fasta": lambda genome: bakta(genome, "assembly"),
    "pharokka": pharokka,
    "pharokka with a prefix": lambda genome: pharokka(genome, genome.name),
    "a pipeline": lambda genome: under("prokka", prokka(genome)) | {"contigs.fa": genome.fna},
}


def assert_reads_both(given, names=("A", "B"), warnings=0):
    records, notices = read(given)
    assert (records.sources, proteins_of(records)) == (names, BOTH)
    assert len(notices.warnings) == warnings
    return records, notices


@pytest.mark.parametrize("tool", TOOLS)
def test_a_folder_per_genome(tool):
    write(under("in/A", TOOLS[tool](A)) | under("in/B", TOOLS[tool](B)))
    assert_reads_both("in")
    if tool != "Prokka with a prefix":
        assert_reads_both(sorted(Path("in").glob("*/prokka")) or [Path("in/A"), Path("in/B")])
        assert_reads_both(sorted(Path("in").rglob("*.faa")))


@pytest.mark.parametrize(
    "kept", [("",), (".faa",), (".gbff", ".fna"), (".gff", ".fna"), (".faa", ".gbff")]
)
def test_ncbi_datasets_however_it_is_given(kept):
    files = only(DATASET, *kept, ".txt", ".tsv")
    write(under("in", files))
    with zipfile.ZipFile("download.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        for name, text in files.items():
            archive.writestr(name, text)
    write({"zips/a.zip": Path("download.zip").read_bytes()})
    folders = sorted(Path("in").glob("*/*/GCF*"))
    for given in ("in", "in/ncbi_dataset", "in/ncbi_dataset/data", folders, "download.zip", "zips"):
        records, _ = assert_reads_both(given, ACCESSIONS)
        assert (records.locations is None) == (kept == (".faa",))
    if main := sorted(Path("in").rglob(f"*{kept[0] or '.faa'}")):
        assert_reads_both(main, ACCESSIONS)
    Path("download.zip").write_bytes(Path("download.zip").read_bytes()[:-100])
    with pytest.raises(lmsum.InputError, match=r"download\.zip is a truncated or damaged zip"):
        read("download.zip")


def test_an_assembly_that_ncbi_gives_twice_is_read_once():
    bare = only(ncbi(B, "GCF_000000002.1"), "v1_genomic.fna")
    write(ncbi(A, "GCA_000000001.2") | ncbi(A, ACCESSIONS[0]) | ncbi(B, "GCA_000000002.1") | bare)
    records, notices = read("ncbi_dataset")
    assert records.sources == ("GCA_000000002.1", ACCESSIONS[0])
    assert "GCA_000000001.2, GCF_000000002.1" in notices.notes[0]


FLAT = {
    "Bakta": bakta,
    "UniProt": lambda g: {
        f"{g.name}.fasta.gz": g.faa,
        f"{g.name}_additional.fasta.gz": g.subset,
        f"{g.name}_DNA.fasta.gz": g.ffn,
    },
    "unpacked beside packed": lambda g: {f"{g.name}.faa": g.faa, f"{g.name}.faa.gz": g.faa},
    "GenBank and GFF": lambda g: {f"{g.name}.gbk": g.gbk(), f"{g.name}.gff": g.gff()},
}


@pytest.mark.parametrize("tool", FLAT)
def test_companion_files_are_no_genomes(tool):
    files = write(under("in", FLAT[tool](A) | FLAT[tool](B)))
    _, notices = assert_reads_both("in", warnings=1)
    assert "left out" in notices.warnings[0]
    _, notices = assert_reads_both([file for file in files if file.suffix != ".embl"])
    assert "companion files" in notices.notes[0]


def test_the_files_of_ncbis_and_ensembls_servers():
    def files(genome):
        of_ncbi = {"protein.faa": genome.faa, "translated_cds.faa": genome.faa}
        of_ncbi |= {"genomic.gff": genome.gff(False), "genomic.fna": genome.fna}
        return {f"GCF_1.1_ASM1v1_{name}.gz": text for name, text in of_ncbi.items()}

    ensembl = {"pep.all.fa": B.faa, "pep.abinitio.fa": B.subset, "dna.toplevel.fa": B.fna}
    ensembl |= {"110.gff3": B.gff(False), "110.chr.gff3": "", "cds.all.fa": B.ffn}
    write(under("in", files(A) | {f"Mus_m.GRCm39.{name}": text for name, text in ensembl.items()}))
    names = "GCF_1.1_ASM1v1_protein", "Mus_m.GRCm39.pep.all"
    assert all(assert_reads_both("in", names, warnings=1)[0].locations.contigs)


def test_a_subset_alone_and_numbered_genomes_are_read():
    assert read({"x.hypotheticals.faa": A.faa, "y.faa": B.faa})[0].sources == (
        "x.hypotheticals",
        "y",
    )
    write({"in/phage.1.gff": A.gff(), "in/phage.2.gff": B.gff()})
    assert_reads_both("in", ("phage.1", "phage.2"))


@pytest.mark.parametrize(
    "files",
    [
        {"PROKKA_01012020.gff": A.gff(), "PROKKA_02012020.gff": B.gff()},
        {"PROKKA_01012020.gbk": A.gbk(), "x.gff": B.gff()},
        {"proteins.faa": A.faa, "x.gbk": B.gbk()},
        {"a.faa": A.faa, "genome.gff": B.gff()},
    ],
)
def test_files_with_common_names_may_be_different_genomes(files):
    write(under("in", files))
    assert_reads_both("in", tuple(name.partition(".")[0] for name in files))


def test_an_annotation_under_another_name_is_known_by_its_ids():
    write({"in/A.faa": A.faa, "in/v2.gff3": A.gff()})
    records, notices = read("in")
    assert (records.sources, records.locations.contigs[0], notices.warnings) == (
        ("A",),
        "A_chr",
        [],
    )
    write({"in/v2.gff3": B.gff(False)})
    assert "Left out in/v2.gff3: GFF with no sequences" in read("in")[1].warnings[0]


def test_a_folder_per_format():
    for genome in (A, B):
        write({f"in/gff/{genome.name}.gff": genome.gff(False)})
        write({f"in/assemblies/{genome.name}.fna": genome.fna})
    assert_reads_both("in")
    assert_reads_both([Path("in/gff"), Path("in/assemblies")])


def test_a_folder_per_clade_keeps_the_files_names():
    write({"in/x/A.faa": A.faa, "in/x/B.faa": B.faa, "in/y/C.faa": Genome.of("C").faa})
    assert read("in")[0].sources == ("A", "B", "C")
    write({"runs/A_bakta/A.faa": A.faa, "runs/B_bakta/B.faa": B.faa})
    assert_reads_both("runs")


def test_a_folder_without_a_genome_is_named_and_links_are_followed_once():
    write({"in/A/A.faa": A.faa, "elsewhere/B.faa": B.faa, "in/failed/run.log": "Killed"})
    Path("in/B").symlink_to("../elsewhere")
    Path("in/failed/up").symlink_to("..")
    _, notices = assert_reads_both("in", warnings=1)
    assert notices.warnings == ["Found no genome in 1 folders: in/failed."]


def test_a_folders_own_vectors_beat_a_subfolder_but_its_sample_sheet_does_not():
    write({"in/seqs/A.faa": A.faa, "in/seqs/B.faa": B.faa, "in/samples.csv": "name,site\nA,gut\n"})
    assert_reads_both("in")
    write({"in/samples.csv": "p,0.5,1\nq,0.1,2\n"})
    assert read("in")[0].ids == ["p", "q"]


def test_many_genomes_take_few_lines():
    for number in range(60):
        files = bakta(Genome.of(f"s{number}", count=2, length=20))
        write(under(f"in/s{number}", files if number % 4 else only(files, ".fna")))
    records, notices = read("in")
    assert len(records.sources) == 45
    said = notices.notes + notices.warnings
    assert (len(said), max(map(len, said)) < 300) == (3, True)


def test_a_rerun_passes_over_its_output_and_protects_its_input(cli):
    files = write(under("in/A", prokka(A)) | under("in/B", prokka(B)))
    for output in ("in/out", "in/out", "in", "in"):
        cli("cluster", "in", "-o", output, "--format", "fasta")
        assert (summary_of(output)["sources"], summary_of(output)["warnings"]) == (["A", "B"], [])
    assert {file for file in files if file.suffix in (".faa", ".gff")} <= set(paths_in("in"))


LISTS = {
    "paths": ("my data/A.faa\nmy data/B.gbk\n", ("A", "B")),
    "a heading and a comment": ("# Mine\npath\nmy data/A.faa\n\nmy data/B.gbk", ("A", "B")),
    "Windows": ('\ufeff"my data\\A.faa"\r\n"my data\\B.gbk"\r\n', ("A", "B")),
    "names": ("x\tmy data/A.faa\ny z\tmy data/B.gbk\n", ("x", "y z")),
    "numbers as names": ("1,my data/A.faa\n2,my data/B.gbk\n", ("1", "2")),
    "a title": ("My strains\n\nx;1,my data/A.faa\ny,my data/B.gbk\n", ("x;1", "y")),
    "names last": ("my data/A.faa;x\nmy data/B.gbk;y\n", ("x", "y")),
    "a sheet": (
        "site,fasta,sample,depth\ngut,my data/A.faa,x,3\ngut,my data/B.gbk,y,4\n",
        ("x", "y"),
    ),
    "a data frame": (",name,path\n0,x,my data/A.faa\n1,y,my data/B.gbk\n", ("x", "y")),
    "two files each": ("x\tone.gff\ttwo.fna\ny\tmy data/B.gbk\n", ("x", "y")),
    "folders": ("name\tfolder\nx\tp\ny\tq\n", ("x", "y")),
    "folders without names": ("p\nq\n", ("p", "q")),
    "companions too": ("my data/A.faa\nmy data/A.hypotheticals.faa\nmy data/B.gbk\n", ("A", "B")),
}


@pytest.fixture
def listed():
    files = {"my data/A.faa": A.faa, "my data/A.hypotheticals.faa": A.subset}
    files |= {"my data/B.gbk": B.gbk(), "one.gff": A.gff(False), "two.fna": A.fna}
    write(under("project", files | under("p", prokka(A)) | under("q", pharokka(B))))


@pytest.mark.parametrize("form", LISTS)
def test_a_list_of_paths(listed, form):
    text, names = LISTS[form]
    (path,) = write({"project/list.txt": text})
    assert_reads_both([path], names, warnings=form == "a title")
    assert len(paths_in(path)) >= 3


def test_paths_may_count_from_the_current_folder_or_come_through_a_pipe(listed):
    text = "project/my data/A.faa\nproject/my data/B.gbk\n"
    assert_reads_both(write({"lists/list.txt": text}))
    subprocess.run([*LMSUM, "cluster", "-", "-o", "out"], input=text.encode(), check=True)
    assert [row[0] for row in table_of("out")] == list(BOTH)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("my data/A.faa\nC.faa\n", "line 2: there is no file or folder 'C.faa'"),
        ("gone/A.faa\ngone/B.faa\n", "line 1: there is no file or folder"),
        ("gone\np\nq\n", "line 1: there is no file or folder 'gone'"),
        ("x\tmy data/A.faa\nx\tmy data/B.gbk\n", "line 2: the name 'x' is also at .*line 1"),
        ("x\tmy data/A.faa\ny\tmy data/A.faa\n", r"line 2: .*A\.faa is also at .*line 1"),
        ("x\tmy data/A.faa\ny\tmy data/B.gbk\nz\n", "line 3: the path is missing"),
        ("x\tmy data/A.faa\n\tmy data/B.gbk\n", "line 2: the name is missing"),
        ("x\tp\ny\tmy data\n", "line 2: a row must be one genome, and this is 2"),
    ],
)
def test_a_bad_list_is_refused_with_its_line(listed, text, message):
    with pytest.raises(lmsum.InputError, match=f"list.txt, {message}"):
        read({"project/list.txt": text})


def test_tables_whose_ids_are_files_are_no_lists():
    write({"a.fna": A.fna, "b.fna": B.fna})
    assert read({"t.csv": "file,x,y\na.fna,0.5,1\nb.fna,1.5,2\n"})[0].values.shape == (2, 2)
    assert read({"t.tsv": "a.fna\tMKVLAAGIVG\nb.fna\tMKVLAAGIVW\n"})[0].ids == ["a.fna", "b.fna"]
    hits = "a.fna\ta.fna\t0\t0\t1000/1000\na.fna\tb.fna\t0.1\t0\t60/1000\n"
    assert read({"mash.tsv": hits + "b.fna\tb.fna\t0\t0\t1000/1000\n"})[0].ids == ["a.fna", "b.fna"]


def test_hits_that_end_with_their_files_are_no_list():
    header = "Query_name Ref_name Align_fraction_query Align_fraction_ref ANI Query_file Ref_file\n"
    rows = "c0 c1 90 90 97.7 all.fna all.fna\nc0 c2 90 90 91.2 all.fna all.fna\n"
    assert read({"skani.tsv": (header + rows).replace(" ", "\t")})[0].ids == ["c0", "c1", "c2"]


def test_update_and_assign_take_what_cluster_takes(cli):
    genomes = [Genome.of(name) for name in "ABC"]
    for genome in genomes:
        write(under(f"in/{genome.name}", prokka(genome)))
    cli("cluster", "in/A", "in/B", "-o", "old")
    cli("update", "old", "in/C", "-o", "new")
    cli("cluster", "in", "-o", "whole")
    assert Path("new/members.tsv").read_text() == Path("whole/members.tsv").read_text()
    assert summary_of("new")["pangenome"]["single_copy_core"] == 4
    assert "already has the source 'B'" in cli("update", "old", "in/B", "-o", "x", code=1).err
    assert lmsum.assign("old", "in/C").labels.tolist() == [int(r[1]) for r in table_of("old")[:4]]
