"""The scenario tree and its grid in floats, cut into chains."""

from fractions import Fraction
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from msp_opt.model.points import Floats, Integers
from msp_opt.model.scenario_tree import ScenarioTree, TreeGrid


class Network(NamedTuple):
    """A chain is a stretch of the tree in which no scenario ends or branches off.

    Its nodes are consecutive and equally likely. The root is chain 0, on its own. The chains
    that follow chain c begin at the nodes `branches[first_branch[c]:first_branch[c + 1]]`.
    A run is a stretch of a chain with one request throughout. `targets` holds each request's
    index among the positions, or that of the next position where it is out of reach. No
    distance exceeds `width`.
    """

    parents: Integers
    ends: Integers
    chain_of: Integers
    ends_chain: NDArray[np.bool_]
    ends_run: NDArray[np.bool_]
    first_node: Integers
    first_branch: Integers
    branches: Integers
    requests: Floats
    targets: Integers
    positions: Floats
    reach: int
    speed: float
    width: float
    start: Integers
    D: float


def network_of(tree: ScenarioTree, grid: TreeGrid, unit: int) -> Network:
    """Lengths are divided by `unit`, and measured from the first start."""
    ends_chain = np.bincount(tree.parents[1:], minlength=len(tree)) != 1
    ends_chain[[0, *tree.ends]] = True
    heads = np.flatnonzero(ends_chain[:-1]) + 1
    chain_of = np.concatenate([[0], np.cumsum(ends_chain[:-1])])
    above = chain_of[tree.parents[heads]]
    order = np.argsort(above, kind="stable")

    def lengths(cells: Integers) -> Floats:
        return np.array((cells.astype(object) - int(grid.requests[0])) / unit, dtype=np.float64)

    return Network(
        parents=tree.parents,
        ends=tree.ends,
        chain_of=chain_of,
        ends_chain=ends_chain,
        ends_run=ends_chain | np.append(np.diff(grid.requests) != 0, True),
        first_node=np.append(0, heads),
        first_branch=np.searchsorted(above[order], np.arange(len(heads) + 2)),
        branches=heads[order],
        requests=lengths(grid.requests),
        targets=np.searchsorted(grid.positions, grid.requests),
        positions=lengths(grid.positions),
        reach=grid.reach,
        speed=grid.period / unit,
        width=int(max(grid.positions[-1], grid.requests.max())) / unit,
        start=grid.start,
        # From here on no move can pay for itself, so a larger D changes nothing.
        D=float(min(grid.D, Fraction(int(tree.depths.max()) + 1))),
    )
