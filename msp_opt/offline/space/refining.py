"""The anytime search: tune the prices, improve the schedule, try to close, halve the pitch."""

import contextlib
import math
import os

import numpy as np

from msp_opt.errors import CheckError
from msp_opt.jit import clock
from msp_opt.offline.space.branching import can_branch, close
from msp_opt.offline.space.climb import Climb
from msp_opt.offline.space.projection import solve_shadows
from msp_opt.offline.space.record import OutOfRoomError, Record
from msp_opt.offline.space.rerouting import reroute, shake

# With no time limit, the first lattices are those that this many seconds would allow.
_PLANNED_SECONDS = 600
_REROUTES, _FEWEST_REROUTES, _SHAKES = 10, 2, 60
_FIRST_CASES_A_REQUEST = 100
# The cases multiply with the gap, counted in prices, times the requests that can use it up.
_CLOSABLE = 18
# What tuning the prices takes for one request, on however small a lattice.
_SECONDS_A_REQUEST = 5e-3


def refine(record: Record) -> None:
    """Go on until the bound, the time or the memory ends the search."""
    scene, budget = record.scene, record.budget
    seconds = min(budget.seconds_left(), _PLANNED_SECONDS)
    climb = Climb(record, seconds)
    stages = scene.n / climb.layout.stride(climb.pitch)
    if stages * _SECONDS_A_REQUEST > seconds or climb.coarseness > 2 or not scene.is_planar:
        solve_shadows(record, budget.seconds_left() * 0.6)
    with contextlib.suppress(OutOfRoomError, CheckError):
        _Search(record, climb).run()


class _Search:
    def __init__(self, record: Record, climb: Climb) -> None:
        self._record, self._climb, self._rng = record, climb, np.random.default_rng(1)
        self._reroutes, self._cases = _REROUTES, _FIRST_CASES_A_REQUEST * record.scene.n

    def run(self) -> None:
        record, climb, left = self._record, self._climb, self._record.budget.seconds_left
        if not record.finished():
            climb.check()
        while not record.finished():
            self.log("check")
            climb.tune(0.85 * (left() - 1.5 * climb.seconds_a_check))
            self.log("tune")
            if not climb.can_refine(left()) or climb.value >= record.goal:
                self._improve_schedule((left() - 3 * climb.seconds_a_check) / 3)
                climb.check()
                self._branch(left())
                continue
            self._improve_schedule(left() / 4)
            self.log("improve")
            if self._branch(left() / 4) or not climb.can_refine(left()):
                climb.check()
            elif not record.finished() and not climb.refine():
                self._finish()
                return

    def _finish(self) -> None:
        """Make the most of the finest lattice that fits."""
        record, climb = self._record, self._climb
        climb.check()
        if self._can_branch() and not record.finished():
            close(record, climb.certificate(1.02 * climb.gap), math.inf, math.inf)

    def log(self, what):
        record, c = self._record, self._climb
        if os.environ.get("PL"):
            print(f"{clock()-record.budget.began:6.1f} {what:7} R={record.scene.speed/c.layout.length(c.pitch):.3g}x{c.layout.stride(c.pitch)} value {100*(1-c.value/record.cost):.3f} bound {100*(1-record.bound/record.cost):.3f} cost {record.cost*record.scene.unit:.7g} tiles {sum(len(r.keys) for r in c.pricing._regions)//len(c.pricing._regions)} round {c._seconds_a_round:.3f} check {c.seconds_a_check:.2f}", flush=True)

    def _improve_schedule(self, seconds: float) -> None:
        """Finer lattices are dearer and seldom find anything new, unless the last one did."""
        record, climb, deadline = self._record, self._climb, clock() + seconds
        before, shakes = record.cost, 0 if record.scene.is_planar else _SHAKES
        for attempt in range(self._reroutes + shakes):
            if record.finished() or clock() > deadline:
                break
            if attempt < self._reroutes:
                reroute(climb.pricing, climb.radii, self._rng)
            else:
                shake(record, self._rng)
        if before - record.cost < 0.05 * climb.gap:
            self._reroutes = max(_FEWEST_REROUTES, self._reroutes // 2)

    def _branch(self, seconds: float) -> bool:
        """Try to close the gap. True if that is worth another try before a finer lattice is."""
        record, climb = self._record, self._climb
        if record.finished() or not self._can_branch():
            return False
        gap = record.goal - climb.value
        fine_enough = climb.error < gap / 5
        if not (0 < gap * record.scene.n < _CLOSABLE * climb.layout.price or fine_enough):
            return False
        hopeful = close(record, climb.certificate(1.02 * climb.gap), self._cases, seconds)
        self.log("close")
        self._cases *= 2
        return hopeful and fine_enough

    def _can_branch(self) -> bool:
        return can_branch(self._record) and self._climb.layout.stride(self._climb.pitch) == 1
