"""The numerics on the scramble model of Taylor 1988, as the notebook writes it."""

from functools import partial

import numpy as np
from numba import njit
from pynamicalsys import DiscreteDynamicalSystem
from timing import best, show, show_ratio

import parasitoids
from parasitoids import engines, numerics
from parasitoids import presentation as draw

taylor = parasitoids.load("taylor_1988")
K, Y, START = 4.0, 0.75, (100.0, 10.0)
F = np.exp(np.linspace(3, 6.5, 2000))  # through the flip of Fig. 8
SLOW = np.exp(np.linspace(5.715, 5.725, 2000))  # so near that flip that orbits settle very slowly


def stability_diagram():
    ln_f, k = np.linspace(0.01, 7, 1000), np.linspace(0.1, 8, 1000)[:, None]

    def plain():
        """Closed-form equilibria and one complex step, with no care for the edges."""
        f = np.exp(ln_f)
        P = k * (f ** (1 / k) - 1)
        H, step = (1 + Y * P / k) ** (k + 1), P + 1e-20j
        beta = (f * H * (1 + step / k) ** -k).imag / 1e-20
        delta = (step * H * (1 + Y * step / k) ** -(k + 1)).imag / 1e-20
        det = delta - beta * P / H
        return (det < 1) & (1 + det > abs(1 + delta))

    (ours, theirs), (code, stable) = best(
        lambda: taylor.system("scramble", ln_f=ln_f, k=k, y=Y).stability.code, plain
    )
    assert np.mean((code == 0) == stable) > 0.9999
    measured = f"{ours:.3f} s; plain complex-step NumPy {theirs:.3f} s; ratio {ours / theirs:.1f}"
    show("1000 x 1000 stability diagram, with the kind of loss", measured, "0.5 s", ours <= 0.5)


@njit
def _step(u, p):
    (H, P), (f, k, y) = u, p
    return np.array([f * H * (1 + P / k) ** -k, P * H * (1 + y * P / k) ** -(k + 1)])


@njit
def _jacobian(u, p, *_):
    (H, P), (f, k, y) = u, p
    e, s = (1 + P / k) ** -k, (1 + y * P / k) ** -(k + 1)
    return np.array(
        [[f * e, -f * H * e / (1 + P / k)], [P * s, H * s * (1 - y * P) / (1 + y * P / k)]]
    )


# At its best: compiled beforehand, with an exact Jacobian and its quickest method.
THEIRS = DiscreteDynamicalSystem(
    mapping=_step, jacobian=_jacobian, system_dimension=2, number_of_parameters=3
)


def against_theirs(name, function, options, theirs):
    """The results of our compiled function and of `theirs(f)`; two slower cases are timed too."""

    def ours(module, f):
        params = {"f": f, "k": K, "y": Y}
        return partial(getattr(module, function), taylor.scramble, START, params, **options)

    (compiled, baseline, plain, slow, slow_baseline), (mine, other, *_) = best(
        ours(engines, F),
        partial(theirs, F),
        ours(numerics, F),
        ours(engines, SLOW),
        partial(theirs, SLOW),
    )
    show_ratio(f"{name}, 2000 values x 2000 generations", compiled, "pynamicalsys", baseline, 10)
    print(f"    where few orbits repeat: {slow:.3g} s, {slow_baseline / slow:.1f} times as fast")
    print(f"    in plain NumPy: {plain:.3g} s, {baseline / plain:.1f} times as fast")
    return mine, other


def orbits():
    mine, (_, other) = against_theirs(
        "Orbit diagram",
        "orbit_diagram",
        {"transient": 1000, "keep": 1000},
        lambda f: THEIRS.bifurcation_diagram(
            START, 0, f, 2000, parameters=[K, Y], transient_time=1000
        ),
    )
    assert np.isclose(mine[0].max(axis=0), other.max(axis=1), rtol=1e-3).mean() > 0.95


def exponents():
    options = {"transient_time": 1000, "method": "ER", "num_exponents": 1}
    mine, other = against_theirs(
        "Lyapunov sweep",
        "lyapunov",
        {"transient": 1000, "generations": 1000},
        lambda f: [THEIRS.lyapunov(START, 2000, parameters=[v, K, Y], **options) for v in f],
    )
    assert np.isclose(mine, other, atol=0.01).mean() > 0.95


def basins():
    model = parasitoids.load("taylor_1997").system("host_dependent", r=1.5, q=0.8, k=2, c1=2)
    ranges = (0.01, 3), (0.01, 30)
    starts = np.meshgrid(*(np.geomspace(*ends, 200) for ends in ranges))

    def plain():
        """Every start for all 1,000 generations, with nothing judged or drawn."""
        state = starts
        with np.errstate(all="ignore"):
            for _ in range(1000):
                state = model.step(*state, **model.params)

    (ours, theirs), _ = best(
        lambda: draw.plot_basins(draw.panels("")[1], model, *ranges), plain, repeats=2
    )
    measured = f"{ours:.2f} s; a plain NumPy loop {theirs:.2f} s; {theirs / ours:.1f} times as fast"
    show("Basins of 200 x 200 starts, drawn", measured, "2 s", ours <= 2)


BENCHMARKS = [stability_diagram, basins, orbits, exponents]
