import numpy as np
import pytest

from msp_opt.analysis.audit.checks import at_most, for_large_constant


def steps(*values):
    return np.array([0, *values], dtype=float)


def open_constant(need, gain):
    return for_large_constant("", "", "Y", need=need, gain=gain, need_noise=1e-9, gain_noise=1e-9)


def test_the_first_failure_and_the_least_slack_are_told_apart():
    check = at_most("", "", steps(1, 3, 9), steps(2, 2, 2), noise=1e-9)
    assert (check.verdict, check.first_failure) == ("violated", 2)
    assert (check.step, check.least_slack) == (3, -7)


def test_only_a_difference_within_the_noise_is_forgiven():
    assert at_most("", "", steps(1 + 1e-10), steps(1), noise=1e-9).least_slack == 0
    assert at_most("", "", steps(1 + 1e-8), steps(1), noise=1e-9).verdict == "violated"


def test_a_case_that_no_step_reaches_does_not_hold():
    check = at_most("", "", steps(5), steps(1), noise=0, where=np.array([True, False]))
    assert (check.verdict, check.least_slack, check.step) == ("not_exercised", None, None)


def test_a_step_in_which_nothing_happens_is_not_the_tightest():
    assert at_most("", "", steps(0, 1), steps(0, 3), noise=1e-9).step == 2
    assert at_most("", "", steps(0, 1, 3), steps(0, 3, 3), noise=1e-9).step == 3


def test_an_open_constant_gets_the_least_value_that_serves_every_step():
    check = open_constant(need=steps(6, 1, -2), gain=steps(2, 4, 0))
    assert (check.verdict, check.constants) == ("holds", {"Y": 3})


@pytest.mark.parametrize(("need", "gain"), [(1, 0), (1, -1), (-5, -1)])
def test_a_step_that_no_large_constant_pays_for_is_a_violation(need, gain):
    check = open_constant(steps(need), steps(gain))
    assert (check.verdict, check.least_slack, check.constants) == ("violated", -1, {})
