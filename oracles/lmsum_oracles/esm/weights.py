"""Finding a model's files, by name or in a folder, and making sure which model they hold."""

import hashlib
import json
import threading
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from lmsum_oracles.esm.projection import PROBE, Projection, packaged
from lmsum_plugins import OracleError

if TYPE_CHECKING:
    from lmsum_oracles.esm.network import Network

MODELS = ("facebook/esm2_t6_8M_UR50D", "facebook/esm2_t12_35M_UR50D")
_LAYERS = (6, 12)
_CONFIG = "config.json"
FILES = (_CONFIG, "model.safetensors", "vocab.txt")
_PROBE_TOLERANCE = 0.02
"""Of an embedding's length. Weights that were saved again in half precision stay within it."""
_loading = threading.Lock()


@dataclass(frozen=True)
class Weights:
    folder: Path
    sha256: str
    model: str
    """One of MODELS."""

    @property
    def projection(self) -> Projection:
        return packaged(self.model)

    @property
    def network(self) -> "Network":
        with _loading:
            return _network(self)


def find_weights(model: str) -> Weights:
    """Raises OracleError unless `model` is one of MODELS, or a folder that holds one of them."""
    weights = weights_in(folder_of(model))
    if weights.sha256 != weights.projection.sha256:
        # The same numbers make other bytes when another version of the library saves them.
        found, expected = weights.network.embed(PROBE), weights.projection.probe
        limit = _PROBE_TOLERANCE * np.linalg.norm(expected)
        if found.shape != expected.shape or not np.linalg.norm(found - expected) <= limit:
            raise _other_model(weights.folder)
    return weights


def folder_of(model: str) -> Path:
    """A model that is asked for by name is downloaded once, into Hugging Face's own cache."""
    if (folder := Path(model).expanduser()).is_dir():
        return folder
    if model not in MODELS:
        raise OracleError(
            f"The language model {model!r} is neither a folder nor {' or '.join(MODELS)}."
        )
    import huggingface_hub as hub

    hub.logging.set_verbosity_error()
    hub.utils.disable_progress_bars()
    try:
        held = [hub.try_to_load_from_cache(model, name) for name in FILES]
        paths = [
            path if isinstance(path, str) else hub.hf_hub_download(model, name)
            for name, path in zip(FILES, held, strict=True)
        ]
    except Exception as error:  # The library lets those of its HTTP client through.
        raise OracleError(
            f"Cannot download the language model {model} ({type(error).__name__}). On a machine "
            f"with no network, give --language-model a folder with its {', '.join(FILES)}."
        ) from error
    return Path(paths[0]).parent


def weights_in(folder: Path) -> Weights:
    for name in FILES:
        if not (folder / name).is_file():
            raise OracleError(
                f"The language model's folder {folder} has no {name}. It needs "
                f"{', '.join(FILES)}; weights in any other format are not read."
            )
    try:
        config = json.loads((folder / _CONFIG).read_bytes())
        model = MODELS[_LAYERS.index(config["num_hidden_layers"])]
    except (ValueError, KeyError, TypeError) as error:
        raise _other_model(folder) from error
    stats = tuple((s.st_size, s.st_mtime_ns) for s in ((folder / n).stat() for n in FILES))
    return Weights(folder, _sha256(folder, stats), model)


@cache
def _sha256(folder: Path, _sizes_and_dates: object) -> str:
    """Of all the files, since each shapes the embeddings."""
    digest = hashlib.sha256()
    for name in FILES:
        with (folder / name).open("rb") as file:
            digest.update(hashlib.file_digest(file, "sha256").digest())
    return digest.hexdigest()


@cache
def _network(weights: Weights) -> "Network":
    try:
        from lmsum_oracles.esm.network import Network

        return Network(weights.folder)
    except Exception as error:
        cause = str(error).strip().partition("\n")[0]
        raise OracleError(
            f"Cannot load the language model in {weights.folder}: {type(error).__name__}: {cause}"
        ) from error


def _other_model(folder: Path) -> OracleError:
    return OracleError(
        f"The folder {folder} holds neither {' nor '.join(MODELS)}, the only language models "
        "that lmsum is fitted for."
    )
