"""Domains that are known only through a test for membership."""

import numpy as np
from numpy.typing import ArrayLike

from ..balls import Array
from ..batches import batches
from ..functions import Function
from .base import Domain
from .shapes import Box


class Indicator(Domain):
    """The points of the box from `lower` to `upper` at which `inside` is true.

    The boundary is found by scanning lines at 2,049 points (257 in three or more
    dimensions), so a feature narrower than that spacing can be missed.

    >>> ellipse = Indicator(lambda x, y: x**2 + 4 * y**2 < 1, (-1, -1), (1, 1))
    >>> round(2 * ellipse.measure, 6)
    3.141593
    """

    def __init__(self, inside: Function, lower: ArrayLike, upper: ArrayLike) -> None:
        if not callable(inside):
            raise TypeError(f"inside = {inside!r} is not a function of the coordinates.")
        self.inside, self._box = inside, Box(lower, upper)
        self.lower, self.upper = self._box.lower, self._box.upper
        self.accuracy = {1: 1e-13, 2: 1e-8}.get(self.dimension, 1e-3)

    def __repr__(self) -> str:
        return f"Indicator(<function> on {self._box!r})"

    def _contains(self, points: Array) -> Array:
        result = self._box._contains(points)
        if result.any():
            answer = np.asarray(self.inside(*points[:, result]))
            if answer.dtype != bool and not np.isin(answer, (0, 1)).all():
                raise ValueError(
                    f"The indicator returned {answer.dtype} values other than 0 and 1. "
                    "Return True or False, as in lambda x, y: x**2 + y**2 < 1."
                )
            result[result] = answer
        return result

    def _cuts(self, fixed: Array) -> Array:
        ends = self._box._cuts(fixed)
        if len(fixed) < self.dimension - 1:
            return ends
        scan = np.linspace(self.lower[-1], self.upper[-1], 2049 if self.dimension <= 2 else 257)
        changes = []
        for part in batches(fixed.shape[1], len(scan), "finding the boundary"):
            lines = fixed[:, part]
            inside = self.contains(*lines[:, :, None], scan[None])
            line, k = np.nonzero(inside[:, 1:] != inside[:, :-1])
            changes.append((line + part.start, k, inside[line, k]))
        line, k, starts_inside = map(np.concatenate, zip(*changes, strict=True))
        a, b = scan[k], scan[k + 1]
        for _ in range(52):
            middle = (a + b) / 2
            same = self._contains(np.vstack([fixed[:, line], middle])) == starts_inside
            a, b = np.where(same, middle, a), np.where(same, b, middle)
        column = np.arange(len(line)) - np.searchsorted(line, line)
        cuts = np.full((fixed.shape[1], column.max(initial=0) + 1), np.nan)
        cuts[line, column] = np.where(starts_inside, a, b)
        return np.hstack([ends, cuts])
