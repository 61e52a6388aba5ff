"""The flags that several commands share. Each defaults to None, so a profile can set it."""

import functools
import inspect
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any, get_args

from typer import Argument, BadParameter, Option

from lmsum.settings.formats import Format


def output_flag(metavar: str, text: str) -> Any:
    def path(name: str) -> Path:
        if not name:  # As from an unset shell variable; Path would read it as the current folder.
            raise BadParameter("the name is empty. For the current folder, give `.`")
        return Path(name)

    return Option("-o", "--output", metavar=metavar, help=text, parser=path)


Inputs = Annotated[
    list[Path],
    Argument(
        help="Proteins or genomes: FASTA, GenBank, GFF3, assemblies, folders of them, an NCBI "
        "Datasets zip or a list of paths. Or vectors, a matrix or hits. - is standard input.",
        metavar="INPUT...",
        readable=False,
    ),
]
Output = Annotated[Path, output_flag("DIR", "The output folder.")]
Quiet = Annotated[bool, Option("-q", "--quiet", help="Show no progress.")]


def _flag(kind: Any, text: str, *names: str, metavar: str | None = None) -> Any:
    return Annotated[kind | None, Option(*names, help=text, metavar=metavar, show_default=False)]


K = {
    "k": _flag(
        int, "Cut into this many groups. Default: as many as there are families.", "-k", metavar="K"
    ),
    "level": _flag(
        str,
        "subfamily (with genomes: orthogroup), family (default) or superfamily.",
        metavar="NAME",
    ),
}
CONFIG = {
    "config": _flag(Path, "A TOML file of options.", metavar="FILE"),
    "profile": _flag(str, "A profile in that file.", metavar="NAME"),
}
LANGUAGE_MODEL = {
    "language_model": _flag(
        str,
        "Let ESM-2 help with superfamilies: facebook/esm2_t6_8M_UR50D, "
        "facebook/esm2_t12_35M_UR50D, or a folder that holds one.",
        metavar="MODEL",
    ),
}
METHOD = {
    "method": _flag(
        str, "refined (default), minsum, landmark, kmeans or spectral.", metavar="NAME"
    ),
    "genomes": _flag(
        bool,
        "Whether the input files are genomes. Default: tell from the data.",
        "--genomes/--no-genomes",
    ),
    **LANGUAGE_MODEL,
    "oracle": _flag(
        str,
        "The aligner or distance; see `lmsum oracles`. Default: chosen from the data.",
        metavar="NAME",
    ),
    "oracle_options": _flag(
        list[str],
        "An option of the aligner or distance; repeatable.",
        "-O",
        "--oracle-option",
        metavar="KEY=VALUE",
    ),
    "landmarks": _flag(
        int, "Search with at most this many proteins or vectors. Default: as needed.", metavar="N"
    ),
    "threshold": _flag(float, "minsum: the paper's T. Default: search for it.", metavar="T"),
    "search": _flag(str, "minsum: ladder (default) or exact.", metavar="HOW"),
    "coverage": _flag(float, "minsum: the share that the search must cluster (0.9).", metavar="X"),
    "seed": _flag(int, "For the random choices. Default: 0.", metavar="S"),
    **CONFIG,
}
MACHINE = {
    "threads": _flag(int, "Default: the cores that this process may use.", metavar="N"),
    "memory": _flag(
        str, "Keep within this much, such as 4G or 600M. Default: what is free.", metavar="SIZE"
    ),
    "cache": _flag(
        str,
        "Keep search results here, to resume. Default: $LMSUM_CACHE, or the user's cache folder.",
        metavar="DIR",
    ),
    "no_cache": _flag(bool, "Neither read nor keep search results.", "--no-cache"),
    "scheduler": _flag(str, "Spread the search over this Dask cluster.", metavar="ADDRESS"),
}
READING = {
    "sources": _flag(str, "A table of id and genome, for genomes in one file.", metavar="TABLE"),
    "isoforms": _flag(
        str,
        "A table of protein and gene. Default: from the annotation or the headers.",
        metavar="TABLE",
    ),
    "fold_isoforms": _flag(
        bool,
        "Whether a gene's isoforms count as one. Default: yes.",
        "--fold-isoforms/--no-fold-isoforms",
    ),
    "call_genes": _flag(
        bool,
        "Whether to find the genes in bare DNA of bacteria, archaea or phages. Default: if all "
        "the input is assemblies.",
        "--call-genes/--no-call-genes",
    ),
    "genetic_code": _flag(
        int, "NCBI's number, for genes whose file names none. Default: detected.", metavar="N"
    ),
    "rename_ids": _flag(bool, "Make up ids for duplicate and missing ones.", "--rename-ids"),
    "encoding": _flag(str, "Of text input that is not Unicode, such as cp1251.", metavar="NAME"),
    "header": _flag(bool, "Whether a table's first row is a header.", "--header/--no-header"),
    "id_column": _flag(bool, "Whether its first column holds ids.", "--id-column/--no-id-column"),
    "decimal": _flag(str, "A table's decimal mark: . or ,", metavar="MARK"),
    "dataset": _flag(str, "Which array of an HDF5 or .npz file to read.", metavar="NAME"),
    "columns": _flag(str, "The columns of a list of hits, as given to --outfmt.", metavar="NAMES"),
    "value_column": _flag(str, "Which of them to use, by name or number.", metavar="COLUMN"),
}
FORMATS = {
    "formats": _flag(
        list[str],
        f"Also write {', '.join(get_args(Format))}; repeatable.",
        "--format",
        metavar="NAME",
    )
}


def with_flags(flags: dict[str, Any]) -> Callable[[Callable[..., None]], Callable[..., None]]:
    """Add flags to a command, which gets the given ones in `**options`, ready for the API."""

    def decorate(command: Callable[..., None]) -> Callable[..., None]:
        own = list(inspect.signature(command).parameters.values())[:-1]
        added = [
            inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=kind)
            for name, kind in flags.items()
        ]

        @functools.wraps(command)
        def wrapper(**values: Any) -> None:
            shared = _for_api({name: values.pop(name) for name in flags})
            command(**values, **shared)

        wrapper.__signature__ = inspect.Signature([*own, *added])  # type: ignore[attr-defined]
        wrapper.__annotations__ = {each.name: each.annotation for each in (*own, *added)}
        return wrapper

    return decorate


def _for_api(values: dict[str, Any]) -> dict[str, Any]:
    given = {name: value for name, value in values.items() if value not in (None, [], ())}
    if given.pop("no_cache", False):
        if "cache" in given:
            raise BadParameter("--cache and --no-cache contradict each other.")
        given["cache"] = False
    if pairs := given.get("oracle_options"):
        if bad := [pair for pair in pairs if "=" not in pair]:
            raise BadParameter(f"-O takes KEY=VALUE, not {bad[0]!r}.")
        split = (pair.split("=", 1) for pair in pairs)
        given["oracle_options"] = {key.replace("-", "_"): value for key, value in split}
    return given
