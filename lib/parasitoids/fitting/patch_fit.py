"""Fitting a model of parasitism to patches: estimates, intervals, and a check of fit."""

from collections.abc import Callable
from functools import cache
from operator import itemgetter
from typing import Any, NamedTuple

import numpy as np
from scipy.optimize import minimize
from scipy.special import fdtri

from parasitoids.errors import InputError
from parasitoids.fitting.likelihood import patch_likelihood
from parasitoids.fitting.verdicts import Record, Step

MOST_MU, LEAST_SIGMA2, MOST_SIGMA2 = 5, 1e-4, 50  # the edges of the search
SEARCHES = 8  # for the ends of the intervals
UNEVEN, NOT_UNEVEN = "uneven enough to stabilise", "not uneven enough to stabilise"


class PatchModel(NamedTuple):
    """The equations that a notebook hands to `fit_patches` and `fit_survey`.

    In a patch with n times the mean density, a host escapes with probability
    exp(-m response(n, mu) U). U is gamma distributed, with mean 1 and variance sigma2.

    Attributes
    ----------
    response : function of (n, mu)
        Positive for mu from -5 to 5. It ignores n at mu = 0, and falls with n below that.
    dependent_part : function of (n, weight, mu)
        The CV² per host that the response causes, with `weight` patches at each n.
    condition_2a : function of (density, parasitism, mu, sigma2)
        The number that is below 1 if an equilibrium with this parasitism is stable.
    approximation : function of (density, mu, sigma2)
        A dict of `c_i`, `c_d`, `v2` and `cv2_approximate`.
    """

    response: Callable[[Any, float], Any]
    dependent_part: Callable[[Any, Any, float], float]
    condition_2a: Callable[[Any, float, float, float], float]
    approximation: Callable[[Any, float, float], dict[str, float]]


class _Likelihood:
    """A survey's likelihood. theta is ln hazard at a central density, mu, and ln(1 + sigma2)."""

    def __init__(self, model: PatchModel, hosts: Any, parasitised: Any, density: Any) -> None:
        patches, self.count = np.unique([hosts, parasitised, density], axis=1, return_counts=True)
        self.hosts, self.parasitised = patches[:2]  # equal patches are worked out once
        self.model, self.n = model, patches[2] / np.mean(density)
        self.centre = np.exp(np.average(np.log(self.n), weights=self.count))
        reach = MOST_MU if np.ptp(density) > 0 else 0  # with one density, mu stays at 0
        self.bounds = np.array([(-25, 12), (-reach, reach), np.log1p([LEAST_SIGMA2, MOST_SIGMA2])])

    def log_response(self, n: Any, mu: float) -> Any:
        """Measured from the central density, so that theta's first two are little correlated."""
        response = self.model.response(np.append(n, self.centre), mu)
        if not np.all(np.isfinite(response) & (response > 0)):
            raise InputError(f"the response must be positive and finite; at mu = {mu:.2f} it isn't")
        return np.log(response[:-1] / response[-1])

    def terms(self, theta: Any) -> Any:
        """Each patch's log-likelihood, and its three derivatives."""
        n, mu, shape = self.n, theta[1], 1 / np.expm1(theta[2])
        log_h = theta[0] + self.log_response(n, mu)
        value, by_h, by_k = patch_likelihood(self.hosts, self.parasitised, log_h, shape)
        h_by_mu = (self.log_response(n, mu + 0.001) - self.log_response(n, mu - 0.001)) / 0.002
        return np.array([value, by_h, by_h * h_by_mu, -by_k * shape * (1 + shape)])

    def around(self, first: Any) -> tuple[Any, Any, Callable[..., Any]]:
        """Coordinates z for a search, in which theta is `first + unit * z`.

        A unit is roughly a standard error, so that a search is as exact in a sparse survey, where
        the likelihood is flat, as in a rich one. Gives `unit`, the bounds on z, and a function of
        z's three numbers: how far the log-likelihood has dropped from `first`, and the gradient.
        """
        start = self.terms(first)
        unit = 1 / np.sqrt(start[1:] ** 2 @ self.count + 1)

        @cache
        def drop(*z: float) -> tuple[float, Any]:
            terms = self.terms(np.clip(first + unit * z, *self.bounds.T))
            return (start[0] - terms[0]) @ self.count, -unit * (terms[1:] @ self.count)

        return unit, (self.bounds - first[:, None]) / unit[:, None], drop

    def climb(self, first: Any, gtol: float) -> Any:
        """The best theta, from a first guess."""
        unit, bounds, drop = self.around(first)
        search = dict(jac=True, bounds=bounds, options=dict(gtol=gtol, ftol=1e-7))
        return first + unit * minimize(lambda z: drop(*z), np.zeros(3), **search).x

    def estimates(self, theta: Any) -> Record:
        """CV², and its parts that do and do not depend on host density."""
        hdd = float(self.model.dependent_part(self.n, self.count, theta[1]))
        hdi = float(np.expm1(theta[2])) if theta[2] > 1.1 * LEAST_SIGMA2 else 0.0
        cv2 = (1 + hdd) * (1 + hdi) - 1
        return dict(mu=float(theta[1]), sigma2=hdi, cv2=cv2, cv2_hdd=hdd, cv2_hdi=hdi)

    def extremes(self, best: Any, step: Step) -> list[Any]:
        """The thetas with the least and most mu, sigma2 and CV² that the data do not reject at 5%.

        The log-likelihood may drop by the amount that is exact for a straight line with normal
        errors. That is 2.4 for 12 patches, and falls to the usual 1.92 for many.
        """
        unit, bounds, drop = self.around(best)
        n = self.count.sum()
        allowed = n / 2 * np.log1p(fdtri(1, max(n - 2, 1), 0.95) / max(n - 2, 1))
        inside = dict(type="ineq", fun=lambda z: allowed - drop(*z)[0], jac=lambda z: -drop(*z)[1])

        def log_cv2(z: Any) -> float:
            """ln(1 + CV²), in the units of sigma2's z."""
            _, mu, independent = best + unit * z
            dependent = np.log1p(self.model.dependent_part(self.n, self.count, mu))
            return float((dependent + independent) / unit[2])

        def furthest(along: Callable[[Any], float], side: int, start: Any) -> Any:
            search = dict(bounds=bounds, constraints=inside, options=dict(ftol=1e-3))
            z = minimize(lambda z: -side * along(z), start, method="SLSQP", **search).x
            while drop(*z)[0] > allowed + 0.05:  # a search that failed may end outside
                z = 0.95 * z
            step()
            return z

        ends = [furthest(itemgetter(i), side, np.zeros(3)) for i in (1, 2) for side in (-1, 1)]
        # CV² can be large by a direct response, by an inverse one, or by sigma2, so try each.
        ends += [furthest(log_cv2, 1, start) for start in (ends[0], ends[1], ends[3])]
        ends.append(furthest(log_cv2, -1, np.zeros(3)))
        return [best + unit * z for z in ends]


def fit_patches(
    model: PatchModel, patches: Any, resamples: int, seed: int, step: Step = lambda: None
) -> Record:
    """Maximum-likelihood estimates, profile-likelihood intervals, and the CV² > 1 rule's verdict.

    The verdict is firm exactly when the interval for CV² excludes 1.

    Parameters
    ----------
    model : PatchModel
    patches : three arrays
        The hosts examined, the parasitised among them, and the density, in each patch.
    resamples, seed : int
        With `resamples` 0 there are no intervals. Those need no random numbers, so nothing else
        depends on either.
    step : function, optional
        Called after each search for an end of an interval.

    Returns
    -------
    dict
        `m`, `mu`, `sigma2`, `cv2`, `cv2_hdd` and `cv2_hdi`. Unless `resamples` is 0, also a 95%
        `..._interval` for all but `m`, the `verdict`, and `mu_identified`.
    """
    hosts, parasitised, density = patches
    likelihood = _Likelihood(model, hosts, parasitised, density)
    guess = np.array([np.log(-np.log1p(-np.sum(parasitised) / np.sum(hosts))), 0, 0.4])
    theta = likelihood.climb(likelihood.climb(guess, gtol=0.01), gtol=1e-3)
    fit = likelihood.estimates(theta)
    fit["m"] = float(np.exp(theta[0]) / model.response(likelihood.centre, theta[1]))
    if not resamples:
        return fit
    ends = [likelihood.estimates(end) for end in likelihood.extremes(theta, step)]
    for name in ends[0]:
        values = [end[name] for end in [fit, *ends]]
        fit[f"{name}_interval"] = [min(values), max(values)]
    if fit["mu_interval"][0] <= 0 <= fit["mu_interval"][1]:
        fit["cv2_hdd_interval"][0] = 0.0  # its least is at mu = 0, between the ends
    low, high = fit["cv2_interval"]
    verdict = UNEVEN if low > 1 else NOT_UNEVEN if high < 1 else "the data cannot tell"
    return fit | dict(verdict=verdict, mu_identified=bool(np.ptp(density) > 0))


def check_fit(
    model: PatchModel, patches: Any, fit: Record, count: int, seed: int, step: Step
) -> Record:
    """How often `count` surveys simulated from the fit stray as far from it as this one does.

    Gives `p`, the `worst` of two features, and the `observed` and `expected` patches in six classes
    of parasitism: none, four quarters, and all.
    """
    hosts, parasitised, density = patches
    order = np.lexsort((parasitised, hosts, density))  # so that the order of rows does not matter
    hosts, parasitised, density = hosts[order], parasitised[order], density[order]
    rng, shape = np.random.default_rng(seed), 1 / max(fit["sigma2"], LEAST_SIGMA2)
    n, mu = density / density.mean(), fit["mu"]
    hazard = fit["m"] * model.response(n, mu)
    h_by_mu = np.log(model.response(n, mu + 0.001) / model.response(n, mu - 0.001)) / 0.002
    fifth = np.searchsorted(np.quantile(density, [0.2, 0.4, 0.6, 0.8]), density)

    def describe(y: Any) -> Any:
        """Parasitism in each fifth of the densities, patches in each class, and the gradient."""
        kind = np.ceil(4 * y / hosts).astype(int) + (y == hosts)
        _, by_h, by_shape = patch_likelihood(hosts, y, np.log(hazard), shape)
        gradient = by_h.sum(), by_h @ h_by_mu, by_shape.sum() * shape**2
        return np.r_[np.bincount(fifth, y / hosts, 5), np.bincount(kind, minlength=6), gradient]

    def simulate() -> Any:
        step()
        attacked = -np.expm1(-hazard * rng.gamma(shape, 1 / shape, hosts.size))
        return rng.binomial(hosts.astype(int), attacked)

    surveys = [describe(parasitised), *(describe(simulate()) for _ in range(count))]
    rows, gradients = np.split(np.array(surveys), [11], axis=1)
    # The model was fitted to this survey and not to the simulated ones. To be fair to them, take
    # away the part of each one's miss that refitting would, which its gradient predicts.
    effects = np.linalg.lstsq(gradients - gradients.mean(0), rows - rows.mean(0), rcond=1e-9)[0]
    rows = rows - (gradients - gradients[0]) @ effects
    misses = (rows - rows.mean(axis=0)) ** 2 / (rows.var(axis=0) + 1e-6)
    trend, spread = (np.mean(m.sum(axis=1) >= m[0].sum()) for m in np.split(misses, [5], axis=1))
    return dict(
        p=min(1.0, 2 * float(min(trend, spread))),  # doubled, since there are two tests
        worst="the trend with density" if trend < spread else "the spread among patches",
        observed=rows[0, 5:].astype(int).tolist(),
        expected=np.percentile(rows[1:, 5:].clip(0), [2.5, 97.5], axis=0).T.tolist(),
    )
