"""What a search returns."""

import textwrap
from dataclasses import dataclass
from typing import Any, Literal, TypeAlias

from msp_opt.analysis.audit import Claim
from msp_opt.analysis.ratio import Ratio
from msp_opt.model.instance import Instance, headline
from msp_opt.model.solution import Solution
from msp_opt.model.table import Table, Tabular, cell_text
from msp_opt.online.record import Run

SearchStop: TypeAlias = Literal["evaluations", "time_limit", "interrupt"]

_MOST_REQUESTS_SHOWN = 100


@dataclass(frozen=True)
class Repetition:
    """The ratio on copies of a pattern: `in_place`, or each `moving_on` from the last one's end."""

    joined: Literal["in_place", "moving_on"]
    copies: int
    n: int
    ratio: Ratio

    def to_document(self) -> dict[str, Any]:
        return vars(self) | {"ratio": self.ratio.to_document()}


@dataclass(frozen=True, repr=False, eq=False)
class Finding(Tabular):
    """The worst instance found, with the algorithm's `run` on it and its `optimum`.

    `claim` is the audit of the claim that the search aimed at, if it did.
    """

    run: Run
    optimum: Solution
    repetitions: tuple[Repetition, ...]
    claim: Claim | None
    evaluations: int
    stopped_by: SearchStop

    @property
    def instance(self) -> Instance:
        return self.run.instance

    @property
    def ratio(self) -> Ratio:
        return Ratio.of(self.run.exact_cost.total, self.optimum)

    @property
    def repeated_ratio(self) -> float | None:
        """The higher proven ratio on the most copies."""
        return max(((r.copies, r.ratio.low) for r in self.repetitions), default=(0, None))[1]

    def to_document(self) -> dict[str, Any]:
        optimum = self.optimum
        return {
            **self.run.summary(),
            "ratio": self.ratio.to_document(),
            "optimum": {
                "status": optimum.status.value,
                "cost": optimum.exact.cost,
                "lower_bound": optimum.exact.lower_bound,
            },
            "repetitions": [repetition.to_document() for repetition in self.repetitions],
            "claim": None if self.claim is None else self.claim.to_document(),
            "evaluations": self.evaluations,
            "stopped_by": self.stopped_by,
            "instance": self.instance.to_document(),
        }

    def _table(self) -> Table:
        rows = [("as found", self.instance.n, self.ratio)]
        rows += [
            (f"{r.copies} copies, {r.joined.replace('_', ' ')}", r.n, r.ratio)
            for r in self.repetitions
        ]
        notes = [
            f"{self.run.algorithm} pays {cell_text(self.run.cost)}, and an offline schedule "
            f"{cell_text(self.optimum.cost)} ({self.optimum.status.value}). {self.run.regime()}.",
            *self._claim_notes(),
            *textwrap.wrap(f"Requests: {self._requests()}", 100, subsequent_indent="  "),
            f"{self.evaluations:,} evaluations, seed {self.run.seed}.",
        ]
        if self.stopped_by != "evaluations":
            notes[-1] += f" Cut short by {self.stopped_by}, so another call may find another."
        return Table(headline(self.instance), ("pattern", "n", "ratio"), rows, notes)

    def _claim_notes(self) -> list[str]:
        if (claim := self.claim) is None:
            return []
        slack = f", least slack {cell_text(claim.least_slack)} at step {claim.step}"
        return [f"{claim.claim}: {claim.verdict.value}{slack * (claim.step is not None)}."]

    def _requests(self) -> str:
        points = self.instance.requests[:_MOST_REQUESTS_SHOWN].tolist()
        text = " ".join(",".join(map(cell_text, point)) for point in points)
        return text + " ..." * (self.instance.n > len(points))

    def __repr__(self) -> str:
        return f"Finding(instance={self.instance!r}, ratio={self.ratio!r})"
