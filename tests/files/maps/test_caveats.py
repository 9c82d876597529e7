import pytest
from samples import box, collection, feature, lamp_row, load

WHOLE_MAP = [box(-20, -80, -10, -70), box(100, 20, 110, 30), box(-70, 20, -60, 30)]


@pytest.fixture
def caveats(write, recwarn):
    def caveats(lamps, rings, **arguments):
        recwarn.clear()
        if rings:
            features = [feature("Polygon", [ring]) for ring in rings]
            arguments["buildings"] = write(collection(features), "buildings.geojson")
        load(lamps, **arguments)
        return [str(warning.message) for warning in recwarn]

    return caveats


def test_a_map_without_buildings(caveats, lamps):
    [caveat] = caveats(lamps, [])
    assert "no buildings" in caveat
    assert caveats(lamps, WHOLE_MAP) == []


def test_footprints_on_part_of_the_map(caveats, lamps):
    centre = [box(-30, -60, -20, -50), box(-30, 10, -20, 20), box(10, 10, 20, 20)]
    [caveat] = caveats(lamps, centre)
    assert "1 of 4 lampposts" in caveat
    assert caveats(lamps, centre, radius_m=int(caveat.split()[-1]) - 1) == []


def test_own_cells_that_overlap(caveats, write):
    street = write("id,lon,lat\n" + "".join(lamp_row(x, x, 5) for x in (10, 30, 50, 90)))
    walls = [box(0, 8, 95, 12)]
    [caveat] = caveats(street, walls)
    assert caveat.startswith("75 %") and "--cells shared" in caveat
    assert caveats(street, walls, cell_radius_m=19) == []
    assert caveats(street, walls, cells="shared") == []
