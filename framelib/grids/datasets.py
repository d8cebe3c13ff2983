"""The data sets of NASA Earth Observations (NEO) that are recognised by their file names."""

import re
from dataclasses import dataclass

ICE_PAGE = "https://neo.gsfc.nasa.gov/view.php?datasetId=ICESAT_ELEV_G"


@dataclass(frozen=True)
class Dataset:
    """A data set of NASA Earth Observations.

    Attributes
    ----------
    id : str
        NASA's identifier, with which its file names begin.
    title : str
        What the values measure.
    units : str
        The units of the values, empty for a ratio.
    """

    id: str
    title: str
    units: str


_KNOWN = (
    Dataset("ICESAT_ELEV_G", "Greenland / Antarctica Elevation", "m"),
    Dataset("SRTM_RAMP2_TOPO", "Topography", "m"),
    Dataset("MOD_LSTD_CLIM_M", "Average daytime land surface temperature", "°C"),
    Dataset("MOP_CO_M", "Carbon monoxide", "ppbv"),
    Dataset("MCD43C3_M_BSA", "Albedo", ""),
    Dataset("MY1DMM_CHLORA", "Chlorophyll concentration", "mg/m³"),
    Dataset("MY1DMW_CHLORA", "Chlorophyll concentration", "mg/m³"),
)


def recognise(name: str) -> Dataset | None:
    """The data set whose identifier begins the file name, in any letter case."""
    matches = (known for known in _KNOWN if re.match(rf"{known.id}(?![A-Z0-9])", name.upper()))
    return next(matches, None)
