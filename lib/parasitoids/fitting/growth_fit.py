"""Fitting curves of growth against density by least squares, and comparing them."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy.optimize import leastsq
from scipy.special import fdtrc, stdtr

from parasitoids.fitting.verdicts import Record, Step


class Curves(NamedTuple):
    """The rival curves that a notebook hands to `compare_curves` and `fit_rearings`.

    Attributes
    ----------
    names : list of str
    fit : function of (name, N, g)
        Gives an object with `values` (the parameters, by name), `g` (the curve), `ssq` (the
        residual sum of squares) and `size` (the number of free parameters).
    score : function of (fit, number of points)
        The adjusted sum of squares. The least wins.
    """

    names: Sequence[str]
    fit: Callable[[str, Any, Any], Any]
    score: Callable[[Any, int], float]


def fit_shape(
    shape: Callable[[Any], Any], N: Any, g: Any, free_gamma: bool
) -> tuple[float, float, float, Callable[[Any], Any]]:
    """Fit g = height * shape((N / scale)^gamma) by least squares, with no starting values.

    It tries a grid of scales and gammas, gives each its best height, and polishes the winner.

    Parameters
    ----------
    shape : function
        Such as `lambda u: 1 / (1 + u)`.
    N, g : array
        Densities, and the growth per head at each.
    free_gamma : bool
        Whether gamma is fitted, between 0.05 and 55. Otherwise it is 1.

    Returns
    -------
    height, scale, gamma : float
    curve : function
        The fitted growth at any densities.
    """
    x, where, n = np.unique(N, return_inverse=True, return_counts=True)
    mean = np.bincount(where, g) / n  # replicates at one density act through their mean

    def form(x: Any, log_scale: Any, log_gamma: Any = 0.0) -> Any:
        log_u = np.exp(np.clip(log_gamma, -3, 4)) * (np.log(x / N.max() + 1e-300) - log_scale)
        return shape(np.exp(np.clip(log_u, -300, 300)))

    def best_height(v: Any, rows: Any = ...) -> Any:
        return (n[rows] * v * mean[rows]).sum(axis=-1) / ((n[rows] * v * v).sum(axis=-1) + 1e-300)

    def misses(logs: Any, rows: Any = ...) -> Any:
        v = form(x[rows], *logs)
        return np.sqrt(n[rows]) * (best_height(v, rows)[..., None] * v - mean[rows])

    spans = [np.linspace(np.log(x[x > 0][0] / x[-1]) - 3, 5, 40), np.linspace(-1.5, 3, 12)]
    grid = np.reshape(np.meshgrid(*spans[: 1 + free_gamma]), (1 + free_gamma, -1, 1))
    some = slice(None, None, 1 + x.size // 150)  # enough densities to choose a start
    first = grid[:, (misses(grid, some) ** 2).sum(axis=-1).argmin(), 0]
    logs = leastsq(misses, first, ftol=1e-13, xtol=1e-12, full_output=True)[0]
    height, scale = best_height(form(x, *logs)), N.max() * np.exp(min(logs[0], 300))
    gamma = np.exp(np.clip(logs[1], -3, 4)) if free_gamma else 1.0
    return height, scale, gamma, lambda N: height * form(N, *logs)


def bootstrap_curves(
    curves: Curves, resample: Callable[[], tuple[Any, Any]], count: int
) -> tuple[Any, list[list[Record]]]:
    """Fit every curve to many resampled data sets, and count the winners.

    Parameters
    ----------
    curves : Curves
    resample : function
        Gives new densities and growths, (N, g), at each call.
    count : int
        The number of data sets.

    Returns
    -------
    shares : array
        The share of the data sets that each curve fits best.
    values : list
        The fitted parameters, indexed [data set][curve].
    """
    winners, values = [], []
    for N, g in (resample() for _ in range(count)):
        fits = [curves.fit(name, N, g) for name in curves.names]
        winners.append(np.argmin([curves.score(fit, len(N)) for fit in fits]))
        values.append([fit.values for fit in fits])
    return np.bincount(winners, minlength=len(curves.names)) / count, values


def compare_curves(
    curves: Curves, N: Any, g: Any, resamples: int, seed: int, step: Step = lambda: None
) -> list[Record]:
    """Fit each curve, and score it by its adjusted sum of squares, by AICc and by a bootstrap.

    Rows are resampled within each density if all densities have three replicates or more.

    Parameters
    ----------
    curves : Curves
    N, g : array
        Densities, and the growth per head at each.
    resamples, seed : int
        The number of bootstrap samples, and the seed that draws them.
    step : function, optional
        Called for each sample.

    Returns
    -------
    list of dict
        For each `curve`: its parameters with a 95% `..._interval`, `ssq_adj`, `aicc`,
        `bootstrap_share`, `not_identified` and `lack_of_fit_p`.
    """
    rng, n = np.random.default_rng(seed), len(N)
    order = np.lexsort((g, N))  # so that the order of the rows does not matter
    N, g = N[order], g[order]
    _, first, sizes = np.unique(N, return_index=True, return_counts=True)

    def resample() -> tuple[Any, Any]:
        if sizes.min() >= 3:
            rows = np.repeat(first, sizes) + rng.integers(np.repeat(sizes, sizes))
        else:
            rows = rng.integers(n, size=n)
        if np.unique(N[rows]).size < (4 if n > 4 else 3):
            return resample()
        step()
        return N[rows], g[rows]

    wins, refits = bootstrap_curves(curves, resample, resamples)
    records = []
    for i, name in enumerate(curves.names):
        fit = curves.fit(name, N, g)
        ends = {k: np.percentile([row[i][k] for row in refits], [2.5, 97.5]) for k in fit.values}
        p = fit.size + 1  # the variance counts too
        aicc = n * np.log(max(fit.ssq / n, 1e-300)) + 2 * p * n / (n - p - 1) if n > p + 1 else None
        scores = dict(ssq_adj=curves.score(fit, n), aicc=aicc, bootstrap_share=wins[i])
        checks = dict(not_identified=_loose(N, g, fit, ends), lack_of_fit_p=_lack_of_fit(N, g, fit))
        intervals = {f"{key}_interval": pair.tolist() for key, pair in ends.items()}
        records.append(dict(curve=name, **fit.values, **scores, **checks, **intervals))
    return records


def falls_with_density(N: Any, g: Any) -> bool:
    """Whether growth falls with the rank of density, by a one-sided t test at 5%.

    The standard error is White's, since small starting numbers scatter more than large ones.
    """
    rank = np.unique(N, return_inverse=True)[1]
    x, free = rank - rank.mean(), len(N) - 2
    slope = x @ g / (x @ x)
    misses = g - g.mean() - slope * x
    error = np.sqrt(np.sum((x * misses) ** 2) * len(N) / free) / (x @ x)
    return bool(stdtr(free, slope / (error + 1e-9 * g.max())) < 0.05)


def _loose(N: Any, g: Any, fit: Any, ends: Record) -> list[str]:
    """Those of lam, K and gamma that lie beyond what the data can show, or range over tenfold."""
    edges = dict(lam=(0, 100 * g.max()), K=(N[N > 0][0] / 100, 100 * N[-1]), gamma=(0.06, 50))
    loose = [
        key
        for key, (low, high) in edges.items()
        if key in ends and not (low < fit.values[key] < high and ends[key][1] < 10 * ends[key][0])
    ]
    if "gamma" in ends and "gamma" not in loose and np.ptp(fit.g(N)) < 0.01 * g.max():
        loose.append("gamma")  # a flat curve has no shape
    return loose


def _lack_of_fit(N: Any, g: Any, fit: Any) -> float | None:
    """The chance of missing the means so far if the curve were right; None without replicates."""
    _, where, sizes = np.unique(N, return_inverse=True, return_counts=True)
    means = np.bincount(where, g) / sizes
    scatter = np.bincount(where, (g - means[where]) ** 2)
    if sizes.size <= fit.size or scatter.sum() <= 1e-20 * np.sum(g**2):
        return None
    # An F test. Scatter often differs between densities, which leaves fewer degrees of freedom.
    variances = (scatter / np.maximum(sizes - 1, 1))[sizes > 1]
    evenness = variances.mean() ** 2 / np.mean(variances**2)
    free = np.array([sizes.size - fit.size, len(N) - sizes.size])
    ratio = max(fit.ssq - scatter.sum(), 0) / free[0] / (scatter.sum() / free[1])
    return float(fdtrc(*np.maximum(evenness * free, 1), ratio))
