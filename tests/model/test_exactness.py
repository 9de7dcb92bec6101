import math
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from msp_opt import InputError, Instance
from msp_opt.model.frame import Frame
from msp_opt.model.numbers import float_below
from msp_opt.model.points import Points
from msp_opt.model.schedule import first_speeding, schedule_cost

floats = st.floats(-1e30, 1e30).filter(lambda x: x == 0 or abs(x) > 1e-30)


@given(st.lists(floats, min_size=1, max_size=5))
def test_a_float_means_the_decimal_that_it_prints_as(values):
    for given_as in (values, np.array(values)):
        points = Points.parse(given_as, "values", depth=1)
        assert points.fractions().tolist() == [Fraction(repr(x)) for x in values]
        assert points.floats().tolist() == values


@given(st.fractions(0, 10**6))
def test_a_bound_as_a_float_is_still_a_bound(bound):
    assert bound * (1 - Fraction(1, 10**15)) <= Fraction(repr(float_below(bound))) <= bound


@pytest.mark.parametrize(("metric", "speed", "move"), [("l2", "0.5", "0.4"), ("l1", "0.7", "0.4")])
def test_the_speed_limit_is_decided_exactly(metric, speed, move):
    instance = Instance([(0, 0)], [(1, 1)], Decimal(speed), metric=metric)
    for y, too_fast in ((move, False), (move + "0" * 40 + "1", True)):
        positions = Points.parse([[[Decimal("0.3"), Decimal(y)]]], "positions", depth=3)
        assert bool(first_speeding(instance, positions, instance.exact.m_s)) is too_fast


@pytest.mark.parametrize("scale", [1, 2**31, 2**54, 10**40])
def test_costs_do_not_wrap(scale):
    instance = Instance([(0, 0)], [(3 * scale, 4 * scale)] * 300, None, D=2)
    there_and_back = [[[-3 * scale, -4 * scale]], [[0, 0]]] * 150
    cost = schedule_cost(instance, Points.parse(there_and_back, "positions", depth=3))
    assert cost.movement == pytest.approx(3000 * scale, rel=1e-15)
    assert cost.service == pytest.approx(2250 * scale, rel=1e-15)


@pytest.mark.parametrize("metric", ["l2", "l1"])
@pytest.mark.parametrize("offset", [0, 10**15])
def test_float_paths_at_full_speed_become_feasible_decimals(metric, offset):
    steps = np.random.default_rng(0).normal(size=(200, 2, 3))
    steps *= 0.1 / np.linalg.norm(steps, ord=int(metric[1]), axis=2, keepdims=True)
    path = np.cumsum(steps * (1 + 1e-12), axis=0)
    instance = Instance([[offset] * 3] * 2, [[offset] * 3] * 200, 0.1, metric=metric)
    schedule = Frame(instance).schedule(path, instance.exact.m_s)
    assert first_speeding(instance, schedule, instance.exact.m_s) is None
    assert np.abs((schedule - instance.exact.start).floats() - path).max() < 1e-9


def test_locality_counts_the_hop_from_the_nearest_start():
    assert Instance([-10, 4], [1, 2], 1).m_c == 3
    with pytest.raises(InputError, match="m_c"):
        Instance([-10, 4], [1, 2], 1, m_c=2.9)


@pytest.mark.parametrize(
    ("changes", "place"),
    [
        ({"requests": [1, math.nan]}, r"requests\[1\]"),
        ({"requests": [1, True]}, r"requests\[1\]"),
        ({"requests": [[1, 2], [3]]}, r"requests\[1\]"),
        ({"requests": [1e101]}, "requests"),
        ({"requests": [Decimal("1e9999999")]}, "requests"),
        ({"requests": [Fraction(1, 3)]}, "no decimal"),
        ({"start": []}, "start"),
        ({"m_s": 0}, "m_s"),
        ({"D": 0.5}, "D"),
        ({"metric": "l3"}, "metric"),
    ],
)
def test_bad_instances_name_the_place(changes, place):
    with pytest.raises(InputError, match=place):
        Instance(**({"start": [0], "requests": [1], "m_s": 1} | changes))
