"""model.h5: what `assign` and `explain` need of a finished run. Plain arrays and JSON only."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, BinaryIO

import msgspec
import numpy as np

from lmsum.engine.session import Session
from lmsum.results.bundle import arrays_under, read_bundle, write_bundle
from lmsum.results.fingerprints import Fingerprint, run_fingerprints
from lmsum.results.saved_tree import SavedTree
from lmsum_core.arrays import Ints
from lmsum_core.classifier import Classifier
from lmsum_core.errors import InputError
from lmsum_core.problem import Clustering
from lmsum_core.texts import Texts

FORMAT_VERSION = 3
"""Each version has rules that the one before would misread. The third adds `_LATER_FACTS`
and the tree, and keeps the landmarks' texts as arrays instead of JSON."""
FILE_NAME = "model.h5"
_STORABLE_KINDS = ("sequences", "strings", "vectors")


@dataclass(frozen=True)
class Model:
    method: str
    kind: str
    oracle_name: str
    oracle_options: dict[str, Any]
    representatives: list[str]
    """Ids, by cluster; empty for a number that `update` has retired."""
    landmarks: Any
    """Their texts or vectors; None for a matrix."""
    classifier: Classifier
    live_oracle: Any = field(default=None, compare=False)
    """A class or function that no name leads to. It is not saved."""
    fingerprints: dict[str, Fingerprint] | None = None
    """By name, of each oracle that the run may have rows of."""
    headings: list[str] | None = None
    """The names of the vectors' columns."""
    names: list[str] | None = None
    """By cluster. They and the tree are added when the model is saved or handed on."""
    tree: SavedTree | None = None
    language_model: dict[str, Any] | None = None
    """See `LanguageModel.saved`."""

    @classmethod
    def of(
        cls, session: Session, method: str, clustering: Clustering, representatives: Ints
    ) -> "Model":
        dataset, choice, items = session.dataset, session.decisive[0], session.dataset.items
        landmarks: Any = None
        if isinstance(items, np.ndarray) and dataset.kind != "matrix":
            landmarks = np.array(items[clustering.landmarks])
        elif isinstance(items, Texts):
            landmarks = items[clustering.landmarks]
        elif isinstance(items, list | tuple):
            landmarks = [items[index] for index in clustering.landmarks.tolist()]
        ids = iter(dataset.records.ids[representatives[representatives >= 0]])
        return cls(
            method,
            dataset.kind,
            session.oracle.name if choice is session.choice else choice.maker.name,
            msgspec.to_builtins(choice.options or {}, enc_hook=str),
            [next(ids) if at >= 0 else "" for at in representatives.tolist()],
            landmarks,
            clustering.classifier,
            None if choice.is_installed else choice.maker,
            None if landmarks is None else run_fingerprints(session.choice, session.oracle),
            dataset.records.headings,
            language_model=session.language_model.saved() if session.language_model else None,
        )

    def write(self, file: BinaryIO) -> None:
        arrays: dict[str, Any] = {
            f"parameters/{name}": array for name, array in self.classifier.parameters.items()
        }
        arrays["landmark_labels"] = self.classifier.landmark_labels
        facts = {name: getattr(self, name) for name in (*_FACTS, *_LATER_FACTS)}
        facts["rule"] = self.classifier.rule
        if self.tree is not None:
            facts["tree"], parts = self.tree.stored()
            arrays |= {f"tree/{name}": array for name, array in parts.items()}
        if self.kind == "vectors":
            arrays["landmark_vectors"] = np.asarray(self.landmarks)
        elif self.kind in _STORABLE_KINDS:
            arrays["landmark_texts"] = Texts.of(self.landmarks)
        write_bundle(file, FORMAT_VERSION, facts, arrays)

    @classmethod
    def read(cls, path: Path) -> "Model":
        """Raises InputError if the file is missing, damaged or from a newer lmsum."""
        if not path.is_file():
            raise InputError(f"{path} does not exist: give the output folder of `lmsum cluster`.")
        facts, arrays = read_bundle(path, FORMAT_VERSION)
        parameters = arrays_under("parameters/", arrays)
        texts = arrays.get("landmark_texts", facts.get("landmark_texts"))
        return cls(
            **{name: facts[name] for name in (*_FACTS, *_LATER_FACTS) if name in facts},
            landmarks=arrays.get("landmark_vectors", texts),
            classifier=Classifier(facts["rule"], arrays["landmark_labels"], parameters),
            tree=SavedTree.restored(facts["tree"], arrays_under("tree/", arrays))
            if "tree" in facts
            else None,
        )


def saved_fingerprints(path: Path) -> dict[str, Fingerprint] | None:
    """Those of `Model.read`, without holding the rest."""
    facts, _ = read_bundle(path, FORMAT_VERSION, wanted=lambda _: False)
    fingerprints: dict[str, Fingerprint] | None = facts.get("fingerprints")
    return fingerprints


_FACTS = ("method", "kind", "oracle_name", "oracle_options", "representatives")
_LATER_FACTS = ("fingerprints", "headings", "names", "language_model")
