"""A potential-function proof, step by step."""

import numpy as np
from matplotlib.axes import Axes

from msp_opt.analysis.audit.report import Audit, Claim, leading_check
from msp_opt.plots import style

_POTENTIALS = {"psi": "ψ", "phi": "φ"}


def plot_potentials(audit: Audit, ax: Axes | None = None) -> Axes:
    """The potentials ψ and φ, beside what the algorithm and its guide have paid so far."""
    ax = style.panel(ax, "potentials and costs", "step", "cost")
    series = audit.series
    if not series:
        style.remark(ax, "an algorithm with no guide has no potential")
        return ax
    curves = {name: series[key] for key, name in _POTENTIALS.items() if key in series}
    curves[f"{audit.algorithm}, cost so far"] = series["cost"].cumsum()
    curves["guide, cost so far"] = series["guide_cost"].cumsum()
    for index, (name, values) in enumerate(curves.items()):
        ax.plot(values, **style.line(index), label=style.literal(name))
    peaks = [peak for values in curves.values() if (peak := values.max()) > 0]
    if peaks and max(peaks) > 50 * min(peaks):
        ax.set_yscale("symlog", linthresh=10 ** np.floor(np.log10(min(peaks) / 10)))
    style.legend(ax)
    return ax


def plot_slack(claim: Claim, ax: Axes | None = None) -> Axes:
    """By how much one claim of an audit, such as `audit["theorem-5"]`, holds in each step."""
    check = leading_check(claim.checks)
    ax = style.panel(ax, f"{claim.claim}: {claim.verdict.value}", "step", "slack")
    if check is None:
        style.remark(ax, "no step was checked")
        return ax
    slack, many = check.slack, len(check.slack) > style.MANY
    steps, failed = np.arange(len(slack)), slack < 0
    ax.axhline(0, color=style.INK, linewidth=0.8)
    ax.plot(
        steps[~failed],
        slack[~failed],
        ".",
        color=style.colour(0),
        markersize=4,
        rasterized=many,
        label=style.literal(check.inequality),
    )
    if failed.any():
        label = f"fails, first at step {check.first_failure}"
        ax.plot(
            steps[failed], slack[failed], "x", color=style.colour(1), rasterized=many, label=label
        )
    ax.margins(y=0.2)
    style.legend(ax)
    return ax


def telling_claims(audit: Audit, most: int) -> list[Claim]:
    """The violated claims first, then those that most steps put to the test."""

    def rank(claim: Claim) -> tuple[bool, int]:
        return claim.violation is None, -int(np.isfinite(claim.slack).sum())

    return sorted((c for c in audit.claims if np.isfinite(c.slack).any()), key=rank)[:most]
