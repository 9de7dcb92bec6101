"""How little can be gained by moving at all, where servers are very heavy or very slow."""

import math
from fractions import Fraction

from msp_opt.model.instance import Instance
from msp_opt.model.metric import gauges, has_roots

_ROOT_SCALE = 10**12


def resting_bound(instance: Instance) -> Fraction:
    """The cost of resting, less what moves can save.

    The longest move of a step costs D times its length, and brings each of the j requests to
    come no nearer than that length. So the step saves at most m_s·(j − D), and only if j > D.
    """
    data, pulling = instance.exact, max(0, instance.n - math.floor(instance.exact.D))
    if pulling and data.m_s is None:
        return Fraction(0)
    offsets = data.requests.units[:, None] - data.start.units
    nearest = gauges(offsets, instance.metric).min(axis=1).tolist()
    resting = Fraction(sum(nearest))
    if has_roots(instance.metric, instance.dim):
        resting = Fraction(sum(math.isqrt(each * _ROOT_SCALE**2) for each in nearest), _ROOT_SCALE)
    surplus = pulling * (instance.n - Fraction(pulling - 1, 2) - data.D)
    return Fraction(resting / 10**data.start.digits - (data.m_s or 0) * surplus)
