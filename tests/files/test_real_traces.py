import csv
import re

import numpy as np
import pytest
from pyproj import Geod

from msp_opt import compare, load, verify
from tests.support import DATA, needs_data

pytestmark = needs_data
TRACES = DATA / "traces"
ROWS = {
    "around-visnjan-with-car.gpx": 104,
    "bus-route-14.csv": 1533,
    "cerknicko-jezero.gpx": 296,
    "korita-zbevnica.gpx": 871,
    "oystercatcher.csv": 400,
    "route.gpx": 55,
    "track-with-empty-segment.gpx": 9,
}


def degrees(path):
    """The positions in time order, read with none of the package's code."""
    text = path.read_text(encoding="utf-8")
    if path.suffix == ".gpx":
        return np.array(re.findall(r'<(?:trk|rte)pt lat="(.*?)" lon="(.*?)"', text), dtype=float)
    rows = sorted(csv.DictReader(text.splitlines()), key=lambda row: row["timestamp"])
    names = ("latitude", "longitude") if "bus" in path.name else ("location-lat", "location-long")
    return np.array([[row[name] for name in names] for row in rows], dtype=float)


@pytest.mark.parametrize("name", ROWS)
def test_every_hop_is_geodesic_to_a_thousandth(name):
    instance = load(TRACES / name, k=2, m_s=50, report=print)
    lat, lon = degrees(TRACES / name).T
    hops = np.linalg.norm(np.diff(instance.requests, axis=0), axis=1)
    assert instance.n == ROWS[name]
    assert hops == pytest.approx(Geod(ellps="WGS84").line_lengths(lon, lat), rel=1e-3)


@pytest.mark.parametrize("name", [*ROWS, "storms-2005.csv", "unicode_with_bom.gpx"])
def test_every_trace_can_be_compared_with_three_parameters(name):
    instance = load(TRACES / name, k=2, m_s=50, D=2, report=print)
    result = compare(instance, "greedy", delta=0, gap=1, time_limit=0.2)
    assert verify(result.optimum)
    assert result.optimum.lower_bound <= result.runs[0].cost


def test_one_bus_can_be_picked():
    with pytest.warns(UserWarning, match="8 values.*--where vehicle_id=4720"):
        load(TRACES / "bus-route-14.csv", k=1, m_s=50)
    assert load(TRACES / "bus-route-14.csv", k=1, m_s=50, where={"vehicle_id": 4720}).n == 278


def test_storms_are_too_wide_for_a_map_and_a_lone_latitude_is_exact():
    said = []
    load(TRACES / "storms-2005.csv", k=1, m_s=50, report=said.append)
    assert "distortion" in said[-1]
    line = load(TRACES / "storms-2005.csv", k=1, m_s=1, columns="lat", report=print)
    assert (line.exact.requests.digits, line.requests[0, 0], line.projection) == (1, 16.9, None)


def test_a_lone_waypoint_is_a_request():
    assert load(TRACES / "unicode_with_bom.gpx", k=1, m_s=1).n == 1
