"""Tikhonov-damped least squares by conjugate gradients, where A*A is multilevel Toeplitz."""

import math
from contextlib import closing

import numpy as np
import scipy.fft
from scipy.sparse.linalg import LinearOperator

from ..balls import Array
from ..batches import progress

#: The iteration ends when its fit is this close to the exact one, relative to the misfit.
TOLERANCE = 1e-2


def toeplitz_operator(moments: Array) -> LinearOperator:
    """The Hermitian matrix with entries moments[m - n], applied by FFTs of the moments' size.

    `moments` has twice the unknowns on every axis, and its centre is m - n = 0.
    """
    modes = tuple(length // 2 for length in moments.shape)
    symbol = scipy.fft.fftn(scipy.fft.ifftshift(moments)).real

    def apply(x: Array) -> Array:
        # Going axis by axis skips the lines that are all padding, or that would be discarded.
        x = x.reshape(modes)
        for axis, n in enumerate(modes):
            x = scipy.fft.fft(x, 2 * n, axis, overwrite_x=axis > 0)
        x *= symbol
        for axis, n in reversed(list(enumerate(modes))):
            x = scipy.fft.ifft(x, axis=axis, overwrite_x=True)[(slice(None),) * axis + (slice(n),)]
        return x.ravel()

    return LinearOperator((math.prod(modes),) * 2, apply, apply, dtype=complex)


def solve(G: LinearOperator, y: Array, energy: float, eps: float, steps: int) -> tuple[Array, bool]:
    """Minimise J = |Ax - b|^2 + eps^2 |x|^2, given G = A*A, y = A*b and energy = |b|^2.

    Returns x, and whether it converged within `steps`. The test is a guarantee: with r the
    residual of the normal equations, J exceeds its minimum by at most |r|^2 / eps^2, and that
    excess bounds the squared distance of A x from the exact fit. SciPy's `cg` cannot stop on J.
    """
    x, r, direction = np.zeros_like(y), y.copy(), y.copy()
    size = _dot(r, r)
    with closing(progress(range(steps), "conjugate gradients")) as counter:
        for _ in counter:
            if size <= (TOLERANCE * eps) ** 2 * max(energy, 0):
                return x, True
            image = G.matvec(direction)
            image += eps**2 * direction
            step = size / _dot(direction, image)
            x += step * direction
            r -= step * image
            energy -= step * size
            size, previous = _dot(r, r), size
            direction *= size / previous
            direction += r
    return x, False


def _dot(u: Array, v: Array) -> float:
    """The real part of u*v. BLAS would wake its threads for this, which costs more than the sum."""
    return float(np.einsum("i,i", u.view(float), v.view(float)))
