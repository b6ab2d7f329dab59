"""Averages over continuous distributions, as sums. All are trapezoid rules in a logarithm,
which converge geometrically and do not mind a density that is infinite at zero."""

from collections.abc import Callable

import numpy as np

from parasitoids.numerics.arrays import Values


def gamma_nodes(shape: Values, power: Values = 1) -> tuple[Values, Values]:
    """Values and probabilities that stand for a gamma variable x with scale 1.

    For shape >= 1 they average any smooth, bounded function of x**power to about 13 digits.

    Parameters
    ----------
    shape : float or ndarray
        The gamma's shape, which is also its mean.
    power : float or ndarray
        The power of x in the function that will be averaged. A high one needs more values.

    Returns
    -------
    values, probabilities : ndarray
        Along a new last axis.

    Examples
    --------
    >>> x, p = gamma_nodes(2)
    >>> print((p * np.exp(-x)).sum().round(9))
    0.25
    """
    shape = np.asarray(shape, dtype=float)[..., None]
    width = 1 / np.sqrt(shape)
    low, high = -60 / shape - 11 * width, np.log1p(60 / shape + 11 * width)
    spacing = np.minimum(0.25 / max(1, np.max(np.abs(power))), 0.4 * width)
    s = low + (high - low) * np.linspace(0, 1, int(np.max((high - low) / spacing)) + 2)
    weights = np.exp(shape * (s - np.expm1(s)))
    return shape * np.exp(s), weights / weights.sum(axis=-1, keepdims=True)


def beta_nodes(p: Values, q: Values, depth: float = 250) -> tuple[Values, Values]:
    """Values and probabilities that stand for a beta variable.

    Parameters
    ----------
    p, q : float or ndarray
        The beta's shapes, with p + q <= 100. Its mean is p / (p + q).
    depth : float
        Values below exp(-depth) count as that.

    Returns
    -------
    values, probabilities : ndarray
        Along a new last axis.
    """
    p, q = (np.asarray(shape, dtype=float)[..., None] for shape in (p, q))
    spacing = 0.125
    s = np.arange(-depth, 36, spacing)
    weights = np.exp(-p * np.logaddexp(0, -s) - q * np.logaddexp(0, s))
    # Beyond either end the weights are a geometric series, and the value no longer changes.
    weights[..., :1] /= -np.expm1(-p * spacing)
    weights[..., -1:] /= -np.expm1(-q * spacing)
    return 1 / (1 + np.exp(-s)), weights / weights.sum(axis=-1, keepdims=True)


def exponential_mean(g: Callable[[Values], Values], rate: Values) -> Values:
    """The mean of g(t) over t exponential with mean 1, to about 13 digits.

    Parameters
    ----------
    g : callable
        It is given many values of t, along a new first axis.
    rate : float or ndarray
        How fast g can change, in the shape of g's value. g must be smooth, and nearly constant for
        t well below 1/rate.

    Returns
    -------
    float or ndarray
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
