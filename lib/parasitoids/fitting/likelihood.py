"""The likelihood of the parasitised hosts in a patch whose attractiveness is gamma distributed."""

from typing import Any

import numpy as np
from scipy.special import digamma, gammaln

from parasitoids.numerics import bisect

NODES, WEIGHTS = np.polynomial.legendre.leggauss(16)


def patch_likelihood(n: Any, y: Any, log_h: Any, shape: float) -> Any:
    """Each patch's log-likelihood, and its derivatives.

    A host escapes with probability exp(-hU), where U is gamma distributed among patches, with mean
    1. The likelihood is the mean over U of (1 - exp(-hU))^y exp(-hU)^(n - y). It leaves out the
    binomial coefficient, which depends on no parameter.

    Parameters
    ----------
    n, y : array
        The hosts, and the parasitised hosts, in each patch.
    log_h : array
        The logarithm of each patch's mean hazard, h.
    shape : float
        The shape of U's distribution, which is 1 over its variance.

    Returns
    -------
    array
        Three rows: the log-likelihood, and its derivatives in `log_h` and in `shape`.
    """
    n, y, log_h = np.broadcast_arrays(n, y, log_h)
    z, some = n * np.exp(log_h) / shape, y > 0
    # With nobody parasitised, the mean is the zero term of a negative binomial.
    found = np.array([-shape * np.log1p(z), -shape * z / (1 + z), z / (1 + z) - np.log1p(z)])
    found[:, some] = _integrate(n[some], y[some], log_h[some], shape)
    return found


def _integrate(n: Any, y: Any, log_h: Any, shape: float) -> list[Any]:
    """What `patch_likelihood` gives, for patches in which some hosts are parasitised.

    It is an integral over U. In s = ln U that has one peak, which may be very narrow, so we find
    the peak and its two feet and put Gauss-Legendre nodes there.
    """
    h = np.exp(np.clip(log_h, -200, 200))

    def parts(s: Any) -> tuple[Any, Any, Any]:
        """The hazard, the fraction of hosts that it hits, and U - 1."""
        U = np.exp(np.clip(s, -300, 300))
        return h * U, -np.expm1(-h * U), U - 1

    def log_integrand(s: Any, hazard: Any, hit: Any, excess: Any) -> Any:
        return y * np.log(hit) - (n - y) * hazard + shape * (s - excess)

    def rising(s: Any) -> Any:
        hazard, hit, excess = parts(s)
        return y * hazard / hit - n * hazard > shape * excess

    def above_foot(log_distance: Any) -> Any:
        s = peak + sides * np.exp(log_distance)
        return log_integrand(s, *parts(s)) > top - 20

    low, high = (np.log((shape + y) / (shape + (n - part * y) * h)) for part in (0.5, 1))
    peak = bisect(rising, low - 0.01, high + 0.01, steps=8 if n.max(initial=0) < 1000 else 13)
    top, sides = log_integrand(peak, *parts(peak)), np.array([-1, 1])[:, None]
    reach = np.exp(bisect(above_foot, -8, 9, steps=6))[:, None]
    s = peak + sides[:, None] * reach * (NODES[:, None] + 1) / 2  # [side, node, patch]
    hazard, hit, excess = parts(s)
    mass = np.exp(log_integrand(s, hazard, hit, excess) - top) * (reach * WEIGHTS[:, None] / 2)
    total = mass.sum(axis=(0, 1))
    return [
        top + np.log(total) + shape * np.log(shape) - shape - gammaln(shape),
        shape * (mass * excess).sum(axis=(0, 1)) / total,
        (mass * (s - excess)).sum(axis=(0, 1)) / total + np.log(shape) - digamma(shape),
    ]
