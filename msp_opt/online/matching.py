"""The minimum matching between an algorithm's servers and its guide's."""

import numpy as np

from msp_opt.model.points import Floats, Indices
from msp_opt.online.setting import Setting

# Ties are common: servers start together and chase along straight lines. These weights settle
# them, first by squared distances (which on a line gives sorted order) and then by index.
_WEIGHT_OF_SQUARES = 1e-9
_WEIGHT_OF_INDICES = 1e-12


def minimum_matching(setting: Setting, servers: Floats, guide: Floats) -> Indices:
    """For each server, the index of its partner in `guide`."""
    if setting.dim == 1 or setting.k == 1:
        partners = np.empty(setting.k, dtype=np.int64)
        partners[setting.ascending(servers[:, 0])] = setting.ascending(guide[:, 0])
        return partners

    from scipy.optimize import linear_sum_assignment

    costs = setting.distance(servers[:, np.newaxis], guide)
    costs /= costs.max() or 1.0
    index = np.arange(setting.k) / setting.k
    costs += _WEIGHT_OF_SQUARES * costs**2 - _WEIGHT_OF_INDICES * index * index[:, np.newaxis]
    return np.asarray(linear_sum_assignment(costs)[1], dtype=np.int64)
