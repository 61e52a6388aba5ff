"""The default method on vectors, beside scikit-learn and Leiden. Writes into docs/vectors.md.

The data folder holds `vectors/`, as that page describes. With `--keel`, a folder of `.dat` files
from the KEEL repository, it also scores sets that no constant was chosen on.
"""

from functools import partial
from pathlib import Path

import h5py
import igraph
import leidenalg
import numpy as np
from sklearn import cluster, datasets
from sklearn.metrics import adjusted_rand_score
from sklearn.neighbors import kneighbors_graph
from sklearn.preprocessing import scale

import lmsum
from harness import Results, parser, write_table

SEEDS = range(3)
NEIGHBOURS = 15
KEEL_SETS = ("optdigits", "penbased", "satimage", "texture", "twonorm", "vehicle", "wisconsin")
KEEL_SAMPLE = 3000
CONFIDENCE_EDGES = (0.0, 0.5, 0.7, 0.9, 0.99)


def real_sets(folder: Path) -> dict:
    sets = {"iris": datasets.load_iris(return_X_y=True)}
    for name, load in (
        ("wine", datasets.load_wine),
        ("breast cancer", datasets.load_breast_cancer),
    ):
        points, truth = load(return_X_y=True)
        sets[name] = scale(points), truth
    sets["digits"] = datasets.load_digits(return_X_y=True)
    for name in ("mnist", "pbmc", "penguins", "segment"):
        with np.load(folder / f"{name}.npz") as file:
            sets[name] = file["X"].astype(np.float32), file["y"]
    return sets


def phospholipases(folder: Path) -> tuple:
    lines = (folder / "pla2g2.labels.tsv").read_text().splitlines()[1:]
    genes = dict(line.split("\t") for line in lines)
    with h5py.File(folder / "pla2g2.h5") as file:
        return np.array([file[name][()].ravel() for name in genes], float), list(genes.values())


def keel_set(folder: Path, name: str) -> tuple:
    lines = next(folder.rglob(f"{name}.dat")).read_text().splitlines()
    rows = np.array([line.split(",") for line in lines if line and not line.startswith("@")])
    rows = np.random.default_rng(0).permutation(rows)[:KEEL_SAMPLE]
    return scale(rows[:, :-1].astype(float)), np.char.strip(rows[:, -1])


def blobs(sizes: list[int], dimensions: int, seed: int, stretch: float = 1) -> tuple:
    """In a row, ten standard deviations apart."""
    truth = np.repeat(range(len(sizes)), sizes)
    points = np.random.default_rng(seed).normal(size=(len(truth), dimensions))
    points[:, 0] += 10 * truth
    points[:, 1] *= stretch
    return points, truth


def uniform(dimensions: int, seed: int) -> tuple:
    return np.random.default_rng(seed).random((2000, dimensions)), np.zeros(2000)


SIMULATED = {
    "Moons": lambda seed: datasets.make_moons(1500, noise=0.06, random_state=seed),
    "Circles": lambda seed: datasets.make_circles(1500, noise=0.05, factor=0.5, random_state=seed),
    "Three blobs, 15 times as long as wide": partial(blobs, [500] * 3, 2, stretch=15),
    "Blobs of 1,500, 300, 60 and 20": partial(blobs, [1500, 300, 60, 20], 2),
    "The same in 50 dimensions": partial(blobs, [1500, 300, 60, 20], 50),
    "One Gaussian, 2 dimensions": partial(blobs, [2000], 2),
    "One Gaussian, 50 dimensions": partial(blobs, [2000], 50),
    "Uniform noise, 2 dimensions": partial(uniform, 2),
    "Uniform noise, 50 dimensions": partial(uniform, 50),
}


def ours(points, k, seed, **options):
    return lmsum.cluster(points, k, seed=seed, cache=False, threads=1, **options).labels


def leiden(points, k, seed, resolution):
    edges = np.column_stack(kneighbors_graph(points, NEIGHBOURS).nonzero())
    graph = igraph.Graph(len(points), edges.tolist()).simplify()
    kind = leidenalg.RBConfigurationVertexPartition
    return leidenalg.find_partition(
        graph, kind, resolution_parameter=resolution, seed=seed
    ).membership


def spectral(points, k, seed):
    return cluster.spectral_clustering(
        (graph := kneighbors_graph(points, NEIGHBOURS)) + graph.T, n_clusters=k, random_state=seed
    )


WITHOUT_K = {
    "lmsum": lambda points, k, seed: ours(points, None, seed),
    "Leiden 1": partial(leiden, resolution=1),
    "Leiden 0.3": partial(leiden, resolution=0.3),
    "HDBSCAN": lambda points, k, seed: cluster.HDBSCAN(copy=True).fit_predict(points),
}
WITH_K = {
    "lmsum, k": ours,
    "k-means": lambda points, k, seed: cluster.KMeans(k, random_state=seed).fit_predict(points),
    "Ward": lambda points, k, seed: cluster.AgglomerativeClustering(k).fit_predict(points),
    "Spectral": spectral,
}
ONCE = ("HDBSCAN", "Ward")
"""They draw nothing at random."""


def score(method, make, seeds) -> list[float]:
    """The adjusted Rand index, with unassigned points alone, and the number of clusters."""
    scores = []
    for seed in seeds:
        points, truth = make(seed)
        labels = np.array(method(points, len(set(truth)), seed))
        alone = np.where(labels < 0, -1 - np.arange(len(labels)), labels)
        scores.append([adjusted_rand_score(truth, alone), labels.max() + 1])
    return np.mean(scores, axis=0).tolist()


def table(results: Results, makers: dict, methods: dict, *, simulated: bool = False) -> list:
    rows, indices = [], []
    for name, make in makers.items():
        scores = {
            tool: results.get(
                f"{name}: {tool}", score, run, make, SEEDS if simulated or tool not in ONCE else [0]
            )
            for tool, run in methods.items()
        }
        cells = [
            f"{index:.2f}" + ("" if tool in WITH_K else f" ({count:.0f})")
            for tool, (index, count) in scores.items()
        ]
        rows.append([name, *cells])
        indices.append([index for index, _ in scores.values()])
    means = ["**Mean**", *(f"**{mean:.3f}**" for mean in np.mean(indices, axis=0))]
    return rows if simulated or len(rows) == 1 else [*rows, means]


def confidence_rows(sets: dict) -> list[list[str]]:
    """A point is right if its class is the commonest in its cluster."""
    confidence, right = [], []
    for points, truth in sets.values():
        result = lmsum.cluster(points, cache=False, threads=1)
        placed = result.labels >= 0
        labels, classes = result.labels[placed], np.unique(truth, return_inverse=True)[1][placed]
        counts = np.zeros((labels.max() + 1, classes.max() + 1))
        np.add.at(counts, (labels, classes), 1)
        confidence += result.confidence[placed].tolist()
        right += (counts.argmax(axis=1)[labels] == classes).tolist()
    band, right = np.digitize(confidence, CONFIDENCE_EDGES) - 1, np.array(right)
    return [
        [f"{edge:g}", f"{np.mean(band == each):.1%}", f"{right[band == each].mean():.0%}"]
        for each, edge in enumerate(CONFIDENCE_EDGES)
    ]


def fixed(sets: dict) -> dict:
    return {name: lambda seed, data=data: data for name, data in sets.items()}


def main() -> None:
    options = parser(__doc__)
    options.add_argument("--keel", type=Path, help="a folder with KEEL's .dat files")
    arguments = options.parse_args()
    results, folder = Results(arguments.work / "vectors.json"), arguments.data / "vectors"
    write = partial(write_table, arguments.docs, page_name="vectors.md")
    tools, real = WITHOUT_K | WITH_K, real_sets(folder)

    write("real", ["Set", *tools], table(results, fixed(real), tools))
    if arguments.keel:
        held_out = fixed({name: keel_set(arguments.keel, name) for name in KEEL_SETS})
        write("held-out", ["Set", *tools], table(results, held_out, tools))
    some = WITHOUT_K | {"lmsum, k": ours}
    write("simulated", ["Simulated", *some], table(results, SIMULATED, some, simulated=True))
    fine = {
        "lmsum, `subfamily`": lambda points, k, seed: ours(points, None, seed, level="subfamily")
    }
    fine |= WITHOUT_K
    write("genes", ["Set", *fine], table(results, fixed({"pla2g2": phospholipases(folder)}), fine))
    header = ["Confidence from", "Share of points", "In their class's cluster"]
    write("confidence", header, results.get("confidence", confidence_rows, real))


if __name__ == "__main__":
    main()
