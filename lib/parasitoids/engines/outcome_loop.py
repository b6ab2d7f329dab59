"""The compiled loop behind `long_run`. Species 0 is the host."""

from typing import Any

import numba
import numpy as np

from parasitoids.engines.compiling import FUNCTION, TABLE, Array, CompiledStep, machine_code

STEADY, OSCILLATING, EXPLODED, STOPPED = range(4)
GENERATIONS, LOW, HIGH, STILL, STILL_FOR = 1_000_000, 1e-10, 1e20, 1e-10, 25
_NEAR = 0.2  # in log density: this close to a stable equilibrium, no swing can kill


@machine_code
def _has(community: int, species: int) -> bool:
    """A community is a whole number, with one binary digit for each species."""
    return bool(community >> species & 1)


@machine_code
def _without(community: int, species: int) -> int:
    return community & ~(1 << species)


@machine_code
def _settle(
    step: CompiledStep, p: Array, x: Array, present: int, slope: Array, work: Array
) -> bool:
    """Newton's method in log densities. Moves x to an equilibrium of the species in `present`,
    and leaves their Jacobian in `slope`."""
    n = len(x)
    image, nudged, rows = work[0, :n], work[1, :n], work[2:]
    for _ in range(8):
        step(x.ctypes, p.ctypes, image.ctypes)
        slope[:] = 0
        for j in range(n):
            rows[j, n] = 0
            if _has(present, j):
                rows[j, n], saved = -np.log(image[j] / x[j]), x[j]
                x[j] *= 1 + 1e-7
                step(x.ctypes, p.ctypes, nudged.ctypes)
                x[j] = saved
                for i in range(n):
                    if _has(present, i):
                        slope[i, j] = (nudged[i] / image[i] - 1) * 1e7
        for i in range(n):
            for j in range(n):
                rows[i, j] = slope[i, j] - (i == j)
        for i in range(n):  # Gauss-Jordan: LAPACK's overhead would dominate at this size
            best = i
            for j in range(i + 1, n):
                best = j if abs(rows[j, i]) > abs(rows[best, i]) else best
            for column in range(n + 1):
                rows[i, column], rows[best, column] = rows[best, column], rows[i, column]
            for j in range(n):
                factor = rows[j, i] / rows[i, i] * (i != j)
                for column in range(n + 1):
                    rows[j, column] -= factor * rows[i, column]
        size = 0.0
        for i in range(n):
            move = rows[i, n] / rows[i, i]
            x[i] *= np.exp(move)
            size += abs(move)
        if not size < 10 * _NEAR:
            return False
        if size < 1e-8:
            return True
    return False


@machine_code
def _contracts(slope: Array, work: Array) -> bool:
    """Whether every eigenvalue is inside the unit circle: some power of the matrix is small."""
    n = len(slope)
    for _ in range(17):
        size = 0.0
        for i in range(n):
            for j in range(n):
                work[i, j] = 0
                for m in range(n):
                    work[i, j] += slope[i, m] * slope[m, j]
                size += abs(work[i, j])
        if size < 0.5 or not size < 1e9:
            return size < 0.5
        for i in range(n):
            for j in range(n):
                slope[i, j] = work[i, j]
    return False


@machine_code
def _captured(step: CompiledStep, p: Array, x: Array, present: int, space: Any) -> bool:
    """Whether the last stretch stayed near a stable equilibrium of the species in `present`,
    which none of the others can invade. That equilibrium is left in `rest`."""
    window, (_, _, rest), slope, work = space
    n, low, high = len(x), window[0], window[1]
    for i in range(n):
        rest[i] = x[i] * _has(present, i)
        if _has(present, i):
            if high[i] > low[i] * np.exp(2 * _NEAR):
                return False
        elif x[i] > 0 and high[i] >= window[3, i]:  # not yet in decline
            return False
    if not _settle(step, p, rest, present, slope, work):
        return False
    for i in range(n):
        if _has(present, i):
            if max(high[i] / rest[i], rest[i] / low[i]) > np.exp(_NEAR) or rest[i] < 10 * LOW:
                return False
        elif x[i] > 0:
            rest[i] = rare = 1e-9 * min(rest[0], x[i])
            step(rest.ctypes, p.ctypes, work[0].ctypes)
            rest[i] = 0
            if not work[0, i] < rare * (1 - 1e-6):
                return False
    return bool(_contracts(slope, work))


@machine_code
def _repeats(window: Array, alive: int, t: int) -> bool:
    """Whether the last two stretches swung between the same bounds, clear of extinction."""
    for i in range(window.shape[1]):
        if _has(alive, i):
            low, high, low_before, high_before = window[:, i]
            drift = abs(np.log(low / low_before)) + abs(np.log(high / high_before))
            # Swings that shrink more slowly than this would outlast the literal run as well.
            slack = min(5e-6 * t, 0.3) * np.log(high / low)
            # Troughs near the threshold are safe if this drift could not take them there in time.
            margin = min(2 + 3 * drift, 3 * drift * GENERATIONS / t)
            if not (drift < slack and np.log(low / LOW) > margin):
                return False
    return True


@machine_code
def _run(
    step: CompiledStep, p: Array, x: Array, fast: bool, carry_on: bool, space: Any
) -> tuple[int, int, int]:
    """One run from x, which ends as the final state. Returns fate, survivors and generations."""
    window, vectors, _, _ = space  # window: lows and highs of this stretch and the last
    n, (image, anchor, rest) = len(x), vectors
    everyone = alive = (1 << n) - 1
    anchor[:], window[0], window[1], window[2:] = x, x, x, 0
    still, review = 0, 16
    for t in range(1, GENERATIONS + 1):
        step(x.ctypes, p.ctypes, image.ctypes)
        moved, before = False, alive
        for i in range(n):
            x[i] = image[i]
            if x[i] < LOW or not _has(alive, i):
                x[i], alive = 0, _without(alive, i)
            moved |= abs(x[i] - anchor[i]) > STILL
            window[0, i], window[1, i] = min(window[0, i], x[i]), max(window[1, i], x[i])
        if not x[0] <= HIGH:
            return EXPLODED, alive, t
        if alive != before and not (carry_on and _has(alive, 0)):
            return STOPPED, alive, t
        still += 1
        if moved:
            still = 0
            for i in range(n):
                anchor[i] = x[i]
        if still == STILL_FOR:
            return STEADY, alive, t
        if fast and t == review:
            for leaving in range(n):  # 0 stands for nobody, since the host cannot be spared
                present = _without(alive, leaving) if leaving else alive
                tried = leaving and present == alive
                if not tried and _captured(step, p, x, present, space):
                    x[:] = rest
                    return (STEADY if carry_on or present == everyone else STOPPED), present, t
            if t >= 2000 and _repeats(window, alive, t):
                return OSCILLATING, alive, t
            for i in range(n):
                window[2, i], window[3, i] = window[0, i], window[1, i]
                window[0, i] = window[1, i] = x[i]
            review += max(16, t // 2)
    return OSCILLATING, alive, GENERATIONS


@machine_code(numba.void(FUNCTION, TABLE, TABLE, numba.b1, numba.b1, numba.int64[:, ::1]))
def run_all(
    step: CompiledStep, params: Array, states: Array, fast: bool, carry_on: bool, out: Array
) -> None:
    """Run each row of `states` to its end, and write its fate, survivors and length to `out`."""
    n = states.shape[1]
    vectors = np.empty(n), np.empty(n), np.empty(n)
    space = np.empty((4, n)), vectors, np.empty((n, n)), np.empty((n + 2, n + 1))
    for i in range(len(states)):
        out[i, 0], out[i, 1], out[i, 2] = _run(step, params[i], states[i], fast, carry_on, space)
