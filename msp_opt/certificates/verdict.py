"""The checker's answer."""

from dataclasses import asdict, dataclass
from fractions import Fraction
from typing import Any

from msp_opt.model.numbers import round_down
from msp_opt.model.table import Table, Tabular


@dataclass(frozen=True)
class Verdict(Tabular):
    """Whether every claim of a file is true, and if not, the first that is false.

    `status`, `cost` and `lower_bound` are set only if it is valid. A verdict is truthy exactly
    then, so `assert verify(solution)` does what it says.
    """

    valid: bool
    status: str | None = None
    cost: float | None = None
    lower_bound: float | None = None
    reason: str | None = None

    def __bool__(self) -> bool:
        return self.valid

    def to_document(self) -> dict[str, Any]:
        return asdict(self)

    def _table(self) -> Table:
        if not self.valid:
            return Table(f"rejected: {self.reason}", (), ())
        bound = round_down(Fraction(str(self.lower_bound)), 10)
        rows = [("status", self.status), ("cost", self.cost), ("lower bound", bound)]
        notes = [self.reason] if self.reason else []
        return Table("valid: every claim was rechecked in exact arithmetic", (), rows, notes)
