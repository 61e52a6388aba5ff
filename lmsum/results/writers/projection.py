"""Vectors on a plane, for the report's map."""

import numpy as np

from lmsum_core.arrays import Floats

_DIRECTIONS_TRACKED = 8
_ITERATIONS = 4


def on_a_plane(vectors: np.ndarray, *, by_angle: bool) -> tuple[Floats, float]:
    """The first two principal components, from 0 to 1 at one scale, and their share of variance.

    Vectors of one or two numbers keep their own axes.
    """
    points = np.array(vectors, float)
    if by_angle:
        lengths = np.linalg.norm(points, axis=1, keepdims=True)
        points /= np.where(lengths > 0, lengths, 1)
    points -= points.mean(axis=0)
    points /= np.abs(points).max() or 1
    plane = np.zeros((len(points), 2))
    flat = points if points.shape[1] <= 2 else _principal_components(points)
    plane[:, : flat.shape[1]] = flat
    total = np.vdot(points, points)
    share = float(np.vdot(plane, plane) / total) if total else 1.0
    plane -= plane.min(axis=0)
    return plane / (plane.max() or 1), share


def _principal_components(points: Floats) -> Floats:
    """By subspace iteration: a full decomposition of long vectors would take seconds."""
    basis = np.random.default_rng(0).standard_normal((points.shape[1], _DIRECTIONS_TRACKED))
    for _ in range(_ITERATIONS):
        basis = np.linalg.qr(points.T @ (points @ basis))[0]
    left, spread, _ = np.linalg.svd(points @ basis, full_matrices=False)
    components: Floats = left[:, :2] * spread[:2]
    return components
