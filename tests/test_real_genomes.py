"""Public genomes, as they were downloaded."""

import gzip

import pytest

from lmsum.readers.annotation.genbank import read_genbank
from lmsum.readers.annotation.translation import translate_all
from lmsum.readers.tally import Tally
from lmsum.readers.text.source import Source
from made_up_genomes import places_of, proteins_of, read
from support import DATA, needs_data

pytestmark = needs_data


@pytest.mark.parametrize(
    ("folder", "genomes", "proteins"),
    [
        ("genbank", 12, 10_847),
        ("ncbi_dataset", 4, 8162),
        ("other_formats", 6, 8304),
        ("prokka", 3, 6378),
    ],
)
def test_each_download_is_read_as_it_stands(folder, genomes, proteins):
    records, _ = read(DATA / "annotated" / folder)
    assert (len(records.sources), len(records.ids)) == (genomes, proteins)
    assert all(records.locations.contigs)


def test_our_translations_are_those_of_the_genbank_files():
    same = []
    for path in DATA.glob("annotated/*/*.gb*.gz"):
        features = [f for f in read_genbank(Source(path), bases_for="all") if f.protein]
        given = [feature.protein for feature in features]
        for feature in features:
            feature.protein, feature.is_pseudo = "", False
        translate_all(features, None, path.name, Tally())
        same += [f.protein == protein for f, protein in zip(features, given, strict=True)]
    assert len(same) == 12_699
    assert sum(same) >= 0.999 * len(same)


def test_prokkas_two_formats_agree():
    one, other = (
        read(DATA / f"annotated/other_formats/PROKKA_12132021.{suffix}.gz")[0]
        for suffix in ("gbk", "gff")
    )
    assert (one.values, one.descriptions) == (other.values, other.descriptions)
    assert list(places_of(one).values()) == list(places_of(other).values())


@pytest.mark.parametrize("style", ["ensembl", "uniprot", "ncbi"])
def test_genes_are_those_of_the_databases(style):
    with gzip.open(DATA / "isoforms/genes.tsv.gz", "rt") as table:
        genes = {row[1]: row[2] for row in map(str.split, table) if row[0] == style}
    records, _ = read(DATA / "isoforms" / style)
    assert dict(zip(proteins_of(records), records.gene_ids, strict=True)) == genes
    assert records.counted.sum() == len(set(genes.values()))


@pytest.mark.parametrize(
    "folder", ["genomes/animals", "genomes/bacteria", "genomes/fungi", "proteomes"]
)
def test_proteomes_without_isoforms_are_not_folded(folder):
    assert read(DATA / folder)[0].longest_isoform is None
