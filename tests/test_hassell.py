"""Hassell's five models and the fit to patches, against independent mathematics."""

import mpmath
import numpy as np
import pytest
from conftest import load, scenario
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import special, stats

paper = load("hassell_1991")
mpmath.mp.dps = 30


@given(st.floats(-2, 4), st.floats(-4, 3))
def test_model_II_where_it_has_a_closed_form(log_alpha, log_aP):
    alpha, aP = 10**log_alpha, 10**log_aP
    direct = np.exp(-(alpha + 1) * np.log1p(aP / alpha))
    assert_allclose(paper.model_II(alpha, 1).F(aP)[0], direct, atol=1e-12)
    if alpha < 100:
        z, shape = mpmath.mpf(alpha) * aP, mpmath.mpf(alpha) + 1
        inverse = 2 * z ** (shape / 2) * mpmath.besselk(shape, 2 * z**0.5) / mpmath.gamma(shape)
        assert_allclose(paper.model_II(alpha, -1).F(aP)[0], float(inverse), atol=1e-12)


@given(st.floats(0.05, 0.95), st.floats(0.01, 0.9), st.floats(-3, 30))
def test_model_IV_is_a_hypergeometric_function(mean, spread, log_aP):
    total = 1 / spread - 1
    exact = mpmath.hyp1f1((1 - mean) * total, total, -(10**log_aP))
    assert_allclose(paper.model_IV(mean, spread).F(10**log_aP)[0], float(exact), atol=1e-11)


def test_shares_are_negative_binomial_quantiles():
    counts = stats.nbinom.ppf((np.arange(20) + 0.5) / 20, 0.7, 0.7 / 5.7)
    assert_allclose(paper.shares(5, 0.7), counts / counts.sum())


@pytest.mark.parametrize(("x", "y"), [(1, 0.7), (0.85, 0.8), (1, 1)])
def test_model_V_simulation_ends_at_the_equilibrium(x, y):
    s = paper.system("V", lam=2, x=x, y=y)
    assert s.stability.stable and s.distance(s.trajectory(3000))[-1] < 1e-6


@pytest.mark.parametrize(
    ("values", "expected"),
    [
        ({"alpha": 1}, {"cv2": 1, "stability": "neutral"}),
        ({"alpha": 0.01, "lam": 100}, {"stable": True}),
        ({"lam": 0.5}, {"equilibrium": None, "fate": "dies out"}),
        ({"model": "II", "alpha": 1, "mu": -1}, {"cv2": "inf", "stable": False}),
        ({"model": "II", "alpha": 0.01, "mu": -5, "lam": 100}, {"cv2": "inf", "stable": True}),
        ({"model": "III", "alpha": 1, "mu": 1, "sigma2": 1}, {"cv2": pytest.approx(2)}),
        ({"model": "III", "sigma2": 20, "lam": 100, "mu": 5}, {"stable": True}),
        ({"model": "IV"}, {"cv2": pytest.approx(1.6), "stable": True}),
        ({"model": "V"}, {"stable": True}),
        ({"model": "V", "y": 0}, {"stable": False, "cv2": pytest.approx(0, abs=1e-9)}),
        ({"model": "V", "y": 1, "lam": 10}, {"equilibrium": None, "cv2": None}),
        ({"model": "V", "lam": 0.5}, {"equilibrium": None}),
    ],
)
def test_scenarios(values, expected):
    found = scenario("hassell_1991", **values)
    assert {key: found[key] for key in expected} == expected
    assert (found["equilibrium"] is None) == ("equilibrium" in expected)


@given(st.integers(1, 60), st.floats(0, 1), st.floats(-5, 3), st.floats(-1.3, 3))
def test_patch_likelihood_is_the_exact_sum(n, share, log_h, log_shape):
    y, shape = round(share * n), 10**log_shape

    def exact(log_h, shape):
        escapes = [(1 + (n - y + j) * mpmath.exp(log_h) / shape) ** -shape for j in range(y + 1)]
        return mpmath.log(sum((-1) ** j * mpmath.binomial(y, j) * e for j, e in enumerate(escapes)))

    with mpmath.workdps(250):
        expected = [mpmath.diff(exact, (log_h, shape), order) for order in [(0, 0), (1, 0), (0, 1)]]
    found = paper.patch_likelihood(np.array([n]), np.array([y]), np.array([log_h]), shape)
    assert_allclose(found.ravel(), np.array(expected, dtype=float), rtol=5e-3, atol=5e-3)


def test_patch_likelihoods_add_up_to_one_in_a_huge_patch():
    n, y = np.full(5001, 5000), np.arange(5001)
    ways = special.gammaln(n + 1) - special.gammaln(y + 1) - special.gammaln(n - y + 1)
    assert_allclose(np.exp(ways + paper.patch_likelihood(n, y, 0 * n - 0.5, 2.0)[0]).sum(), 1, 1e-4)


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
