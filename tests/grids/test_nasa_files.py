"""Real files from NASA Earth Observations, in the folder that FRAMELIB_NEO_SAMPLES names."""

import os
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose

from framelib.grids import read_grid

FOLDER = os.environ.get("FRAMELIB_NEO_SAMPLES", "")
INDEX = (0, 254)

pytestmark = pytest.mark.skipif(
    not FOLDER, reason="set FRAMELIB_NEO_SAMPLES to a folder with NASA's sample files"
)

# The scale, the number of rows, the number of cells with data, their mean, and one cell.
READINGS = {
    "SRTM_RAMP2_TOPO_2000.PNG": (INDEX, 1800, 2_229_411, 88.8094, (-75.25, 120.25, 179)),
    "MCD43C3_M_BSA_2022-12-01_rgb_720x360.SS.CSV":
        (None, 360, 59_110, 0.416199, (-75.25, 120.25, 0.804)),
    "MOD_LSTD_CLIM_M_2001-12-01_360x180.csv": (None, 180, 21_165, -3.18437, (23.5, 10.5, 28.74016)),
    "MOD_LSTD_CLIM_M_2001-12-01_360x180.png": (INDEX, 180, 21_165, 79.1596, (23.5, 10.5, 195)),
    "MOP_CO_M_2024-09-01_360x180.csv": (None, 180, 51_325, 99.1309, (23.5, 10.5, 103.9)),
    "MOP_CO_M_2024-09-01_360x180.png": (INDEX, 180, 51_325, 83.9307, (23.5, 10.5, 88)),
    "MY1DMW_CHLORA_2015-01-01.FLOAT.TIFF":
        (None, 1800, 1_783_296, 0.288212, (40.25, -30.25, 0.371296)),
    "MY1DMM_CHLORA_2015-01.TIFF": (INDEX, 1800, 2_978_963, 76.7438, (40.25, -30.25, 108)),
}  # fmt: skip


@pytest.mark.parametrize("name", READINGS)
def test_reading(name):
    scale, rows, valid, mean, (lat, lon, value) = READINGS[name]
    grid = read_grid(Path(FOLDER, name), scale=scale)
    assert grid.values.shape == (rows, 2 * rows)
    assert np.isfinite(grid.values).sum() == valid
    assert_allclose(np.nanmean(grid.values), mean, rtol=1e-5)
    assert_allclose(grid.window(lat, lat + 0.01, lon, lon + 0.01).values, [[value]], rtol=1e-5)
    assert name.startswith(grid.dataset.id)


@pytest.mark.parametrize(
    "stem", ["MOD_LSTD_CLIM_M_2001-12-01_360x180", "MOP_CO_M_2024-09-01_360x180"]
)
def test_known_scale_gives_the_values_of_the_csv(stem):
    picture, table = (read_grid(Path(FOLDER, stem + suffix)) for suffix in (".png", ".csv"))
    assert_allclose(picture.values, table.values, atol=0.05)


def test_topography_has_an_inferred_quadratic_scale():
    with pytest.warns(UserWarning, match="inferred"):
        grid = read_grid(Path(FOLDER, "SRTM_RAMP2_TOPO_2000.PNG"))
    assert_allclose(grid.window(-75.3, -75.2, 120.2, 120.3).values, [[3178.5]], atol=0.1)
