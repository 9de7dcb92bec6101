"""Raising the price bound on one lattice after another."""

import math

import numpy as np

from msp_opt.errors import CheckError
from msp_opt.jit import clock
from msp_opt.model.solution import Certificate
from msp_opt.offline.space.layout import Layout
from msp_opt.offline.space.pricing import Pricing, lattice_certificate
from msp_opt.offline.space.record import OutOfRoomError, Record

_FIRST_ROUNDS, _ROUNDS, _FEWEST_ROUNDS = 70, 36, 14
_MOMENTUM = 0.8
# Prices move locally, so paths that are this many prices worse than the best seldom catch up.
_WIDEST_ROOM = 3
# Halving the pitch makes the work about this many times slower.
_SLOWDOWN = 3
# The first lattice has about this many cells to a price, if so many passes over it fit in the time.
_CELLS_A_PRICE, _PASSES = 8, 250


class Climb:
    """Call `check`, and then `tune` in turns with `check` or `refine`.

    `value` is what the prices reach on the part of the lattice in use, and `error` a guess at how
    much of the gap is the lattice's fault. The first lattice is `coarseness` times too coarse.
    """

    pricing: Pricing

    def __init__(self, record: Record, seconds: float) -> None:
        scene = record.scene
        self._record, self._rng = record, np.random.default_rng(0)
        movement, service = scene.shares(record.positions)
        spread = np.convolve(np.pad(movement, 4, "symmetric"), np.full(9, 1 / 9), "valid")
        self.radii = service + spread
        self.layout = layout = Layout(scene, record.cost / scene.n)
        scale = min(layout.price, float(layout.sides.max()) / 4) or layout.price
        self.pitch = wanted = layout.pitch_near(scale / _CELLS_A_PRICE)
        while layout.tiles(self.pitch) > 4 and (
            layout.seconds_a_pass(self.pitch) > seconds / _PASSES
            or layout.tiles(self.pitch) * scene.n**0.5 > record.most_tiles / 8
        ):
            self.pitch *= 2
        self.coarseness = float(self.pitch / wanted)

        self.value, self.error, self._coarser_value = 0.0, math.inf, 0.0
        self._paths, self._room = np.zeros(scene.k), math.inf
        self._step, self._rounds = scale / 6, _FIRST_ROUNDS
        self.seconds_a_check = self._seconds_a_round = 0.0

    @property
    def gap(self) -> float:
        return self._record.cost - self.value

    def certificate(self, room: float) -> Certificate:
        """The prices as they stand, for the paths within `room` of the best."""
        ceilings = self._paths + room if room < math.inf else None
        return lattice_certificate(self.layout, self.pitch, self.radii, ceilings)

    def check(self, share: float = 0.3) -> None:
        """Have the prices checked, leaving them this share of the error as room to rise."""
        began, self._room = clock(), share * self.error / min(self._record.scene.k, 3)
        self.pricing = Pricing(self._record, self.layout, self.certificate(self._room))
        self.value, self._paths = self.pricing.value, self.pricing.paths
        self.seconds_a_check = clock() - began

    def can_refine(self, seconds: float) -> bool:
        work = 2.5 * self.seconds_a_check + _FEWEST_ROUNDS * self._seconds_a_round
        return seconds > _SLOWDOWN * work

    def refine(self) -> bool:
        """Go on to half the pitch. False if that lattice does not fit, and this one stays."""
        before = self.radii, self.pitch, self.value
        # Half of the error goes, and the prices must take that up.
        self.radii, self.pitch = self.radii + 0.4 * self.error / len(self.radii), self.pitch / 2
        try:
            self.check(share=0.5)
        except (OutOfRoomError, CheckError):
            self.radii, self.pitch, _ = before
            return False
        self._coarser_value = before[2]
        return True

    def tune(self, seconds: float) -> None:
        """Subgradient steps with momentum. The mean of the later prices is kept if it is better."""
        deadline, pricing, n = clock() + seconds, self.pricing, len(self.radii)
        if self._room < math.inf:
            pricing.narrow(min(self._room, _WIDEST_ROOM * self.layout.price))
        weights = np.sqrt(np.maximum(self.radii / self.layout.price, 0.01))
        cooling = 1 / 6 if self._room < math.inf else 1 / 20
        radii, drift, mean, counted = self.radii, np.zeros(n), np.zeros(n), 0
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
        least = 0.1 * self.layout.length(self.pitch) * n
        self.error = max(least, min(self.gap, 1.3 * (self.value - self._coarser_value)))
        self._step, self._rounds = min(0.8 * self._step, 0.3 * self.error / n), _ROUNDS
