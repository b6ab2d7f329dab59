"""The likelihood, the estimates and the intervals for patches, against independent mathematics."""

import mpmath
import numpy as np
import pytest
from conftest import load
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import special
from scipy.optimize import minimize

import parasitoids
from parasitoids import InputError
from parasitoids.fitting import read_patches
from parasitoids.fitting.likelihood import patch_likelihood

paper = load("hassell_1991")


@given(st.integers(1, 60), st.floats(0, 1), st.floats(-5, 3), st.floats(-1.3, 3))
def test_patch_likelihood_is_the_exact_sum(n, share, log_h, log_shape):
    y, shape = round(share * n), 10**log_shape

    def exact(log_h, shape):
        escapes = [(1 + (n - y + j) * mpmath.exp(log_h) / shape) ** -shape for j in range(y + 1)]
        return mpmath.log(sum((-1) ** j * mpmath.binomial(y, j) * e for j, e in enumerate(escapes)))

    with mpmath.workdps(250):
        expected = [mpmath.diff(exact, (log_h, shape), order) for order in [(0, 0), (1, 0), (0, 1)]]
    found = patch_likelihood(np.array([n]), np.array([y]), np.array([log_h]), shape)
    assert_allclose(found.ravel(), np.array(expected, dtype=float), rtol=5e-3, atol=5e-3)


def test_patch_likelihoods_add_up_to_one_in_a_huge_patch():
    n, y = np.full(5001, 5000), np.arange(5001)
    ways = special.gammaln(n + 1) - special.gammaln(y + 1) - special.gammaln(n - y + 1)
    assert_allclose(np.exp(ways + patch_likelihood(n, y, 0 * n - 0.5, 2.0)[0]).sum(), 1, 1e-4)


@pytest.mark.parametrize(("mu", "sigma2"), [(0.8, 0.3), (-0.5, 1.5), (0, 0)])
def test_a_large_survey_gives_back_its_values(mu, sigma2):
    fit = paper.fit_patches(
        *paper.simulate_patches(np.random.default_rng(1), 8000, 0.7, mu, sigma2), 0
    )
    assert_allclose([fit["m"], fit["mu"], fit["sigma2"]], [0.7, mu, sigma2], atol=0.08)


def test_intervals_cover_at_about_their_rate():
    rng, covered = np.random.default_rng(1), []
    for trial in range(20):
        fit = paper.fit_patches(*paper.simulate_patches(rng, 60), 40, trial)
        for name, truth in [("mu", 0.5), ("sigma2", 1)]:
            covered.append(fit[f"{name}_interval"][0] < truth < fit[f"{name}_interval"][1])
    assert np.mean(covered) >= 0.8


@pytest.mark.parametrize(
    ("size", "sigma2", "verdict"),
    [(200, 3, "uneven enough"), (200, 0.1, "not uneven enough"), (8, 0.8, "the data cannot tell")],
)
def test_verdicts(size, sigma2, verdict):
    survey = paper.simulate_patches(np.random.default_rng(1), size, mu=0, sigma2=sigma2)
    assert paper.fit_patches(*survey, 40)["verdict"].startswith(verdict)


def test_a_tiny_even_survey_cannot_tell():
    fit = paper.fit_patches(np.full(5, 2), np.array([0, 1, 1, 1, 0]), 40)
    assert fit["verdict"] == "the data cannot tell" and not fit["mu_identified"]


def test_the_profile_on_a_sparse_survey_is_that_of_the_exact_likelihood():
    rng = np.random.default_rng(1)
    hosts = np.minimum(rng.geometric(1 / 1.7, 3000), 6)
    parasitised = rng.binomial(hosts, -np.expm1(-0.08 * rng.gamma(2, 0.5, 3000)))
    (n, y), count = np.unique([hosts, parasitised], axis=1, return_counts=True)
    j = np.arange(7)[:, None]

    def cost(theta):  # the likelihood as an exact sum, with no quadrature
        h, sigma2 = np.exp(theta[0]) * n ** theta[1], theta[2]
        escapes = (1 + np.maximum(n - y + j, 0) * h * sigma2) ** (-1 / sigma2)
        return -count @ np.log(((-1) ** j * special.comb(y, j) * escapes).sum(axis=0))

    def profile(sigma2_at):
        return minimize(lambda x: cost([*x, sigma2_at(x[1])]), [-2.5, 0], method="Nelder-Mead").fun

    fit = paper.fit_patches(hosts, parasitised)
    best = profile(lambda mu: fit["sigma2"])
    assert profile(lambda mu: fit["sigma2_interval"][1]) - best == pytest.approx(1.92, abs=0.03)

    def rest(mu):
        return (1 + fit["cv2_interval"][1]) / (1 + paper.dependent_part(n, count, mu)) - 1

    assert profile(rest) - best == pytest.approx(1.92, abs=0.03)


def test_a_verdict_agrees_with_its_interval():
    rng = np.random.default_rng(1)
    for sigma2 in [0, 0.3, 1, 3, 9]:
        fit = paper.fit_patches(*paper.simulate_patches(rng, 20, sigma2=sigma2))
        low, high = fit["cv2_interval"]
        assert (fit["verdict"] == "the data cannot tell") == (low <= 1 <= high)


@pytest.mark.parametrize("shape", [0.05, 1, 100])
def test_the_likelihood_holds_for_the_largest_patch(shape):
    n, y = 1e6, np.array([1e4, 5e5, 9e5])
    U = -np.log1p(-y / n) / 2  # so many hosts show their hazard, here 2U, almost exactly
    density = shape * np.log(shape * U) - shape * U - special.gammaln(shape) - np.log(U)
    ways = special.gammaln(n + 1) - special.gammaln(y + 1) - special.gammaln(n - y + 1)
    found = patch_likelihood(n, y, np.log(2), shape)[0] + ways
    assert_allclose(found, density - np.log(2 * (n - y)), atol=0.5 if shape > 1 else 1e-3)


def test_an_edited_response_reaches_every_part_of_the_fit():
    edited = parasitoids.load("hassell_1991")
    edited.response = lambda n, mu: np.exp(mu * (n - 1))
    hosts, parasitised = edited.simulate_patches(np.random.default_rng(1), 600, 0.7, -0.9, 0.2)
    table = "\n".join(["hosts,parasitised", *map("{},{}".format, hosts, parasitised)])
    survey = read_patches(("t", table.encode()))
    fit, power = edited.fit_survey(survey, 20), paper.fit_survey(survey, 20)
    assert_allclose([fit["m"], fit["mu"], fit["sigma2"]], [0.7, -0.9, 0.2], atol=0.07)
    assert power["fit_check"]["p"] < 0.05 < fit["fit_check"]["p"]

    risk = np.exp(fit["mu"] * hosts / hosts.mean())
    cv2 = np.average(risk**2, weights=hosts) / np.average(risk, weights=hosts) ** 2 - 1
    assert fit["cv2_hdd"] == pytest.approx(cv2)
    model = paper.model_III(
        paper.per_host(hosts), lambda n: np.exp(fit["mu"] * n), paper.gamma(fit["sigma2"])
    )
    radius = paper.settle(model, lam=1 / (1 - fit["parasitism"])).stability.radius
    assert fit["condition_2a"] == pytest.approx(radius**2, rel=1e-4)


def test_a_response_that_turns_negative_is_refused():
    edited = parasitoids.load("hassell_1991")
    edited.response = lambda n, mu: 1 + mu * (n - 1)
    with pytest.raises(InputError, match="response must be positive"):
        edited.fit_patches(*paper.simulate_patches(np.random.default_rng(1), 100, mu=2), 0)
