"""Recheck everything that a lower bound claims, with no solver."""

from collections.abc import Sequence
from fractions import Fraction

import numpy as np

from msp_opt.certificates.fields import rejecting_bad_input
from msp_opt.certificates.line import price_bound
from msp_opt.certificates.tree_prices import tree_price_bound
from msp_opt.certificates.verdict import Verdict
from msp_opt.errors import CheckError
from msp_opt.model.distribution import Distribution, normalised
from msp_opt.model.instance import Instance
from msp_opt.model.lower_bound import CITED_ENDS, Interval, LowerBound, TreeProof, status_of_all
from msp_opt.model.numbers import float_below, round_down, spelled
from msp_opt.model.points import Points
from msp_opt.model.scenario_tree import ScenarioTree, TreeGrid, online_speed
from msp_opt.model.schedule import first_speeding, schedule_cost


def verify_lower_bound(bound: LowerBound, distribution: Distribution | None = None) -> Verdict:
    """Recheck the four numbers, their intervals and the status in exact arithmetic.

    If `distribution` is given, the bound must also be about that distribution. The verdict's
    `cost` is the strategy's expected cost, and its `lower_bound` that of every online algorithm.
    """
    try:
        if distribution is not None and distribution != bound.distribution:
            raise CheckError("the lower bound is about another distribution than the one given")
        proven = proven_intervals(bound.distribution, bound.exact_delta, bound.proof)
        for name in CITED_ENDS:
            _check_claim(name, bound.cited[name], bound.intervals[name], proven[name])
        if bound.status != (status := status_of_all(bound.intervals)):
            raise CheckError(f"status: stated as {bound.status}; the intervals make it {status}")
    except CheckError as error:
        return Verdict(valid=False, reason=str(error))
    ratio, randomized = (round_down(bound.cited[key], 10) for key in ("ratio", "randomized_ratio"))
    return Verdict(
        valid=True,
        status=bound.status.value,
        cost=float(proven["best_online"].high or 0),
        lower_bound=float_below(bound.cited["best_online"]),
        reason=(
            f"Every online algorithm with δ = {bound.delta:g} has a ratio of at least "
            f"{float(ratio):.10g} on the distribution, and {float(randomized):.10g} on the "
            "hardest one. The costs of named algorithms are no part of the proof."
        ),
    )


def proven_intervals(
    distribution: Distribution, delta: Fraction, proof: TreeProof
) -> dict[str, Interval]:
    """What `proof` shows about each quantity. Raises `CheckError` if a part of it is invalid."""
    tree = ScenarioTree.of(distribution)
    grid = TreeGrid.of(distribution, tree, delta)
    paths = [tree.path(scenario) - 1 for scenario in range(len(distribution))]

    def replay(strategy: Points, place: str) -> list[Fraction]:
        # Positions belong to prefixes, so a strategy has no way to look ahead.
        _check_shape(strategy, (len(tree) - 1, distribution.k), place)
        speed = online_speed(distribution, delta)
        return [
            _cost(instance, strategy[path, :, np.newaxis], speed, f"{place}, in scenarios[{s}]")
            for s, (instance, path) in enumerate(zip(distribution.instances, paths, strict=True))
        ]

    def least_cost(odds: Sequence[Fraction], prices: Points, place: str) -> Fraction:
        _check_shape(prices, (len(tree) - 1,), f"certificate.{place}")
        return tree_price_bound(tree, grid, odds, prices)

    least, most = _optima(distribution, proof)
    odds = distribution.exact_probabilities
    optimum_low, optimum_high = _mean(odds, least), _mean(odds, most)
    online_low = least_cost(odds, proof.prices, "prices")
    online_high = _mean(odds, replay(proof.strategy, "strategy"))

    hardest = _probabilities(proof.hardest, len(distribution), "hardest_distribution")
    hardest_cost = least_cost(hardest, proof.hardest_prices, "hardest_prices")
    hardest_optimum = _mean(hardest, most)
    shares = _probabilities(
        [p for p, _ in proof.mixture], len(proof.mixture), "randomized_strategy"
    )
    costs = [replay(s, f"randomized_strategy[{i}]") for i, (_, s) in enumerate(proof.mixture)]
    mixed = [_mean(shares, in_scenario) for in_scenario in zip(*costs, strict=True)]
    return {
        "expected_optimum": Interval(optimum_low, optimum_high),
        "best_online": Interval(online_low, online_high),
        "ratio": Interval(
            online_low / optimum_high if optimum_high else Fraction(1),
            _worst_ratio([online_high], [optimum_low]),
        ),
        "randomized_ratio": Interval(
            hardest_cost / hardest_optimum if hardest_optimum else Fraction(not any(most)),
            _worst_ratio(mixed, least),
        ),
    }


def _optima(distribution: Distribution, proof: TreeProof) -> tuple[list[Fraction], list[Fraction]]:
    """Each scenario's offline optimum from below and from above."""
    if len(proof.optima) != len(distribution):
        raise CheckError(
            f"certificate.optima: found {len(proof.optima)}; expected one for each of the "
            f"{len(distribution)} scenarios"
        )
    least, most = [], []
    for s, (positions, prices) in enumerate(proof.optima):
        instance, place = distribution.instances[s], f"certificate.optima[{s}]"
        _check_shape(positions, (instance.n, instance.k, 1), f"{place}.positions")
        most.append(_cost(instance, positions, instance.exact.m_s, place))
        try:
            least.append(max(Fraction(0), price_bound(instance, {"prices": prices}, positions)))
        except CheckError as error:
            raise CheckError(f"{place}: {error}") from None
    return least, most


def _cost(instance: Instance, positions: Points, speed: Fraction | None, place: str) -> Fraction:
    if speeding := first_speeding(instance, positions, speed):
        raise CheckError(
            f"{place}: in step {speeding.step}, server {speeding.server} moves "
            f"{speeding.distance!r}, which is more than the limit of {spelled(speed)}"
        )
    return schedule_cost(instance, positions).total


def _worst_ratio(costs: Sequence[Fraction], optima: Sequence[Fraction]) -> Fraction | None:
    """The least ρ with cost ≤ ρ·optimum throughout. It is 1 if all of them are 0."""
    pairs = list(zip(costs, optima, strict=True))
    if any(cost and not optimum for cost, optimum in pairs):
        return None
    return max((cost / optimum for cost, optimum in pairs if optimum), default=Fraction(1))


def _check_claim(name: str, cited: Fraction, stated: Interval, proven: Interval) -> None:
    too_tight = stated.high is not None and (proven.high is None or stated.high < proven.high)
    if stated.low > proven.low or too_tight:
        raise CheckError(
            f"intervals.{name}: stated as {spelled(stated.low)} to {spelled(stated.high)}; the "
            f"certificate proves only {spelled(proven.low)} to {spelled(proven.high)}"
        )
    if cited != (end := getattr(stated, CITED_ENDS[name])):
        raise CheckError(
            f"{name}: stated as {spelled(cited)}; the {CITED_ENDS[name]} end of its interval is "
            f"{spelled(end)}"
        )


def _check_shape(numbers: Points, shape: tuple[int, ...], place: str) -> None:
    if numbers.shape != shape:
        found, expected = (" × ".join(map(str, s[:2])) for s in (numbers.shape, shape))
        raise CheckError(f"{place}: found {found} numbers; expected {expected}")


def _probabilities(weights: Sequence[Fraction], count: int, place: str) -> Sequence[Fraction]:
    if len(weights) != count or any(weight < 0 for weight in weights):
        raise CheckError(f"{place}: expected {count} probabilities, none of them negative")
    with rejecting_bad_input():
        return normalised(weights, place)


def _mean(probabilities: Sequence[Fraction], values: Sequence[Fraction]) -> Fraction:
    return sum((p * value for p, value in zip(probabilities, values, strict=True)), Fraction(0))
