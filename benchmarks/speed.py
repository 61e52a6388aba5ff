"""Time whole processes, in turn with DIAMOND: the same threads, and an empty row cache.

A table is written as soon as all its rows are measured.
"""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from harness import Results, parser, percent, print_table, write_table
from lmsum_oracles.sw.vectors import VECTOR_BYTES
from speed_cases import MILLION, PROTEOMES, Cases, total

INSTRUCTIONS = {
    "AVX-512": (64, {}),
    "AVX2": (32, {"NUMBA_CPU_NAME": "haswell", "NUMBA_CPU_FEATURES": "+avx2,+ssse3"}),
    "SSE4": (16, {"NUMBA_CPU_NAME": "nehalem", "NUMBA_CPU_FEATURES": "+sse4.2,+ssse3"}),
}
"""The bytes in a vector, and how to compile for no more."""

TABLES: dict[str, dict[str, tuple[str, Callable[[Cases], dict]]]] = {
    "speed": {
        **{
            suite: (f"`{suite}`", partial(Cases.suite, suite=suite))
            for suite in (*PROTEOMES, "pfam", "many")
        },
        "swissprot": ("Swiss-Prot", Cases.swissprot),
        "compiling": ("Compiling, on the first run only", Cases.compiling),
    },
    "instructions": {
        name: (name, partial(Cases.compiled_for, environment=environment))
        for name, (width, environment) in INSTRUCTIONS.items()
        if width <= VECTOR_BYTES
    },
    "scale": {
        "100k": (
            "100,000 simulated proteins, 5,000 families",
            lambda cases: cases.simulated(MILLION // 10),
        ),
        "million": (
            "A million simulated proteins, 50,000 families",
            lambda cases: cases.simulated(MILLION),
        ),
        "ten-million": (
            "Ten million simulated proteins, 500,000 families, `--memory 8G`",
            lambda cases: cases.simulated(10 * MILLION, "--memory", "8G"),
        ),
        "strains": ("1,000 simulated strains, 3.9 million proteins", Cases.strains),
        "everything": ("`everything`", Cases.everything),
        "600M": ("`everything`, `--memory 600M`", lambda cases: cases.everything_within("600M")),
        "large": ("`large`", Cases.large),
        "update": ("`update` of `bacteria42` by one genome", Cases.update),
        "vectors": ("A million simulated vectors of 128 numbers, 10 clusters", Cases.vectors),
    },
    "dask": {
        "no-dask": ("None", Cases.without_dask),
        "dask-1": ("1", lambda cases: cases.on_dask(1)),
        "dask-4": ("4", lambda cases: cases.on_dask(4)),
        "dask-killed": ("4, of which one is killed", lambda cases: cases.on_dask(4, kill=True)),
    },
}
"""Each row's name on the command line, its title, and how it is measured."""
ROWS = {name: row for rows in TABLES.values() for name, row in rows.items()}
Table = tuple[list[str], list[list[str]]]


def _with_total(rows: dict[str, dict]) -> dict[str, dict]:
    """By title, and with a row for the proteomes together after the last of them."""
    titled = {}
    for name, runs in rows.items():
        titled[ROWS[name][0]] = runs
        if name == PROTEOMES[-1] and all(each in rows for each in PROTEOMES):
            titled["These five"] = total([rows[each] for each in PROTEOMES])
    return titled


def _seconds(run: dict) -> str:
    return f"{run['seconds']:.{int(run['seconds'] < 10)}f} s"


def _time(run: dict) -> str:
    return _seconds(run) + (f"; {run['note']}" if "note" in run else "")


def _errors(*runs: dict) -> str:
    return " / ".join(percent(run["error"]) for run in runs if run.get("error") is not None)


def _peaks(*runs: dict) -> str:
    return " / ".join(f"{run['peak_gb']:.2f}" for run in runs)


def speed_table(rows: dict[str, dict]) -> Table:
    def cells(lmsum: dict, peer: dict | None = None, warm: dict | None = None, **_) -> list[str]:
        if peer is None or warm is None:
            return [_seconds(lmsum), *[""] * 5]
        seconds = lmsum["seconds"]
        ratios = f"{peer['seconds'] / seconds:.1f}", f"{warm['seconds'] / seconds:.0%}"
        return [_seconds(lmsum), _seconds(peer), *ratios, _peaks(lmsum, peer), _errors(lmsum, peer)]

    header = ["Data", "lmsum", "DIAMOND", "Times as fast", "Warm cache"]
    header += ["Peak GB, lmsum / DIAMOND", "Error, lmsum / DIAMOND"]
    return header, [[title, *cells(**runs)] for title, runs in rows.items()]


def instructions_table(rows: dict[str, dict]) -> Table:
    runs = [each["lmsum"] for each in rows.values()]
    same = "equal" if len({run["tables"] for run in runs}) == 1 else "different"
    return [*rows, "Results"], [[*map(_seconds, runs), same]]


def scale_table(rows: dict[str, dict]) -> Table:
    runs = {title: each["lmsum"] for title, each in rows.items()}
    return ["Data", "Time", "Peak memory", "Error", "Clusters"], [
        [title, _time(run), f"{_peaks(run)} GB", _errors(run), f"{run['clusters']:,}"]
        for title, run in runs.items()
    ]


def dask_table(rows: dict[str, dict]) -> Table:
    def cells(run: dict) -> list[str]:
        workers = [run[key] for key in ("worker_gb", "worker_start_gb") if key in run]
        same = "the same" if run["tables"] == first["lmsum"]["tables"] else "different"
        return [_seconds(run), _peaks(run), " / ".join(f"{gb:.2f}" for gb in workers), same]

    first = next(iter(rows.values()))
    header = ["Workers", "Time", "Peak GB of lmsum", "Peak GB of a worker / at start-up", "Tables"]
    return header, [[title, *cells(runs["lmsum"])] for title, runs in rows.items()]


def release_table(rows: dict[str, dict]) -> Table:
    def cells(lmsum: dict, release: dict, **_) -> list[str]:
        both, ratio = (lmsum, release), release["seconds"] / lmsum["seconds"]
        return [*map(_time, both), f"{ratio:.2f}", _peaks(*both), _errors(*both)]

    header = ["Data", "lmsum", "The release", "Times as fast", "Peak GB", "Error"]
    return header, [[title, *cells(**runs)] for title, runs in rows.items() if "release" in runs]


LAYOUTS = {
    "speed": speed_table,
    "instructions": instructions_table,
    "scale": scale_table,
    "dask": dask_table,
}


def main(data: Path, work: Path, docs: Path, only: list, rows: list, release: Path | None) -> None:
    results, work = Results(work / "speed.json"), work.resolve()
    cases = Cases(data, work, release and release.absolute())
    wanted = rows or [name for table in only for name in TABLES[table]]
    for name in wanted:
        if rows:
            results.forget(name)
        results.get(name, ROWS[name][1], cases)
    known = {name: results[name] for name in ROWS if name in results}
    for table, names in TABLES.items():
        if names.keys().isdisjoint(wanted):
            continue
        layout = LAYOUTS[table](_with_total({n: known[n] for n in names if n in known}))
        if missing := [name for name in names if name not in known]:
            print_table(*layout)
            print(f"Not written to the docs, for want of: {' '.join(missing)}\n")
        else:
            write_table(docs, table, *layout)
    if release:
        print_table(*release_table(_with_total(known)))


if __name__ == "__main__":
    arguments = parser(__doc__, list(TABLES))
    arguments.add_argument(
        "--rows", nargs="+", choices=ROWS, default=[], help="measure only these, and afresh"
    )
    arguments.add_argument(
        "--release", type=Path, help="the lmsum command of another install, to run in turn"
    )
    main(**vars(arguments.parse_args()))
