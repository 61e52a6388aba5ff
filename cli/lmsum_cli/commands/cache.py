from pathlib import Path
from typing import Annotated

from typer import Exit, Option, Typer

import lmsum
from lmsum_cli.console import print_table, printable

app = Typer(help="List, verify or prune the cache of search results.", no_args_is_help=True)
Cache = Annotated[
    Path | None, Option(metavar="DIR", help="Default: $LMSUM_CACHE, or the user's cache folder.")
]


@app.command("list")
def list_datasets(cache: Cache = None) -> None:
    """Show each dataset's rows, size and last use."""
    datasets = lmsum.list_cache(cache)
    if not datasets:
        print("The cache is empty.")
        return
    print_table(
        ["key", "oracle", "items", "rows", "size", "last used", "dataset"],
        (
            [
                *(each.folder.name[:12], each.oracle, each.items, each.rows, _size(each.size)),
                *(f"{each.last_used.astimezone():%Y-%m-%d %H:%M}", each.source),
            ]
            for each in datasets
        ),
    )
    total = _size(sum(each.size for each in datasets))
    print(printable(f"{total} in {datasets[0].folder.parent}"))


@app.command()
def verify(cache: Cache = None) -> None:
    """Check every segment against its hash. Exits with 1 on a fault."""
    checked = lmsum.verify_cache(cache)
    faults = {path: fault for path, fault in checked.items() if fault}
    for path, fault in faults.items():
        print(printable(f"{path}: {fault}"))
    print(f"{len(checked) - len(faults):,} of {len(checked):,} segments are sound.")
    raise Exit(1 if faults else 0)


@app.command()
def prune(
    cache: Cache = None,
    older_than: Annotated[
        float | None, Option(metavar="DAYS", min=0, help="Delete datasets unused for this long.")
    ] = None,
    max_size: Annotated[
        float | None, Option(metavar="GB", min=0, help="Delete the oldest beyond this total.")
    ] = None,
    everything: Annotated[bool, Option("--all", help="Delete every dataset.")] = False,
    dry_run: Annotated[bool, Option("--dry-run", help="Only list what would go.")] = False,
) -> None:
    """Delete debris, and the datasets that the options select."""
    limit = 0 if everything else None if max_size is None else max_size * 1e9
    files = lmsum.prune_cache(cache, older_than_days=older_than, max_bytes=limit, dry_run=dry_run)
    for path in files if dry_run else ():
        print(printable(str(path)))
    verb = "Would delete" if dry_run else "Deleted"
    print(f"{verb} {len(files):,} files, {_size(sum(files.values()))}.")


def _size(count: int) -> str:
    unit, name = (1e9, "GB") if count >= 1e9 else (1e6, "MB") if count >= 1e6 else (1e3, "kB")
    return f"{count / unit:.1f} {name}"
