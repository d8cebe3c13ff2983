"""Make etopo5-ice.tif from NOAA's ETOPO5: python make_extract.py etopo5.cdf etopo5-ice.tif"""

import argparse

import numpy as np
import tifffile
from scipy import ndimage
from scipy.io import netcdf_file

PER_DEGREE = 12
NO_DATA = -32768


def ice_sheets(source: str) -> np.ndarray:
    """Heights from 90°N southwards and from 180°W eastwards, on the two ice sheets only."""
    with netcdf_file(source, mmap=False) as file:
        relief = file.variables["ROSE"][:]  # from 90°S northwards and from 0° eastwards
    height = np.roll(relief[::-1], 180 * PER_DEGREE, axis=1)
    lat = 90 - np.arange(height.shape[0])[:, None] / PER_DEGREE
    land = height > 0
    antarctica = land & (lat < -60) & (lat >= -86)
    islands, _ = ndimage.label(land)
    greenland = islands == islands[(90 - 72) * PER_DEGREE, (180 - 40) * PER_DEGREE]
    return np.where(antarctica | greenland, height, NO_DATA).astype(np.int16)


def write_geotiff(target: str, height: np.ndarray) -> None:
    geographic, pixel_is_point, wgs84 = (1024, 0, 1, 2), (1025, 0, 1, 2), (2048, 0, 1, 4326)
    tifffile.imwrite(
        target,
        height,
        compression="zlib",
        compressionargs={"level": 9},
        predictor=True,
        rowsperstrip=256,
        metadata=None,
        description="Heights in metres of Antarctica and Greenland, extracted from NOAA's ETOPO5",
        extratags=[
            ("ModelPixelScaleTag", "d", 3, (1 / PER_DEGREE, 1 / PER_DEGREE, 0)),
            ("ModelTiepointTag", "d", 6, (0, 0, 0, -180, 90, 0)),
            ("GeoKeyDirectoryTag", "H", 16, (1, 1, 0, 3, *geographic, *pixel_is_point, *wgs84)),
            ("GDAL_NODATA", "s", 0, str(NO_DATA)),
        ],
    )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("source")
    parser.add_argument("target")
    arguments = parser.parse_args()
    write_geotiff(arguments.target, ice_sheets(arguments.source))
