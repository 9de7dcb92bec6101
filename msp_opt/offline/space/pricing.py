"""Raising the price bound of a run of requests on one lattice after another."""

import math
import time
from fractions import Fraction

import numpy as np

from msp_opt.certificates.space.chapters import (
    chapter_bound,
    finest_values,
    kept_values,
    path_values,
    read_chapter,
    survivors,
)
from msp_opt.certificates.space.chart import MAX_TICKS, SNAP, TICKS
from msp_opt.certificates.space.kernels import SIDE, Flags
from msp_opt.certificates.space.lattice import Patch, Region
from msp_opt.model.points import Floats, Indices, Points
from msp_opt.model.solution import Certificate
from msp_opt.offline.space.layout import Layout
from msp_opt.offline.space.record import Record
from msp_opt.offline.space.tracing import node_points, run_costs, trace

_SAMPLES, _MOMENTUM = 8, 0.7
# So small a lattice is used whole.
_FEW_TILES = 24


class Pricing:
    """Prices for the requests of a layout, and the part of a lattice on which they are tuned.

    `radii` are the prices plus their leeway: how far from a request a server still wins.
    `value` is what they reach on that part, and `bound` what `document` is proven to reach.
    """

    def __init__(self, record: Record, layout: Layout, rng: np.random.Generator) -> None:
        self.record, self.layout, self._rng = record, layout, rng
        self.radii = self._shares()
        self.value = 0.0
        self.document: Certificate | None = None
        self.bound = Fraction(0)
        self.seconds_a_check = self.seconds_a_round = 0.0
        self._paths = np.zeros(record.scene.k)

    def cost(self) -> float:
        """What the best schedule pays in these steps."""
        return float(self._shares(spread=False).sum())

    def chapter(self, pitch: Fraction, room: float | None) -> Certificate:
        """The prices as they stand, with ceilings `room` above the best paths, or with none."""
        layout, unit = self.layout, self.record.scene.unit
        stride, digits = layout.stride(pitch), 4 - math.floor(math.log10(pitch))
        steps = np.arange(1, len(layout.steps) + 1)
        apart = np.abs(np.maximum(1, (steps + stride // 2) // stride) * stride - steps)
        prices = np.maximum(0, self.radii - apart * self.record.scene.speed)
        # A server that rests pays nothing, so no best path is above 0.
        ceilings = np.zeros_like(self._paths) if room is None else self._paths + room
        return {
            **layout.document(pitch, 1 if room is None else layout.levels(pitch)),
            "tolls": False,
            "prices": _decimals(prices * unit, digits),
            "ceilings": _decimals(ceilings * unit, digits),
        }

    def check(self, pitch: Fraction, room: float | None, go_on: bool = True) -> None:
        """Have the prices checked at this pitch, and keep the part of the lattice that lies
        within `room` of the best paths for the rounds to come."""
        began, record = time.monotonic(), self.record
        document = self.chapter(pitch, room)
        chapter = read_chapter(record.scene.instance, self.layout.steps.start, document, "chapter")
        lattice, regions, to_go = finest_values(chapter, record.poll)
        bound = max(Fraction(0), chapter_bound(chapter, lattice, to_go[0]))
        if self.document is None or bound > self.bound:
            self.document, self.bound = document, bound
        self.seconds_a_check = time.monotonic() - began
        if not go_on:
            return
        self.pitch, self.lattice, self._regions = pitch, lattice, regions
        self.tick, self._run_costs = self.layout.length(pitch) / TICKS, run_costs(lattice)
        if room is not None and math.prod(lattice.grid) > _FEW_TILES:
            alive = survivors(chapter, lattice, regions, to_go, lattice, record.poll)
            self._regions = self._with_best_schedule(alive)
        self._leeway = np.concatenate(lattice.chart.offers(0 * chapter.prices))[:, 2]
        self._note(chapter.prices, to_go[0])

    def ascend(self, rounds: int, first_step: float, last_step: float) -> None:
        """Subgradient steps with momentum. The mean of the later prices is kept if it is better."""
        began, radii = time.monotonic(), self.radii
        drift, total, counted = np.zeros_like(radii), np.zeros_like(radii), 0
        for done, step in enumerate(np.geomspace(first_step, last_step, rounds).tolist()):
            slope = self._slope(radii, step / 2)
            drift = _MOMENTUM * drift + (1 - _MOMENTUM) * slope
            radii = radii + step * (_MOMENTUM * drift + (1 - _MOMENTUM) * slope)
            radii = np.maximum(radii, self._leeway * self.tick)
            if done >= 0.6 * (rounds - 1):
                total, counted = total + radii, counted + 1
        before = self.value, self._paths
        prices = self._whole(total / counted)
        self._note(prices, self._to_go(prices)[0])
        if self.value > before[0]:
            self.radii = total / counted
        else:
            self.value, self._paths = before
        self.seconds_a_round = (time.monotonic() - began) / (rounds + 1)

    def best_path(self, server: int, radii: Floats, noise: float) -> Floats:
        """A nearly best path of one server for other prices, as its distances to the requests."""
        prices, chart = self._whole(radii), self.lattice.chart
        assert chart.start is not None
        places, _ = self._trace(prices, self._to_go(prices), chart.start[[server]], noise)
        return self.record.scene.lengths((places[:, 0] - chart.requests) * self.tick)

    def _with_best_schedule(self, regions: list[Region]) -> list[Region]:
        """Without a whole schedule among them, the regions would let the prices run away."""
        scene, steps, chart = self.record.scene, self.layout.steps, self.lattice.chart
        trail = np.concatenate([scene.start[np.newaxis], self.record.positions])
        times = np.minimum(steps.start + chart.stride * np.arange(len(regions)), steps.stop)
        flat = (trail[times] - scene.requests[steps.start]) @ self.layout.axes.floats().T
        nodes = (
            np.clip(flat / self.tick + chart.requests[0], 0, chart.extent).astype(np.int64) // TICKS
        )
        corners = (nodes[:, :, np.newaxis] + [[0, 0], [0, 1], [1, 0], [1, 1]]) // SIDE
        used = corners[..., 0] * self.lattice.grid[1] + corners[..., 1]
        joined = []
        for region, extra in zip(regions, used, strict=True):
            keys = np.union1d(region.keys, extra)
            serving = np.zeros(len(keys), dtype=np.bool_)
            serving[np.searchsorted(keys, np.append(region.keys[region.serving], extra))] = True
            joined.append(Region(keys, serving))
        return joined

    def _slope(self, radii: Floats, noise: float) -> Floats:
        """For each request, 1 less the mean number of servers whose nearly best paths answer it."""
        prices, k = self._whole(radii), self.record.scene.k
        to_go, start = self._to_go(prices), self.lattice.chart.start
        samples = max(_SAMPLES, min(2 * k, 64))
        if start is None:
            start = self._cheap_nodes(to_go[0], samples, noise)
        else:
            start = np.repeat(start, max(1, samples // k), axis=0)
        _, wins = self._trace(prices, to_go, start, noise)
        return np.asarray(1 - k * wins.mean(axis=1))

    def _cheap_nodes(self, at_start: Patch, count: int, noise: float) -> Indices:
        values = at_start.values.ravel()
        cheap = np.flatnonzero(values <= 4 * noise / self.tick)
        weights = np.exp(-values[cheap] * self.tick / noise)
        return node_points(
            self.lattice, at_start, self._rng.choice(cheap, count, p=weights / weights.sum())
        )

    def _trace(
        self, prices: Indices, to_go: list[Patch], start: Indices, noise: float
    ) -> tuple[Indices, Flags]:
        lattice = self.lattice
        jolts = self._rng.normal(0, noise / self.tick, (len(to_go) - 1, len(start), 3))
        jolts[:, :, :2] /= max(
            1.0, min(float(lattice.chart.speed), self.radii.mean() / self.tick / 2) / TICKS
        )
        nodes = (start + TICKS // 2) // TICKS
        return trace(lattice, self._run_costs, prices, self._regions, to_go, nodes, jolts)

    def _to_go(self, prices: Indices) -> list[Patch]:
        return kept_values(self.lattice, prices, self._regions, self.record.poll)

    def _whole(self, radii: Floats) -> Indices:
        return np.minimum(radii / self.tick, MAX_TICKS).astype(np.int64) - self._leeway

    def _note(self, prices: Indices, at_start: Patch) -> None:
        paths = path_values(self.lattice, at_start, self.record.scene.k)
        self._paths = np.array([float(path) for path in paths]) * self.tick
        self.value = float((prices - SNAP).sum() * self.tick + self._paths.sum())

    def _shares(self, spread: bool = True) -> Floats:
        """Each request's distance in the best schedule, plus the movement about that time."""
        scene, steps = self.record.scene, self.layout.steps
        positions = self.record.positions[steps.start : steps.stop]
        before = self.record.positions[steps.start - 1] if steps.start else scene.start
        moves = scene.D * scene.lengths(np.diff(positions, axis=0, prepend=[before])).sum(axis=1)
        if spread:
            moves = np.convolve(np.pad(moves, 4, "symmetric"), np.full(9, 1 / 9), "valid")
        offsets = positions - scene.requests[steps.start : steps.stop, np.newaxis]
        return np.asarray(scene.lengths(offsets).min(axis=1) + moves)


def _decimals(values: Floats, digits: int) -> Points:
    units = np.array([round(value) for value in (values * 10.0**digits).tolist()], dtype=object)
    return Points(units * 10 ** max(0, -digits), max(0, digits))
