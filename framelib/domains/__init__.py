"""The sets on which functions are approximated."""

from .base import Domain
from .indicator import Indicator
from .shapes import Ball, Box, Interval, Polygon

__all__ = ["Ball", "Box", "Domain", "Indicator", "Interval", "Polygon"]
