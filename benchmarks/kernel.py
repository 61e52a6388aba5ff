"""Cells per second of `sw`, parasail and pyopal, on the same real rows, rescoring included."""

import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pyopal

from harness import parser, write_table
from labelled_sets import load_set
from lmsum_oracles.alphabet import in_alphabet
from lmsum_oracles.parasail import Parasail
from lmsum_oracles.sw import VectorSmithWaterman

ROWS = 32
REPEATS = 3


def aligners(sequences, threads, pool):
    """By name, a function from query numbers to rows. Set-up is not timed, for any of them."""
    ours, theirs = VectorSmithWaterman(sequences, threads=threads), Parasail(sequences)
    database = pyopal.Database(sequences)
    opal = pyopal.Aligner("BLOSUM62", gap_open=12, gap_extend=1)

    def opal_row(index):
        hits = opal.align(sequences[index], database, mode="score", algorithm="sw")
        return [hit.score for hit in hits]

    return {
        "`sw`": ours.query,
        "parasail": lambda queries: np.concatenate(list(pool.map(theirs.query, queries[:, None]))),
        "pyopal": lambda queries: np.array(list(pool.map(opal_row, queries))),
    }


def measure(sequences, queries, threads):
    """The best of a few turns each, since other work on the machine only ever slows one."""
    cells = sum(len(sequences[query]) for query in queries) * sum(map(len, sequences))
    rates, expected = {}, None
    with ThreadPoolExecutor(threads) as pool:
        contenders = aligners(sequences, threads, pool)
        for align in contenders.values():
            align(queries[:2])
        for _ in range(REPEATS):
            for name, align in contenders.items():
                started = time.perf_counter()
                rows = align(queries)
                rates[name] = max(rates.get(name, 0), cells / (time.perf_counter() - started) / 1e9)
                expected = rows if expected is None else expected
                np.testing.assert_array_equal(rows, expected, f"{name} disagrees")
    return rates


if __name__ == "__main__":
    arguments = parser(__doc__).parse_args()
    distinct = {in_alphabet(s).decode() for s in load_set(arguments.data, "pfam01").sequences}
    by_length = sorted(distinct, key=lambda sequence: (len(sequence), sequence))
    chosen = np.random.default_rng(0).choice(len(by_length), ROWS, replace=False)
    table = []
    for count in (1, 2):
        measured = measure(by_length, chosen, count)
        ours, *others = measured.values()
        cells = [f"{rate:.1f}" for rate in measured.values()]
        table.append([str(count), *cells, f"{ours / max(others):.1f}"])
    write_table(arguments.docs, "kernel", ["Threads", *measured, "`sw` over the faster"], table)
