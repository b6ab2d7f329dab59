"""Fitting and comparing curves of growth, on data whose curve is known."""

import numpy as np
import pytest
from conftest import load
from scipy.optimize import curve_fit

import parasitoids

paper = load("lane_2002")


@pytest.mark.parametrize("unit", [1e-4, 1, 1e5])
def test_curves_are_recovered_with_no_starting_values(unit):
    N = np.linspace(0, 120, 9)
    cases = {
        "ricker": (np.exp(2 * (1 - N / 70)), {"r": 2, "K": 70 * unit}),
        "generalised_ricker": (np.exp(3 * (1 - (N / 90) ** 2.5)), {"K": 90 * unit, "gamma": 2.5}),
        "generalised_beverton_holt": (8 / (1 + (N / 40) ** 4), {"lam": 8, "K": 40 * unit}),
    }
    for name, (g, truth) in cases.items():
        values = paper.fit_curve(name, N * unit, g).values
        assert {key: values[key] for key in truth} == pytest.approx(truth, rel=1e-5)


def test_comparison_picks_the_true_curve_and_admits_what_it_cannot_tell():
    N, noise = (
        np.repeat([5.0, 15, 30, 50, 80, 120], 3),
        np.random.default_rng(1).normal(1, 0.02, 18),
    )
    *_, best = records = paper.compare_curves(N, noise * 8 / (1 + (N / 40) ** 3), 30)
    assert best["aicc"] == min(r["aicc"] for r in records) and best["bootstrap_share"] > 0.8
    assert not best["not_identified"]
    assert "K" in paper.compare_curves(N, 2 * noise, 30)[-1]["not_identified"]
    assert "K" in paper.compare_curves(N, 0.5 * np.exp(-N / 50) * noise, 30)[1]["not_identified"]


def test_an_edited_shape_reaches_the_comparison():
    edited, name = parasitoids.load("lane_2002"), "generalised_beverton_holt"
    edited.SHAPES[name] = (lambda u: 1 / (1 + u) ** 2, True)

    def curve(N, lam, K, gamma):
        return lam / (1 + (N / K) ** gamma) ** 2

    N = np.repeat([5.0, 15, 30, 50, 80, 120], 3)
    g = curve(N, 8, 40, 2) * np.random.default_rng(1).gamma(2000, 1 / 2000, N.size)
    record = edited.compare_curves(N, g, 5)[-1]
    expected = curve_fit(curve, N, g, [8, 40, 2])[0]
    assert [record[key] for key in ("lam", "K", "gamma")] == pytest.approx(expected, rel=1e-4)
    assert record["K_interval"] == pytest.approx([40, 40], rel=0.1)
