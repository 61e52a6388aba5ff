"""The guide's DIAMOND plugin beside the built-in seeded search, for docs/oracles.md."""

import sys
from pathlib import Path

import lmsum
from harness import THREADS, Results, parser, percent, write_table
from labelled_sets import genome_files, load_set

sys.path.append(str(Path(__file__).parent.parent / "plugins" / "example_diamond"))
from lmsum_diamond import Diamond

SET = "bacteria10"


def measure(data: Path, name: str) -> dict:
    """With default options, a file per genome and no cache."""
    launches = []

    class Counted(Diamond):
        def query(self, indices):
            launches.append(len(indices))
            return super().query(indices)

    oracle = Counted if name == Diamond.name else name
    result = lmsum.cluster(genome_files(data, SET), oracle=oracle, threads=THREADS, cache=False)
    return {**load_set(data, SET).score(result.labels), "launches": launches}


if __name__ == "__main__":
    arguments = parser(__doc__).parse_args()
    results, rows = Results(arguments.work / "plugin.json"), []
    for name in ("seeded", Diamond.name):
        found = results.get(name, measure, arguments.data, name)
        rows.append([f"`{name}`", percent(found["error"]), str(len(found["launches"]) or "")])
    header = ["Oracle", "Misplaced", "Launches of `diamond blastp`"]
    write_table(arguments.docs, "plugin", header, rows, "oracles.md")
