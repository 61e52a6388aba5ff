from enum import StrEnum
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

import lmsum
from lmsum_cli.console import printable


class Kind(StrEnum):
    FAMILIES = "families"
    STABLE = "stable"


def simulate(
    output: Annotated[Path, Option("-o", "--output", metavar="FILE", help="The file to write.")],
    kind: Annotated[
        Kind, Argument(help="Protein families as FASTA, or a stable instance as a table.")
    ] = Kind.FAMILIES,
    n: Annotated[int, Option("-n", help="The number of items in clusters.")] = 1000,
    k: Annotated[int, Option("-k", help="The number of clusters.")] = 8,
    strangers: Annotated[int, Option(help="Further items, in no cluster; labelled -1.")] = 0,
    length: Annotated[int, Option(help="families: the mean length.")] = 120,
    identity: Annotated[float, Option(help="families: the share kept from the ancestor.")] = 0.5,
    dimensions: Annotated[int, Option(help="stable: of the points.")] = 2,
    seed: Annotated[int, Option(help="Another seed gives other data.")] = 0,
    force: Annotated[bool, Option("--force", help="Replace existing files.")] = False,
) -> None:
    """Write labelled, simulated data."""
    if kind is Kind.FAMILIES:
        made = lmsum.simulate_families(
            n, k, length=length, identity=identity, strangers=strangers, seed=seed
        )
    else:
        made = lmsum.simulate_stable(n, k, dimensions=dimensions, strangers=strangers, seed=seed)
    files = made.write(output, overwrite=force)
    print(printable(f"Wrote {len(made.ids):,} simulated items: {', '.join(map(str, files))}"))
    if made.threshold is not None:
        print(f"Theorem 1's threshold: {made.threshold:g}")
