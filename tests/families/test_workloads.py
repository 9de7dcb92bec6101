"""The random workloads: their promises, and the shape that gives each its name."""

import numpy as np
import pytest

from msp_opt import generate

WORKLOADS = ["walk", "hotspots", "commuter", "uniform"]


@pytest.mark.parametrize("family", WORKLOADS)
@pytest.mark.parametrize("dim", [1, 2, 7])
@pytest.mark.parametrize("m_c", [0.003, 1.7, 50])
def test_the_sizes_and_the_locality_are_as_asked(family, dim, m_c):
    instance = generate(family, k=3, n=80, dim=dim, m_c=m_c, D=2, seed=dim)
    assert (instance.k, instance.n, instance.dim, instance.D, instance.m_c) == (3, 80, dim, 2, m_c)
    hops = np.linalg.norm(np.diff(instance.requests, axis=0, prepend=0), axis=1)
    assert 0 < hops.max() <= m_c * (1 + 1e-12)


@pytest.mark.parametrize("family", WORKLOADS)
def test_a_seed_repeats_and_another_differs(family):
    assert generate(family, seed=1) == generate(family, seed=1) != generate(family, seed=2)


@pytest.mark.parametrize("family", WORKLOADS)
def test_lengths_are_measured_in_m_s(family):
    small, large = (generate(family, dim=2, m_s=m_s).requests for m_s in (1, 1000))
    np.testing.assert_allclose(large, 1000 * small)
    assert (generate(family, dim=2, m_s=None).requests == small).all()


def test_a_walk_has_no_drift_and_fills_its_disc():
    hops = np.diff(generate("walk", n=4000, dim=2, m_c=9).requests, axis=0)
    assert np.abs(hops.mean(axis=0)).max() < 0.3
    assert np.mean(np.linalg.norm(hops, axis=1) < 9 / 2) == pytest.approx(1 / 4, abs=0.03)


def test_uniform_fills_its_cube():
    requests = generate("uniform", n=4000, x=40, dim=2).requests
    counts, _, _ = np.histogram2d(*requests.T, bins=2, range=[[-20, 20]] * 2)
    assert counts.sum() == 4000
    assert counts.min() > 900


def test_hotspots_are_one_more_than_the_servers():
    centres = []
    for request in generate("hotspots", k=3, n=1000, x=100, dim=8).requests:
        if all(np.abs(request - centre).max() > 10 for centre in centres):
            centres.append(request)
    assert len(centres) == 4


def test_a_commuter_rests_at_home_and_at_k_workplaces():
    requests = generate("commuter", k=3, n=2000, dim=2).requests
    rests = np.unique(requests[1:][(requests[1:] == requests[:-1]).all(axis=1)], axis=0)
    assert len(rests) == 4
    assert [0, 0] in rests.tolist()
