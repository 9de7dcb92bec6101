import numpy as np
import pytest
from pyproj import Geod, Proj

from msp_opt import InputError


def table(lat, lon):
    return "lat,lon\n" + "".join(f"{a:.7f},{b:.7f}\n" for a, b in zip(lat, lon, strict=True))


def stretch(instance, lat, lon):
    hops = np.linalg.norm(np.diff(instance.requests, axis=0), axis=1)
    return hops / Geod(ellps="WGS84").line_lengths(np.round(lon, 7), np.round(lat, 7)) - 1


@pytest.mark.parametrize("centre", [(0, 0), (53.4, -2.9), (-17, 180), (89.9, 40), (-70, -179.9)])
def test_hops_are_geodesic_anywhere(read, centre):
    lat, lon = (centre + np.random.default_rng(1).uniform(-0.1, 0.1, (50, 2)) * (1, 5)).T
    lon = (lon + 180) % 360 - 180
    assert np.abs(stretch(read(table(lat, lon)), lat, lon)).max() < 1e-4
    assert "warning" not in read.said


def test_the_recorded_projection_leads_back_to_the_degrees(read):
    instance = read(table([53.4, 53.5], [-2.9, -2.7]))
    lon, lat = Proj(instance.projection)(*instance.requests.T, inverse=True)
    assert (*lat, *lon) == pytest.approx((53.4, 53.5, -2.9, -2.7), abs=1e-9)


@pytest.mark.parametrize("reach", [13, 15, 20])
def test_the_warning_comes_when_a_hop_is_stretched_by_one_per_cent(read, reach):
    lat, lon = [0, 0.001, 0], [reach, reach, -reach]
    measured = stretch(read(table(lat, lon)), lat, lon)[0]
    assert (f"reaches {measured:.1%}" in read.said) == (measured > 0.01) == (reach > 14)


@pytest.mark.parametrize(
    ("content", "options"),
    [
        ("LONGITUDE,Latitude\n-2.5,53.25\n-2.75,53.5\n", {}),
        ("location-long,lat_error,location-lat\n-2.5,9,53.25\n-2.75,9,53.5\n", {}),
        ("Breite;Länge\n53,250;-2,500\n53,500;-2,750\n".encode("cp1252"), {}),
        ("gpsLat\tgpsLng\n53°15'00\"N\t2°30'W\nN 53.5\t2.75° W\n", {}),
        ("LATITUDE,N/S,LONGITUDE,E/W\n53.25,N,2.5,W\n53.5,N,-2.75,w\n", {}),
        ("lat,lon\n53.25,357.5\n53.5,357.25\n", {}),
        ("lon,lat\n-2.5,53.25\n-2.75,53.5\n", {"columns": "lon,lat"}),
        ("-2.5,53.25\n-2.75,53.5\n", {"columns": "lat=2,lon=1"}),
    ],
)
def test_spellings_of_degrees(read, content, options):
    assert read(content, **options) == read("lat,lon\n53.25,-2.5\n53.5,-2.75\n")


def test_a_latitude_past_the_pole_suggests_a_swap(read):
    with pytest.raises(InputError, match=r"line 2, column lat: found '139.7'.*swapped"):
        read("lat,lon\n139.7,35.7\n")


def test_a_start_is_in_degrees_too(read):
    content = table([53.4, 53.5], [-2.9, -2.7])
    instance = read(content, start=[53.5, -2.7], k=2)
    assert (instance.start == instance.requests[1]).all()
    with pytest.raises(InputError, match="latitude first"):
        read(content, start=[-2.7, 53.5])
