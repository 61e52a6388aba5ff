import json
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

import lmsum
from lmsum_cli.console import printable


def explain(
    run: Annotated[Path, Argument(help="The output folder of `lmsum cluster` or `lmsum update`.")],
    first: Annotated[str, Argument(metavar="ID", help="A protein's id, accession or gene.")],
    second: Annotated[
        str | None, Argument(metavar="[ID]", help="Another, to compare it with.")
    ] = None,
    hits: Annotated[
        int, Option(metavar="N", help="How many hits to list, inside its family and outside.")
    ] = 5,
    as_json: Annotated[bool, Option("--json", help="Print the same as JSON.")] = False,
) -> None:
    """Say why a protein is in its family. For two, why they are together or apart."""
    found = lmsum.explain(run, first, second, hits=hits)
    if as_json:
        facts = {"records": found.records, "pair": found.pair, "notes": found.notes}
        print(json.dumps(facts, indent=2))
    else:
        print(printable(str(found)))
