"""Running the method, unless the cache has what this very code made of the same question."""

import hashlib
import json
import sys
from contextlib import suppress
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from lmsum.engine.searches import Asked
from lmsum.engine.session import Session
from lmsum.results.answers import flattened, restored
from lmsum.results.bundle import encode_bundle, read_bundle
from lmsum.settings.options import Options
from lmsum_cache import layout
from lmsum_cache.files import write_whole
from lmsum_core.errors import InputError
from lmsum_core.methods import solve
from lmsum_core.problem import Clustering, Problem

FORMAT_VERSION = 1
_GIVEN_K = "k"


def solve_once(session: Session, options: Options, problem: Problem) -> Clustering:
    """Only a run that thins is worth keeping. One that grows an earlier run is not asked again."""
    searches, wanted = session.searches, _GIVEN_K if options.k else problem.level
    folder = searches.thinning_folder() if problem.searches and problem.before is None else None
    if folder is None:
        return solve(options.method, problem)
    path, code = folder / layout.answer_name(_question(session, problem)), _code(session)
    with suppress(InputError):  # Whatever is wrong with the file, the rows make up for it.
        facts, arrays = read_bundle(path, FORMAT_VERSION)
        if facts["code"] == [folder.name, path.name, code]:
            searches.ask_again(_asked(facts["searches"], arrays))
            return restored(wanted, facts, arrays)

    others: dict[Any, Clustering] = {}
    clustering = solve(options.method, replace(problem, on_other_levels=others.update))
    if code and any(each.search == "close" for each in searches.asked):
        facts, arrays = flattened({wanted: clustering, **others})
        facts["code"] = folder.name, path.name, code
        asked = [each for each in searches.asked if each.queries]
        facts["searches"] = [(each.search, list(map(len, each.queries))) for each in asked]
        for each in asked:
            arrays[f"{each.search}/items"] = each.items
            arrays[f"{each.search}/queries"] = np.concatenate(each.queries)
        with suppress(OSError):  # A cache that refuses has been reported with its rows.
            write_whole(path, encode_bundle(FORMAT_VERSION, facts, arrays))
    return clustering


def _asked(searches: list[Any], arrays: dict[str, Any]) -> list[Asked]:
    return [
        Asked(
            search,
            arrays[f"{search}/items"],
            np.split(arrays[f"{search}/queries"], np.cumsum(counts)[:-1]),
        )
        for search, counts in searches
    ]


def _question(session: Session, problem: Problem) -> bytes:
    """All that shapes the answer, besides the items, the level and the code."""
    oracle = session.oracle
    settings = oracle.name, vars(oracle.options), problem.n_clusters, problem.budget, problem.seed
    return json.dumps(settings, default=str).encode() + problem.weights.tobytes()


def _code(session: Session) -> str | None:
    return _digest_of_sources(type(session.oracle).__module__.partition(".")[0])


@cache
def _digest_of_sources(oracles: str) -> str | None:
    """None where they cannot be read, as in a zipped install."""
    digest = hashlib.sha256(np.__version__.encode())
    for package in ("lmsum", "lmsum_core", "lmsum_plugins", oracles):
        sources = sorted(Path(str(sys.modules[package].__file__)).parent.rglob("*.py"))
        try:
            digest.update(b"".join(source.read_bytes() for source in sources))
        except OSError:
            return None
        if not sources:
            return None
    return digest.hexdigest()
