"""The obvious picture of each kind of result, and its file."""

import io
import os
import warnings
from pathlib import Path
from typing import Any

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from msp_opt.analysis.audit.report import Audit
from msp_opt.analysis.compare import Comparison
from msp_opt.analysis.growth import Growth
from msp_opt.analysis.search.finding import Finding
from msp_opt.analysis.sweep.summary import SweepSummary
from msp_opt.errors import InputError
from msp_opt.files.atomic import write_atomically
from msp_opt.files.load import load
from msp_opt.files.sources import Opened
from msp_opt.model.instance import Instance, headline
from msp_opt.model.lower_bound import LowerBound
from msp_opt.model.solution import Solution
from msp_opt.online.record import Run
from msp_opt.plots import style
from msp_opt.plots.animation import Animation, animate
from msp_opt.plots.audits import plot_potentials, plot_slack, telling_claims
from msp_opt.plots.costs import has_prices, plot_costs, plot_prices, plot_ratios, plot_step_costs
from msp_opt.plots.growth import plot_growth
from msp_opt.plots.motion import Motion, Moving
from msp_opt.plots.schedules import plot_schedule
from msp_opt.plots.stored import stored_result
from msp_opt.plots.sweep_rows import by_regime, comparable, read_rows, varied
from msp_opt.plots.sweeps import draw_ratios
from msp_opt.plots.trees import plot_tree

# Without a date and with fixed names inside, the same picture is the same file.
_METADATA = {"png": {}, "svg": {"Date": None}, "pdf": {"CreationDate": None}, "gif": {}}
# Journals ask for TrueType in a PDF, not matplotlib's default of Type 3.
_SETTINGS: Any = {"svg.hashsalt": "msp-opt", "pdf.fonttype": 42, "agg.path.chunksize": 10_000}
_DPI = 150
_MOST_PANELS = 4


class Picture(Figure):
    """A figure that shows itself in a notebook, though pyplot does not know it."""

    def _repr_png_(self) -> bytes:
        return _encoded(self, "png", dpi=100)


def draw(result: object) -> Figure:
    """The obvious picture of an instance, of any result, or of a file that holds one."""
    match _opened(result):
        case Instance() as instance:
            figure = _figure(8, 4.5, headline(instance))
            plot_schedule(instance, figure.add_subplot())
        case Solution() | Run() | Motion() as moving:
            figure = _figure(8, 5.5 if moving.instance.dim == 1 else 7, headline(moving.instance))
            _draw_schedule(moving, *figure.subplots(2, height_ratios=(3, 1)))
        case Comparison() as comparison:
            figure = _draw_comparison(comparison)
        case Finding() as finding:
            figure = _draw_comparison(_as_comparison(finding))
        case Audit() as audit:
            figure = _draw_audit(audit)
        case LowerBound() as bound:
            figure = _draw_lower_bound(bound)
        case Growth() as growth:
            figure = _figure(6.4, 4.4)
            plot_growth(growth, figure.add_subplot())
        case SweepSummary() | Opened() as results:
            figure = draw_sweep(results)
        case _:
            raise InputError(f"found {type(result).__name__}; expected an instance or a result")
    return figure


def save_plot(result: object, path: str | os.PathLike[str]) -> None:
    """Write what `draw` gives, or any figure, as PNG, SVG or PDF; as GIF, what `animate` gives."""
    kind = format_of(path)
    if kind == "gif":
        content = (result if isinstance(result, Animation) else animate(_moving(result))).gif
    else:
        content = _encoded(result if isinstance(result, Figure) else draw(result), kind, _DPI)
    write_atomically(path, content)


def format_of(path: str | os.PathLike[str]) -> str:
    kind = Path(path).suffix.lower().removeprefix(".")
    if kind not in _METADATA:
        raise InputError(f"{path}: expected a name that ends in .png, .svg, .pdf or .gif")
    return kind


def draw_sweep(results: SweepSummary | Opened, x: str | None = None) -> Figure:
    """A line of panels for `x`, or else for each parameter that the sweep varies."""
    rows = read_rows(results)
    lines = {
        name: by_regime(comparable(rows, name), name)
        for name in ([x] if x else varied(rows)[:_MOST_PANELS])
    }
    width = max(map(len, lines.values()))
    figure = _figure(4.6 + 3 * width, 1.4 + 2.9 * len(lines))
    grid = figure.add_gridspec(len(lines), width)
    for line, (name, parts) in enumerate(lines.items()):
        for column, part in enumerate(parts):
            place = grid[line, column] if len(parts) > 1 else grid[line, :]
            draw_ratios(part, rows, figure.add_subplot(place), name)
    style.shared_legend(figure, "outside right upper")
    return figure


def papers_algorithm(instance: Instance) -> str:
    return "ums" if instance.D < 2 else "wms"


def _opened(result: object) -> object:
    if not isinstance(result, str | os.PathLike):
        return result
    file = Opened.of(result)
    return stored_result(file) or load(file)


def _moving(result: object) -> Moving:
    match _opened(result):
        case Comparison() as comparison:
            return _featured_run(comparison) or comparison.optimum
        case Finding() as finding:
            return finding.run
        case Instance() | Solution() | Run() | Motion() as moving:
            return moving
    raise InputError("only a run or a solution can be animated; write .png, .svg or .pdf")


def _encoded(figure: Figure, kind: str, dpi: int) -> bytes:
    file = io.BytesIO()
    with matplotlib.rc_context(_SETTINGS), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from")
        figure.savefig(file, format=kind, dpi=dpi, metadata=_METADATA[kind])
    return file.getvalue()


def _figure(width: float, height: float, title: str | None = None) -> Figure:
    figure = Picture(figsize=(width, height), layout="constrained")
    if title is not None:
        figure.suptitle(style.literal(title), fontsize=11)
    return figure


def _draw_schedule(result: Solution | Run | Motion, above: Axes, below: Axes) -> None:
    plot_schedule(result, above, guide=result.instance.dim == 1)
    if isinstance(result, Solution) and has_prices(result):
        plot_prices(result, below)
    else:
        plot_step_costs(result, below)
    if result.instance.dim == 1:
        below.sharex(above)
        above.set_xlabel("")


def _as_comparison(finding: Finding) -> Comparison:
    return Comparison(finding.optimum, (finding.run,), {}, interrupted=False)


def _featured_run(comparison: Comparison) -> Run | None:
    """The paper's algorithm in the default field of four or five, else the first one named."""
    runs = {run.algorithm: run for run in comparison.runs}
    first = next(iter(comparison.runs), None)
    return runs.get(papers_algorithm(comparison.instance), first) if len(runs) > 3 else first


def _draw_comparison(comparison: Comparison) -> Figure:
    instance, run = comparison.instance, _featured_run(comparison)
    if run is None:
        return draw(comparison.optimum)
    figure = _figure(10.5, 7.8, headline(instance))
    if instance.dim == 1:
        top, middle, bottom = figure.subplots(3, 2, height_ratios=(2.6, 1, 2.2))
        top[1].sharey(top[0])
        _draw_schedule(comparison.optimum, top[0], middle[0])
        _draw_schedule(run, top[1], middle[1])
    else:
        top, bottom = figure.subplots(2, 2, height_ratios=(3, 2))
        plot_schedule(comparison.optimum, top[0])
        plot_schedule(run, top[1])
        for ax, other in (top, top[::-1]):
            ax.update_datalim(other.dataLim.get_points())
    plot_costs(comparison, bottom[0])
    plot_ratios(comparison, bottom[1])
    return figure


def _draw_audit(audit: Audit) -> Figure:
    claims = telling_claims(audit, _MOST_PANELS)
    figure = _figure(8.5, 3.4 + 1.8 * len(claims), headline(audit.instance))
    heights = [1.8] + [1] * len(claims)
    axes = figure.subplots(len(heights), sharex=True, height_ratios=heights, squeeze=False)[:, 0]
    plot_potentials(audit, axes[0])
    for claim, ax in zip(claims, axes[1:], strict=True):
        plot_slack(claim, ax)
    for ax in axes:
        ax.label_outer()
    return figure


def _draw_lower_bound(bound: LowerBound) -> Figure:
    distribution = bound.distribution
    title = (
        f"{distribution.name or 'distribution'}: k = {distribution.k}, "
        f"m_s = {distribution.m_s:g}, D = {distribution.D:g}, δ = {bound.delta:g}"
    )
    figure = _figure(10.5, 7, title)
    likeliest = np.argsort(-distribution.probabilities, kind="stable")[:_MOST_PANELS]
    grid = figure.add_gridspec(2, len(likeliest), height_ratios=(3, 2))
    tree = plot_tree(bound, figure.add_subplot(grid[0, :]))
    for column, scenario in enumerate(sorted(likeliest.tolist())):
        ax = plot_tree(bound, figure.add_subplot(grid[1, column], sharey=tree), scenario=scenario)
        if column and (legend := ax.get_legend()):
            legend.remove()
            ax.set_ylabel("")
    return figure
