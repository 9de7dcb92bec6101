"""The anytime search: tune the prices, improve the schedule, try to close, halve the pitch."""

import contextlib
import itertools
import os
from collections.abc import Callable
from fractions import Fraction

import numpy as np

from msp_opt.errors import CheckError
from msp_opt.jit import clock
from msp_opt.offline.space.branching import can_branch, close
from msp_opt.offline.space.climb import Climb
from msp_opt.offline.space.projection import solve_projection
from msp_opt.offline.space.record import OutOfRoomError, Record
from msp_opt.offline.space.rerouting import reroute, shake

# With no time limit, the first lattices are those that this many seconds would allow.
_PLANNED_SECONDS = 600
_REROUTES, _FEWEST_REROUTES, _SHAKES = 10, 2, 60
_FIRST_CASES_A_REQUEST = 100
# The cases multiply with the gap, counted in prices, times the requests that can use it up.
_CLOSABLE = 18
_STEPS_A_CHAPTER_AND_SERVER = 16
_SWEEPS = 5
# What tuning the prices takes for one request, on however small a lattice.
_SECONDS_A_REQUEST = 5e-3


def refine(record: Record) -> None:
    """Go on until the bound, the time or the memory ends the search."""
    scene, budget = record.scene, record.budget
    seconds = min(budget.seconds_left(), _PLANNED_SECONDS)
    whole = _Whole(record, Climb(record, range(scene.n), seconds))
    stride = whole.climb.layout.stride(whole.climb.pitch)
    too_long = scene.n / stride * _SECONDS_A_REQUEST > seconds
    if too_long or whole.climb.coarseness > 2:
        solve_projection(record, budget.seconds_left() / 4)
        if not too_long:
            whole.run(budget.seconds_left() / 4, most_turns=2)
        with contextlib.suppress(OutOfRoomError, CheckError):
            _climb_chapters(record, min(budget.seconds_left(), _PLANNED_SECONDS))
    whole.run(budget.seconds_left())


class _Whole:
    """All requests on one lattice, which also serves to improve the schedule and to branch."""

    def __init__(self, record: Record, climb: Climb) -> None:
        self._record, self.climb, self._rng = record, climb, np.random.default_rng(0)
        self._reroutes, self._cases = _REROUTES, _FIRST_CASES_A_REQUEST * record.scene.n

    def run(self, seconds: float, most_turns: int | None = None) -> None:
        deadline = clock() + seconds
        with contextlib.suppress(OutOfRoomError, CheckError):
            if not self.climb.document and not self._record.finished():
                self._check(finer=False)
            for _ in itertools.islice(itertools.count(), most_turns):
                if self._record.finished() or clock() > deadline:
                    return
                self._turn(lambda: deadline - clock())

    def log(self, what):
        record, c = self._record, self.climb
        if os.environ.get("PL"):
            print(f"{clock()-record.budget.began:6.1f} {what:7} R={record.scene.speed/c.layout.length(c.pitch):.3g}x{c.layout.stride(c.pitch)} value {100*(1-c.value/record.cost):.3f} bound {100*(1-record.bound/record.cost):.3f} cost {record.cost*record.scene.unit:.7g} tiles {sum(len(r.keys) for r in c.pricing._regions)//len(c.pricing._regions)} round {c._seconds_a_round:.3f} check {c.seconds_a_check:.2f}", flush=True)

    def _turn(self, seconds_left: Callable[[], float]) -> None:
        climb, reserve = self.climb, 1.5 * self.climb.seconds_a_check
        climb.tune(0.8 * (seconds_left() - reserve))
        self.log("tune")
        self._improve_schedule((seconds_left() - reserve) / 3)
        self.log("improve")
        if not climb.can_refine(seconds_left()):
            self._check(finer=False)
            self._branch(seconds_left())
        elif not self._branch((seconds_left() - reserve) / 4) and not self._record.finished():
            self._check(finer=climb.can_refine(seconds_left()))

    def _check(self, finer: bool) -> None:
        climb = self.climb
        climb.check(finer=finer)
        self._record.accept({"kind": "lattice", "chapters": [climb.document]}, climb.bound)
        self.log("check")

    def _improve_schedule(self, seconds: float) -> None:
        """Finer lattices are dearer and seldom find anything new, unless the last one did."""
        record, climb, deadline = self._record, self.climb, clock() + seconds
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
        record, climb = self._record, self.climb
        if record.finished() or not can_branch(record) or climb.layout.stride(climb.pitch) > 1:
            return False
        gap = record.goal - climb.value
        fine_enough = climb.error < gap / 5
        if not (0 < gap * record.scene.n < _CLOSABLE * climb.layout.price or fine_enough):
            return False
        hopeful = close(record, climb.chapter(1.02 * climb.gap), self._cases, seconds)
        self.log("close")
        self._cases *= 2
        if hopeful and fine_enough:
            self._check(finer=False)
        return hopeful and fine_enough


def _climb_chapters(record: Record, seconds: float) -> None:
    """Cut a trace that is wide for its hops into chapters, each with a lattice to suit it."""
    scene, budget = record.scene, record.budget
    count = scene.n // (_STEPS_A_CHAPTER_AND_SERVER * (scene.k + 1))
    if count < 2:
        return
    ends = [scene.n * part // count for part in range(count + 1)]
    climbs: list[Climb] = []
    documents, bounds, total = [], [], Fraction(0)
    for sweep, part in itertools.product(range(_SWEEPS), range(count)):
        if record.finished():
            return
        if not sweep:
            climbs.append(Climb(record, range(ends[part], ends[part + 1]), 2 * seconds / count))
            documents.append({})
            bounds.append(Fraction(0))
        climb, share = climbs[part], 0.9 * budget.seconds_left() / (count - part)
        if not sweep:
            climb.check()
        elif climb.can_refine(share):
            climb.check(finer=True)
        else:
            climb.check()
        if share > 5 * climb.seconds_a_check:
            climb.tune(share - 3 * climb.seconds_a_check)
            climb.check()
        del climb.pricing
        total += climb.bound - bounds[part]
        documents[part], bounds[part] = climb.document, climb.bound
        record.accept({"kind": "lattice", "chapters": documents.copy()}, total)
        if os.environ.get("PL") and part==count-1: print(f"{clock()-record.budget.began:6.1f} sweep", 100*(1-float(total)/scene.unit/record.cost), [c.coarseness for c in climbs])
