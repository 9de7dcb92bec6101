"""The columns of a sweep's results, and how each is filled."""

from decimal import Decimal
from fractions import Fraction
from typing import TypeAlias

from msp_opt.analysis.audit.bounds import proven_bound
from msp_opt.analysis.ratio import Ratio
from msp_opt.model.instance import Instance
from msp_opt.model.solution import Solution
from msp_opt.model.table import printable
from msp_opt.online.algorithms import UMS, WMS
from msp_opt.online.record import Run

Row: TypeAlias = dict[str, object]

COLUMNS = (
    *("plan", "row", "source", "name", "options", "seed"),
    *("k", "n", "dim", "metric", "m_s", "m_c", "D", "x"),
    *("algorithm", "guide", "projection", "delta", "epsilon", "regime"),
    *("cost", "movement", "service", "optimum", "lower_bound", "status", "stopped_by"),
    *("ratio_low", "ratio_high", "ratio_repeated"),
    *("proven_bound", "lower_growth", "upper_growth", "error"),
)
_LONGEST_TEXT = 1000


def instance_cells(instance: Instance) -> Row:
    keys = ("name", "k", "n", "dim", "metric", "m_s", "m_c", "D")
    return {key: getattr(instance, key) for key in keys}


def optimum_cells(optimum: Solution) -> Row:
    return {
        "optimum": optimum.cost,
        "lower_bound": optimum.lower_bound,
        "status": optimum.status.value,
        "stopped_by": optimum.stopped_by.value,
    }


def run_cells(run: Run, optimum: Solution) -> Row:
    ratio = Ratio.of(run.exact_cost.total, optimum)
    bound = proven_bound(run, optimum)
    lower_growth, upper_growth = _table_1(run)
    return {
        **{k: getattr(run, k) for k in ("projection", "epsilon", "cost", "movement", "service")},
        "regime": "fast" if run.epsilon > 0 else "slow",
        "ratio_low": ratio.low,
        "ratio_high": ratio.high,
        "proven_bound": bound and bound.ratio,
        "lower_growth": lower_growth,
        "upper_growth": upper_growth,
    }


def cell(value: object) -> str:
    """A value as it stands in the file: on one line, and never a spreadsheet formula."""
    if value is None:
        return ""
    if isinstance(value, float | Decimal | Fraction):
        return repr(float(value)).removesuffix(".0")
    if isinstance(value, int):
        return str(value)
    text = printable(str(value))[:_LONGEST_TEXT]
    return f"'{text}" if text.lstrip().startswith(("=", "+", "-", "@")) else text


def _table_1(run: Run) -> tuple[float, float | None]:
    """The expressions inside the Ω and the O of the paper's Table 1."""
    k, hop = run.instance.k, run.m_c / run.instance.m_s
    weighted = issubclass(run.trace.algorithm_type, WMS)
    upper = None
    if weighted or issubclass(run.trace.algorithm_type, UMS):
        if run.epsilon > 0:
            upper = k ** (1 + weighted) / min(run.epsilon, 0.5 if weighted else 1)
        elif 1e-20 < run.delta < 1:
            upper = k ** (3 + weighted) * hop / run.delta**4
    return (k if run.epsilon > 0 else k + hop), upper
