"""What an online algorithm knows beforehand, and the geometry that it computes with."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from msp_opt.model.metric import Metric
from msp_opt.model.points import Floats

_SHARE_OF_LENGTH = 1e-10
_SHARE_OF_EXTENT = 1e-12


@dataclass
class Tolerance:
    """How far two lengths may differ and still tie, so that rounding decides nothing.

    Rounding errors grow with the coordinates, so it follows `extent`: the largest coordinate of
    a request so far, counted from the first request, or how far a server has come from a start
    beyond them. It has no unit and no origin of its own.
    """

    extent: float = 0.0

    def observe(self, request: Floats) -> None:
        self.extent = max(self.extent, *map(abs, request.tolist()))

    def observe_journeys(self, start: Floats, servers: Floats) -> None:
        """Neither a server that stays far away nor one that jumps from there brings errors in."""
        on_the_way = np.minimum(np.abs(servers), np.abs(servers - start))
        self.extent = max(self.extent, float(on_the_way.max()))

    def __call__(self, length: float) -> float:
        return _SHARE_OF_LENGTH * length + _SHARE_OF_EXTENT * self.extent


@dataclass(frozen=True, eq=False)
class Setting:
    """The parameters of a run. Nothing in it tells of future requests but the bound `m_c`.

    `speed` is the online limit (1 + δ)·m_s, and `epsilon` is 1 + δ − m_c/m_s, which is positive
    in the fast regime. `rng` is seeded by the run.
    """

    start: Floats
    m_s: float
    m_c: float
    D: float
    delta: float
    speed: float
    epsilon: float
    metric: Metric
    rng: np.random.Generator
    tolerance: Tolerance = field(default_factory=Tolerance, repr=False)

    @property
    def k(self) -> int:
        return len(self.start)

    @property
    def dim(self) -> int:
        return int(self.start.shape[1])

    def distance(self, points: Floats, targets: Floats) -> Floats:
        """Distances in the instance's metric. Coordinates come last; the rest broadcasts."""
        return self._lengths(np.subtract(targets, points))

    def within(self, distances: Floats, reach: float) -> NDArray[np.bool_]:
        """Which distances are at most `reach`, rounding aside."""
        return distances <= reach + self.tolerance(reach)

    def closest(self, points: Floats, target: Floats) -> int:
        """The index of the point closest to `target`; on a tie, the first."""
        return self.least(self.distance(points, target))[0]

    def least(self, lengths: Floats) -> list[int]:
        """The indices of all lengths that tie for the least."""
        values: list[float] = lengths.tolist()
        lowest = min(values)
        limit = lowest + self.tolerance(abs(lowest))
        return [index for index, value in enumerate(values) if value <= limit]

    def ascending(self, values: Floats) -> list[int]:
        """Indices in the order of the values; those that tie go by index."""
        keys: list[float] = values.tolist()
        noise, last = self.tolerance(0.0), -np.inf
        for index in sorted(range(len(keys)), key=keys.__getitem__):
            if keys[index] - last > noise:
                last = keys[index]
            keys[index] = last
        return sorted(range(len(keys)), key=keys.__getitem__)

    def towards(self, points: Floats, targets: Floats, reach: float) -> Floats:
        """Where `points` end if each goes straight to its target, but no farther than `reach`."""
        vectors = np.subtract(targets, points)
        lengths = self._lengths(vectors)[..., np.newaxis]
        arrives = self.within(lengths, reach)
        if reach == np.inf:
            return np.where(arrives, targets, points)
        return np.where(arrives, targets, points + vectors / np.where(arrives, 1, lengths) * reach)

    def _lengths(self, vectors: Floats) -> Floats:
        # Runs call this several times a step, and numpy's own norm takes five times as long.
        lengths: Floats
        if vectors.shape[-1] == 1:
            lengths = np.abs(vectors[..., 0])
        elif self.metric == "l1":
            lengths = np.add.reduce(np.abs(vectors), -1)
        else:
            lengths = np.sqrt(np.add.reduce(vectors * vectors, -1))
        return lengths
