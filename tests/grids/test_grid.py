"""Windows, the bundled extract, and what importing the package loads."""

import subprocess
import sys

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from framelib.grids import Grid, bundled_grid


def grid_of(west=-180, east=180):
    """A grid whose values tell where they belong."""
    lat, lon = np.arange(85.0, -90, -10), np.arange(west + 5.0, east, 10)
    return Grid(1000 * lat[:, None] + lon % 360, lat, lon, "world.csv", ("A note.",))


@pytest.mark.parametrize(
    ("grid", "limits", "first", "last"),
    [
        (grid_of(), (), -175, 175),
        (grid_of(), (-75, -15), -75, -15),
        (grid_of(), (160, -160), 165, 195),
        (grid_of(), (160, 200), 165, 195),
        (grid_of(), (0, 360), 5, 355),
        (grid_of(150, 210), (), 155, 205),
        (grid_of(150, 210), (-170, 0), -165, -155),
        (grid_of(-80, -10), (300, 360), 305, 345),
    ],
)
def test_window_keeps_values_with_their_coordinates(grid, limits, first, last):
    window = grid.window(-85, -60, *limits)
    assert_allclose(window.lat, [-65, -75, -85])
    assert_allclose(window.lon, np.arange(first, last + 1, 10))
    assert_allclose(window.values, 1000 * window.lat[:, None] + window.lon % 360)
    assert (window.name, window.notes) == (grid.name, grid.notes)


def test_window_over_both_ends_of_a_region_has_a_gap():
    window = grid_of(-170, 170).window(0, 10, 160, -160)
    assert_array_equal(window.values, [[5165, np.nan, np.nan, 5195]])


@pytest.mark.parametrize(
    ("limits", "cause"),
    [
        ((-60, -86), "south < north"),
        ((-180, 180, -90, 90), "The order is"),
        ((np.nan, 0), "south=nan"),
        ((0, 10, 20, 20), "different longitudes"),
        ((0, 10, -180, 190), "360 degrees"),
        (("south", 10), "four numbers"),
        ((1, 2), "no data in the window"),
        ((0, 10, 100, 120), "no data in the window"),
    ],
)
def test_bad_window_is_refused(limits, cause):
    with pytest.raises(ValueError, match=cause):
        grid_of(-80, -10).window(*limits)


def test_bundled_grid_holds_the_two_ice_sheets_and_nothing_else():
    grid = bundled_grid()
    count = lambda grid: np.isfinite(grid.values).sum()
    antarctica, greenland = grid.window(-86, -60), grid.window(59, 84, -74, -11)
    assert (count(antarctica), count(greenland)) == (675_804, 91_936)
    assert count(grid) == count(antarctica) + count(greenland)
    assert np.nanmin(grid.values) > 0
    assert grid.window(-81, -80, 75, 80).values.mean() > 3500  # the East Antarctic plateau
    assert grid.window(72, 73, -39, -37).values.mean() > 3000  # Greenland's summit
    assert grid.dataset is None
    assert "not NASA" in grid.notes[0]
    for iceland_or_canada in [(63, 67, -25, -13), (79, 82, -90, -75)]:
        with pytest.raises(ValueError, match="no data"):
            grid.window(*iceland_or_canada)


def test_import_loads_no_heavy_library():
    code = "import sys, framelib.grids; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert not {"matplotlib", "IPython", "pooch", "PIL", "tifffile", "imagecodecs"} & set(loaded)
