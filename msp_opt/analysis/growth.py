"""How a construction's ratio grows with its size."""

import math
import statistics
from dataclasses import dataclass
from typing import Any

from msp_opt.analysis.certification import Certification, interval_text, ratio_text
from msp_opt.model.solution import Status
from msp_opt.model.table import Table, Tabular

_THEOREM_EXPONENTS = {
    ("theorem-1", "n"): 0.5,
    ("theorem-2", "n"): 1.0,
    ("theorem-3", "m_c/m_s"): 1.0,
    ("theorem-4", "n"): 0.5,
}
_COSTS = ("expected_optimum", "best_online")
_RATIOS = ("ratio", "randomized_ratio")
_CAVEAT = "This is evidence at these sizes, not a proof of the asymptotic claim."


@dataclass(frozen=True, repr=False, eq=False)
class Growth(Tabular):
    """What `certify` returns for several values of x or m_c: evidence, not an asymptotic proof.

    Attributes
    ----------
    variable
        `"n"` or `"m_c/m_s"`, whose values are `sizes`.
    ratios
        The best online ratios; for Theorem 4, which is about one algorithm, those of `simple`.
    exponent, theorem_exponent
        The slope of log ratio against log size by least squares, and what the theorem says.
    """

    family: str
    variable: str
    xs: tuple[int | None, ...]
    results: tuple[Certification, ...]
    interrupted: bool

    @property
    def sizes(self) -> list[float]:
        each = [result.distribution for result in self.results]
        return [d.n if self.variable == "n" else d.m_c / d.m_s for d in each]

    @property
    def ratios(self) -> list[float]:
        if not self._about_simple:
            return [result.ratio for result in self.results]
        return [run.ratio.low for r in self.results for run in r.runs if run.algorithm == "simple"]

    @property
    def exponent(self) -> float | None:
        return _slope(self.sizes, self.ratios)

    @property
    def theorem_exponent(self) -> float | None:
        return _THEOREM_EXPONENTS.get((self.family, self.variable))

    def to_document(self) -> dict[str, Any]:
        rows = [
            {
                "x": x,
                "n": result.distribution.n,
                "m_c": result.distribution.m_c,
                "status": result.status.value,
                **result.cited,
                "runs": [run.to_document() for run in result.runs],
            }
            for x, result in zip(self.xs, self.results, strict=True)
        ]
        return {
            "family": self.family,
            "variable": self.variable,
            "exponent": self.exponent,
            "theorem_exponent": self.theorem_exponent,
            "note": _CAVEAT,
            "rows": rows,
        }

    @property
    def _about_simple(self) -> bool:
        named = ([run.algorithm for run in result.runs] for result in self.results)
        return self.family == "theorem-4" and all(names.count("simple") == 1 for names in named)

    def _table(self) -> Table:
        first = self.results[0]
        names = [run.algorithm for run in first.runs]
        sizes, ratios = self.sizes, self.ratios
        rows = []
        for i, (x, result) in enumerate(zip(self.xs, self.results, strict=True)):
            local = _slope(sizes[i - 1 : i + 1], ratios[i - 1 : i + 1]) if i else None
            runs = [run.ratio for run in result.runs]
            unfinished = [None] * (len(names) - len(runs))
            rows.append(
                (
                    x,
                    sizes[i],
                    *(interval_text(result.intervals[key]) for key in _COSTS),
                    *(ratio_text(result.intervals[key]) for key in _RATIOS),
                    *runs,
                    *unfinished,
                    None if local is None else f"{local:.2f}",
                )
            )
        header = (
            "x",
            self.variable,
            "E[OPT]",
            "best online",
            "ratio",
            "randomised",
            *names,
            "slope",
        )
        distribution = first.distribution
        title = (
            f"{self.family}: k = {distribution.k}, m_s = {distribution.m_s:g}, "
            f"D = {distribution.D:g}, δ = {first.delta:g}"
        )
        return Table(title, header, rows, self._notes())

    def _notes(self) -> list[str]:
        subject = "The ratio of simple" if self._about_simple else "The ratio"
        size = "n" if self.variable == "n" else f"({self.variable})"
        fitted = f"{subject} has no fitted exponent"
        if self.exponent is not None:
            fitted = f"{subject} grows as {size}^{self.exponent:.2f}"
        theorem = f"the theorem claims no growth in {self.variable}"
        if self.theorem_exponent is not None:
            theorem = f"the theorem's exponent is {self.theorem_exponent:g}"
        notes = [f"{fitted}; {theorem}.", _CAVEAT]
        if any(result.status is Status.BOUNDED for result in self.results):
            notes.append("Where only an interval is proven, the fit uses its low end.")
        return notes

    def __repr__(self) -> str:
        return f"Growth(family={self.family!r}, sizes={self.sizes!r}, exponent={self.exponent!r})"


def _slope(sizes: list[float], ratios: list[float]) -> float | None:
    if len(set(sizes)) < 2 or not all(0 < ratio < math.inf for ratio in ratios):
        return None
    logs = [list(map(math.log, values)) for values in (sizes, ratios)]
    return statistics.linear_regression(logs[0], logs[1]).slope
