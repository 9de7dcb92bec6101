"""Propositions 7 and 23: the projected guide stays near the request, at a bounded price."""

from msp_opt.analysis.audit.checks import Check, Findings, at_most
from msp_opt.analysis.audit.trace import Trace
from msp_opt.model.metric import norms


def proposition_7(trace: Trace) -> Findings:
    serves = at_most("service", "d(ĉ*, r) = 0", trace.guide.service, 0.0, noise=trace.noise)
    return _with_cost_factor(trace, 1, [_radius(trace, 8 * trace.k + 1, "8k + 1"), serves])


def proposition_23(trace: Trace) -> Findings:
    radius = _radius(trace, 32 * trace.k * trace.D + 1, "32kD + 1")
    allowed = 3 * trace.unprojected.service
    service = at_most(
        "service", "d(ĉ*, r) ≤ 3·d(c*, r)", trace.guide.service, allowed, noise=trace.noise
    )
    return _with_cost_factor(trace, trace.D, [radius, service])


def _radius(trace: Trace, hops: float, symbols: str) -> Check:
    farthest = trace.guide.distances(trace.requests).max(axis=1)
    inequality = f"d(ĉ_i, r) ≤ ({symbols})·m_c"
    return at_most("radius", inequality, farthest, hops * trace.m_c, noise=trace.noise)


def _with_cost_factor(trace: Trace, weight: float, checks: list[Check]) -> Findings:
    """Step 1 pulls far starts to the circle. That move is an additive term, not a factor."""
    projected, original = trace.guide, trace.unprojected
    pull = weight * float(norms(projected.positions[1:2] - original.positions[1:2], "l2").sum())
    cost, base = float(projected.cost(weight).sum()), float(original.cost(weight).sum())
    if base <= trace.noise:
        return Findings(checks, ["The guide paid nothing, so there is no cost factor to measure."])
    factor = max(0.0, cost - pull) / base
    return Findings(checks, [], {"cost_factor": factor, "big_O": factor / trace.k})
