"""What no online algorithm can beat on a distribution, together with the proof."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import Any, NamedTuple

from msp_opt.model.distribution import Distribution
from msp_opt.model.points import Floats, Points
from msp_opt.model.scenario_tree import ScenarioTree
from msp_opt.model.solution import Status, StoppedBy, status_of

LOWER_BOUND_FORMAT = "msp-lower-bound/1"

# The four quantities, each with the end of its interval that is safe to cite in a lower bound.
CITED_ENDS = {
    "expected_optimum": "high",
    "best_online": "low",
    "ratio": "low",
    "randomized_ratio": "low",
}


class Interval(NamedTuple):
    """`high` is None where no upper bound is known."""

    low: Fraction
    high: Fraction | None

    @property
    def closed(self) -> bool:
        return self.high is not None and status_of(self.high, self.low, 1) is Status.OPTIMAL


class OfflineProof(NamedTuple):
    """A schedule for one scenario (n × k × 1), and the prices that bound its optimum."""

    positions: Points
    prices: object


@dataclass(frozen=True)
class TreeProof:
    """Evidence for both ends of every interval.

    Prices and strategies have one entry for each tree node but the root. A strategy's entry is
    where the k servers stand when they answer that node's request. `mixture` is a randomised
    strategy: pairs of a probability and a strategy.
    """

    optima: tuple[OfflineProof, ...]
    prices: Points
    strategy: Points
    hardest: tuple[Fraction, ...]
    hardest_prices: Points
    mixture: tuple[tuple[Fraction, Points], ...]


@dataclass(frozen=True, repr=False, eq=False)
class LowerBound:
    """The claims of a lower-bound file. `cited` holds its four headline numbers, unrounded."""

    distribution: Distribution
    exact_delta: Fraction
    status: Status
    stopped_by: StoppedBy
    cited: Mapping[str, Fraction]
    intervals: Mapping[str, Interval]
    proof: TreeProof

    @property
    def delta(self) -> float:
        return float(self.exact_delta)

    @property
    def expected_optimum(self) -> float:
        return float(self.cited["expected_optimum"])

    @property
    def best_online(self) -> float:
        return float(self.cited["best_online"])

    @property
    def ratio(self) -> float:
        return float(self.cited["ratio"])

    @property
    def randomized_ratio(self) -> float:
        return float(self.cited["randomized_ratio"])

    @cached_property
    def hardest_distribution(self) -> Distribution:
        """The same scenarios, with the probabilities under which `ratio` is `randomized_ratio`."""
        sequences = [instance.exact.requests for instance in self.distribution.instances]
        return self.distribution.replace(scenarios=zip(self.proof.hardest, sequences, strict=True))

    @cached_property
    def tree(self) -> ScenarioTree:
        return ScenarioTree.of(self.distribution)

    def online_positions(self, scenario: int) -> Floats:
        """Where the best online strategy has its servers in one scenario, n × k."""
        return self.proof.strategy[self.tree.path(scenario) - 1].floats()

    def offline_positions(self, scenario: int) -> Floats:
        """Where the offline optimum has its servers in one scenario, n × k."""
        return self.proof.optima[scenario].positions[..., 0].floats()

    def to_document(self) -> dict[str, Any]:
        """The content of a lower-bound file."""
        proof = self.proof
        return {
            "format": LOWER_BOUND_FORMAT,
            "status": self.status.value,
            "stopped_by": self.stopped_by.value,
            **self.cited,
            "intervals": {
                name: {"low": low, "high": math.inf if high is None else high}
                for name, (low, high) in self.intervals.items()
            },
            "delta": self.exact_delta,
            "hardest_distribution": proof.hardest,
            "distribution": self.distribution.to_document(),
            "strategy": proof.strategy,
            "randomized_strategy": [
                {"probability": probability, "strategy": strategy}
                for probability, strategy in proof.mixture
            ],
            "certificate": {
                "kind": "tree-prices",
                "prices": proof.prices,
                "hardest_prices": proof.hardest_prices,
                "optima": [
                    {"positions": positions[..., 0], "prices": prices}
                    for positions, prices in proof.optima
                ],
            },
        }

    def __repr__(self) -> str:
        numbers = ", ".join(f"{name}={float(value)!r}" for name, value in self.cited.items())
        return f"{type(self).__name__}(status={self.status.value!r}, {numbers})"


def status_of_all(intervals: Mapping[str, Interval]) -> Status:
    closed = all(interval.closed for interval in intervals.values())
    return Status.OPTIMAL if closed else Status.BOUNDED
