"""Searching for equilibria, and for the point at which a test turns."""

import math
from collections.abc import Callable, Iterator
from functools import partial
from itertools import product

import numpy as np

from parasitoids.errors import InputError
from parasitoids.numerics.arrays import Params, State, Step, Values, grid_shape, in_cells, stack
from parasitoids.numerics.jacobians import as_matrix, linearise
from parasitoids.numerics.models import Model, as_model

_TURNS, _TURNS_AGAIN = 100, 25  # of Newton's method: from the guess, and from each other start
_SCATTERED = 16  # the fewest starts, in a search that has no guess


def bisect(test: Callable[[Values], Values], low: Values, high: Values, steps: int = 60) -> Values:
    """Where `test` changes between true and false, for each cell of a grid; NaN if it does not.

    Unlike SciPy's root finders it always passes the whole grid, so `test` may close over arrays.
    """
    with np.errstate(all="ignore"):
        at_low = test(np.asarray(low, dtype=float))
        changes = at_low != test(np.asarray(high, dtype=float))
        middle, half = low + (high - low) / 2 + np.zeros(np.shape(changes)), (high - low) / 2
        for _ in range(steps):
            half = half / 2
            middle = middle + np.where(test(middle) == at_low, half, -half)
    return np.where(changes, middle, np.nan)[()]


def find_equilibrium(step: Step, guess: State, params: Params, *, search: bool = True) -> Values:
    """An equilibrium with every species present, indexed [species, *grid]; NaN if none is found.

    Newton's method runs on log densities, which keeps them positive and keeps it away from the
    equilibria that lack a species. It starts from `guess`. Where that fails, and with `search`,
    it starts again from the trajectory and from densities far above and below the guess.
    """
    shape, model = grid_shape(guess, params), as_model(step, guess, params)
    found = stack(guess, shape)
    if model.obstacle(guess, params):
        return found * np.nan
    flat = found.reshape(len(found), -1)

    grids = partial(in_cells, params, shape)

    with np.errstate(all="ignore"):
        settled = np.ones(shape, dtype=bool)
        for x, new in zip(found, model(*found, **params), strict=True):
            settled &= (np.abs(new - x) < 1e-13 * x) & (x > 0)
        todo = np.flatnonzero(~settled)
        first = flat[:, todo]
        if todo.size:
            flat[:, todo] = _newton(model, first, params, grids(todo), _TURNS)
        failed = np.isnan(flat[0, todo]) & (first > 0).all(axis=0)
        if search and failed.any():
            todo, first = todo[failed], first[:, failed]
            for start in _other_starts(model, first, {**params, **grids(todo)}):
                left = np.isnan(flat[0, todo])
                if left.any():
                    cells = todo[left]
                    flat[:, cells] = _from_afar(model, start[:, left], params, grids(cells))
    return found


def balance(ratios: Callable[[Values], Values], guess: Values, turns: int = 50) -> Values:
    """The positive x[unknown, *grid] at which every one of `ratios(x)` is 1; NaN if none is found.

    Like `bisect` it always passes the whole grid. Cells where `guess` is missing or leads nowhere
    start again from the nearest cell that was solved, for as long as that solves more.
    """
    with np.errstate(all="ignore"):
        found, before = _whole_grid_newton(ratios, guess, turns), 0
        while before < (solved := np.isfinite(found).all(axis=0)).sum() < solved.size:
            again = _whole_grid_newton(ratios, _from_neighbours(found), _TURNS_AGAIN)
            found, before = np.where(solved, found, again), solved.sum()
    return found


def scattered_balance(ratios: Callable[[Values], Values], shape: tuple[int, ...]) -> Values:
    """As `balance`, without a guess. `shape` is (species, *grid), and the hosts come first."""
    species, *grid = shape
    tries = (-(-_SCATTERED // max(math.prod(grid), 1)), *grid)  # a small grid gets several a cell
    rng = np.random.default_rng(0)
    hosts, per_host = 10 ** rng.uniform(0, 4, tries), 10 ** rng.uniform(-2, 0, (species, *tries))
    per_host[0] = 1
    with np.errstate(all="ignore"):
        ends = _whole_grid_newton(ratios, hosts * per_host, _TURNS_AGAIN)
    fewest_hosts = np.nan_to_num(ends[:1], nan=np.inf).argmin(axis=1, keepdims=True)
    return balance(ratios, np.take_along_axis(ends, fewest_hosts, axis=1)[:, 0])


def _from_neighbours(found: Values) -> Values:
    """Fill each gap in `found[unknown, *grid]` from the nearest value in its row, or column."""
    for axis in range(found.ndim - 1, 0, -1):
        lines = np.moveaxis(found, axis, -1)
        known, place = np.isfinite(lines), np.arange(lines.shape[-1])
        left = np.maximum.accumulate(np.where(known, place, -2 * place.size), axis=-1)
        right = np.minimum.accumulate(np.where(known, place, 3 * place.size)[..., ::-1], axis=-1)
        nearest = np.where(place - left < right[..., ::-1] - place, left, right[..., ::-1])
        found = np.moveaxis(np.take_along_axis(lines, nearest % place.size, axis=-1), -1, axis)
    return found


def _whole_grid_newton(ratios: Callable[[Values], Values], x: Values, turns: int) -> Values:
    x, unit, nudge = np.moveaxis(x, 0, -1), np.eye(len(x)), 1e-6

    def logs(x: Values) -> Values:
        return np.moveaxis(np.log(ratios(np.moveaxis(x, -1, 0))), 0, -1)

    for _ in range(turns):
        now = logs(x)
        slope = np.stack([logs(x * (1 + nudge * row)) - now for row in unit], axis=-1) / nudge
        det = np.linalg.det(slope)[..., None]
        usable = np.isfinite(det) & (det != 0)
        move = -np.linalg.solve(np.where(usable[..., None], slope, unit), now[..., None])[..., 0]
        size = np.where(usable, np.abs(move).max(axis=-1, keepdims=True), np.nan)
        x = x * np.exp(move / np.maximum(size, 1))
        if not np.any(size > 1e-10):
            break
    return np.moveaxis(np.where(size <= 1e-10, x, np.nan), -1, 0)


def _other_starts(model: Model, guess: Values, params: Params) -> Iterator[Values]:
    """The middle and the end of a trajectory from `guess[species, cell]`, and multiples of it."""
    state, logs = guess, []
    for _ in range(30):
        following = stack(model(*state, **params), guess.shape[1:])
        # A species that is lost at first may do well once the others have grown.
        state = np.where(np.isfinite(following) & (following > 0), following, state)
        logs.append(np.log(state))
    yield np.exp(np.mean(logs, axis=0))
    yield state
    yield np.vstack([state[:1], guess[1:]])
    for factor in (10, 0.1, 1000, 0.001):
        yield factor * guess


def find_equilibria(step: Step, guess: State, params: Params) -> list[Values]:
    """Every equilibrium that many starts lead to, with the fewest hosts first.

    It is for one set of parameters. The starts reach from a thousandth to a thousand times
    `guess`. There may be equilibria that it misses.
    """
    if grid_shape(guess, params):
        raise InputError("find_equilibria takes one value of each parameter, not an array")
    near = stack(guess, ())[:, None]
    factors = [
        [hosts, *[others] * (len(near) - 1)]
        for hosts, others in product(np.geomspace(1e-3, 1e3, 13), np.geomspace(1e-2, 1e2, 5))
    ]
    starts = near * np.transpose(factors)
    if as_model(step, guess, params).obstacle(guess, params):
        return []
    with np.errstate(all="ignore"):
        ends = _from_afar(as_model(step, starts, params), starts, params, {})
    left = np.vstack([find_equilibrium(step, guess, params), ends.T])
    left, distinct = left[np.isfinite(left).all(axis=1)], []
    while len(left):
        distinct.append(left[0])
        left = left[~np.isclose(left, left[0], rtol=1e-5, atol=0).all(axis=1)]
    return sorted(distinct, key=lambda x: x[0])


def _from_afar(model: Model, x: Values, params: Params, grids: Params) -> Values:
    """Newton's method from starts of our own, which a model has every right to refuse."""
    try:
        return _newton(model, x, params, grids, _TURNS_AGAIN)
    except Exception:
        if x.shape[1] == 1:
            return x * np.nan
    halves = np.array_split(np.arange(x.shape[1]), 2)
    parts = ((x[:, half], {name: grid[half] for name, grid in grids.items()}) for half in halves)
    return np.hstack([_from_afar(model, start, params, own) for start, own in parts])


def _newton(step: Model, x: Values, params: Params, grids: Params, turns: int) -> Values:
    """Solve ln(step(x)/x) = 0 for each column of x; `grids` holds a value for each column."""
    found = np.full_like(x, np.nan)
    todo = np.arange(x.shape[1])
    for _ in range(turns):
        here = {**params, **{name: value[todo] for name, value in grids.items()}}
        image, rows, _ = linearise(step, list(x), here)
        new = stack(image, todo.shape)
        growth = np.log(new / x).T
        slope = as_matrix(rows, todo.shape) * x.T[:, None, :] / new.T[:, :, None] - np.eye(len(x))
        det = np.linalg.det(slope)
        usable = np.isfinite(det) & (det != 0) & np.isfinite(growth).all(axis=1)
        x, todo, growth = x[:, usable], todo[usable], growth[usable]
        inverse = np.linalg.inv(slope[usable])
        move = -(inverse @ growth[..., None])[..., 0].T
        size = np.abs(move).max(axis=0)
        x = x * np.exp(move / np.maximum(size, 1))
        # Growth also vanishes as a species fades away, but then rounding alone could move x far.
        noise = 1e-15 * np.abs(inverse).max(axis=(1, 2))
        done = (size < 1e-10 + noise) & (noise < 1e-2)
        found[:, todo[done]] = x[:, done]
        x, todo = x[:, ~done], todo[~done]
        if not todo.size:
            break
    return found
