"""The compiled loop behind `replicate_runs`. Nothing in it is approximated.

A host's encounters (i, j) with two species are bivariate negative binomial. Then i is negative
binomial; given i, m is binomial; and given m, j - m is negative binomial again. So hosts can be
dealt over i with a few binomial draws, given their j from its distribution for that i, and their
adults read from a table. Indices are cast to unsigned where speed matters, which spares the test
for a negative one.
"""

import math
from typing import Any

import numba
import numpy as np

from parasitoids.engines.compiling import FUNCTION, machine_code

_ROOM = 2**17  # more classes than encounters within the bounds in `run` can fill
_COLUMN_BITS = 5
_ROWS, _COLUMNS = 64, 1 << _COLUMN_BITS  # the values of i and of j whose chances are tabulated
_CROWD = 10  # a class expected to be larger than this is cheaper to count than to draw host by host
_TICKET_BITS = 10
_POOL = 1 << 5 * _TICKET_BITS
TICKETS, BLANK = 1 << _TICKET_BITS, 2**16 - 1  # see `_yield_table`


@machine_code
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


@machine_code
def _deal(rng: Any, n: int, k: float, x: float, classes: Any) -> int:
    """Deal n hosts over i. Writes values and counts to the rows of `classes`; returns how many."""
    mass, q = math.exp(-k * math.log1p(x)), x / (1 + x)
    used, i, tail = 0, 0, 1.0
    while n > 10:
        count = n if mass >= tail or tail < 1e-15 else binomial(rng, n, mass / tail)
        if count:
            classes[0, used], classes[1, used] = i, count
            used, n = used + 1, n - count
        tail -= mass
        mass *= q * (k + i) / (i + 1)
        i += 1
    for _ in range(n):
        value, here, u = i, mass, rng.random() * tail
        while u > here > 1e-20 or (u > here and value < k * x):
            u -= here
            here *= q * (k + value) / (value + 1)
            value += 1
        classes[0, used], classes[1, used] = value, 1
        used += 1
    return used


@machine_code
def _tabulate(below: Any, i: int, k: float, theta: float, shared: float) -> None:
    """Fill below[i, j] = P(j or fewer | i), from the row before.

    With chance `shared`, one more of the i encounters adds 1 and a geometric number to j.
    """
    if i == 0:
        mass, total = math.exp(k * math.log1p(-theta)), 0.0
        for j in range(_COLUMNS):
            total += mass
            below[0, j] = total
            mass *= theta * (k + j) / (j + 1)
    else:
        added = 0.0
        for j in range(_COLUMNS):
            before = below[i - 1, j]
            below[i, j] = (1 - shared) * before + shared * (1 - theta) * added
            added = theta * added + before


@machine_code
def _beyond(u: float, i: int, k: float, theta: float, shared: float, added: Any) -> int:
    """The j of a host whose uniform number lies `u` past the end of its row, by the same rule."""
    added[:i] = 0.0
    first, j = math.exp(k * math.log1p(-theta)), 0
    while True:
        mass = first
        for row in range(i):
            before = mass
            mass = (1 - shared) * before + shared * (1 - theta) * added[row]
            added[row] = theta * added[row] + before
        if j >= _COLUMNS:
            u -= mass
            if u < 0 or mass < 1e-20:
                return j
        first *= theta * (k + j) / (j + 1)
        j += 1


@machine_code
def _adults(rng: Any, i: int, j: int, c: Any, survival: Any, rule: Any, pair: Any) -> Any:
    """What one host yields, egg by egg."""
    pair[0], pair[1] = rng.poisson(i * c[0]), rng.poisson(j * c[1])
    survival(pair.ctypes, rule.ctypes, pair[2:].ctypes)
    return binomial(rng, int(pair[0]), pair[2]), binomial(rng, int(pair[1]), pair[3])


@machine_code
def _meet(
    rng: Any, hosts: int, x: float, z: float, k: float, r: float, yields: Any, scratch: Any
) -> tuple[int, int, int]:
    """Count hosts into met[i, j]; x and z are mean encounters over k.

    Returns the rows of `met` in use, and the adults of each species from the hosts not counted.
    """
    c, survival, rule = yields
    classes, below, met, spare, pair = scratch
    whole = (1 + x) * (1 + z) - r * x * z
    theta = z * (1 + x - r * x) / whole
    shared = r * z / whole  # the chance that one of the i encounters adds to m
    v = g = rows = 0
    # With very many encounters the classes are too thin to be worth dealing.
    dealing = max(x, z) * max(k, 1) < 300
    for s in range(_deal(rng, hosts, k, x, classes) if dealing else hosts):
        i, n = (classes[0, s], classes[1, s]) if dealing else (rng.poisson(rng.gamma(k, x)), 1)
        tabulated = dealing and i < _ROWS
        while tabulated and rows <= i:
            _tabulate(below, rows, k, theta, shared)
            rows += 1
        if not (tabulated and below[i, _COLUMNS - 1] > 0.5):
            for _ in range(n):
                m = binomial(rng, i, shared)
                j = m + rng.poisson(rng.gamma(k + m, theta / (1 - theta)))
                if i + j == 0:
                    met[0, 0] += 1
                else:
                    more = _adults(rng, i, j, c, survival, rule, pair)
                    v, g = v + more[0], g + more[1]
            continue
        j, passed = 0, 0.0  # `passed` is the chance of the values of j that have been dealt
        while j < _COLUMNS and n * (below[i, j] - passed) > _CROWD * (1 - passed):
            count = binomial(rng, n, (below[i, j] - passed) / (1 - passed))
            met[i, j] += count
            n, passed, j = n - count, below[i, j], j + 1
        for _ in range(n):
            u, j = passed + rng.random() * (1 - passed), 0
            if u < below[i, _COLUMNS - 1]:
                for step in range(_COLUMN_BITS - 1, -1, -1):  # bisection, with no branches
                    j += (below[np.uint64(i), np.uint64(j + (1 << step) - 1)] <= u) << step
                met[np.uint64(i), np.uint64(j)] += 1
            else:
                j = _beyond(u - below[i, _COLUMNS - 1], i, k, theta, shared, spare)
                more = _adults(rng, i, j, c, survival, rule, pair)
                v, g = v + more[0], g + more[1]
    return rows, v, g


@machine_code
def _emerge(rng: Any, rows: int, yields: Any, table: Any, scratch: Any) -> tuple[int, int]:
    """The adults from the hosts counted in `met`, which is left empty."""
    c, survival, rule = yields
    tickets, first, chance, outcomes = table
    classes, _, met, _, pair = scratch
    side = int(math.sqrt(len(tickets)))
    v = g = bits = used = 0
    for i in range(rows):  # list the classes that are not empty
        for j in range(_COLUMNS):
            classes[0, np.uint64(used)] = i * _COLUMNS + j
            used += met[np.uint64(i), np.uint64(j)] > 0
    for s in range(used):
        i, j = classes[0, s] // _COLUMNS, classes[0, s] % _COLUMNS
        count, met[i, j] = met[i, j], 0
        if i >= side or j >= side:
            for _ in range(count):
                more = _adults(rng, i, j, c, survival, rule, pair)
                v, g = v + more[0], g + more[1]
            continue
        kind = np.uint64(i * side + j)
        for _ in range(count):
            if bits < TICKETS:  # one uniform number has bits for several tickets
                bits = int(rng.random() * _POOL) + _POOL
            both = tickets[kind, np.uint64(bits & (TICKETS - 1))]
            bits >>= _TICKET_BITS
            if both == BLANK:  # Walker's alias method, on the chances left over
                pick = rng.random() * (first[i * side + j + 1] - first[kind])
                slot = first[kind] + int(pick)
                both = outcomes[slot, int(pick - int(pick) >= chance[slot])]
            code: Any = np.int64(both)
            v, g = v + (code >> 8), g + (code & 255)
    return v, g


@machine_code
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


_REALS, _COUNTS, _CODES = numba.float64[::1], numba.int64[::1], numba.uint16[:, ::1]
_RNG = numba.typeof(np.random.default_rng(0))
_TABLE = numba.types.Tuple([_CODES, _COUNTS, _REALS, _CODES])


@machine_code(numba.int64(_RNG, _COUNTS, numba.intp, numba.intp, _REALS, FUNCTION, _REALS, _TABLE))
def run(
    rng: Any,
    state: Any,
    generations: int,
    needed: int,
    values: Any,
    survival: Any,
    rule: Any,
    table: Any,
) -> int:
    """Advance `state` while at least `needed` parasitoid species remain; returns how far."""
    lam, d, a_v, a_g, c_v, c_g, k, r, most = values
    yields = (c_v, c_g), survival, rule
    classes, met = np.empty((2, _ROOM), np.int64), np.zeros((_ROWS, _COLUMNS), np.int64)
    scratch = classes, np.empty((_ROWS, _COLUMNS)), met, np.empty(_ROWS), np.empty(4)
    for t in range(generations):
        H, V, G = state
        if (V > 0) + (G > 0) < needed or max(H, a_v * c_v * V, a_g * c_g * G) > most:
            return t
        rows, V, G = _meet(rng, H, a_v * V / k, a_g * G / k, k, r, yields, scratch)
        escaped, met[0, 0] = met[0, 0], 0
        v, g = _emerge(rng, rows, yields, table, scratch)
        state[0] = int(lam * binomial(rng, escaped, math.exp(-d * H)))
        state[1], state[2] = V + v, G + g
    return generations
