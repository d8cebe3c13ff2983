"""What the readers of all formats share: their result, NASA's conventions and the size limits."""

from dataclasses import dataclass, field

import numpy as np

NO_DATA = 99999.0
NO_INDEX = 255

MAX_CELLS = 150_000_000
MAX_SIDE = 100_000
MAX_BYTES = 1_500_000_000

DOWNLOAD_ADVICE = (
    "NASA Earth Observations offers the values themselves as CSV or floating-point GeoTIFF: "
    "download one of those."
)


@dataclass
class Raster:
    """The cells of a file in the order stored, with their coordinates if it gives any.

    The values are floats, or uint8 if they are indices that need a scale. Notes record what was
    assumed. Doubts are the notes that also deserve a warning.
    """

    values: np.ndarray
    lat: np.ndarray | None = None
    lon: np.ndarray | None = None
    notes: list[str] = field(default_factory=list)
    doubts: list[str] = field(default_factory=list)


def too_large(what: str) -> ValueError:
    """The error for a file that is past one of the limits."""
    return ValueError(
        f"it is too large, with {what}. The limits are {MAX_CELLS:,} cells, {MAX_SIDE:,} rows or "
        f"columns, and {MAX_BYTES / 1e9:g} GB uncompressed. Use a coarser grid or a regional cut."
    )


def check_size(rows: int, columns: int) -> None:
    """Refuse a shape that is past the limits, before any memory is spent on it."""
    if rows * columns > MAX_CELLS or max(rows, columns) > MAX_SIDE:
        raise too_large(f"{rows:,} x {columns:,} cells")
