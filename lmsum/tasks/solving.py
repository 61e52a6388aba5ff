"""Running the method, unless the cache has what this very code made of the same question."""

import hashlib
import json
import sys
from contextlib import suppress
from dataclasses import replace
from functools import cache, partial
from pathlib import Path
from typing import Any

import numpy as np

from lmsum.engine.searches import Asked
from lmsum.engine.session import Session
from lmsum.results.answers import flattened, is_part_of, restored
from lmsum.results.bundle import read_bundle, write_bundle
from lmsum.settings.options import Options
from lmsum_cache import layout
from lmsum_cache.files import whole_file
from lmsum_core.arrays import UNASSIGNED
from lmsum_core.errors import InputError
from lmsum_core.methods import solve
from lmsum_core.problem import LEAST_SIMILARITY, Clustering, Problem

FORMAT_VERSION = 2
_GIVEN_K = "k"


def solve_once(session: Session, options: Options, problem: Problem) -> Clustering:
    """The method's answer, with a measured similarity for every member that can have one."""
    return _with_all_similarities(problem, _solved_or_kept(session, options, problem))


def _with_all_similarities(problem: Problem, clustering: Clustering) -> Clustering:
    """Aligns the members that no search compared with their representative."""
    members = np.flatnonzero(np.isnan(clustering.similarity) & (clustering.labels != UNASSIGNED))
    if problem.lengths is None or clustering.classifier.rule != "proteins" or not len(members):
        return clustering
    heads, similarity = (
        clustering.representatives[clustering.labels[members]],
        clustering.similarity.copy(),
    )
    if (measured := problem.source.oracle.pair_similarity(heads, members)) is not None:
        similarity[members] = np.maximum(measured, LEAST_SIMILARITY)
    return replace(clustering, similarity=similarity)


def _solved_or_kept(session: Session, options: Options, problem: Problem) -> Clustering:
    """Only a run that thins is worth keeping. One that grows an earlier run is not asked again."""
    searches, wanted = session.searches, _GIVEN_K if options.k else problem.level
    is_worth_keeping = problem.searches and problem.before is None and problem.embed is None
    folder = searches.thinning_folder() if is_worth_keeping else None
    if folder is None:
        return solve(options.method, problem)
    path, code = folder / layout.answer_name(_question(session, problem)), _code(session)
    if (kept := _kept(session, path, wanted)) is not None:
        return kept

    clustering = solve(options.method, replace(problem, wants_other_levels=True))
    if code and any(each.search == "close" for each in searches.asked):
        facts, arrays = flattened(dict([(wanted, clustering), *clustering.other_levels.items()]))
        facts["code"] = folder.name, path.name, code
        asked = [each for each in searches.asked if each.queries]
        facts["searches"] = [(each.search, list(map(len, each.queries))) for each in asked]
        for each in asked:
            arrays[f"{each.search}/items"] = each.items
            arrays[f"{each.search}/queries"] = np.concatenate(each.queries)
        # A cache that refuses has been reported with its rows.
        with suppress(OSError), whole_file(path) as file:
            write_bundle(file, FORMAT_VERSION, facts, arrays)
    return replace(clustering, other_levels={})


def _kept(session: Session, path: Path, wanted: str) -> Clustering | None:
    with suppress(InputError):  # Whatever is wrong with the file, the rows make up for it.
        facts, arrays = read_bundle(path, FORMAT_VERSION, partial(is_part_of, wanted))
        if facts["code"] == [path.parent.name, path.name, _code(session)] and wanted in facts:
            session.searches.ask_again(_asked(facts["searches"], arrays))
            return restored(wanted, facts, arrays)
    return None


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
    arrays = [problem.weights]
    if (copies := problem.copies) is not None:
        arrays += [np.array(copies.shape), copies.indptr, copies.indices, copies.data]
    question = json.dumps(
        [*settings, problem.are_genomes, problem.wants_remote], default=str
    ).encode()
    return question + b"".join(array.tobytes() for array in arrays)


def _code(session: Session) -> str | None:
    return _digest_of_sources(type(session.oracle).__module__.partition(".")[0])


@cache
def _digest_of_sources(oracles: str) -> str | None:
    """Of the code and the fitted models. None where they cannot be read, as in a zipped install."""
    digest = hashlib.sha256(np.__version__.encode())
    for package in ("lmsum", "lmsum_core", "lmsum_plugins", oracles):
        sources = sorted(Path(str(sys.modules[package].__file__)).parent.rglob("*.*"))
        sources = [source for source in sources if source.suffix in (".py", ".json")]
        try:
            digest.update(b"".join(source.read_bytes() for source in sources))
        except OSError:
            return None
        if not sources:
            return None
    return digest.hexdigest()
