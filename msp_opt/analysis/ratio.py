"""An online cost over the optimum, as an interval that holds the true ratio."""

import math
from dataclasses import dataclass
from fractions import Fraction

from msp_opt.model.solution import Solution


@dataclass(frozen=True)
class Ratio:
    """`low` divides by the best schedule's cost, `high` by the proven lower bound."""

    low: float
    high: float

    @classmethod
    def of(cls, cost: Fraction, optimum: Solution) -> "Ratio":
        return cls(quotient(cost, optimum.exact.cost), quotient(cost, optimum.exact.lower_bound))

    def to_document(self) -> dict[str, float]:
        return {"low": self.low, "high": self.high}

    def __str__(self) -> str:
        low, high = f"{self.low:.4f}", f"{self.high:.4f}"
        return low if low == high else f"{low} to {high}"


def quotient(cost: Fraction, optimum: Fraction) -> float:
    """0/0 is 1."""
    if optimum > 0:
        return float(cost / optimum)
    return math.inf if cost else 1.0
