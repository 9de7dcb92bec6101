"""Every counterexample of docs/slips.md, with its figures."""

import numpy as np
import pytest

import msp_opt
from benchmarks.audit_campaign import JumpingPages
from msp_opt import Instance, audit
from msp_opt.analysis.audit import audit_steps
from msp_opt.online.user_code import load_attribute
from tests.analysis.audit.common import case, check, out_and_back, repair, slip, slip_guide


def test_the_k_server_optimum_can_be_twice_the_mobile_one():
    instance = slip("k-server-factor")
    assert msp_opt.solve(instance, problem="k-server").cost == 100
    assert msp_opt.solve(instance).cost == 50


@pytest.mark.parametrize(
    ("instance", "claim", "stated", "reached"),
    [
        (case("projection-radius"), "proposition-7", 25, 34),
        (slip("proposition-7"), "proposition-7", 17, 22),
        (slip("proposition-23-radius"), "proposition-23", 129, 173),
    ],
)
def test_the_literal_projection_leaves_its_radius(instance, claim, stated, reached):
    assert audit(instance, claims=claim)[claim].verdict == "holds"
    result = audit(instance, projection="literal", claims=claim)
    assert result[claim].least_slack == pytest.approx(stated - reached)
    assert result.series["guide_radius"][1:].max() == pytest.approx(reached)


def test_the_anchored_projection_can_overcharge_a_page_guide():
    options = {"guide": slip_guide("Overshoot"), "claims": "proposition-23"}
    result = audit(slip("proposition-23-cost"), **options)
    assert check(result["proposition-23"], "service").least_slack == 3 * 2 - 31
    clamped = load_attribute(repair("Clamped"))
    assert audit(slip("proposition-23-cost"), projection=clamped, **options).violated == []


@pytest.mark.parametrize("dim", [1, 2])
def test_the_clamped_projection_keeps_radius_and_cost_under_jumping_pages(dim):
    hops = np.random.default_rng(dim).integers(-1, 3, size=(600, dim))
    instance = Instance(np.zeros((2, dim)), hops.cumsum(axis=0), 1, D=2)
    clamped = load_attribute(repair("Clamped"))
    claim = audit(instance, guide=JumpingPages, projection=clamped, claims="proposition-23").claims[
        0
    ]
    assert claim.verdict == "holds"
    assert claim.constants["cost_factor"] < 2


def test_corollary_6_fails_for_ums_as_printed():
    found = audit(slip("corollary-6"), guide="theorem-4")["corollary-6"].violation
    assert (found.check, found.step) == ("potential", 196)
    assert audit(slip("corollary-6"), "ums-fast", guide="theorem-4").violated == []


def test_corollary_6_fails_in_total_on_a_long_walk():
    instance = Instance([0, 0], out_and_back(8000, 4000) * 14 / 10, 1)
    claim = audit(instance, guide="theorem-4", claims="corollary-6").claims[0]
    assert check(claim, "guide").verdict == "violated"
    assert claim.constants["guide_factor"] == pytest.approx(38.96, abs=0.005)


def test_theorem_21_fails_after_one_excursion_of_the_guide():
    options = {"guide": slip_guide("Excursion"), "delta": 0}
    claim = audit(slip("theorem-21"), **options)["theorem-21"]
    assert [found.first_failure for found in claim.checks] == [4, 244]
    assert audit(slip("theorem-21"), repair("SteadyFallback"), **options).violated == []


def test_corollary_22_fails_when_the_fallback_is_slower_than_the_request():
    options = {"guide": slip_guide("Abreast"), "delta": 0.9}
    assert audit(slip("corollary-22"), **options).violated == ["corollary-22"]
    assert audit(slip("corollary-22"), repair("SteadyFallback"), **options).violated == []
    run = msp_opt.run(Instance([0, 0], np.arange(1, 2001) * 14 / 10, 1, D=2), "wms", **options)
    assert check(audit_steps(run, "corollary-22"), "guide").first_failure == 1635


def test_lemma_25_needs_a_factor_delta():
    assert audit(slip("lemma-25"), as_printed=True).violated == ["lemma-25"]
    repaired = audit(slip("lemma-25"))["lemma-25"]
    assert repaired.verdict == "holds"
    assert "as printed it fails at step 2" in repaired.note


def test_lemma_27_fails_when_two_servers_travel_together():
    options = {"online_start": [-4e6], "offline": [[1, 0], [2, 0], [3, 0]]}
    result = audit(slip("theorem-28"), **options)
    assert result.violated == ["lemma-26", "lemma-27", "theorem-28"]
    assert check(result["lemma-26"], "as stated").verdict == "holds"
    assert audit(slip("theorem-28"), repair("SteadyFallback"), **options).violated == []


@pytest.mark.parametrize(
    ("algorithm", "dash", "lag"),
    [("wms", 500, 310.78), ("wms", 1000, 810.78), (repair("SteadyFallback"), 500, 0)],
    ids=["500", "1000", "repaired"],
)
def test_wms_never_makes_up_the_lag_of_one_dash(algorithm, dash, lag):
    requests = np.repeat([0, 2, 1], [2 * dash, dash, 2000]).cumsum()
    run = msp_opt.run(Instance([0, 0], requests, 1, D=2), algorithm)
    lags = requests[-500:] - run.positions[-500:, :, 0].max(axis=1)
    assert lags == pytest.approx(np.full(500, lag), abs=0.01 if lag else 3)
