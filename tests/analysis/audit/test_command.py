import json

from msp_opt.analysis.audit import CLAIMS
from tests.analysis.audit.common import SLIPS
from tests.support import CASES, msp_opt_command

RADIUS = CASES / "online" / "projection-radius.json"


def claims_of(result):
    return {claim["claim"]: claim for claim in json.loads(result.stdout)["claims"]}


def test_the_default_projection_holds():
    result = msp_opt_command("audit", RADIUS, "--json")
    claims = claims_of(result)
    assert (result.returncode, list(claims)) == (0, list(CLAIMS))
    assert claims["proposition-7"]["verdict"] == "holds"
    assert all({"verdict", "least_slack", "step"} <= set(claim) for claim in claims.values())


def test_the_literal_projection_is_violated_and_its_witness_fails_again(tmp_path):
    options = ["--projection", "literal", "--claim", "proposition-7"]
    result = msp_opt_command("audit", RADIUS, *options, "--json", "--witnesses", tmp_path / "new")
    claim = claims_of(result)["proposition-7"]
    assert result.returncode == 1
    assert (claim["verdict"], claim["least_slack"], claim["step"]) == ("violated", -9, 34)
    assert len(claim["violation"]["prefix"]["requests"]) == claim["violation"]["step"] == 26

    again = msp_opt_command("audit", tmp_path / "new" / "proposition-7.json", *options)
    assert again.returncode == 1
    assert "Fails first at step 26, by 1" in again.stdout
    assert "In that step: request " in " ".join(again.stdout.split())


def test_a_witness_brings_its_offline_schedule(tmp_path):
    def audited(folder, name, *more):
        files = [folder / f"{name}.json", "--offline", folder / f"{name}.offline.json"]
        return msp_opt_command("audit", *files, "--online-start=-4e6", "--claim", name, *more)

    assert audited(SLIPS, "theorem-28", "--witnesses", tmp_path).returncode == 1
    assert audited(tmp_path, "theorem-28", "-o", tmp_path / "audit.json").returncode == 1
    assert json.loads((tmp_path / "audit.json").read_text())["violated"] == ["theorem-28"]


def test_a_file_without_positions_is_refused():
    result = msp_opt_command("audit", RADIUS, "--offline", RADIUS)
    assert (result.returncode, result.stdout) == (2, "")
    assert "found no 'positions'" in result.stderr
