"""PNG and TIFF files, their scales and their coordinates."""

import gzip
import math
import struct
import zlib

import numpy as np
import pytest
import tifffile
from numpy.testing import assert_allclose, assert_array_equal
from PIL import Image

from framelib.grids import read_grid

INDEX = (np.arange(18 * 36).reshape(18, 36) % 256).astype(np.uint8)
EXPECTED = np.where(INDEX == 255, np.nan, INDEX)
RAMP = np.arange(256, dtype=np.uint8)
COLOURS = np.c_[RAMP, RAMP[::-1], RAMP // 2]
IDENTITY = (0, 254)


@pytest.fixture
def path(tmp_path):
    return tmp_path / "grid.dat"


def png(path, pixels=INDEX, palette=None):
    image = Image.fromarray(pixels)
    if palette is not None:
        image.putpalette(palette.tobytes())
    image.save(path, "PNG")


def geotiff(path, pixels, *, corner=(-180, 90), model=2, raster_type=1, tags=(), **options):
    keys = (1, 1, 0, 2, 1024, 0, 1, model, 1025, 0, 1, raster_type)
    placing = [
        ("ModelPixelScaleTag", "d", 3, (10, 10, 0)),
        ("ModelTiepointTag", "d", 6, (0, 0, 0, *corner, 0)),
        ("GeoKeyDirectoryTag", "H", len(keys), keys),
    ]
    tifffile.imwrite(path, pixels, extratags=[*placing, *tags], **options)


def gzipped(path):
    geotiff(path, INDEX)
    path.write_bytes(gzip.compress(path.read_bytes()))


WRITERS = {
    "grey": png,
    "palette": lambda path: png(path, palette=COLOURS),
    "grey as RGB": lambda path: png(path, np.dstack([INDEX] * 3)),
    "transparent gaps": lambda path: png(
        path, np.dstack([INDEX % 255, (INDEX < 255) * np.uint8(255)])
    ),
    "rearranged grey palette": lambda path: png(
        path, INDEX + np.uint8(9), np.dstack([RAMP - np.uint8(9)] * 3)
    ),
    "bare TIFF": lambda path: tifffile.imwrite(path, INDEX),
    "TIFF with a wrong no-data tag": lambda path: geotiff(
        path, INDEX, colormap=COLOURS.T * np.uint16(257), tags=[("GDAL_NODATA", "s", 0, "0.0")]
    ),
    "TIFF in planes": lambda path: geotiff(
        path, np.array([INDEX] * 3), photometric="rgb", planarconfig="separate"
    ),
    "gzipped TIFF": gzipped,
}


@pytest.mark.parametrize("kind", WRITERS)
def test_index_is_read(path, kind, caplog):
    WRITERS[kind](path)
    grid = read_grid(path, scale=IDENTITY)
    assert_array_equal(grid.values, EXPECTED)
    assert (grid.lat[0], grid.lon[0], grid.dataset) == (85, -175, None)
    assert not caplog.records


def test_big_endian_tiled_floats_with_an_untagged_marker(path):
    pixels = np.nan_to_num(EXPECTED / 4, nan=99999).astype("f4")
    geotiff(path, pixels, byteorder=">", compression="lzw", tile=(16, 16))
    assert_array_equal(read_grid(path).values, EXPECTED / 4)


@pytest.mark.parametrize(("dtype", "marker"), [("i2", "-32768"), ("f4", "-3.40282346639e+38")])
def test_no_data_scale_and_offset_tags_are_applied(path, dtype, marker):
    packing = '<Item role="offset">5</Item><Item role="scale">0.5</Item>'
    tags = [("GDAL_NODATA", "s", 0, marker), ("GDAL_METADATA", "s", 0, packing)]
    geotiff(path, np.nan_to_num(EXPECTED, nan=float(marker)).astype(dtype), tags=tags)
    assert_array_equal(read_grid(path).values, EXPECTED / 2 + 5)


@pytest.mark.parametrize(("raster_type", "first"), [(1, (75, -55)), (2, (80, -60))])
def test_regional_geotiff_of_areas_or_points(path, raster_type, first):
    geotiff(path, np.ones((3, 5)), corner=(300, 80), raster_type=raster_type)
    grid = read_grid(path)
    assert (grid.lat[0], grid.lon[0]) == first


ROTATION = ("ModelTransformationTag", "d", 16, (1, 1, 0, 0, 1, -1, *[0] * 10))
FAULTS = {
    "colour picture of": lambda path: png(path, COLOURS[INDEX]),
    "palette is not an ordered": lambda path: png(path, palette=COLOURS[RAMP * np.uint8(77)]),
    "16-bit picture": lambda path: png(path, INDEX * np.uint16(257)),
    "16-bit picture, and": lambda path: tifffile.imwrite(path, INDEX * np.uint16(257)),
    "partly transparent": lambda path: png(path, np.dstack([INDEX, INDEX])),
    "JPEG picture": lambda path: Image.fromarray(INDEX).save(path, "JPEG"),
    "JPEG compression": lambda path: geotiff(path, INDEX, compression="jpeg"),
    "projected": lambda path: geotiff(path, INDEX, model=1),
    "rotated": lambda path: geotiff(path, INDEX, tags=[ROTATION]),
    "inverted": lambda path: geotiff(path, INDEX, photometric="miniswhite"),
    "several images": lambda path: geotiff(path, np.ones((2, 18, 36))),
    "extent=": lambda path: png(path, INDEX[:, :30]),
}


@pytest.mark.parametrize("cause", FAULTS)
def test_unusable_image_is_refused(path, cause):
    FAULTS[cause](path)
    with pytest.raises(ValueError, match=cause):
        read_grid(path, scale=IDENTITY)


@pytest.mark.parametrize("write", [png, geotiff])
def test_truncated_image_is_refused(path, write):
    write(path, INDEX)
    content = path.read_bytes()
    for length in range(4, len(content) - 12, 7):
        path.write_bytes(content[:length])
        with pytest.raises(ValueError, match="truncated"):
            read_grid(path, scale=IDENTITY)


def test_huge_png_is_refused_from_its_header(path):
    png(path)
    content = path.read_bytes()
    header = b"IHDR" + struct.pack(">II", 40_000, 20_000) + content[24:29]
    path.write_bytes(content[:12] + header + struct.pack(">I", zlib.crc32(header)) + content[33:])
    with pytest.raises(ValueError, match="too large, with 20,000 x 40,000"):
        read_grid(path)


def test_huge_tiff_is_refused_from_its_header(path):
    geotiff(path, INDEX, compression="zlib", metadata=None)
    with tifffile.TiffFile(path, mode="r+") as tiff:
        tiff.pages.first.tags["ImageWidth"].overwrite(10**7)
    with pytest.raises(ValueError, match="too large"):
        read_grid(path)


def test_resizing_that_blends_in_the_marker_is_pointed_out(path):
    lat, lon = np.ogrid[:300, :600]
    islands = Image.fromarray(np.where(np.sin(lon / 9 + lat / 7) > 0, 40, 255).astype(np.uint8))
    png(path, np.array(islands.resize((200, 100), Image.Resampling.BILINEAR)))
    with pytest.warns(UserWarning, match="resized"):
        read_grid(path, scale=IDENTITY)


def test_scale_as_a_pair_or_a_function(path):
    png(path)
    assert_allclose(read_grid(path, scale=(-25, 45)).values, -25 + 70 * EXPECTED / 254)
    assert_allclose(read_grid(path, scale=math.sqrt).values, np.sqrt(EXPECTED))
    assert_allclose(read_grid(path, scale=lambda k: k**2).values, EXPECTED**2)


@pytest.mark.parametrize("scale", [None, 4000, (1, 1), (0, 1, 2), (0, np.inf), "linear", np.log])
def test_missing_or_bad_scale_is_refused(path, scale):
    png(path)
    with pytest.raises(ValueError, match="scale"):
        read_grid(path, scale=scale)


def test_inferred_scale_is_both_warned_of_and_noted(tmp_path):
    png(path := tmp_path / "icesat_elev_g_2003 (1).png")
    with pytest.warns(UserWarning, match="inferred"):
        grid = read_grid(path)
    assert_allclose(grid.values, 4000 * EXPECTED / 254)
    assert "inferred" in grid.notes[0]
    assert (grid.dataset.id, grid.dataset.units) == ("ICESAT_ELEV_G", "m")
    assert_array_equal(read_grid(path, scale=IDENTITY).values, EXPECTED)
