"""The scenario-tree solver against a game-tree search, the full grid LP and published values."""

import itertools
import random
from collections import defaultdict
from decimal import Decimal
from fractions import Fraction
from functools import cache

import pytest

from benchmarks.tree_grid_lp import TreeGridLp
from msp_opt import Distribution, InputError, certify
from msp_opt.certificates.tree import verify_lower_bound
from msp_opt.files.load import load_distribution
from tests.support import CASES, expected


def exact(distribution, **options):
    result = certify(distribution, algorithms=[], **options)
    assert (result.status, result.stopped_by) == ("optimal", "proof")
    return result


def game_value(start, scenarios, speed, D, places):
    """The least expected cost, by trying every move of every server after every prefix."""

    @cache
    def value(servers, futures):
        branches = defaultdict(list)
        for p, requests in futures:
            if requests:
                branches[requests[0]].append((p, requests[1:]))
        reachable = [[y for y in places if abs(y - x) <= speed] for x in servers]
        return sum(
            min(
                sum(p for p, _ in rest) * step_cost(servers, moved, request)
                + value(tuple(sorted(moved)), tuple(rest))
                for moved in itertools.product(*reachable)
            )
            for request, rest in branches.items()
        )

    def step_cost(servers, moved, request):
        movement = sum(abs(a - b) for a, b in zip(servers, moved, strict=True))
        return D * movement + min(abs(x - request) for x in moved)

    return value(tuple(start), tuple((p, tuple(requests)) for p, requests in scenarios))


def random_scenarios(rng, count, width, longest_burst):
    """Each scenario leaves an earlier one somewhere, or just ends there."""
    sequences = [[]]
    for index in range(count):
        earlier = rng.choice(sequences)
        sequence = earlier[: rng.randint(0, len(earlier))]
        for _ in range(rng.randint(index == 0, 3)):
            sequence += [rng.randint(0, width)] * rng.randint(1, longest_burst)
        sequences.append(sequence)
    weights = [rng.randint(0, 5) for _ in range(count - 1)] + [1]
    return [(Fraction(w, sum(weights)), s) for w, s in zip(weights, sequences[1:], strict=True)]


@pytest.mark.parametrize("seed", range(60))
def test_a_game_tree_search_agrees(seed):
    rng = random.Random(seed)
    k = rng.choice([1, 2, 2, 3])
    width = 3 if k == 3 else 6
    start = [rng.randint(0, width) for _ in range(k)]
    scenarios = random_scenarios(rng, rng.randint(2, 4), width, 2)
    m_s, delta = rng.choice([(1, 0), (1, 0), (2, 0), (2, 0.5), (1, 1), (None, 0)])
    D, places = rng.choice([1, 1, 1.5, 3]), range(-1, width + 2)

    result = exact(Distribution(start, scenarios, m_s, D), delta=delta)

    odds = [(float(p), requests) for p, requests in scenarios]
    online = game_value(start, odds, (1 + delta) * (m_s or 99), D, places)
    optimum = sum(game_value(start, [scenario], m_s or 99, D, places) for scenario in odds)
    assert result.best_online == pytest.approx(online, rel=1e-12)
    assert result.expected_optimum == pytest.approx(optimum, rel=1e-12)


@pytest.mark.parametrize("seed", range(40))
def test_the_full_grid_lp_agrees_on_both_ratios(seed):
    rng = random.Random(seed)
    start = [rng.randint(0, 16) for _ in range(rng.randint(1, 4))]
    scenarios = random_scenarios(rng, rng.randint(3, 8), 16, 5)
    m_s, delta = rng.choice([(1, 0), (1, 0), (3, 0), (2, 0.5), (5, 0.4)])
    D = rng.choice([1, 1, 1.25, 4])
    odds, sequences = zip(*scenarios, strict=True)

    result = exact(Distribution(start, scenarios, m_s, D), delta=delta)

    optima = [
        TreeGridLp(start, [s], m_s, D).least_expected_cost([1]) if s else 0 for s in sequences
    ]
    lp = TreeGridLp(start, sequences, round((1 + delta) * m_s), D)
    assert result.best_online == pytest.approx(lp.least_expected_cost(list(map(float, odds))))
    assert result.randomized_ratio == pytest.approx(lp.least_ratio(optima))
    hardest = exact(result.hardest_distribution, delta=delta)
    assert hardest.ratio == pytest.approx(result.randomized_ratio, rel=1e-9)


@pytest.mark.parametrize(("name", "values"), expected("distributions").items())
def test_the_reference_distributions(name, values):
    result = exact(load_distribution(CASES / "distributions" / f"{name}.json"))
    assert result.expected_optimum == values["expected_optimum"]
    assert result.best_online == values["best_online"]
    assert result.randomized_ratio == pytest.approx(values["randomized_ratio"], abs=1e-7)


@pytest.mark.parametrize(
    ("scale", "shift"), [("1e-60", "0"), ("-0.37", "1e18"), ("3e70", "-1"), ("1.000000001", "0.1")]
)
def test_units_and_origin_change_nothing(scale, shift):
    original = load_distribution(CASES / "distributions" / "random-k2.json")
    scale, shift = Fraction(Decimal(scale)), Fraction(Decimal(shift))
    scenarios = [
        (p, [int(r) * scale + shift for r in instance.requests[:, 0]])
        for p, instance in zip(original.exact_probabilities, original.instances, strict=True)
    ]
    result = exact(Distribution([shift, shift], scenarios, abs(scale)))
    assert result.cited["best_online"] == Fraction("18.65") * abs(scale)
    assert result.randomized_ratio == pytest.approx(1.4553211, abs=1e-7)


@pytest.mark.parametrize("seed", range(8))
def test_full_precision_floats_need_no_common_grid(seed):
    rng = random.Random(seed)
    places = [rng.uniform(-5, 5) for _ in range(13)]
    scenarios = [(p, [places[i] for i in s]) for p, s in random_scenarios(rng, 6, 12, 4)]
    distribution = Distribution(places[:2], scenarios, rng.uniform(0.5, 2), rng.uniform(1, 3))
    assert verify_lower_bound(exact(distribution, delta=rng.random()))


def test_requests_far_out_of_reach_cost_no_memory():
    scenarios = [(0.5, [0, far, far, far]) for far in (-(10**9), 10**9)]
    result = exact(Distribution([0, 0], scenarios, 1))
    assert result.cited["best_online"] == game_value([0, 0], scenarios, 1, 1, range(-4, 5))


@pytest.mark.parametrize("D", [50, 1e40])
def test_servers_too_heavy_to_move(D):
    result = exact(Distribution([0, 1], [("1/3", [4, 4]), ("2/3", [4, -3])], 1, D))
    assert (result.best_online, result.ratio, result.randomized_ratio) == (6, 1, 1)


@pytest.mark.parametrize("sequences", [[[]], [[], [0, 3]], [[3], [3, 0]]])
def test_nothing_to_pay_is_a_ratio_of_one(sequences):
    scenarios = [(Fraction(1, len(sequences)), s) for s in sequences]
    result = exact(Distribution([0, 3], scenarios, 1))
    assert (result.expected_optimum, result.best_online) == (0, 0)
    assert (result.ratio, result.randomized_ratio) == (1, 1)


def test_a_free_scenario_forbids_preparing_for_another():
    wait, burst = [0] * 4, [4] * 4
    result = exact(Distribution([0, 0], [(0, wait), (1, wait + burst)], 1))
    # Whoever must pay nothing on the prefix sets out late, and serves from 3 + 2 + 1 away.
    assert result.ratio == 1
    assert result.randomized_ratio == pytest.approx((4 + 6) / 4)


def test_a_grid_that_will_not_fit_is_refused_with_its_estimate():
    with pytest.raises(InputError, match=r"24,577 nodes × 24,577 positions need about 9 GiB"):
        certify("theorem-2", x=16384)


@pytest.mark.parametrize(
    ("limit", "reason"),
    [({"time_limit": 1e-9}, "time_limit"), ({"memory_limit": 2e-4}, "memory_limit")],
)
def test_a_limit_leaves_proven_intervals(limit, reason):
    result = certify("theorem-2", x=64, algorithms=[], **limit)
    assert (result.status, result.stopped_by) == ("bounded", reason)
    low, high = result.intervals["best_online"]
    assert low <= 182.5 <= high
    assert result.randomized_ratio <= 5.7276786
    assert verify_lower_bound(result).status == "bounded"
