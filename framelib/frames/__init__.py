"""The frames of the paper, and the interface for a frame of your own."""

from .augmented import AugmentedFourier
from .base import Frame
from .fourier import FourierExtension
from .plus_one import BasisPlusOne
from .weighted import WeightedLegendre

__all__ = ["AugmentedFourier", "BasisPlusOne", "FourierExtension", "Frame", "WeightedLegendre"]
