"""A bound and a schedule from the line along which the points spread most."""

import dataclasses

import numpy as np

from msp_opt.certificates.space.projection import projected
from msp_opt.errors import CheckError
from msp_opt.jit import clock
from msp_opt.model.points import Floats, Points
from msp_opt.offline.line.solve import solve_line
from msp_opt.offline.space.record import Record
from msp_opt.offline.space.scene import Scene, principal_axes

_DIRECTION_DIGITS = 8


def solve_projection(record: Record, seconds: float) -> None:
    scene, budget = record.scene, record.budget
    axis = principal_axes(scene.points(range(scene.n)))[0]
    direction = _direction(axis, scene)
    try:
        line = projected(scene.instance, direction)
    except CheckError:
        return
    inner = dataclasses.replace(
        budget, seconds=seconds, progress=None, began=clock(), reserved=0.0
    )
    with inner.catching_interrupts():
        found = solve_line(line, inner)
    budget.interrupted |= inner.interrupted
    certificate = {**found.certificate, "kind": "projection", "direction": direction}
    record.accept(certificate, found.proven_bound)

    # Each server follows its shadow, parallel to the line, which is as fast as it may go.
    shadows = (found.positions - line.exact.start).floats() / scene.unit
    record.offer(scene.start + shadows * axis / scene.lengths(axis))
    if not record.finished():
        away = np.abs((found.positions[:, :, 0] - line.exact.requests).floats())
        record.settle(away.argmin(axis=1))


def _direction(axis: Floats, scene: Scene) -> Points:
    """Decimals of dual norm at most 1 that keep lengths along `axis`."""
    if scene.instance.metric == "l1":
        return Points(np.sign(axis).astype(np.int64))
    one = 10**_DIRECTION_DIGITS
    units = np.rint(axis * one).astype(np.int64)
    if int(units @ units) > one**2:
        units -= np.sign(units)
    return Points(units, _DIRECTION_DIGITS)
