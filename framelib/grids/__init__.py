"""Reading and downloading latitude-longitude grids."""

from .bundled import bundled_grid
from .datasets import Dataset
from .download import DEFAULT_URL, FetchError, fetch
from .grid import Grid
from .reading import read_grid

__all__ = ["DEFAULT_URL", "Dataset", "FetchError", "Grid", "bundled_grid", "fetch", "read_grid"]
