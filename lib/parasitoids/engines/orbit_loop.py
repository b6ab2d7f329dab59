"""The compiled loop behind the engines' `orbit_diagram` and `lyapunov`.

A state that comes back to the last bit repeats for ever, and most orbits that are not chaotic do
that within a few hundred generations. The rest of such an orbit need not be computed.

Numbers from other files come in as arguments, since numba's cache would not notice their edits.
"""

from typing import Any

import numba
import numpy as np

from parasitoids.engines.compiling import FUNCTION, TABLE, Array, CompiledStep, machine_code

_LONGEST = 64  # the longest period that is looked for
_ENDED = -1  # in place of a period: a species died out or exploded


@machine_code
def _advance(
    step: CompiledStep, p: Array, x: Array, bounds: Array, generations: int, out: Array
) -> int:
    """Move x on, writing each generation to `out` unless it is empty. Returns a period, or 0."""
    image, mark, since, t, period = np.empty_like(x), x.copy(), 0, 0, 0
    while t < generations:
        step(x.ctypes, p.ctypes, image.ctypes)
        same, since = True, since + 1
        for i in range(len(x)):
            x[i], same = image[i], same and image[i] == mark[i]
            if not bounds[0, i] <= x[i] <= bounds[1, i]:
                return _ENDED
            if out.size:
                out[t, i] = x[i]
        t += 1
        if same and not period:
            period = since
            for later in range(t, len(out)):
                for i in range(len(x)):
                    out[later, i] = out[later - period, i]
            t += (generations - t) // period * period
        elif since == _LONGEST:
            mark[:], since = x, 0
    return period


@machine_code
def _product(a: Any, b: Any) -> tuple[Array, float]:
    """The product of two small matrices over its size, and the log of that size."""
    out, size = np.zeros_like(a), 1e-300
    for i, j in np.ndindex(a.shape):
        for m in range(len(a)):
            out[i, j] += a[i, m] * b[m, j]
        size += abs(out[i, j])
    out /= size
    return out, np.log(size)


@machine_code
def _cycle_exponent(step: CompiledStep, p: Array, x: Array, period: int, gap: float) -> float:
    """From the spectral radius of the Jacobians' product, found by squaring it over and over."""
    whole, slope, total = np.eye(len(x)), np.empty((len(x), len(x))), 0.0
    image, nudged = np.empty_like(x), np.empty_like(x)
    for _ in range(period):
        step(x.ctypes, p.ctypes, image.ctypes)
        for j, density in enumerate(x):
            x[j] = density * (1 + gap)
            step(x.ctypes, p.ctypes, nudged.ctypes)
            x[j] = density
            for i in range(len(x)):
                slope[i, j] = (nudged[i] - image[i]) / (image[i] + 1e-300) / gap
        x[:] = image
        whole, size = _product(slope, whole)
        total += size
    for squarings in range(1, 25):
        whole, size = _product(whole, whole)
        total += size / 2**squarings
    return total / period


@machine_code
def _twin_exponent(
    step: CompiledStep,
    p: Array,
    x: Array,
    bounds: Array,
    warm_up: int,
    generations: int,
    gap: float,
) -> float:
    """The method of `parasitoids.numerics.lyapunov`; NaN if the orbit leaves its bounds."""
    offset = np.sqrt(np.arange(1.0, len(x) + 1))
    twin = x * (1 + offset * gap / np.sqrt(np.sum(offset**2)))
    image, other, total = np.empty_like(x), np.empty_like(x), 0.0
    for t in range(-warm_up, generations):
        step(x.ctypes, p.ctypes, image.ctypes)
        step(twin.ctypes, p.ctypes, other.ctypes)
        square = 0.0
        for i in range(len(x)):
            x[i], twin[i] = image[i], other[i]
            if not bounds[0, i] <= x[i] <= bounds[1, i]:
                return np.nan
            offset[i] = (twin[i] - x[i]) / (x[i] + 1e-300) + 1e-30
            square += offset[i] ** 2
        if t % 4 == 3 or t == generations - 1:
            growth = np.sqrt(square) / gap
            for i in range(len(x)):
                twin[i] = x[i] * (1 + offset[i] / growth)
            total += np.log(growth) if t >= 0 else 0
    return total / generations


_ARRAYS = TABLE, TABLE, TABLE, numba.float64[:, :, ::1], numba.float64[::1]


@machine_code(numba.void(FUNCTION, *_ARRAYS, numba.int64, numba.int64, numba.int64, numba.float64))
def follow(
    step: CompiledStep,
    params: Array,
    states: Array,
    bounds: Array,
    orbits: Array,
    exponents: Array,
    transient: int,
    generations: int,
    most_warm_up: int,
    gap: float,
) -> None:
    """Fill each row's orbit or, if `orbits` is empty, its exponent, which is NaN if it ended."""
    warm_up = 0 if orbits.size else min(transient, most_warm_up)
    for row in range(len(states)):
        p, x, within = params[row], states[row], bounds[row].reshape(2, -1)
        period = _advance(step, p, x, within, transient - warm_up, np.empty((0, 0)))
        if period != _ENDED and orbits.size:
            period = _advance(step, p, x, within, generations, orbits[row])
        if period == _ENDED:
            exponents[row] = np.nan
        elif not orbits.size and period:
            exponents[row] = _cycle_exponent(step, p, x, period, gap)
        elif not orbits.size:
            exponents[row] = _twin_exponent(step, p, x, within, warm_up, generations, gap)
