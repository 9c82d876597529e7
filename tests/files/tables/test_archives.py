import gzip

import pytest
import shapely
from samples import (
    FEET,
    IDS,
    OFFSETS_M,
    assert_four_lamps,
    collection,
    lamp_csv,
    lamp_features,
    load,
    position,
    zipped,
)

from rabs_gym.files.tables import source
from rabs_gym.support.validation import InputError

GEOJSON = collection(lamp_features())
PACKED = {
    "a.csv.gz": gzip.compress(lamp_csv().encode()),
    "a.geojson.gz": gzip.compress(GEOJSON.encode()),
    "nameless.gz": gzip.compress(GEOJSON.encode()),
    "readme.zip": zipped({"x/a.csv": lamp_csv(), "x/readme.txt": "Hi", "__MACOSX/._a.csv": "?"}),
    "text.zip": zipped({"lamps.txt": lamp_csv()}),
    "nested.ZIP": zipped({"a.csv.gz": gzip.compress(lamp_csv().encode())}),
}


@pytest.mark.parametrize("name", PACKED)
def test_a_packed_file_equals_the_plain_one(write, name):
    assert_four_lamps(load(write(PACKED[name], name)))


def test_a_zipped_shapefile(write, write_layer):
    path = write_layer("a.shp", shapely.points([position(*o, FEET) for o in OFFSETS_M]), IDS, FEET)
    members = {f"data/{part.name.upper()}": part.read_bytes() for part in path.parent.iterdir()}
    assert_four_lamps(load(write(zipped(members | {"data/A.SHP.xml": "<metadata/>"}), "a.zip")))


def test_the_choice_that_the_error_offers_leads_to_the_layer(write, write_layer):
    spots = shapely.points([position(*offset, FEET) for offset in OFFSETS_M])
    write_layer("city.gpkg", spots, IDS, FEET, "lamps")
    city = write_layer("city.gpkg", spots[:1], ["oak"], FEET, "trees")
    name = write(zipped({"gis/city.gpkg": city.read_bytes(), "notes.csv": "a\n1"}), "all.zip")
    for _ in ("file", "layer"):
        with pytest.raises(InputError, match="choose one") as refusal:
            load(name)
        name = str(refusal.value).split("'")[-2]
    assert_four_lamps(load(name))
    assert_four_lamps(load(name.replace("gis/", "")))


def test_a_member_is_never_written_outside(write, tmp_path):
    assert_four_lamps(load(write(zipped({f"../../..{tmp_path}/out.csv": lamp_csv()}), "a.zip")))
    assert not (tmp_path / "out.csv").exists()


@pytest.mark.parametrize("name", ["a.zip", "a.kmz", "a.xlsx", "a.ods", "a.csv.gz"])
def test_an_archive_is_held_to_the_limit_by_what_it_unpacks_to(write, monkeypatch, name):
    monkeypatch.setattr(source, "MAX_FILE_MB", 1)
    monkeypatch.setattr(source, "MAX_GIS_FILE_MB", 1)
    content = bytes(2_000_000)
    packed = gzip.compress(content) if name.endswith("gz") else zipped({"a.csv": content})
    with pytest.raises(InputError, match="unpacks to at least 2 MB and the limit is 1 MB"):
        load(write(packed, name))


def test_archives_within_archives_have_a_limit(write):
    content = zipped({"b.zip": zipped({"c.zip": PACKED["text.zip"]})})
    with pytest.raises(InputError, match="limit is 2 nested archives"):
        load(write(content, "a.zip"))


def test_so_do_folders_within_folders(write):
    with pytest.raises(InputError, match="limit is 20 levels"):
        load(write(zipped({"a/" * 900 + "a.csv": lamp_csv()}), "a.zip"))
