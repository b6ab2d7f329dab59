"""The compiled orbit diagrams and exponents, against the plain ones and against eigenvalues."""

import numpy as np
import pytest
from conftest import load
from numpy.testing import assert_allclose

from parasitoids import engines, numerics


def logistic(x, *, r):
    return (r * x * (1 - x),)


def grow(x, y, *, g):
    return x, g * y


@pytest.mark.parametrize(("transient", "keep"), [(0, 1), (0, 700), (1001, 67), (1003, 3)])
def test_skipping_cycles_changes_no_bit(transient, keep):
    r, start = np.linspace(2.5, 4.1, 401), [np.array([[0.3], [0.5], [0]])]
    fast, plain = (
        module.orbit_diagram(logistic, start, {"r": r}, transient=transient, keep=keep)
        for module in (engines, numerics)
    )
    assert np.array_equal(fast.mask, plain.mask) and np.array_equal(fast.data, plain.data)


def test_exponents_of_cycles_and_of_chaos():
    r = np.array([2.5, 3.2, 3.5, 3.835, 3.7, 3.9, 3.99])
    run = {"start": [0.3], "params": {"r": r}, "generations": 1200}  # a whole number of each cycle
    fast, plain = (module.lyapunov(logistic, **run) for module in (engines, numerics))
    assert_allclose(fast[:2], [np.log(0.5), np.log(abs(4 + 2 * 3.2 - 3.2**2)) / 2], atol=1e-5)
    assert_allclose(fast, plain, atol=1e-4)
    assert (fast[4:] > 0.3).all()
    assert engines.lyapunov(logistic, [0.3], {"r": 2.5}) == fast[0]
    assert engines.orbit_diagram(logistic, [0.3], {"r": 2.5}, keep=5).shape == (1, 5)


def test_the_scramble_model_agrees_with_numpy_and_its_eigenvalues():
    ln_f, k = np.random.default_rng(1).uniform([3, 0.5], [7, 6], (200, 2)).T
    s = load("taylor_1988").system("scramble", ln_f=ln_f, k=k, y=0.75)
    run, calm = (s.step, s.displaced(0.9), s.params), s.stability.radius < 0.95
    assert 50 < calm.sum() < 200
    assert_allclose(engines.lyapunov(*run)[calm], np.log(s.stability.radius[calm]), atol=1e-3)
    fast, plain = (m.orbit_diagram(*run, transient=0, keep=12) for m in (engines, numerics))
    assert_allclose(fast, plain, rtol=1e-8)


def test_a_parameter_may_be_a_function():
    taylor, r = load("taylor_1997"), np.linspace(1, 3, 9)
    orbits = []
    for hosts in ("scramble", "contest"):  # these differ only in the function `growth`
        s = taylor.system("scramble", r=r, q=0.4, k=2, y=0.75, host_competition=hosts)
        run = s.step, s.displaced(0.9), s.params
        fast, plain = (m.orbit_diagram(*run, transient=0, keep=12) for m in (engines, numerics))
        assert_allclose(fast, plain, rtol=1e-8)
        orbits.append(fast)
    assert not np.allclose(*orbits, rtol=0.01)


def test_populations_that_end_are_masked():
    g = {"g": np.array([3.0, 1.0, 0.3, np.inf, -1, np.nan])}
    for found in (engines.orbit_diagram(grow, (1, 1), g)[0, 0], engines.lyapunov(grow, (1, 1), g)):
        assert found.mask.tolist() == [True, False, True, True, True, True]
        assert np.isfinite(found.data).all()
    assert engines.lyapunov(grow, (1, 0), {"g": 2}) == pytest.approx(0, abs=1e-6)


def test_what_cannot_run_is_refused():
    with pytest.raises(TypeError, match="parameters are numbers"):
        engines.lyapunov(logistic, [0.3], {"r": np.exp})
    with pytest.raises(ValueError, match="transient"):
        engines.orbit_diagram(logistic, [0.3], {"r": 3}, transient=-1)


def test_an_edit_to_a_constant_reaches_the_cached_loop(monkeypatch):
    def exponent():
        return engines.lyapunov(lambda x: x * np.exp(1.5 * (1 - x)), [0.5], {})

    assert exponent() == pytest.approx(np.log(0.5), rel=1e-5)
    monkeypatch.setattr("parasitoids.engines.orbits.GAP", 0.1)
    assert exponent() != pytest.approx(np.log(0.5), rel=0.01)
