from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

import lmsum
from lmsum_cli import flags
from lmsum_cli.console import printable


class Kind(StrEnum):
    FAMILIES = "families"
    GENOMES = "genomes"
    STABLE = "stable"


def simulate(
    output: Annotated[Path, flags.output_flag("PATH", "The file to write; for genomes a folder.")],
    kind: Annotated[
        Kind,
        Argument(help="Protein families, a folder of genomes, or a stable instance as a table."),
    ] = Kind.FAMILIES,
    n: Annotated[
        int | None, Option("-n", help="The proteins or points in families (1000; genomes: 1200).")
    ] = None,
    k: Annotated[int | None, Option("-k", help="The families (8; genomes: 200).")] = None,
    strangers: Annotated[
        int | None, Option(help="Further ones, in no family; labelled -1 (0; genomes: n / 20).")
    ] = None,
    length: Annotated[int | None, Option(help="The mean length (120; genomes: 300).")] = None,
    identity: Annotated[
        float | None, Option(help="The share kept from the ancestor (0.5; genomes: 0.7).")
    ] = None,
    genomes: Annotated[int, Option(help="genomes: how many.")] = 6,
    dimensions: Annotated[int, Option(help="stable: of the points.")] = 2,
    seed: Annotated[int, Option(help="Another seed gives other data.")] = 0,
    force: Annotated[bool, Option("--force", help="Replace existing files.")] = False,
) -> None:
    """Write simulated families, genomes or points, with their labels."""
    shared = _given(n=n, k=k, strangers=strangers, seed=seed)
    proteins = _given(length=length, identity=identity)
    if kind is Kind.GENOMES:
        made = lmsum.simulate_genomes(**shared, **proteins, genomes=genomes)
    elif kind is Kind.FAMILIES:
        made = lmsum.simulate_families(**shared, **proteins)
    else:
        made = lmsum.simulate_stable(**{"k": 8} | shared, dimensions=dimensions)
    files = made.write(output, overwrite=force)
    what = "items"
    if kind is Kind.GENOMES:
        what, files = f"proteins in {genomes:,} genomes", [output, files[-1]]
    print(printable(f"Wrote {len(made.ids):,} simulated {what}: {', '.join(map(str, files))}"))
    if made.threshold is not None:
        print(f"Theorem 1's threshold: {made.threshold:g}")


def _given(**values: Any) -> dict[str, Any]:
    return {name: value for name, value in values.items() if value is not None}
