"""model.h5: the part of a finished run that places new items. Plain arrays and JSON only."""

import hashlib
import io
import json
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import h5py
import msgspec
import numpy as np

from lmsum.engine.session import Session
from lmsum_core.arrays import Ints
from lmsum_core.classifier import Classifier
from lmsum_core.errors import InputError
from lmsum_core.problem import Clustering

FORMAT_VERSION = 1
FILE_NAME = "model.h5"
_STORABLE_KINDS = ("sequences", "strings", "vectors")


@dataclass(frozen=True)
class Model:
    method: str
    kind: str
    oracle_name: str
    oracle_options: dict[str, Any]
    representatives: list[str]
    """Ids, by cluster."""
    landmarks: Any
    """Their texts or vectors; None for a matrix."""
    classifier: Classifier
    live_oracle: Any = field(default=None, compare=False)
    """A class or function that no name leads to. It is not saved."""

    @classmethod
    def of(
        cls, session: Session, method: str, clustering: Clustering, representatives: Ints
    ) -> "Model":
        dataset, choice, items = session.dataset, session.choice, session.dataset.items
        landmarks: Any = None
        if isinstance(items, np.ndarray) and dataset.kind != "matrix":
            landmarks = np.array(items[clustering.landmarks])
        elif isinstance(items, list | tuple):
            landmarks = [items[index] for index in clustering.landmarks]
        return cls(
            method,
            dataset.kind,
            session.oracle.name,
            msgspec.to_builtins(choice.options or {}, enc_hook=str),
            [dataset.records.ids[record] for record in representatives],
            landmarks,
            clustering.classifier,
            None if choice.is_installed else choice.maker,
        )

    def encode(self) -> bytes:
        """The file's content."""
        arrays: dict[str, Any] = {
            f"parameters/{name}": array for name, array in self.classifier.parameters.items()
        }
        arrays["landmark_labels"] = self.classifier.landmark_labels
        facts = {name: getattr(self, name) for name in _FACTS} | {"rule": self.classifier.rule}
        if self.kind == "vectors":
            arrays["landmark_vectors"] = np.asarray(self.landmarks)
        elif self.kind in _STORABLE_KINDS:
            facts["landmark_texts"] = list(self.landmarks)
        arrays["facts"] = np.frombuffer(json.dumps(facts).encode(), np.uint8)
        buffer = io.BytesIO()
        with h5py.File(buffer, "w", libver=("v110", "v110")) as file:
            file.attrs["format_version"] = FORMAT_VERSION
            file.attrs["sha256"] = np.bytes_(_digest(arrays))
            for name, array in arrays.items():
                file.create_dataset(name, data=array)
        return buffer.getvalue()

    @classmethod
    def read(cls, path: Path) -> "Model":
        """Raises InputError if the file is missing, damaged or from a newer lmsum."""
        if not path.is_file():
            raise InputError(f"{path} does not exist: give the output folder of `lmsum cluster`.")
        try:
            arrays = _read_arrays(path)
        except InputError:
            raise
        except Exception as error:  # h5py reports damage through many types.
            raise InputError(f"{path} is damaged ({error}). Run `lmsum cluster` again.") from error
        facts = json.loads(arrays["facts"].tobytes())
        parameters = {n.partition("/")[2]: a for n, a in arrays.items() if "/" in n}
        return cls(
            **{name: facts[name] for name in _FACTS},
            landmarks=arrays.get("landmark_vectors", facts.get("landmark_texts")),
            classifier=Classifier(facts["rule"], arrays["landmark_labels"], parameters),
        )


_FACTS = ("method", "kind", "oracle_name", "oracle_options", "representatives")


def _read_arrays(path: Path) -> dict[str, Any]:
    with h5py.File(path, "r", locking=False) as file:
        if (version := int(file.attrs["format_version"])) > FORMAT_VERSION:
            raise InputError(f"{path} has format {version}, from a newer lmsum. Upgrade lmsum.")
        names: list[str] = []
        file.visit(names.append)
        arrays = {name: file[name][()] for name in names if isinstance(file[name], h5py.Dataset)}
        if file.attrs["sha256"].decode() != _digest(arrays):
            raise ValueError("its content does not match its hash")
    return arrays


def _digest(arrays: dict[str, Any]) -> str:
    digest = hashlib.sha256()
    for name in sorted(arrays):
        digest.update(name.encode() + arrays[name].tobytes())
    return digest.hexdigest()
