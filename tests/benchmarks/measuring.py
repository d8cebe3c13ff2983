"""Times, memory and errors, measured in the same way for every benchmark."""

import multiprocessing
import resource
import sys
import time
from concurrent.futures import ProcessPoolExecutor

import numpy as np


def best_time(call, repeats=3):
    """The least time of several calls, and the last result."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        result = call()
        times.append(time.perf_counter() - start)
    return min(times), result


def errors(approximation, f, domain):
    """The largest error and the RMS error at random points of the domain."""
    points = (
        np.random.default_rng(0).uniform(domain.lower, domain.upper, (20_000, domain.dimension)).T
    )
    points = points[:, domain.contains(*points)]
    misfit = abs(approximation(*points) - f(*points))
    return misfit.max(), np.sqrt(np.mean(misfit**2))


def report(label, value, *, least=-np.inf, most=np.inf):
    target = f"at least {least:g}" if least > -np.inf else f"at most {most:g}"
    print(
        f"{label}: {value:.3g} ({target}: {'met' if least <= value <= most else 'MISSED'})",
        flush=True,
    )


def alone(function, *arguments):
    """Call in a new process, so that the peak memory is that call's own.

    A spawned process would inherit the peak of this one, but a child of the fork server does not.
    """
    with ProcessPoolExecutor(1, multiprocessing.get_context("forkserver")) as pool:
        return pool.submit(function, *arguments).result()


def peak_gigabytes():
    unit = 1 if sys.platform == "darwin" else 1024
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit / 1e9
