"""The compiled loop behind `replicate_runs`. Nothing in it is approximated.

A host's encounters (i, j) with two species are bivariate negative binomial. Then i is negative
binomial; given i, m is binomial; and given m, j - m is negative binomial again. So hosts can be
dealt into classes with a few binomial draws, and a class's adults read from a table.
"""

import math
from typing import Any

import numba
import numpy as np

from parasitoids.engines.compiling import STEP

_jit = numba.njit(cache=True, nogil=True, error_model="numpy")
_ROOM = 2**17  # more classes than encounters within the bounds in `_generation` can fill


@_jit
def binomial(rng: Any, n: int, p: float) -> int:
    """By inversion: upwards from zero if the mean is small, else outwards from the mode."""
    flipped = p > 0.5
    p = 1 - p if flipped else p
    if n == 0 or p <= 0:
        return n if flipped else 0
    odds = p / (1 - p)
    while True:  # again only if rounding left u beyond the last value
        mode, log_mass = 0, n * math.log1p(-p)
        if n * p > 25:
            mode = int((n + 1) * p)
            log_mass += mode * math.log(odds) + math.lgamma(n + 1)
            log_mass -= math.lgamma(mode + 1) + math.lgamma(n - mode + 1)
        up = down = math.exp(log_mass)
        u, high, low = rng.random() - up, mode, mode
        found = mode
        while u > 0 and up + down * (low > 0) > 1e-20:
            up *= odds * (n - high) / (high + 1)
            found = high = high + 1
            u -= up
            if u > 0 and low > 0:
                down *= low / (odds * (n - low + 1))
                found = low = low - 1
                u -= down
        if u <= 0:
            return n - found if flipped else found


@_jit
def _deal(rng: Any, n: int, mass: float, a: float, b: float, out: Any, row: int) -> int:
    """Deal n hosts over values t = 0, 1, ..., where p(0) = mass and p(t+1) = p(t)(a + bt)/(t+1).

    Writes values and counts to out[row] and out[row + 1], and returns how many.
    """
    used, t, tail = 0, 0, 1.0
    while n > 10:
        last = mass >= tail or tail < 1e-15 or a + b * t <= 0
        count = n if last else binomial(rng, n, mass / tail)
        if count:
            out[row, used], out[row + 1, used] = t, count
            used, n = used + 1, n - count
        tail -= mass
        mass *= (a + b * t) / (t + 1)
        t += 1
    for _ in range(n):
        value, here, u = t, mass, rng.random() * tail
        while u > here > 0 and a + b * value > 0:
            u -= here
            here *= (a + b * value) / (value + 1)
            value += 1
        out[row, used], out[row + 1, used] = value, 1
        used += 1
    return used


@_jit
def _adults(rng: Any, i: int, j: int, c: Any, survival: Any, rule: Any, pair: Any) -> Any:
    """What one host yields, egg by egg."""
    pair[0], pair[1] = rng.poisson(i * c[0]), rng.poisson(j * c[1])
    survival(pair.ctypes, rule.ctypes, pair[2:].ctypes)
    return binomial(rng, int(pair[0]), pair[2]), binomial(rng, int(pair[1]), pair[3])


@_jit
def _generation(
    rng: Any, hosts: int, x: float, z: float, k: float, r: float, yields: Any, scratch: Any
) -> tuple[int, int, int]:
    """Hosts that escape, and adults of each species; x and z are mean encounters over k."""
    c, survival, rule, first, chance, outcomes = yields
    classes, pair = scratch
    side = int(math.sqrt(len(first) - 1))
    whole = (1 + x) * (1 + z) - r * x * z
    theta = z * (1 + x - r * x) / whole
    shared = r * z / whole  # the chance that one of the i encounters adds to m
    log_miss, log_none = math.log1p(-shared), math.log1p(-theta)
    escaped = v = g = 0
    # With very many encounters the classes are too thin to be worth dealing.
    dealing = max(x, z) * max(k, 1) < 300
    kinds = hosts
    if dealing:
        q = x / (1 + x)
        kinds = _deal(rng, hosts, math.exp(-k * math.log1p(x)), k * q, q, classes, 0)
    for s in range(kinds):
        i, n = (classes[0, s], classes[1, s]) if dealing else (rng.poisson(rng.gamma(k, x)), 1)
        if not dealing or i * log_miss < -300 or (k + i) * log_none < -300 or i > 60:
            for _ in range(n):
                m = binomial(rng, i, shared)
                j = m + rng.poisson(rng.gamma(k + m, theta / (1 - theta)))
                escaped += i + j == 0
                more = _adults(rng, i, j, c, survival, rule, pair)
                v, g = v + more[0], g + more[1]
            continue
        odds = shared / (1 - shared)
        for t in range(_deal(rng, n, math.exp(i * log_miss), i * odds, -odds, classes, 2)):
            m, size = classes[2, t], k + classes[2, t]
            none = math.exp(size * log_none)
            for u in range(_deal(rng, classes[3, t], none, size * theta, theta, classes, 4)):
                j, count = m + classes[4, u], classes[5, u]
                if i + j == 0:
                    escaped += count
                elif i < side and j < side:
                    start = first[i * side + j]
                    width = first[i * side + j + 1] - start
                    for _ in range(count):  # Walker's alias method
                        pick = rng.random() * width
                        slot = int(pick)
                        both = outcomes[start + slot, int(pick - slot >= chance[start + slot])]
                        v, g = v + (both >> 8), g + (both & 255)
                else:
                    for _ in range(count):
                        more = _adults(rng, i, j, c, survival, rule, pair)
                        v, g = v + more[0], g + more[1]
    return escaped, v, g


@_jit
def alias(mass: Any) -> Any:
    """For each slot, the chance of keeping it and the slot to take otherwise."""
    chance, other = mass * (len(mass) / mass.sum()), np.arange(len(mass))
    small, large = list(np.flatnonzero(chance < 1)), list(np.flatnonzero(chance >= 1))
    while small and large:
        poor, rich = small.pop(), large[-1]
        other[poor] = rich
        chance[rich] -= 1 - chance[poor]
        if chance[rich] < 1:
            small.append(large.pop())
    return chance, other


_REALS, _COUNTS = numba.float64[::1], numba.int64[::1]


@numba.njit(
    numba.int64(
        numba.typeof(np.random.default_rng(0)),
        *(_COUNTS, numba.int64, numba.int64, _REALS),
        *(numba.types.FunctionType(STEP), _REALS, _COUNTS, _REALS, numba.uint16[:, ::1]),
    ),
    cache=True,
    nogil=True,
)
def run(
    rng: Any,
    state: Any,
    generations: int,
    needed: int,
    values: Any,
    survival: Any,
    rule: Any,
    first: Any,
    chance: Any,
    outcomes: Any,
) -> int:
    """Advance `state` while at least `needed` parasitoid species remain; returns how far."""
    lam, d, a_v, a_g, c_v, c_g, k, r, most = values
    yields = (c_v, c_g), survival, rule, first, chance, outcomes
    scratch = np.empty((6, _ROOM), dtype=np.int64), np.empty(4)
    for t in range(generations):
        H, V, G = state
        if (V > 0) + (G > 0) < needed or max(H, a_v * c_v * V, a_g * c_g * G) > most:
            return t
        escaped, V, G = _generation(rng, H, a_v * V / k, a_g * G / k, k, r, yields, scratch)
        state[0], state[1], state[2] = int(lam * binomial(rng, escaped, math.exp(-d * H))), V, G
    return generations
