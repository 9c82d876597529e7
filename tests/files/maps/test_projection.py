from itertools import combinations

import numpy as np
import pytest
from samples import FEET, GEOD, assert_four_lamps, lamp_csv, load, position

from rabs_gym.support.validation import InputError


@pytest.mark.parametrize("crs", [FEET, "EPSG:3857", "EPSG:32619", 26986, "EPSG:4326"])
def test_every_system_gives_ground_metres(write, crs):
    assert_four_lamps(load(write(lamp_csv("id,X,Y", crs=crs)), crs=crs))


@pytest.mark.parametrize("macro", [(69.65, 18.96), (-33.87, 151.21), (-16.8, 179.9995), (0, 0)])
def test_distances_are_geodesic_anywhere(write, macro):
    spots = [position(*offset, origin=macro) for offset in [(40, 9), (-900, 300), (2000, -1500)]]
    text = "\n".join(["lon,lat", *(f"{lon},{lat}" for lon, lat in spots)])
    points_m = load(write(text), macro=macro).layout.lampposts_m
    for a, b in combinations(range(3), 2):
        true_m = GEOD.inv(*spots[a], *spots[b])[2]
        assert np.hypot(*(points_m[a] - points_m[b])) == pytest.approx(true_m, abs=0.001)


def test_local_metres_are_used_as_they_are(write):
    layout = load(write("x,y\n0,0\n50,20\n"), crs="local", macro="10,-5").layout
    assert layout.lampposts_m.tolist() == [[0, 0], [50, 20]]
    assert (layout.macro_m.tolist(), layout.origin) == ([10, -5], None)


@pytest.mark.parametrize("macro", ["42.36,-71.09", "(42.36, -71.09)", "42.36 -71.09"])
def test_macro_as_text(lamps, macro):
    assert_four_lamps(load(lamps, macro=macro))


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"macro": "42.36"}, "two numbers"),
        ({"macro": (767000, 2956000), "crs": FEET}, "lat,lon whatever"),
        ({"crs": "EPSG:1"}, "unknown coordinate system"),
        ({"crs": "local"}, "map is in local metres"),
    ],
)
def test_bad_arguments(lamps, arguments, message):
    with pytest.raises(InputError, match=message):
        load(lamps, **arguments)
