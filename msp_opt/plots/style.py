"""The look that all pictures share. No global setting of matplotlib is changed."""

from typing import Any

from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from msp_opt.model.table import printable

INK = "#1a1a1a"
GREY = "#8c8c8c"
# Okabe and Ito's colours for the colour-blind. Dashes and markers carry the same meaning in grey.
_COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9")
_DASHES = ("-", (0, (4, 1.2)), (0, (5, 1, 1, 1)), (0, (1, 1)), (0, (8, 2)))
_MARKERS = "osD^vP"
# Past this many marks, a vector file stores them as an image and so stays small.
MANY = 3000


def colour(index: int) -> str:
    return _COLOURS[index % len(_COLOURS)]


def line(index: int) -> dict[str, Any]:
    """How the series with this index is drawn."""
    return {"color": colour(index), "linestyle": _DASHES[index % len(_DASHES)], "linewidth": 1.6}


def marker(index: int) -> str:
    return _MARKERS[index % len(_MARKERS)]


def literal(text: str) -> str:
    """A user's text, which matplotlib must not take for a formula or for a hidden label."""
    shown = printable(text if len(text) <= 140 else text[:139] + "…").replace("$", r"\$")
    return f" {shown}" if shown.startswith("_") else shown


def panel(ax: Axes | None, title: str, x_label: str, y_label: str) -> Axes:
    """The given axis or the current one, labelled."""
    if ax is None:
        from matplotlib import pyplot

        ax = pyplot.gca()
    ax.set_title(literal(title), loc="left", fontsize=10.5)
    ax.set_xlabel(x_label, fontsize=9.5)
    ax.set_ylabel(y_label, fontsize=9.5)
    ax.spines[["top", "right"]].set_visible(False)
    ax.tick_params(which="both", labelsize=8.5)
    ax.grid(color="#ececec", linewidth=0.7)
    ax.set_axisbelow(True)
    if x_label == "step":
        ax.xaxis.set_major_locator(MaxNLocator("auto", integer=True, steps=[1, 2, 5, 10]))
    return ax


def legend(ax: Axes) -> None:
    _, labels = ax.get_legend_handles_labels()
    if not labels:
        return
    # The search for the emptiest corner visits every point.
    points = sum(len(drawn.get_path()) for drawn in ax.lines)
    place = "best" if points < 10 * MANY else "upper left"
    columns = 1 + len(labels) // 7
    ax.legend(loc=place, ncols=columns, fontsize=8.5, framealpha=0.85, edgecolor="none")


def remark(ax: Axes, text: str) -> None:
    """Say why a panel is empty."""
    ax.text(0.5, 0.5, text, transform=ax.transAxes, ha="center", va="center", color=GREY)
