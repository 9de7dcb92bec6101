"""The anytime search: tune the prices, improve the schedule, try to close, halve the pitch."""

import contextlib
import os
import time

import numpy as np

from msp_opt.certificates.space.branches import MAX_DEPTH, MAX_SERVERS
from msp_opt.errors import CheckError
from msp_opt.offline.space.branching import close
from msp_opt.offline.space.layout import Layout
from msp_opt.offline.space.pricing import Pricing
from msp_opt.offline.space.record import OutOfRoomError, Record
from msp_opt.offline.space.rerouting import reroute

_FIRST_ROUNDS, _ROUNDS, _FEWEST_ROUNDS = 100, 60, 20
# Halving the pitch makes a round about this many times slower.
_SLOWDOWN = 3.5


def refine(record: Record) -> None:
    with contextlib.suppress(OutOfRoomError, CheckError):
        _refine(record)


def _refine(record: Record) -> None:
    scene, budget, rng = record.scene, record.budget, np.random.default_rng(0)
    layout = Layout.of(scene, range(scene.n))
    pricing = Pricing(record, layout, rng)
    price = record.cost / scene.n
    scale = min(price, float(layout.sides.max()) / 4)
    pitch = layout.pitch_near(scale / 6)
    while layout.tiles(pitch) > 4 and (
        layout.seconds_a_pass(pitch, price) > min(budget.seconds_left(), 60) / 300
    ):
        pitch *= 2

    def check(room: float | None, go_on: bool = True) -> None:
        pricing.check(pitch, room, go_on)
        record.accept({"kind": "lattice", "chapters": [pricing.document]}, pricing.bound)
        log("check")

    def log(what):
        if os.environ.get("PL"):
            print(
                f"{time.monotonic() - budget.began:6.1f} {what:7} R={scene.speed / layout.length(pitch):.3g} value {100 * (1 - pricing.value / record.cost):.3f} bound {100 * (1 - record.bound / record.cost):.3f} cost {record.cost * scene.unit:.7g} tiles {sum(len(r.keys) for r in pricing._regions) // len(pricing._regions)} round {pricing.seconds_a_round:.3f} check {pricing.seconds_a_check:.2f}",
                flush=True,
            )

    check(None)
    step, rounds, before = scale / 5, _FIRST_ROUNDS, 0.0
    while not record.finished():
        spare = budget.seconds_left() - 2.5 * pricing.seconds_a_check
        fitting = int(
            min(rounds, 0.7 * spare / (pricing.seconds_a_round or 1.3 * pricing.seconds_a_check))
        )
        pricing.ascend(max(3, fitting), step, step / (20 if not before else 5))
        log("ascend")
        for _ in range(fitting // 12):
            reroute(pricing, rng, step / 20)
        log("reroute")
        gap = record.cost - pricing.value
        error = max(min(gap, 1.5 * (pricing.value - before)), 0.1 * layout.length(pitch) * scene.n)
        if (
            scene.n <= MAX_DEPTH
            and scene.k <= MAX_SERVERS
            and layout.stride(pitch) == 1
            and gap < 5 * price / scene.k
        ):
            close(record, pricing.chapter(pitch, gap * 1.02), fitting * scene.n / 2)
            log("close")
            if record.finished():
                return
        needed = _SLOWDOWN * (
            3 * pricing.seconds_a_check + _FEWEST_ROUNDS * pricing.seconds_a_round
        )
        step, rounds = error / scene.n / 2, _ROUNDS
        if budget.seconds_left() > needed:
            pitch, before = pitch / 2, pricing.value
            pricing.seconds_a_round *= _SLOWDOWN
        check(error / 2)
