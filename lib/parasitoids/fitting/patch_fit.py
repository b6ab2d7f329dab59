"""Fitting a model of parasitism to patches: estimates, intervals, and a check of fit."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from scipy.optimize import minimize

from parasitoids.errors import InputError
from parasitoids.fitting.likelihood import patch_likelihood
from parasitoids.fitting.verdicts import Record, Step

MOST_MU, LEAST_SIGMA2, MOST_SIGMA2 = 5, 1e-4, 50  # the edges of the search
SIMULATIONS = 199  # surveys in the check of fit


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

    def terms(self, theta: Any, used: Any = ...) -> Any:
        """Each patch's log-likelihood, and its three derivatives."""
        n, mu, shape = self.n[used], theta[1], 1 / np.expm1(theta[2])
        log_h = theta[0] + self.log_response(n, mu)
        value, by_h, by_k = patch_likelihood(self.hosts[used], self.parasitised[used], log_h, shape)
        h_by_mu = (self.log_response(n, mu + 0.001) - self.log_response(n, mu - 0.001)) / 0.002
        return np.array([value, by_h, by_h * h_by_mu, -by_k * shape * (1 + shape)])

    def maximiser(self, first: Any) -> Callable[..., Any]:
        """A function that climbs from `first` to the best theta, for any weights of the patches.

        It works in units of roughly a standard error, so that it stops as close to the top in a
        sparse survey, where the likelihood is flat, as in a rich one.
        """
        start = self.terms(first)
        unit = 1 / np.sqrt(start[1:] ** 2 @ self.count + 1)
        bounds = (self.bounds - first[:, None]) / unit[:, None]

        def cost(z: Any, weight: Any) -> tuple[float, Any]:
            used = weight > 0
            terms = self.terms(first + unit * z, used) if z.any() else start[:, used]
            return (start[0, used] - terms[0]) @ weight[used], -unit * (terms[1:] @ weight[used])

        def maximise(weight: Any, gtol: float = 0.01) -> Any:
            search = dict(jac=True, bounds=bounds, options=dict(gtol=gtol, ftol=1e-7))
            return first + unit * minimize(cost, np.zeros(3), (weight,), **search).x

        return maximise

    def estimates(self, theta: Any, weight: Any) -> Record:
        """CV², and its parts that do and do not depend on host density."""
        hdd = float(self.model.dependent_part(self.n, weight, theta[1]))
        hdi = float(np.expm1(theta[2])) if theta[2] > 1.1 * LEAST_SIGMA2 else 0.0
        cv2 = (1 + hdd) * (1 + hdi) - 1
        return dict(mu=float(theta[1]), sigma2=hdi, cv2=cv2, cv2_hdd=hdd, cv2_hdi=hdi)

    def rules_out_one(self, theta: Any) -> bool:
        """Whether the best fit with CV² = 1 is worse than theta, by a likelihood ratio at 5%."""

        def cost(pair: Any) -> Any:
            rest = np.log(2 / (1 + self.model.dependent_part(self.n, self.count, pair[1])))
            too_much = 100 * self.count.sum() * max(-rest, 0)  # the response alone passes 1
            return too_much - self.terms([*pair, max(rest, LEAST_SIGMA2)])[0] @ self.count

        simplex = np.array([theta[0], 0]) + [[0, 0], [0.3, 0], [0, 0.06 * self.bounds[1, 1]]]
        options = dict(initial_simplex=simplex, xatol=0.01, fatol=0.005)
        best = minimize(
            cost, simplex[0], (), "Nelder-Mead", bounds=self.bounds[:2], options=options
        )
        return bool(2 * (best.fun + self.terms(theta)[0] @ self.count) > 3.84)


def fit_patches(
    model: PatchModel, patches: Any, resamples: int, seed: int, step: Step = lambda: None
) -> Record:
    """Maximum-likelihood estimates, bootstrap intervals, and the verdict of the CV² > 1 rule.

    A bootstrap can be too sure of a small sample, so a firm verdict needs both the interval and a
    likelihood-ratio test to exclude CV² = 1.

    Parameters
    ----------
    model : PatchModel
    patches : three arrays
        The hosts examined, the parasitised among them, and the density, in each patch.
    resamples, seed : int
        The number of refits to resampled patches, and the seed that draws them.
    step : function, optional
        Called after each refit.

    Returns
    -------
    dict
        `m`, `mu`, `sigma2`, `cv2`, `cv2_hdd` and `cv2_hdi`. Unless `resamples` is 0, also a 95%
        `..._interval` for all but `m`, the `verdict`, and `mu_identified`.
    """
    hosts, parasitised, density = patches
    likelihood = _Likelihood(model, hosts, parasitised, density)
    count = likelihood.count
    guess = np.array([np.log(-np.log1p(-np.sum(parasitised) / np.sum(hosts))), 0, 0.4])
    theta = likelihood.maximiser(likelihood.maximiser(guess)(count))(count, gtol=1e-3)
    fit = likelihood.estimates(theta, count)
    fit["m"] = float(np.exp(theta[0]) / model.response(likelihood.centre, theta[1]))
    if not resamples:
        return fit
    rng, maximise, refits = np.random.default_rng(seed), likelihood.maximiser(theta), []
    for _ in range(resamples):
        weight = rng.multinomial(count.sum(), count / count.sum())
        refits.append(likelihood.estimates(maximise(weight), weight))
        step()
    for name in refits[0]:
        fit[f"{name}_interval"] = np.percentile([r[name] for r in refits], [2.5, 97.5]).tolist()
    low, high = fit["cv2_interval"]
    verdict = "the data cannot tell"
    if (low > 1 or high < 1) and likelihood.rules_out_one(theta):
        verdict = "uneven enough to stabilise" if low > 1 else "not uneven enough to stabilise"
    return fit | dict(verdict=verdict, mu_identified=bool(np.ptp(density) > 0))


def check_fit(model: PatchModel, patches: Any, fit: Record, seed: int, step: Step) -> Record:
    """How often surveys simulated from the fit stray as far from it as this one does.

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

    surveys = [describe(parasitised), *(describe(simulate()) for _ in range(SIMULATIONS))]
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
