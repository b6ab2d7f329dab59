"""Functions that stay accurate where the textbook formula does not."""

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
