"""Bringing distant clusters of points closer, so that floats can tell their members apart."""

import numpy as np

from msp_opt.model.points import Integers, narrowed

# Floats may lose the optimum in a span that exceeds its cost by more than this factor.
DWARFED = 1000


def with_gaps_cut(coordinates: Integers, longest: int) -> Integers:
    """Shorten the gaps between neighbouring points to `longest`. The leftmost becomes 0.

    If a schedule costs less than that, no optimum crosses such a gap or answers across it. A lower
    bound stays valid, since the true distances are only longer.
    """
    places, index = np.unique(coordinates, return_inverse=True)
    gaps = np.minimum(np.diff(places.astype(object), prepend=places[:1]), longest)
    return narrowed(np.cumsum(gaps)[index])
