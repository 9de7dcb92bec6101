"""Measured ratios against the growth that the theorems give."""

import csv
import io
import math
from collections.abc import Callable, Iterable, Sequence
from typing import Any, TypeAlias, TypeVar

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import LogLocator, NullFormatter, StrMethodFormatter

from msp_opt.analysis.growth import Growth
from msp_opt.analysis.sweep.summary import SweepSummary
from msp_opt.errors import InputError
from msp_opt.files.sources import Source, encoding_of, errors_named, read_bytes
from msp_opt.plots import style

_Key = TypeVar("_Key")
_Row: TypeAlias = dict[str, Any]

# Where several vary alike, the earlier goes on the horizontal axis.
_PARAMETERS = ("k", "x", "m_c", "delta", "D", "n", "m_s", "dim")
_NUMBERS = (*_PARAMETERS, "epsilon", "ratio_low", "ratio_high", "lower_growth", "upper_growth")
_TEXTS = ("algorithm", "guide", "regime")


def plot_growth(growth: Growth, ax: Axes | None = None) -> Axes:
    """The ratios that `certify` found at several sizes, beside the theorem's slope."""
    ax = style.panel(ax, f"{growth.family}: growth of the ratio", growth.variable, "ratio")
    sizes, ratios = np.array(growth.sizes), np.array(growth.ratios)
    slope = "" if growth.exponent is None else f", slope {growth.exponent:.2f}"
    ax.plot(sizes, ratios, marker="o", **style.line(0), label=f"certified{slope}")
    if (exponent := growth.theorem_exponent) is not None:
        theory = ratios[-1] * (sizes / sizes[-1]) ** exponent
        ax.plot(sizes, theory, "--", color=style.GREY, label=f"the theorem's slope, {exponent:g}")
    _scale(ax, sizes.tolist(), ratios.tolist())
    style.legend(ax)
    return ax


def plot_sweep(
    results: SweepSummary | Source, ax: Axes | None = None, *, x: str | None = None
) -> Axes:
    """Each algorithm's worst ratio in a sweep's CSV file, against the column `x`.

    By default `x` is the parameter with the most values. The paper's Ω(·) and O(·) have no
    constants, so each is scaled to meet the first ratio of its speed regime: compare slopes only.
    """
    rows = _read_rows(results.output if isinstance(results, SweepSummary) else results)
    x = x or max(_PARAMETERS, key=lambda name: len({row[name] for row in rows} - {None}))
    if x not in (*_PARAMETERS, "epsilon"):
        raise InputError(f"x: found {x!r}; expected one of {', '.join(_PARAMETERS)}, epsilon")
    rows = [row for row in rows if row[x] is not None]
    if not rows:
        raise InputError(f"x: found no row with a finite {x}; choose another parameter")
    ax = style.panel(ax, "worst ratio, with each run as a dot", x, "ratio")
    guides = _grouped(rows, lambda row: row["algorithm"])
    contestants = _grouped(rows, lambda row: (row["algorithm"], row["guide"]))
    worst_of_all = _worst(rows, x)
    for index, ((algorithm, guide), runs) in enumerate(contestants.items()):
        several = len({row["guide"] for row in guides[algorithm]}) > 1
        _draw_runs(ax, runs, x, index, f"{algorithm} ({guide})" if several else algorithm)
    _scale(ax, [row[x] for row in rows], [row["ratio_low"] for row in rows])
    # The theory may climb far faster than the data, which must stay readable.
    low, high = ax.get_ylim()
    ax.set_ylim(low, high * 1.5)
    _draw_theory(ax, worst_of_all, x, "lower_growth", "Ω(·), scaled", style.INK)
    for index, ((algorithm, _), runs) in enumerate(contestants.items()):
        label = f"O(·) of {algorithm}, scaled"
        _draw_theory(ax, _worst(runs, x), x, "upper_growth", label, style.colour(index))
    style.legend(ax)
    return ax


def is_sweep(data: bytes) -> bool:
    header = data[:2000].splitlines()[0]
    return b"ratio_low" in header and b"algorithm" in header


def _read_rows(source: Source) -> list[_Row]:
    """The rows that have a finite ratio. A number that is absent or infinite is None."""
    with errors_named(source):
        data = read_bytes(source)
        reader = csv.DictReader(io.StringIO(data.decode(encoding_of(data)), newline=None))
        try:
            for name in (*_TEXTS, *_NUMBERS):
                if name not in (reader.fieldnames or ()):
                    raise InputError(f"found no column {name}; expected the results of a sweep")
            rows = [
                {name: row[name] or "" for name in _TEXTS}
                | {name: _finite(row[name]) for name in _NUMBERS}
                for row in reader
            ]
        except (ValueError, csv.Error) as error:
            raise InputError(f"line {reader.line_num}: {error}") from None
        rows = [row for row in rows if row["ratio_low"] is not None]
        if not rows:
            raise InputError("found no row with a ratio; expected at least one")
        return rows


def _finite(cell: str | None) -> float | None:
    return float(cell) if cell and math.isfinite(float(cell)) else None


def _grouped(rows: Iterable[_Row], key: Callable[[_Row], _Key]) -> dict[_Key, list[_Row]]:
    groups: dict[_Key, list[_Row]] = {}
    for row in rows:
        groups.setdefault(key(row), []).append(row)
    return groups


def _worst(rows: Iterable[_Row], x: str) -> list[_Row]:
    groups = _grouped(rows, lambda row: row[x])
    return [max(groups[value], key=lambda row: row["ratio_low"]) for value in sorted(groups)]


def _draw_runs(ax: Axes, rows: Sequence[_Row], x: str, index: int, label: str) -> None:
    def column(among: Sequence[_Row], name: str) -> list[float]:
        return [row[name] or (row["ratio_low"] if name == "ratio_high" else 0) for row in among]

    colour, many = style.colour(index), len(rows) > style.MANY
    ax.plot(column(rows, x), column(rows, "ratio_low"), ".", c=colour, alpha=0.3, rasterized=many)
    worst = _worst(rows, x)
    xs, lows = column(worst, x), column(worst, "ratio_low")
    look = {"color": colour, "marker": style.marker(index), "markersize": 5}
    ax.plot(xs, lows, label=style.literal(label), **look)
    ax.vlines(xs, lows, column(worst, "ratio_high"), color=colour, linewidth=1)


def _draw_theory(
    ax: Axes, worst: Sequence[_Row], x: str, column: str, label: str, colour: str
) -> None:
    dashes = "--" if column == "lower_growth" else ":"
    for rows in _grouped((row for row in worst if row[column]), lambda row: row["regime"]).values():
        if len(rows) > 1:
            factor = rows[0]["ratio_low"] / rows[0][column]
            heights = [factor * row[column] for row in rows]
            look: dict[str, Any] = {"color": colour, "linewidth": 1.1}
            ax.plot([row[x] for row in rows], heights, dashes, label=style.literal(label), **look)
            label = ""


def _scale(ax: Axes, xs: Sequence[float], ys: Sequence[float]) -> None:
    """Logarithmic where the values allow it, so that a power is a straight line."""
    if min(xs) > 0 and min(ys) > 0:
        ax.set(xscale="log", yscale="log")
        wide = max(ys) > 8 * min(ys)
        ax.yaxis.set_major_locator(LogLocator(subs=(1, 2, 5) if wide else (1, 1.5, 2, 3, 4, 5, 7)))
        for axis in (ax.xaxis, ax.yaxis):
            axis.set_major_formatter(StrMethodFormatter("{x:g}"))
            axis.set_minor_formatter(NullFormatter())
    if len(set(xs)) <= 10:
        ax.set_xticks(sorted(set(xs)))
        ax.set_xticks([], minor=True)
