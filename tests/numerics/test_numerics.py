"""The numerics, on maps whose answers are known without them."""

import mpmath
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from parasitoids.numerics import (
    System,
    exponential_mean,
    find_equilibrium,
    hazard,
    inverse_hazard,
    jacobian,
    lyapunov,
    orbit_diagram,
    stability,
    trajectory,
)

mpmath.mp.dps = 60


def logistic(x, *, r):
    return (r * x * (1 - x),)


def nicholson_bailey(H, P, *, f):
    return f * H * np.exp(-P), -H * np.expm1(-P)


def linear(matrix):
    """A map with this Jacobian at the equilibrium (1, 1, ...)."""
    return lambda *x: [1 + sum(m * (v - 1) for m, v in zip(row, x, strict=True)) for row in matrix]


@given(st.floats(-200, 100), st.floats(-3, 20))
def test_hazard_and_its_slope_keep_every_digit(log_x, log_k):
    x, k = 10**log_x, 10**log_k
    assert_allclose(hazard(x, k), float(k * mpmath.log1p(mpmath.mpf(x) / k)), rtol=1e-14)
    assert_allclose(inverse_hazard(hazard(x, k), k), x, rtol=1e-12)
    slope = jacobian(lambda v: (hazard(v, k),), [x], {})
    assert_allclose(slope, 1 / (1 + x / k), rtol=1e-14)
    assert_allclose(hazard(x * (1 + 1e-20j), k).real, hazard(x, k), rtol=1e-14)


def test_hazard_is_poisson_at_infinite_k():
    x = np.array([0, 1e-200, 1e-9, 1, 700])
    assert_allclose(hazard(x, np.inf), x, rtol=1e-15)
    assert_allclose(inverse_hazard(x, np.inf), x, rtol=1e-15)


@pytest.mark.parametrize("rate", [0.0, 1e-9, 1.0, 1e6, 1e150, np.geomspace(1e-3, 1e9, 5000)])
def test_exponential_mean_gives_the_laplace_transform(rate):
    assert_allclose(exponential_mean(lambda t: np.exp(-rate * t), rate), 1 / (1 + rate), rtol=1e-13)


@given(st.integers(1, 5), st.integers(0, 2**32))
def test_stability_agrees_with_lapack_for_any_number_of_species(n, seed):
    matrix = np.random.default_rng(seed).normal(0, 0.7, (n, n))
    values = np.linalg.eigvals(matrix)
    top = values[abs(values).argmax()]
    lost = "oscillation" if top.imag else "flip" if top.real < 0 else "fold"
    local = stability(linear(matrix), [1.0] * n, {})
    assert_allclose(jacobian(linear(matrix), [1.0] * n, {}), matrix, rtol=1e-13)
    assert_allclose(local.radius, abs(top), rtol=1e-10)
    assert local.kind == ("stable" if abs(top) < 1 else lost)


def test_a_rotation_is_neutral_and_a_moving_state_is_no_equilibrium():
    local = stability(linear([[0.6, -0.8], [0.8, 0.6]]), [1, 1], {})
    assert local.kind == "neutral" and not local.stable
    assert stability(logistic, [0.3], {"r": 2}).kind == "none"


def test_newton_finds_equilibria_on_a_grid_and_admits_when_there_is_none():
    f = np.array([[0.5, 1.0], [1.5, 20.0]])
    H, P = find_equilibrium(nicholson_bailey, (3, 2), {"f": f})
    assert np.isnan(H[0]).all()
    assert_allclose(P[1], np.log(f[1]), rtol=1e-12)
    assert_allclose(H[1], f[1] * np.log(f[1]) / (f[1] - 1), rtol=1e-12)
    kinds = stability(nicholson_bailey, (H, P), {"f": f}).kind
    assert kinds.tolist() == [["none"] * 2, ["oscillation"] * 2]


def test_three_species_by_newton_eigenvalues_and_simulation():
    matrix = np.array([[1, 0.3, 0.2], [0.1, 1, 0.4], [0.5, 0.2, 1]])

    def compete(*x, r):
        crowding = [sum(m * v for m, v in zip(row, x, strict=True)) for row in matrix]
        return [v * np.exp(r * (1 - felt)) for v, felt in zip(x, crowding, strict=True)]

    params = {"r": np.array([0.5, 1.5, 2.3])}
    s = System(compete, params, find_equilibrium(compete, (1, 1, 1), params))
    assert_allclose(s.equilibrium[:, 0], np.linalg.solve(matrix, np.ones(3)), rtol=1e-12)
    assert s.stability.kind.tolist() == ["stable", "stable", "flip"]
    assert_allclose(s.simulated_growth(), s.stability.radius, rtol=5e-3)
    assert (s.distance(s.trajectory(300))[-1] < 1e-9).tolist() == [True, True, False]


def test_lag_of_a_delayed_copy_is_one_generation():
    assert_allclose(System(linear([[1, -0.9], [1, 0]]), {}, (1, 1)).lag, 1)


def test_trajectory_is_the_plain_loop():
    state, expected = (2.0, 1.0), [(2.0, 1.0)]
    for _ in range(70):
        expected.append(state := nicholson_bailey(*state, f=1.05))
    assert_allclose(trajectory(nicholson_bailey, (2, 1), {"f": 1.05}, 70).states.T, expected)


def test_a_step_may_hand_back_its_own_input():
    orbit = orbit_diagram(lambda x, y: (y, x), (np.ones(70_000), 2), {}, transient=2, keep=2)
    assert orbit[:, :, 0].tolist() == [[2, 1], [1, 2]]


def test_explosion_and_extinction_are_reported_for_each_cell():
    def grow(x, y, *, g):
        return x, g * y

    g = np.array([3.0, 1.0, 0.3, np.inf, -1])
    path = trajectory(grow, (1, 1), {"g": g}, 100)
    assert path.fate.tolist() == ["explodes", "persists", "dies out", "explodes", "dies out"]
    assert path.lasted.tolist() == [62, 100, 57, 0, 0]
    assert path.states[1].count(axis=0).tolist() == (path.lasted + 1).tolist()
    assert np.isfinite(path.states.data).all()
    one = trajectory(grow, (1, 1), {"g": 3}, 100)
    assert one.states.shape == (2, 63)
    assert one.describe() == "the parasitoid explodes in generation 63"
    for masked in (orbit_diagram(grow, (1, 1), {"g": g})[0, 0], lyapunov(grow, (1, 1), {"g": g})):
        assert masked.mask.tolist() == [True, False, True, True, True]
        assert np.isfinite(masked.data).all()


def test_an_absent_species_does_not_die_out():
    assert trajectory(nicholson_bailey, (1, 0), {"f": 1.1}, 50).fate == "persists"
    assert_allclose(lyapunov(lambda x, y: (2.5 * x * (1 - x), y), (0.3, 0), {}), np.log(0.5), 1e-5)


def test_logistic_cycles_and_exponents():
    r = np.array([2.5, 3.2, 3.5, 3.835])
    orbit = orbit_diagram(logistic, [0.3], {"r": r})[0]
    assert [len(set(x.round(8))) for x in orbit.T.data] == [1, 2, 4, 3]
    exact = [np.log(0.5), np.log(abs(4 + 2 * 3.2 - 3.2**2)) / 2]
    assert_allclose(lyapunov(logistic, [0.3], {"r": r[:2]}), exact, atol=1e-4)


def test_henon_exponent():
    def shifted(x, y):  # moved into the positive quadrant
        return 4 - 1.4 * (x - 3) ** 2 + (y - 3), 3 + 0.3 * (x - 3)

    exponents = lyapunov(shifted, (np.linspace(3, 3.1, 50), 3), {}, generations=2001)
    assert abs(exponents.mean() - 0.4192) < 0.005


@pytest.mark.parametrize(
    ("start", "generations"), [([-1], 5), ([np.nan], 5), ([np.inf], 5), ([1], -1), ([1], 10**9)]
)
def test_impossible_runs_are_refused(start, generations):
    with pytest.raises(ValueError):
        trajectory(logistic, start, {"r": 2}, generations)
