"""The paper's constructions, against sequences written out from its text."""

import shlex
from collections import Counter
from fractions import Fraction

import numpy as np
import pytest
from typer.testing import CliRunner

from msp_opt import InputError, generate, run, solve
from msp_opt.cli.app import app
from tests.support import ROOT

BUNDLED = ROOT / "instances" / "constructions"


def sequences(family, **options):
    distribution = generate(family, distribution=True, **options)
    assert set(distribution.exact_probabilities) == {Fraction(1, len(distribution))}
    assert not distribution.start.any()
    return [instance.requests[:, 0].tolist() for instance in distribution.instances]


def test_theorem_1_shows_the_adversary_after_x_steps():
    right = [0, 0, 0, 8, 10, 12, 14, 16, 18]
    assert sequences("theorem-1", x=3, m_s=2) == [[-r for r in right], right]
    assert sequences("theorem-1", n=10)[1] == [0, 0, 0, 4, 5, 6, 7, 8, 9, 10]


@pytest.mark.parametrize(("as_printed", "wait"), [(False, 16), (True, 32)])
def test_theorem_2_for_two_servers(as_printed, wait):
    found = sequences("theorem-2", x=16, m_s=2, as_printed=as_printed)
    assert found == [[0] * wait + [z, z] for z in (-24, -8, 8, 24)]


@pytest.mark.parametrize(("as_printed", "wait"), [(False, 64), (True, 24)])
def test_theorem_2_for_three_servers(as_printed, wait):
    found = sequences("theorem-2", k=3, x=8, as_printed=as_printed)
    assert found == [[0] * wait + [a, a, b, b] for a in (12, 20) for b in (44, 52)]


def test_theorem_3_walks_to_its_point_and_the_last_hop_is_shorter():
    far, near = [0] * 16 + [5, 10, 12, 12, 12], [0] * 16 + [4, 4, 4]
    expected = [[-r for r in far], [-r for r in near], near, far]
    assert sequences("theorem-3", x=16, m_c=5) == expected


@pytest.mark.parametrize(("as_printed", "wait"), [(False, 40), (True, 12)])
def test_theorem_3_for_three_servers(as_printed, wait):
    walks = [
        [6, 6, 16, 26, 26],
        [6, 6, 16, 26, 34, 34],
        [10, 14, 14, 24, 26, 26],
        [10, 14, 14, 24, 34, 34],
    ]
    found = sequences("theorem-3", k=3, x=4, m_c=10, as_printed=as_printed)
    assert found == [[0] * wait + walk for walk in walks]


@pytest.mark.parametrize("family", ["theorem-2", "theorem-3"])
@pytest.mark.parametrize("k", [2, 3, 4, 6])
def test_the_repaired_first_phase_lets_the_adversary_reach_every_point(family, k):
    for requests in map(np.array, sequences(family, k=k, x=8)):
        assert np.abs(requests).max() <= np.flatnonzero(requests)[0]


def test_theorem_4_goes_out_and_comes_back():
    assert sequences("theorem-4", x=9, y=2) == [[*range(1, 10), 8, 7, 7, 7, 7, 7, 7]]
    assert generate("theorem-4", x=99).requests[-1, 0] == 99 - 9


def test_decimal_parameters_give_exact_decimals():
    instance = generate("theorem-4", x=30, m_s=0.1, D=1.5)
    assert instance.exact.requests.fractions()[29, 0] == 3
    assert (instance.exact_m_c, instance.D) == (Fraction(1, 10), 1.5)


def test_a_seed_draws_one_scenario_uniformly():
    drawn = Counter(
        tuple(generate("theorem-2", x=8, seed=seed).requests[:, 0]) for seed in range(200)
    )
    assert set(drawn) == set(map(tuple, sequences("theorem-2", x=8)))
    assert min(drawn.values()) > 30


def test_in_space_a_construction_lies_on_the_first_axis():
    line, space = generate("theorem-3"), generate("theorem-3", dim=3)
    assert (space.requests == line.requests * [1, 0, 0]).all()


@pytest.mark.parametrize("k", [2, 4, 8])
@pytest.mark.parametrize("algorithm", ["ums", "simple", "greedy"])
def test_cruel_forces_a_ratio_of_about_k(algorithm, k):
    instance = generate("cruel", k=k, n=40 * k, algorithm=algorithm)
    assert len(np.unique(np.concatenate([instance.start, instance.requests]))) == k + 1
    assert instance.m_c < instance.m_s
    assert run(instance, algorithm).cost >= 0.9 * k * solve(instance).cost


@pytest.mark.parametrize(
    ("family", "options", "message"),
    [
        ("theorem-5", {}, "expected one of theorem-1, "),
        ("theorem-1", {"k": 2}, "needs k = 1; theorem-2 is the bound for more"),
        ("theorem-1", {"x": 9, "n": 9}, "x below the number of requests"),
        ("theorem-2", {"k": 1}, "at least 2 servers"),
        ("theorem-2", {"x": 30}, "a multiple of 8 at k = 2, such as 24 or 32"),
        ("theorem-3", {"k": 3, "x": 2}, "a multiple of 4 at k = 3, such as 4 or 8"),
        ("theorem-2", {"m_s": 0.1, "as_printed": True}, "a whole number of requests"),
        ("theorem-2", {"m_s": None}, "a finite speed"),
        ("theorem-2", {"n": 5}, "no such parameter; it takes k, x, as_printed"),
        ("theorem-2", {"x": 10**6}, "1,000,000"),
        ("theorem-2", {"k": 30, "distribution": True}, "k of at most 17"),
        ("theorem-3", {"m_c": 0}, "m_c: found 0"),
        ("theorem-3", {"m_c": 1e-30}, "1,000,000"),
        ("theorem-4", {"x": 16}, "fits from x = 17"),
        ("theorem-4", {"x": 2.5}, "expected a whole number"),
        ("walk", {"distribution": True}, "too many sequences to list"),
        ("walk", {"algorithm": "ums"}, "no such parameter"),
        ("walk", {"seed": -1}, "seed: found -1"),
    ],
)
def test_parameters_that_do_not_fit_are_told_which_do(family, options, message):
    with pytest.raises(InputError, match=message):
        generate(family, **options)


def test_the_script_regenerates_every_bundled_file(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for line in (BUNDLED / "regenerate.sh").read_text().splitlines():
        if line.startswith("msp-opt "):
            assert CliRunner().invoke(app, shlex.split(line)[1:]).exit_code == 0

    def contents(folder):
        return {path.name: path.read_text("utf-8") for path in folder.glob("*.json")}

    assert contents(tmp_path) == contents(BUNDLED) != {}
