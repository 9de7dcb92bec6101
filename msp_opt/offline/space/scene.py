"""An instance in floats of moderate size."""

import math

import numpy as np

from msp_opt.model.frame import Frame
from msp_opt.model.instance import Instance
from msp_opt.model.metric import norms
from msp_opt.model.points import Floats, Indices, Points


class Scene:
    """The instance with its first request at the origin, measured in `unit`, a power of two."""

    def __init__(self, instance: Instance) -> None:
        self.instance = instance
        self.n, self.k, self.dim, self.D = instance.n, instance.k, instance.dim, instance.D
        self._frame = frame = Frame(instance)
        size = max(np.abs(frame.requests).max(), np.abs(frame.start).max())
        self.unit = 2.0 ** math.frexp(size)[1]
        self.start, self.requests = frame.start / self.unit, frame.requests / self.unit
        # No two points are further apart than this, so it stands for no limit too.
        self.speed = min(instance.m_s / self.unit, 2.0 * self.dim)

    def lengths(self, vectors: Floats) -> Floats:
        return norms(vectors, self.instance.metric)

    def distances(self, positions: Floats) -> Floats:
        """From each request to each server, n × k."""
        return self.lengths(positions - self.requests[:, np.newaxis])

    def owners(self, positions: Floats) -> Indices:
        """Which server answers each request."""
        return np.asarray(self.distances(positions).argmin(axis=1))

    def cost(self, positions: Floats) -> float:
        moves = np.diff(positions, axis=0, prepend=self.start[np.newaxis])
        service = self.distances(positions).min(axis=1)
        return float(self.D * self.lengths(moves).sum() + service.sum())

    def resting(self) -> Floats:
        return np.repeat(self.start[np.newaxis], self.n, axis=0)

    def schedule(self, positions: Floats) -> Points:
        return self._frame.schedule(positions * self.unit, self.instance.exact.m_s)

    def principal_axes(self) -> Floats:
        """Orthonormal rows, from the direction in which the points spread most to the least."""
        points = np.concatenate([self.start, self.requests])
        points -= points.mean(axis=0)
        return np.asarray(np.linalg.eigh(points.T @ points)[1].T[::-1])
