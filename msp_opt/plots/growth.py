"""Certified ratios against the growth that a theorem gives."""

import numpy as np
from matplotlib.axes import Axes

from msp_opt.analysis.growth import Growth
from msp_opt.plots import style


def plot_growth(growth: Growth, ax: Axes | None = None) -> Axes:
    """The ratios that `certify` found at several sizes, beside the theorem's slope."""
    title = f"{growth.family}: growth of the ratio"
    ax = style.panel(ax, title, style.symbol(growth.variable), "ratio")
    sizes, ratios = np.array(growth.sizes), np.array(growth.ratios)
    # Theorem 4 is about one algorithm, and the others about all.
    of_all = growth.ratios == [result.ratio for result in growth.results]
    label = "proven for every online algorithm" if of_all else "simple"
    slope = "" if growth.exponent is None else f": slope {growth.exponent:.2f}"
    ax.plot(sizes, ratios, marker="o", **style.line(0), label=label + slope)
    if (exponent := growth.theorem_exponent) is not None:
        theory = ratios[-1] * (sizes / sizes[-1]) ** exponent
        ax.plot(sizes, theory, "--", color=style.GREY, label=f"the theorem's slope, {exponent:g}")
    style.power_scale(ax, sizes.tolist(), ratios.tolist())
    style.legend(ax)
    return ax
