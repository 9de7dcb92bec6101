"""The optimum in two and more dimensions, or an interval that holds it."""

import math

import numpy as np

from msp_opt.certificates.space.bound import space_bound
from msp_opt.certificates.space.branches import MAX_DEPTH, MAX_SERVERS
from msp_opt.model.instance import Instance
from msp_opt.model.solution import StoppedBy
from msp_opt.offline.budget import Budget
from msp_opt.offline.outcome import Outcome
from msp_opt.offline.space.branching import close
from msp_opt.offline.space.record import Record
from msp_opt.offline.space.scene import Scene

# Up to this many requests, trying every assignment is quicker than loading the compiler.
_TINY = 8


def solve_space(instance: Instance, budget: Budget) -> Outcome:
    record = Record(Scene(instance), budget)
    if instance.k == 1 and not record.finished():
        tour = record.tour(0, np.arange(instance.n))
        record.offer(tour.stops[:, np.newaxis])
        certificate = {"kind": "pulls", "pulls": tour.exact_pulls()}
        record.accept(certificate, space_bound(instance, certificate))
    for stage in (_close_tiny, _search, _close_at_length):
        if instance.k > 1 and not record.finished():
            stage(record)
    return record.outcome(StoppedBy.MEMORY_LIMIT)


def _close_tiny(record: Record) -> None:
    scene = record.scene
    if scene.n <= _TINY and scene.k <= MAX_SERVERS:
        record.settle(scene.owners(record.positions))
        close(record, None, 3000)


def _search(record: Record) -> None:
    # These load the compiler.
    from msp_opt.offline.space.first_schedules import chase_requests
    from msp_opt.offline.space.projection import solve_projection
    from msp_opt.offline.space.refining import refine

    if record.scene.is_flat(1):
        solve_projection(record, record.budget.seconds_left())
    if not record.finished():
        chase_requests(record)
    if not record.finished():
        refine(record)


def _close_at_length(record: Record) -> None:
    if record.scene.n <= MAX_DEPTH and record.scene.k <= MAX_SERVERS:
        close(record, None, math.inf)
