import numpy as np
import pytest
from scipy.optimize import linear_sum_assignment
from scipy.spatial.distance import cdist

from msp_opt import Instance, load, solve, verify
from tests.brute_force import k_server_optimum
from tests.support import DATA, needs_data


def proven_optimum(instance):
    solution = solve(instance, problem="k-server")
    assert solution.status == "optimal"
    assert solution.service == 0
    assert verify(solution)
    return solution.cost


@needs_data
def test_published_optima():
    files = sorted((DATA / "k-server").glob("*.inst"))
    assert len(files) == 12
    for path in files:
        assert proven_optimum(load(path)) == int(path.stem.split("OPT")[1])


@pytest.mark.parametrize("metric", ["l1", "l2"])
@pytest.mark.parametrize("dim", [1, 2, 5])
def test_agrees_with_brute_force(metric, dim):
    rng = np.random.default_rng(dim)
    for trial in range(30):
        k, n = rng.integers(1, 4), rng.integers(0, 7)
        points = rng.normal(size=(k + n, dim)) if trial % 2 else rng.integers(0, 3, (k + n, dim))
        instance = Instance(points[:k], points[k:], m_s=0.1, D=3, metric=metric)
        assert proven_optimum(instance) == pytest.approx(k_server_optimum(instance), rel=1e-12)


def test_long_instance_agrees_with_a_library_assignment():
    points = np.random.default_rng(0).random((2105, 2))
    costs = cdist(points[5:], points)
    costs[np.triu_indices_from(costs, 5)] = np.inf
    optimum = costs[linear_sum_assignment(costs)].sum()
    assert proven_optimum(Instance(points[:5], points[5:], None)) == pytest.approx(optimum)


@pytest.mark.parametrize("far", [10**9, 10**30])
def test_distant_clusters(far):
    instance = Instance([0, far], [3, far + 1, 1, far + 5], None)
    assert proven_optimum(instance) == 10


def test_time_limit_leaves_a_valid_interval():
    points = np.random.default_rng(0).random((5000, 2))
    solution = solve(Instance(points[:9], points, None), problem="k-server", time_limit=1e-6)
    assert (solution.status, solution.stopped_by) == ("bounded", "time_limit")
    assert verify(solution)
