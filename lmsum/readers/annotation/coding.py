"""A coding sequence as any annotation gives it, and the records that a file's worth makes."""

from collections import Counter
from dataclasses import dataclass, replace
from itertools import chain

import numpy as np

from lmsum.dataset import Locations
from lmsum.readers.annotation.location import Location, extent
from lmsum.readers.part import Part
from lmsum.readers.tally import Remark, Tally

_PSEUDOGENES = Remark("Left out {count} pseudogenes, which have no protein.")
_UNRELATED = Remark(
    "{places} describes none of the proteins beside it, so it gave no genes or locations. If it is "
    "another genome, give its files names of their own.",
    is_warning=True,
)
_UNDESCRIBED = Remark(
    "{count} proteins are not in the annotation beside them, so they have no location, and only "
    "their headers can show them to be isoforms: see {places}.",
    is_warning=True,
)


@dataclass(slots=True)
class CodingSequence:
    """Texts are empty where the file gives none."""

    line: int
    contig: str
    location: Location
    ids: tuple[str, ...] = ()
    """What its protein may be called, the best first."""
    gene: str = ""
    """An id that only its isoforms share."""
    gene_name: str = ""
    product: str = ""
    protein: str = ""
    is_pseudo: bool = False
    phase: int = 0
    """The bases before the first whole codon."""
    genetic_code: int | None = None
    exceptions: str = ""
    """The values of `transl_except`."""
    dna: str = ""
    """Its spliced bases, held only until they are translated."""

    @property
    def description(self) -> str:
        if not self.gene_name:
            return self.product
        return f"{self.product} [gene={self.gene_name}]".lstrip()


def as_part(features: list[CodingSequence], name: str, tally: Tally) -> Part:
    """A record for each of the `features` that has a protein. `name` is their file's."""
    tally.add(_PSEUDOGENES, name, sum(f.is_pseudo and not f.protein for f in features))
    features = [feature for feature in features if feature.protein]
    lines = np.array([feature.line for feature in features])
    return Part(
        _distinct_ids(features),
        [feature.protein for feature in features],
        lambda record: f"{name}, line {lines[record]}",
        [feature.description for feature in features],
        genes=[feature.gene for feature in features],
        gene_names=[feature.gene_name for feature in features],
        locations=_locations(features),
    )


def annotated(proteins: Part, features: list[CodingSequence], name: str, tally: Tally) -> Part:
    """The same records, with the genes and locations that the annotation `name` gives them.

    NCBI gives identical proteins one id. Such a protein gets the first of its locations.
    """
    by_id: dict[str, CodingSequence] = {}
    for feature in sorted(features, key=lambda f: (f.contig, f.location.segments), reverse=True):
        by_id.update(dict.fromkeys(feature.ids, feature))
    by_id.pop("", None)
    unknown = CodingSequence(0, "", Location([]))
    # Ensembl's FASTA files add a version to the ids of its GFF files.
    found = [
        by_id.get(own) or (own.startswith("ENS") and by_id.get(own.rpartition(".")[0])) or unknown
        for own in proteins.ids or ()
    ]
    if (missing := sum(feature is unknown for feature in found)) == len(found):
        tally.add(_UNRELATED, name)
        return proteins
    tally.add(_UNDESCRIBED, name, missing)
    descriptions = zip(proteins.descriptions or [""] * len(found), found, strict=True)
    return replace(
        proteins,
        descriptions=[own or feature.description for own, feature in descriptions],
        genes=[feature.gene for feature in found],
        gene_names=[feature.gene_name for feature in found],
        locations=_locations(found),
    )


def _locations(features: list[CodingSequence]) -> Locations:
    extents = chain.from_iterable([extent(feature.location.segments) for feature in features])
    starts, ends, strands = np.fromiter(extents, np.int64).reshape(-1, 3).T
    contigs = [feature.contig if feature.location.segments else "" for feature in features]
    return Locations(contigs, starts, ends, strands)


def _distinct_ids(features: list[CodingSequence]) -> list[str]:
    """Each one's best id that no other has, or else one made of its location."""
    best = [feature.ids[0] for feature in features]
    if all(best) and len(set(best)) == len(best) and " " not in "".join(best):
        return best
    choices = [dict.fromkeys(name.replace(" ", "_") for name in f.ids if name) for f in features]
    uses = Counter(chain.from_iterable(choices))
    return [
        next((name for name in names if uses[name] == 1), None) or _id_by_location(feature)
        for feature, names in zip(features, choices, strict=True)
    ]


def _id_by_location(feature: CodingSequence) -> str:
    bounds = (f"{start}-{end}" for start, end, _ in feature.location.segments)
    return "_".join([feature.contig, *bounds]).replace(" ", "_")
