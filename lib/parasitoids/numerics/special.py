"""Functions that stay accurate where the textbook formula does not."""

from collections.abc import Callable

import numpy as np

from parasitoids.numerics.arrays import Values

# Stands in for k = inf without a branch: k ln(1 + x/k) is then x to rounding.
_HUGE_K = 1e30


def hazard(x: Values, k: Values) -> Values:
    """k ln(1 + x/k), so that (1 + x/k)^-k = exp(-hazard). It is x at k = inf.

    A complex x is taken as a complex step: its imaginary part must be tiny.
    """
    k = min(k, _HUGE_K) if isinstance(k, float) else np.minimum(k, _HUGE_K)  # min is quicker
    z = np.multiply(x, 1 / k)
    if z.dtype.kind != "c":
        return k * np.log1p(z)
    # NumPy's complex log1p loses the real part of a small argument.
    return k * np.log1p(z.real) + 1j * (k * z.imag / (1 + z.real))


def inverse_hazard(z: Values, k: Values) -> Values:
    """k (e^(z/k) - 1): the x at which hazard(x, k) = z. It is z at k = inf."""
    k = np.minimum(k, _HUGE_K)
    with np.errstate(over="ignore"):
        return k * np.expm1(z / k)


def exponential_mean(g: Callable[[Values], Values], rate: Values) -> Values:
    """The mean of g(t) over t exponential with mean 1, to about 13 digits.

    `rate` has the shape of g's value and says how fast g can change: g must be smooth and
    nearly constant for t well below 1/rate. g is called with the nodes along a new first axis.
    """
    rate = np.abs(rate)
    knee = -np.log1p(np.max(rate, initial=0, where=np.isfinite(rate))) - 1
    # Trapezoids in ln t converge geometrically. The nodes spread out below the knee, where g
    # is flat, and end where e^-t is below rounding.
    spacing = 0.25
    u = np.arange(knee - 3.75, 3.9, spacing)
    spread = np.exp(knee - u)
    t = np.exp(u - spread)
    weights = spacing * (1 + spread) * t * np.exp(-t)
    batch = max(1, 2**15 // max(rate.size, 1))  # bounds the memory on a large grid
    t, weights = (array.reshape(-1, *[1] * rate.ndim) for array in (t, weights / weights.sum()))
    return sum(
        (weights[i : i + batch] * g(t[i : i + batch])).sum(axis=0) for i in range(0, len(t), batch)
    )
