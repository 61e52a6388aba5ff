import shutil
from pathlib import Path

import numpy as np
import pytest
from sklearn.base import clone
from sklearn.datasets import make_blobs
from sklearn.exceptions import NotFittedError
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.utils.estimator_checks import check_estimator

import lmsum
from support import labels_of


@pytest.mark.parametrize("method", ["refined", "minsum"])
def test_the_run_folder_is_enough_and_strangers_stay_out(cli, families, cache_dir, method):
    run = lmsum.cluster(
        families.data[:70], 3, method=method, output="run", oracle_options={"evalue": 1}
    )
    shutil.rmtree(cache_dir)
    new = families.data[70:] + lmsum.simulate_families(5, 5, seed=8).data + [families.data[0], ""]
    Path("new.fa").write_text("".join(f">n{i}\n{s}\n" for i, s in enumerate(new)))
    home = dict(zip(families.labels[:70], run.labels, strict=True))
    expected = [home[label] for label in families.labels[70:]] + [-1] * 5 + [run.labels[0], -1]

    cli("assign", "run", "new.fa", "-o", "placed")
    assert labels_of("placed") == expected
    assert cli("assign", "run", "new.fa").out == Path("placed/clusters.tsv").read_text()
    assert [run.predict([sequence])[0] for sequence in new[:3]] == expected[:3]


def test_runs_that_cannot_place_items(cli, fasta):
    lmsum.cluster(1 - np.eye(3), oracle="precomputed", output="matrix")
    assert "keeps no landmarks" in cli("assign", "matrix", fasta, code=1).err
    assert "give the output folder" in cli("assign", "absent", fasta, code=1).err
    with pytest.raises(lmsum.InputError, match="have 3 numbers, but the run's have 2"):
        lmsum.cluster(np.eye(2), output="vectors").predict(np.eye(3))
    model = Path("vectors/model.h5")
    model.write_bytes(model.read_bytes()[:-10] + b"\1" * 10)
    assert "is damaged" in cli("assign", "vectors", fasta, code=1).err


def test_the_estimator_in_a_pipeline():
    points, truth = make_blobs(300, 4, centers=3, random_state=1)
    pipeline = clone(
        make_pipeline(StandardScaler(), lmsum.LandmarkClustering(5, random_state=None))
    )
    pipeline.set_params(landmarkclustering__n_clusters=3, landmarkclustering__random_state=2)
    with pytest.raises(NotFittedError):
        pipeline[-1].predict(points)
    found = [*pipeline.fit_predict(points[:250]), *pipeline.predict(points[250:])]
    assert lmsum.clustering_distance(found, truth) == 0
    assert pipeline.predict([[1e3] * 4]).tolist() == [-1]
    assert (pipeline[-1].n_features_in_, pipeline[-1].n_clusters_) == (4, 3)


@pytest.mark.filterwarnings("ignore::sklearn.exceptions.SkipTestWarning")
def test_the_estimator_passes_scikit_learns_own_checks():
    outcomes = check_estimator(lmsum.LandmarkClustering(cache=False), on_fail=None)
    assert [each["check_name"] for each in outcomes if each["status"] == "failed"] == []


def test_the_estimator_takes_sequences(families):
    model = lmsum.LandmarkClustering().fit(np.array(families.data))
    assert lmsum.clustering_distance(model.labels_, families.labels) == 0
    assert model.predict(families.data[:5]).tolist() == model.labels_[:5].tolist()
