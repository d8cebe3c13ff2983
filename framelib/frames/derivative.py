"""Derivatives of elements for which no formula is known."""

from flint import arb

from ..balls import Array, is_precise, lift, to_double
from ..precision import current_digits, working_digits
from .base import Frame, Size


class Derivatives(Frame):
    """The partial derivatives of the elements of `frame` along `axis`.

    A difference quotient with a step of 10**-d, taken with 2d digits, is right to d digits.
    """

    def __init__(self, frame: Frame, axis: int) -> None:
        self.frame, self.axis = frame, axis
        self.domain, self.breakpoints = frame.domain, frame.breakpoints

    def __repr__(self) -> str:
        return f"derivatives of {self.frame!r}"

    def elements(self, N: Size, *coordinates: Array) -> Array:
        precise = is_precise(coordinates[0])
        digits = current_digits() if precise else 32
        middle = (self.domain.lower + self.domain.upper)[self.axis] / 2
        with working_digits(2 * digits + 10):
            here = lift(coordinates)
            # Step towards the middle, so that the ends of an interval have a derivative too.
            step = lift(1 - 2 * (here[self.axis] > middle)) * (arb(10) ** -digits).mid()
            there = here.copy()
            there[self.axis] += step
            slopes = (self.frame._matrix(N, there) - self.frame._matrix(N, here)) / step[:, None]
        return slopes if precise else to_double(slopes)
