import logging
import warnings

import numpy as np
import pyogrio
import pytest
import shapely
from samples import lamp_csv


@pytest.fixture(autouse=True)
def no_unexpected_warnings():
    with warnings.catch_warnings():
        warnings.filterwarnings("error", category=UserWarning, module="rabs_gym")
        # Four lamps and one wall are no city. test_caveats.py tests these.
        warnings.filterwarnings(
            "ignore", "the map has no buildings|the footprints cover|.*cell radius"
        )
        yield


@pytest.fixture
def report(caplog):
    caplog.set_level(logging.INFO, "rabs_gym.maps")
    return caplog


@pytest.fixture
def write(tmp_path):
    def write(content, name="file.csv"):
        path = tmp_path / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return write


@pytest.fixture
def lamps(write):
    return write(lamp_csv(), "lamps.csv")


@pytest.fixture
def write_layer(tmp_path):
    def write_layer(name, geometries, ids, crs, layer=None, **options):
        path = tmp_path / name
        pyogrio.raw.write(
            path,
            shapely.to_wkb(geometries),
            [ids if isinstance(ids, np.ndarray) else np.array(ids, dtype=object)],
            ["pole_id"],
            layer=layer,
            crs=crs,
            **{"geometry_type": geometries[0].geom_type} | options,
        )
        return path

    return write_layer
