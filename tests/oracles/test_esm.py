"""--language-model, with the real ESM-2 8M on a few dozen simulated proteins."""

import json
import os
import shutil
import socket
import subprocess
import sys
from importlib.util import find_spec
from pathlib import Path

import numpy as np
import pytest

import lmsum
from lmsum.engine import language_model
from lmsum_oracles import esm
from lmsum_oracles.esm import Esm, weights
from lmsum_oracles.esm.projection import PROBE, packaged
from lmsum_plugins import check_oracle
from support import FIXTURES, LMSUM, Proteins, labels_of, needs, segments_in, summary_of

SMALL = weights.MODELS[0]
pytestmark = pytest.mark.filterwarnings("ignore::DeprecationWarning")  # PyTorch's and Dask's own.


@pytest.fixture(scope="module")
def folder():
    if reason := Esm.unavailable():
        pytest.skip(f"esm: {reason}")
    try:
        return weights.folder_of(SMALL)
    except lmsum.OracleError as error:
        pytest.skip(str(error))


@pytest.fixture(scope="module")
def proteins():
    """Five superfamilies of three families of two."""
    made = Proteins(4)
    founders = [one for _ in range(5) for one in made.family(made.random(90), 3, 0.6)]
    return [each for one in founders for each in made.family(one, 2, 0.9)]


def run(proteins, model=SMALL, **options):
    return lmsum.cluster(proteins, level="superfamily", language_model=model, **options)


def embeddings_of(result):
    return result.summary["embeddings_computed"], result.summary["embeddings_cached"]


def test_superfamilies_are_found_and_no_family_changes(folder, proteins):
    result, plain = run(proteins), lmsum.cluster(proteins)
    assert lmsum.evaluate(result.labels.tolist(), [at // 6 for at in range(30)]).error < 0.1
    assert list(result.members()["family"]) == plain.labels.tolist()
    assert result.summary["language_model"] == SMALL


def test_nothing_is_embedded_twice_in_any_dataset_or_from_any_folder(folder, proteins):
    first, _ = embeddings_of(result := run(proteins[:18]))
    assert first >= 3
    again = run(proteins[:18], shutil.copytree(folder, "copy"), threads=1)
    assert embeddings_of(again) == (0, first)
    assert again.table() == result.table() == run(proteins[:18], cache=False).table()
    computed, cached = embeddings_of(run(proteins))
    assert (cached, computed > 0) == (first, True)
    assert set(lmsum.verify_cache().values()) == {None}


def test_a_stopped_run_keeps_its_embeddings(folder, proteins):
    def stop(stage, done, total):
        if stage.startswith("Embedding") and 0 < done < total:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        run(proteins, progress=stop, threads=1)
    resumed = run(proteins)
    assert min(embeddings_of(resumed)) > 0
    assert resumed.table() == run(proteins, cache=False).table()


def test_assign_and_update_use_the_model_of_the_run(folder, proteins, cli):
    old, new = proteins[:4] + proteins[6:], [*proteins[4:6], Proteins(9).random(90)]
    result = run(old, shutil.copytree(folder, "model"), output="run")
    Path("new.fa").write_text("".join(f">new{at}\n{each}\n" for at, each in enumerate(new)))
    expected = [result.labels[0], result.labels[0], -1]
    assert lmsum.assign("run", "new.fa").labels.tolist() == expected
    grown = lmsum.update("run", "new.fa")
    assert (grown.labels[-3:].tolist(), embeddings_of(grown)[1] > 0) == (expected, True)

    Path("model").rename("moved")
    assert "neither a folder nor" in cli("assign", "run", "new.fa", code=1).err
    cli("assign", "run", "new.fa", "--language-model", "moved", "-o", "placed")
    assert summary_of("placed")["language_model"] == str(Path("moved").absolute())
    with Path("moved/config.json").open("a") as file:
        file.write("\n")
    refusal = cli("assign", "run", "new.fa", "--language-model", "moved", code=1)
    assert "has other files than" in refusal.err


def test_a_stored_run_and_its_embeddings_still_serve(folder, cache_dir):
    stored, data = FIXTURES / "format-3", FIXTURES / "format-1" / "simulated.fa"
    shutil.copytree(stored / "cache", cache_dir)
    assert embeddings_of(run(data))[0] == 0
    strangers = list(map(Proteins(9).random, [60] * 100))
    assert lmsum.assign(stored / "embedded", data).labels.tolist() == labels_of(stored / "embedded")
    assert np.mean(lmsum.assign(stored / "embedded", strangers).labels >= 0) <= 0.04


def test_every_residue_of_a_long_protein_counts(folder):
    made = Proteins(1)
    start, end, other_end = made.random(600), made.random(600), made.random(600)
    oracle = Esm([start + end, start, end, start + other_end])
    whole, first, second, other = oracle.embed(np.arange(4))
    np.testing.assert_allclose(whole, (first + second) / 2, atol=1e-4)
    assert not np.allclose(whole, other, atol=1e-2)


def test_it_is_a_sound_oracle(folder, proteins):
    check_oracle(Esm, proteins[:6])


def test_the_packaged_projection_is_that_of_these_weights(folder):
    (found,) = Esm([PROBE]).embed(np.arange(1))
    np.testing.assert_allclose(found, packaged(SMALL).probe, atol=2e-3)


@needs("distributed")
def test_dask_gives_the_same(folder, proteins, monkeypatch):
    import distributed

    monkeypatch.setattr(language_model, "_RESIDUES_PER_TASK", 300)
    monkeypatch.setattr(language_model.LanguageModel, "_here", None)
    settings = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "protocol": "tcp"}
    with (
        distributed.LocalCluster(
            n_workers=2, threads_per_worker=1, processes=False, **settings
        ) as cluster,
        distributed.Client(cluster, set_as_default=False) as client,
    ):
        spread = run(proteins, scheduler=client)
    monkeypatch.undo()
    assert spread.table() == run(proteins, cache=False).table()


def damage_weights(model):
    content = bytearray((path := model / "model.safetensors").read_bytes())
    content[len(content) // 3 : len(content) // 2] = bytes(len(content) // 2 - len(content) // 3)
    path.write_bytes(content)


def another_size(model):
    config = json.loads((model / "config.json").read_text())
    (model / "config.json").write_text(json.dumps(config | {"num_hidden_layers": 33}))


@pytest.mark.parametrize(
    ("harm", "message"),
    [
        (
            lambda m: (m / "model.safetensors").rename(m / "pytorch_model.bin"),
            "no model.safetensors",
        ),
        (lambda m: (m / "model.safetensors").write_text("cut off"), "Cannot load the language"),
        (lambda m: (m / "config.json").write_text("[]"), "holds neither"),
        (damage_weights, "holds neither"),
        (another_size, "holds neither"),
        (shutil.rmtree, "neither a folder nor"),
    ],
)
def test_a_wrong_folder_gets_one_line_before_any_search(
    folder, fasta, cli, cache_dir, harm, message
):
    harm(Path(shutil.copytree(folder, "model")))
    outcome = cli("cluster", fasta, "-o", "out", "-q", "--language-model", "model", code=1)
    assert message in outcome.err
    assert (len(outcome.err.splitlines()), segments_in(cache_dir)) == (1, [])


def test_no_network_gets_one_line(folder, fasta, tmp_path):
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        hub = {
            "HF_ENDPOINT": f"http://127.0.0.1:{closed.getsockname()[1]}",
            "NO_PROXY": "127.0.0.1",
        }
        done = subprocess.run(
            [*LMSUM, "cluster", fasta, "-o", "out", "-q", "--language-model", SMALL],
            env=os.environ | hub | {"HF_HUB_CACHE": str(tmp_path / "empty")},
            capture_output=True,
            text=True,
        )
    assert (done.returncode, len(done.stderr.splitlines())) == (1, 1)
    assert "Cannot download" in done.stderr


def test_a_missing_extra_gets_one_line(fasta, cli, monkeypatch):
    monkeypatch.setattr(esm, "find_spec", lambda name: name != "torch" and find_spec(name))
    outcome = cli("cluster", fasta, "-o", "out", "-q", "--language-model", SMALL, code=1)
    assert ("extra `esm`" in outcome.err, len(outcome.err.splitlines())) == (True, 1)


def test_a_run_that_would_ignore_the_model_is_refused(folder, proteins):
    with pytest.raises(lmsum.OptionError, match="needs protein sequences"):
        run(np.eye(4))
    with pytest.raises(lmsum.OptionError, match="no use for"):
        lmsum.cluster(proteins, 2, method="minsum", language_model=SMALL)
    with pytest.raises(lmsum.OptionError, match="used no language model"):
        lmsum.assign(lmsum.cluster(proteins), proteins, language_model=SMALL)


def test_nothing_is_imported_without_the_flag(fasta):
    code = (
        "import lmsum, sys; lmsum.list_oracles(); lmsum.cluster(sys.argv[1], level='superfamily');"
        "print(*sorted({'torch', 'transformers', 'huggingface_hub'} & sys.modules.keys()))"
    )
    done = subprocess.run([sys.executable, "-c", code, fasta], capture_output=True, text=True)
    assert (done.returncode, done.stdout) == (0, "\n")
