"""A thin wrapper of HiGHS for linear programmes that grow between solves."""

from dataclasses import dataclass

import highspy
import numpy as np
from numpy.typing import ArrayLike

from msp_opt.model.points import Floats
from msp_opt.offline.budget import Budget

# HiGHS ignores Ctrl-C while it runs, so long runs are cut into slices of this many seconds.
_SLICE_SECONDS = 1.0
_PRIMAL_SIMPLEX, _DUAL_SIMPLEX = 4, 1
_Status = highspy.HighsModelStatus


@dataclass(frozen=True)
class LpSolution:
    objective: float
    values: Floats
    duals: Floats


class LinearProgramme:
    """Minimise over columns that are at least 0. Each solve starts from the last basis."""

    def __init__(self, **options: bool | int | float | str) -> None:
        self._highs = highspy.Highs()  # type: ignore[no-untyped-call]
        # Presolve would drop the basis, and has had wrong-answer bugs.
        self._set(**{"output_flag": False, "presolve": "off", "solver": "simplex", **options})

    def add_rows(self, lower: Floats, upper: Floats) -> None:
        """Add empty rows; the columns bring their entries."""
        none = np.zeros(0, dtype=np.int32)
        starts = np.zeros(len(lower), dtype=np.int32)
        _check(self._highs.addRows(len(lower), lower, upper, 0, starts, none, np.zeros(0)))

    def add_columns(
        self, costs: Floats, starts: ArrayLike, rows: ArrayLike, entries: Floats
    ) -> None:
        """Add columns in compressed form: column j has `entries[starts[j]:starts[j + 1]]`."""
        count = len(costs)
        bounds = np.zeros(count), np.full(count, np.inf)
        index = np.asarray(starts, dtype=np.int32)[:count], np.asarray(rows, dtype=np.int32)
        _check(self._highs.addCols(count, costs, *bounds, len(entries), *index, entries))

    def set_costs(self, columns: ArrayLike, costs: Floats) -> None:
        _check(self._highs.changeColsCost(len(costs), np.asarray(columns, dtype=np.int32), costs))

    def set_row_bounds(self, row: int, lower: float, upper: float) -> None:
        _check(self._highs.changeRowBounds(row, lower, upper))

    def solve(self, budget: Budget, *, primal: bool = True) -> LpSolution | None:
        """The optimum, or None if the budget ran out or HiGHS failed."""
        self._set(simplex_strategy=_PRIMAL_SIMPLEX if primal else _DUAL_SIMPLEX)
        restarted = False
        while not budget.exhausted():
            seconds = max(0.0, min(_SLICE_SECONDS, budget.seconds_left()))
            self._set(time_limit=self._highs.getRunTime() + seconds)
            self._highs.run()
            status = self._highs.getModelStatus()
            if status == _Status.kOptimal:
                found = self._highs.getSolution()
                values, duals = np.array(found.col_value), np.array(found.row_dual)
                return LpSolution(self._highs.getObjectiveValue(), values, duals)
            if status != _Status.kTimeLimit:
                if restarted:
                    break
                # An ill-conditioned basis is the usual cause, so try once more without it.
                restarted = True
                self._highs.clearSolver()
                self._set(simplex_strategy=_DUAL_SIMPLEX)
        return None

    def _set(self, **options: bool | int | float | str) -> None:
        for name, value in options.items():
            _check(self._highs.setOptionValue(name, value))


def _check(status: highspy.HighsStatus) -> None:
    if status == highspy.HighsStatus.kError:
        raise RuntimeError("HiGHS refused a call")
