"""How `update` and `assign` compare with a fresh run."""

import logging
import random
import shutil

import numpy as np

import lmsum
from harness import LMSUM, THREADS, Results, parser, percent, timed, write_table
from labelled_sets import genome_files, load_set


def grown(data, work, steps):
    """`bacteria10`, with its last genomes added one at a time. Every run starts on no cache."""
    files = genome_files(data, "bacteria10")

    def run(name, *arguments):
        shutil.rmtree(work / "growth-cache", ignore_errors=True)
        flags = "-o", work / name, "--cache", work / "growth-cache", "--threads", THREADS
        seconds = timed([*LMSUM, *arguments, *flags]).seconds
        lines = (work / name / "clusters.tsv").read_text().splitlines()[1:]
        return seconds, np.array([int(line.split("\t")[1]) for line in lines])

    fresh_seconds, fresh = run("fresh", "cluster", *files)
    _, first = run("grown0", "cluster", *files[:-steps])
    labels, kept = first, []
    for step, file in enumerate(files[-steps:]):
        before = labels
        seconds, labels = run(f"grown{step + 1}", "update", work / f"grown{step}", file)
        kept.append(np.mean((labels[: len(before)] == before)[before >= 0]))
    alone = -2 - np.arange(len(fresh))
    return {
        "time": seconds / fresh_seconds,
        "seconds": seconds,
        "differ": lmsum.clustering_distance(*(np.where(x < 0, alone, x) for x in (labels, fresh))),
        "kept": float(min(kept)),
        "kept from the first": float(np.mean((labels[: len(first)] == first)[first >= 0])),
    }


def assigned(data, work, name, given_k):
    """A tenth is held out. Members are those whose cluster in the whole run has a counterpart."""
    labelled, chance, cache = load_set(data, name), random.Random(0), work / "cache"
    sequences = chance.sample(labelled.sequences, len(labelled.sequences))
    cut, k = len(sequences) * 9 // 10, labelled.k if given_k else None
    whole = lmsum.cluster(sequences, k, cache=cache).labels
    run = lmsum.cluster(sequences[:cut], k, cache=cache)
    home = {int(c.label): int(c.cluster) for c in lmsum.evaluate(run, whole[:cut]).classes}
    old, expected = np.split(np.array([home.get(label, -1) for label in whole.tolist()]), [cut])
    found = run.predict(sequences[cut:], cache=cache)
    shuffled = ["".join(chance.sample(s, len(s))) for s in sequences[cut:]]
    return {
        "members": float(np.mean((found == expected)[expected >= 0])),
        "others": float(np.mean((run.labels == old)[old >= 0])),
        "shuffled": float(np.mean(run.predict(shuffled, cache=cache) >= 0)),
    }


def main(data, work, docs, only):
    results = Results(work / "growth.json")
    if "update" in only:
        rows = []
        for title, steps in (("The tenth genome", 1), ("Five genomes, one at a time", 5)):
            run = results.get(title, grown, data, work, steps)
            shares = [percent(run[key]) for key in ("differ", "kept", "kept from the first")]
            rows.append(
                [title, f"{run['seconds']:.1f} s, {run['time']:.0%} of a fresh run", *shares]
            )
        header = [
            "Added",
            "The last step",
            "Differ from a fresh run",
            "Keep their number, worst step",
        ]
        write_table(docs, "update", [*header, "The same, first to last"], rows)
    if "assign" in only:
        rows = []
        for name, k in (
            ("fungi6", 0),
            ("bacteria10", 0),
            ("human", 0),
            ("pfam01", 0),
            ("pfam07", 0),
            ("pfam07", 1),
        ):
            run = results.get(f"{name} {k}", assigned, data, work, name, k)
            rows.append([f"`{name}`" + ", k given" * k, *map(percent, run.values())])
        header = ["Run", "Held-out members placed as `cluster` places them"]
        header += ["The other members, by the smaller run", "Shuffled ones placed"]
        write_table(docs, "assign", header, rows)


if __name__ == "__main__":
    logging.getLogger("lmsum").setLevel(logging.ERROR)
    main(**vars(parser(__doc__, ["update", "assign"]).parse_args()))
