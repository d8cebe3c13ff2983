"""Numerical approximation with frames."""

from .approximation import Approximation
from .checks import AccuracyWarning, PrecisionError
from .conditioning import condition_number, spectrum, truncated_bounds
from .domains import Ball, Box, Domain, Indicator, Interval, Polygon
from .fitting import approximate, fit, fit_grid
from .frames import AugmentedFourier, BasisPlusOne, FourierExtension, Frame, WeightedLegendre
from .grids import Grid, read_grid
from .projections import best_approximation, dual_expansion, project

__all__ = [
    "AccuracyWarning",
    "Approximation",
    "AugmentedFourier",
    "Ball",
    "BasisPlusOne",
    "Box",
    "Domain",
    "FourierExtension",
    "Frame",
    "Grid",
    "Indicator",
    "Interval",
    "Polygon",
    "PrecisionError",
    "WeightedLegendre",
    "approximate",
    "best_approximation",
    "condition_number",
    "dual_expansion",
    "fit",
    "fit_grid",
    "project",
    "read_grid",
    "spectrum",
    "truncated_bounds",
]
