"""Raising the price bound of a run of requests, on one lattice after another."""

import math
from fractions import Fraction

import numpy as np

from msp_opt.jit import clock
from msp_opt.model.solution import Certificate
from msp_opt.offline.space.layout import Layout
from msp_opt.offline.space.pricing import Pricing, chapter_document
from msp_opt.offline.space.record import Record

_FIRST_ROUNDS, _ROUNDS, _FEWEST_ROUNDS = 70, 36, 14
_MOMENTUM = 0.8
# Halving the pitch makes the work about this many times slower.
_SLOWDOWN = 3
# The first lattice has about this many cells to a price, if so many passes over it fit in the time.
_CELLS_A_PRICE, _PASSES = 8, 250


class Climb:
    """Call `check`, and then `tune` and `check` in turns.

    `document` is the best chapter so far, and `bound` what the checker made of it. `value` is
    what the prices reach on the part of the lattice in use, and `error` a guess at how much of
    the gap is the lattice's fault.
    """

    pricing: Pricing

    def __init__(self, record: Record, steps: range, seconds: float) -> None:
        self._record, self._rng = record, np.random.default_rng(steps.start)
        movement, service = record.shares(steps)
        spread = np.convolve(np.pad(movement, 4, "symmetric"), np.full(9, 1 / 9), "valid")
        self.radii = service + spread
        price = max(float(self.radii.mean()), 1e-9 * record.cost / record.scene.n)
        self.layout = layout = Layout.of(record.scene, steps, price)
        scale = min(price, float(layout.sides.max()) / 4) or price
        self.pitch = wanted = layout.pitch_near(scale / _CELLS_A_PRICE)
        while layout.tiles(self.pitch) > 4 and (
            layout.seconds_a_pass(self.pitch) > seconds / _PASSES
            or layout.tiles(self.pitch) * len(steps) / layout.stride(self.pitch) > record.most_tiles
        ):
            self.pitch *= 2
        self.coarseness = float(self.pitch / wanted)

        self.document: Certificate = {}
        self.bound, self.value, self.error = Fraction(-1), 0.0, math.inf
        self._paths = np.zeros(record.scene.k)
        self._step, self._rounds, self._coarser_value = scale / 6, _FIRST_ROUNDS, 0.0
        self.seconds_a_check = self._seconds_a_round = 0.0

    @property
    def gap(self) -> float:
        return float(np.sum(self._record.shares(self.layout.steps))) - self.value

    def chapter(self, room: float) -> Certificate:
        """The prices as they stand, for the paths within `room` of the best."""
        return chapter_document(self.layout, self.pitch, self.radii, self._paths + room)

    def check(self, *, finer: bool = False) -> None:
        """Have the prices checked, on the same lattice or on the next."""
        began, layout, k = clock(), self.layout, self._record.scene.k
        if finer:
            # Half of the error goes, and the prices must take that up.
            self.radii = self.radii + 0.4 * self.error / len(layout.steps)
            self.pitch, self._coarser_value = self.pitch / 2, self.value
            self._seconds_a_round *= _SLOWDOWN
        room = self.error * (0.5 if finer else 0.3) / min(k, 3)
        document = (
            self.chapter(room)
            if room < math.inf
            else chapter_document(layout, self.pitch, self.radii, None)
        )
        self.pricing = Pricing(self._record, layout, document)
        if self.pricing.bound > self.bound:
            self.document, self.bound = document, self.pricing.bound
        self.value, self._paths, self._room = self.pricing.value, self.pricing.paths, room
        self.seconds_a_check = clock() - began

    def can_refine(self, seconds: float) -> bool:
        return seconds > _SLOWDOWN * (2.5 * self.seconds_a_check + _FEWEST_ROUNDS * self._seconds_a_round)

    def tune(self, seconds: float) -> None:
        """Subgradient steps with momentum. The mean of the later prices is kept if it is better."""
        deadline, pricing, count = clock() + seconds, self.pricing, len(self.layout.steps)
        pricing.narrow(min(self._room, 3 * self.layout.price) if self._room < math.inf else 1e9)
        weights = np.sqrt(np.maximum(self.radii / self.layout.price, 0.01))
        cooling = 1 / 6 if self._room < math.inf else 1 / 20
        radii, drift, mean, counted = self.radii, np.zeros(count), np.zeros(count), 0
        began, done, progress = clock(), 0, 0.0
        while progress < 1:
            step = self._step * cooling**progress
            slope = pricing.slope(radii, step / 2, self._rng)
            drift = _MOMENTUM * drift + (1 - _MOMENTUM) * slope
            radii = radii + step * weights * (_MOMENTUM * drift + (1 - _MOMENTUM) * slope)
            radii, done = np.maximum(radii, pricing.least_radii), done + 1
            progress = max(done / self._rounds, (clock() - began) / max(deadline - began, 1e-9))
            if progress >= 0.6:
                mean, counted = (mean * counted + radii) / (counted + 1), counted + 1
        self._seconds_a_round = (clock() - began) / done
        value, paths = pricing.evaluate(mean)
        if value > self.value:
            self.radii, self.value, self._paths = mean, value, paths

        # The error halves with the pitch, so it is about what the last halving gained.
        least = 0.1 * self.layout.length(self.pitch) * count
        self.error = max(least, min(self.gap, 1.3 * (self.value - self._coarser_value)))
        self._step, self._rounds = min(0.8 * self._step, 0.3 * self.error / count), _ROUNDS
