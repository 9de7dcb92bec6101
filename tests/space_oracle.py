"""Optima in space by trying every assignment, with programmes written apart from the solver."""

import functools
import itertools
import math

import clarabel
import numpy as np
from scipy import optimize, sparse

from msp_opt import Instance


def random_instance(rng, *, n, k, dim=2, metric="l2"):
    """A short walk, with any mix of slow or fast servers, shared starts and repeated points."""
    hops = rng.uniform(-2, 2, (n, dim)) * (rng.random((n, 1)) < 0.85)
    digits = int(rng.choice([0, 1, 3]))
    start = rng.uniform(-2, 2, (k, dim)) * (rng.random((k, 1)) < 0.5)
    m_s = [None, 0.07, 0.3, 0.5, 1, 1, 1.37, 3][rng.integers(8)]
    D = [1, 1, 1.5, 2, 3][rng.integers(5)]
    return Instance(start.round(digits), hops.cumsum(axis=0).round(digits), m_s, D, metric=metric)


def subset_costs(instance):
    """A function from a server and the requests that it answers to its least cost."""

    @functools.cache
    def cost(start, served):
        solver = _linear_programme if instance.metric == "l1" else _cone_programme
        return solver(instance, np.array(start), served) if served else 0.0

    return lambda server, served: cost(tuple(instance.start[server]), tuple(served))


def optimum(instance, cost=None):
    cost = cost or subset_costs(instance)
    return min(
        sum(cost(i, [t for t, owner in enumerate(owners) if owner == i]) for i in range(instance.k))
        for owners in itertools.product(range(instance.k), repeat=instance.n)
    )


def priced_bound(instance, prices, cost):
    """The price bound itself, with no lattice."""
    subsets = [
        list(served)
        for size in range(instance.n + 1)
        for served in itertools.combinations(range(instance.n), size)
    ]
    paths = (min(cost(i, s) - prices[s].sum() for s in subsets) for i in range(instance.k))
    return prices.sum() + sum(paths)


def _cone_programme(instance, start, served):
    """The unknowns are each step's move, its length, and each request's distance."""
    steps, dim = served[-1] + 1, instance.dim
    unknown = np.eye(steps * (dim + 1) + len(served))
    moves, lengths = unknown[: steps * dim].reshape(steps, dim, -1), unknown[steps * dim :]
    rows, sides = [lengths[:steps]], [np.full(steps, min(instance.m_s, 100))]
    for t in range(steps):
        rows += [-lengths[[t]], -moves[t]]
        sides.append(np.zeros(dim + 1))
    for j, t in enumerate(served):
        rows += [-lengths[[steps + j]], moves[: t + 1].sum(axis=0)]
        sides.append(np.append(0, instance.requests[t] - start))
    cones = [clarabel.NonnegativeConeT(steps)] + [clarabel.SecondOrderConeT(dim + 1)] * len(lengths)
    costs = instance.D * lengths[:steps].sum(axis=0) + lengths[steps:].sum(axis=0)
    settings = clarabel.DefaultSettings()
    settings.verbose = False
    matrix, zero = sparse.csc_matrix(np.vstack(rows)), sparse.csc_matrix(unknown.shape)
    solver = clarabel.DefaultSolver(zero, costs, matrix, np.concatenate(sides), cones, settings)
    return solver.solve().obj_val


def _linear_programme(instance, start, served):
    """The unknowns are the positive and negative parts of the moves and of the offsets."""
    steps, dim = served[-1] + 1, instance.dim
    so_far = np.kron(np.tri(steps)[list(served)], np.eye(dim))
    offsets = np.eye(len(so_far))
    speeds = np.kron(np.eye(steps), np.ones(dim))
    found = optimize.linprog(
        np.append(np.full(2 * steps * dim, instance.D), np.ones(2 * len(offsets))),
        A_ub=np.hstack([speeds, speeds, np.zeros((steps, 2 * len(offsets)))]),
        b_ub=np.full(steps, 1000 if instance.m_s == math.inf else instance.m_s),
        A_eq=np.hstack([so_far, -so_far, offsets, -offsets]),
        b_eq=(instance.requests[list(served)] - start).ravel(),
    )
    return found.fun
