"""Adaptive approximation on (-1, 1), against chebpy's Chebyshev interpolation."""

import warnings
from functools import partial

import numpy as np
from measuring import best_time, errors

import framelib as fl

FOURIER = fl.FourierExtension(fl.Interval(-1, 1), box=fl.Interval(-1.25, 1.25))
CASES = {
    "smooth": (lambda t: np.exp(t) / (1 + 25 * t**2), FOURIER),
    "oscillatory": (lambda t: np.exp(t) * np.cos(2000 * t), FOURIER),
    "singular": (
        lambda t: np.exp(np.sin(3 * t + 0.5)) * np.sqrt(1 + t) + np.cos(5 * t),
        fl.WeightedLegendre(0.5),
    ),
}


def main():
    from chebpy import chebfun

    print("function     method               coefficients  largest error  milliseconds")
    for name, (f, frame) in CASES.items():
        methods = {"framelib": partial(fl.approximate, f, frame), "chebpy": partial(chebfun, f)}
        if name == "singular":
            methods["chebpy, sing='left'"] = partial(chebfun, f, sing="left")
        for method, call in methods.items():
            with warnings.catch_warnings(record=True) as caught:
                seconds, a = best_time(call, 5)
            size = a.N if method == "framelib" else sum(piece.size for piece in a.funs)
            error, note = errors(a, f, frame.domain)[0], "  (warned)" if caught else ""
            print(f"{name:12} {method:20} {size:12,} {error:14.1e} {1000 * seconds:13.1f}{note}")
