"""Embedding the training proteins, and fitting each language model's projection."""

import io
import random
import zipfile
from dataclasses import replace
from pathlib import Path

import numpy as np

from cases import Case, shuffled_copies
from lmsum.engine.language_model import ESM, LanguageModel
from lmsum.engine.oracle_choice import choose_oracle
from lmsum.engine.rows import RowService
from lmsum.notices import Notices
from lmsum.settings.options import make_options
from lmsum_core.oracle import Embeddings
from lmsum_oracles.esm import Esm
from lmsum_oracles.esm.projection import FORMAT_VERSION, PROBE, Projection, path_of
from lmsum_oracles.esm.weights import folder_of, weights_in
from searching import FOLDS, fold_of

_AXES = 320
"""More gain under half a point on `remote`, and make the files large."""
_RIDGE = 0.03
"""Of the mean variance. It is added to that of every axis."""
_SHUFFLED = 150
"""Proteins, and not those that are the decoys of a case."""


class _Unprojected(Esm):
    """Needs no packaged projection, which is what is being made."""

    @property
    def _weights(self):
        return weights_in(folder_of(self.options.model))

    def project(self, embeddings):
        return embeddings

    def shuffled(self):
        return None


class Projected:
    """One model's raw embeddings, through lmsum's cache, and its projections."""

    def __init__(self, model: str, remote: Case, look_alikes: list[str], cache: Path) -> None:
        self.model, self._options, self._raw = model, make_options({"cache": str(cache)}), {}
        choice = replace(choose_oracle(ESM, {"model": model}, Notices()), maker=_Unprojected)
        self._source = LanguageModel(choice, choice.bind([], 1).fingerprint())
        raw, labels = self.raw(remote.sequences), np.array(remote.labels["superfamily"])
        folds = np.array(list(map(fold_of, remote.held_out_by)))
        shuffled = self.raw(shuffled_copies(remote.sequences, _SHUFFLED, random.Random(1)))
        facts = shuffled.mean(axis=0), self._source.fingerprint["weights"], self.raw([PROBE])[0]
        self.projections = {
            fold: Projection(
                *fit_projection(raw[folds != fold], labels[folds != fold], self.raw(look_alikes)),
                *facts,
            )
            for fold in (*range(FOLDS), None)
        }
        """By the fold that each has not seen."""

    def raw(self, sequences: list[str]) -> np.ndarray:
        if new := sorted(set(sequences) - self._raw.keys()):
            with RowService("training", self._options, Notices()) as service:
                found = self._source.vectors(new, service, Notices()).vectors
            self._raw.update(zip(new, found, strict=True))
        return np.array([self._raw[sequence] for sequence in sequences])

    def embedder(self, sequences: list[str], left_out: int | None):
        """A problem's `embed`."""
        projection = self.projections[left_out]
        return lambda some: Embeddings(
            projection.apply(self.raw([sequences[at] for at in some])),
            projection.apply(projection.shuffled),
        )

    def write(self) -> None:
        """As NumPy's .npz, but without the time of writing."""
        arrays = vars(self.projections[None]) | {"version": FORMAT_VERSION}
        (path := path_of(self.model)).parent.mkdir(exist_ok=True)
        with zipfile.ZipFile(path, "w") as archive:
            for name, array in arrays.items():
                np.save(content := io.BytesIO(), array)
                archive.writestr(
                    zipfile.ZipInfo(f"{name}.npy"), content.getvalue(), zipfile.ZIP_DEFLATED
                )


def fit_projection(
    raw: np.ndarray, labels: np.ndarray, look_alikes: np.ndarray
) -> tuple[np.ndarray, ...]:
    """The mean, spread, axes and damping that whiten the variation within superfamilies.

    A superfamily of n members weighs sqrt(n - 1), so that a few large ones do not set the axes.
    SCOP has few proteins like the unrelated `look_alikes`, so what those share is damped too.
    """
    mean, spread = raw.mean(axis=0), raw.std(axis=0)
    standard = ((raw - mean) / spread).astype(np.float64)
    _, group, sizes = np.unique(labels, return_inverse=True, return_counts=True)
    centres = np.zeros((len(sizes), raw.shape[1]))
    np.add.at(centres, group, standard / sizes[group, None])
    within = (standard - centres[group]) / (sizes[group, None] - 1).clip(1) ** 0.25
    within = np.vstack([within, (look_alikes - mean) / spread])
    variances, axes = np.linalg.eigh(within.T @ within)
    variances, axes = variances[::-1] + _RIDGE * variances.mean(), axes.T[::-1][:_AXES]
    largest = axes[np.arange(_AXES), np.abs(axes).argmax(axis=1), None]
    damping = 1 - np.sqrt(variances[_AXES] / variances[:_AXES])
    return mean, spread, np.rint(127 * axes / largest).astype(np.int8), damping.astype(np.float32)
