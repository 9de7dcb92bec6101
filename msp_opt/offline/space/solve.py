"""The optimum in two and more dimensions, or an interval that holds it."""

import numpy as np

from msp_opt.model.instance import Instance
from msp_opt.model.solution import StoppedBy
from msp_opt.offline.budget import Budget
from msp_opt.offline.outcome import Outcome
from msp_opt.offline.space.record import Record
from msp_opt.offline.space.scene import Scene


def solve_space(instance: Instance, budget: Budget) -> Outcome:
    record = Record(Scene(instance), budget)
    if record.finished():
        return record.outcome(StoppedBy.GAP)
    if instance.k == 1:
        tour = record.tour(0, np.arange(instance.n))
        record.offer(tour.stops[:, np.newaxis])
        record.check({"kind": "pulls", "pulls": tour.exact_pulls()})
        return record.outcome(StoppedBy.GAP)
    from msp_opt.offline.space.projection import solve_projection

    record.settle(record.scene.owners(record.positions))
    solve_projection(record, budget.seconds_left() / 2)
    return record.outcome(StoppedBy.GAP)
