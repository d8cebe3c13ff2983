"""Sampled least-squares problems: what connects a frame and its samples to the solvers."""

from .base import Method
from .grid import GridSystem
from .layouts import for_points, sample_and_fit

__all__ = ["GridSystem", "Method", "for_points", "sample_and_fit"]
