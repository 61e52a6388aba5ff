"""The seeded search alone: what each step finds of the exact hits, and its use of two threads."""

import time
from contextlib import closing
from itertools import pairwise

import numpy as np

from harness import THREADS, parser, write_table
from labelled_sets import load_set
from lmsum_oracles.seeded import Seeded, SeededOptions
from lmsum_oracles.seeded.steps import STEPS
from lmsum_oracles.sw import VectorSmithWaterman

BITS = (40, 50, 70, 100, np.inf)
QUERIES = 200


def seconds(sequences, step, threads):
    """For the index and every pair, each once."""
    with closing(Seeded(sequences, SeededOptions(sensitivity=step), threads=threads)) as oracle:
        oracle.halved_rows, started = True, time.perf_counter()
        oracle.query(np.arange(oracle.size))
        return time.perf_counter() - started


def main(data, work, docs):
    sequences = sorted(set(load_set(data, "bacteria10").sequences), key=lambda s: (len(s), s))
    queries = np.random.default_rng(0).choice(len(sequences), QUERIES, replace=False)
    exact = VectorSmithWaterman(sequences, threads=THREADS)
    scores = exact._without_repeats(exact.query(queries), queries)
    bits = exact.bits(scores)
    bits[np.arange(QUERIES), queries] = 0
    rows, times = [], {}
    for step in STEPS:
        oracle = Seeded(sequences, SeededOptions(sensitivity=step), threads=THREADS)
        found = oracle.query(queries).toarray()
        shares = [np.mean(found[(bits >= low) & (bits < high)] > 0) for low, high in pairwise(BITS)]
        hit = (found > 0) & (bits >= BITS[0])
        times[step] = seconds(sequences, step, THREADS)
        cells = [f"{share:.0%}" for share in (*shares, np.mean(found[hit] == scores[hit]))]
        rows.append([f"`{step}`", *cells, f"{times[step]:.1f} s"])
    header = ["Step", "40-50 bits", "50-70", "70-100", "Over 100", "Score exact", "All pairs"]
    write_table(docs, "sensitivity", header, rows)
    alone = seconds(sequences, "default", 1)
    row = [f"{alone:.1f} s", f"{times['default']:.1f} s", f"{alone / times['default']:.2f}"]
    write_table(docs, "threads", ["One thread", "Two threads", "Speed-up"], [row])


if __name__ == "__main__":
    main(**vars(parser(__doc__).parse_args()))
