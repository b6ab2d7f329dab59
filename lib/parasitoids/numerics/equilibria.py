"""Jacobians, equilibria and their local stability."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from parasitoids.numerics.arrays import Params, State, Step, Values, grid_shape, stack

KINDS = ("stable", "oscillation", "flip", "fold", "neutral", "none")
_NEUTRAL = 1e-13  # a spectral radius this near 1 is 1, as far as rounding can tell
_FIXED = 1e-8  # a state that one generation changes by more than this fraction is no equilibrium


def _linearise(step: Step, state: State, params: Params) -> tuple[State, list[State]]:
    """The next state and the Jacobian's rows. A complex step subtracts nothing, so it is exact."""
    state = [np.asarray(x, dtype=float) for x in state]
    columns = []
    for j, x in enumerate(state):
        h = 1e-20 * np.maximum(np.abs(x), 1e-150)
        image = step(*state[:j], x + 1j * h, *state[j + 1 :], **params)
        columns.append([np.imag(value) / h for value in image])
    return [np.real(value) for value in image], list(zip(*columns, strict=True))


def _matrix(rows: list[State], shape: tuple[int, ...]) -> Values:
    return np.moveaxis(np.array([stack(row, shape) for row in rows]), (0, 1), (-2, -1))


def jacobian(step: Step, state: State, params: Params) -> Values:
    """d(next species i)/d(species j) at `state`, indexed [*grid, i, j].

    The step must carry complex numbers through: no `abs`, `float` or `math` on the densities.
    """
    return _matrix(_linearise(step, state, params)[1], grid_shape(state, params))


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


def find_equilibrium(step: Step, guess: State, params: Params) -> Values:
    """The equilibrium near `guess` with every species present, indexed [species, *grid].

    NaN where none is found. Newton's method runs on log densities, which keeps them positive
    and keeps it away from the equilibria that lack a species.
    """
    shape = grid_shape(guess, params)
    found = stack(guess, shape)
    with np.errstate(all="ignore"):
        image = step(*found, **params)
        settled = np.ones(shape, dtype=bool)
        for x, new in zip(found, image, strict=True):
            settled &= (np.abs(new - x) < 1e-13 * x) & (x > 0)
        todo = np.flatnonzero(~settled)
        if todo.size:
            flat = found.reshape(len(found), -1)
            grids = {
                name: np.broadcast_to(value, shape).flat[todo]
                for name, value in params.items()
                if isinstance(value, np.ndarray)
            }
            flat[:, todo] = _newton(step, flat[:, todo], params, grids)
    return found


def _newton(step: Step, x: Values, params: Params, grids: Params) -> Values:
    """Solve ln(step(x)/x) = 0 for each column of x; `grids` holds a value for each column."""
    found = np.full_like(x, np.nan)
    todo = np.arange(x.shape[1])
    for _ in range(100):
        here = {**params, **{name: value[todo] for name, value in grids.items()}}
        image, rows = _linearise(step, list(x), here)
        new = stack(image, todo.shape)
        growth = np.log(new / x).T
        slope = _matrix(rows, todo.shape) * x.T[:, None, :] / new.T[:, :, None] - np.eye(len(x))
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


@dataclass(frozen=True)
class Stability:
    """What the dominant eigenvalue says about an equilibrium, or about a grid of them."""

    eigenvalue: Values  # NaN where there is no equilibrium

    @property
    def radius(self) -> Values:
        """The factor by which a small disturbance grows each generation."""
        return np.abs(self.eigenvalue)

    @property
    def stable(self) -> Values:
        return self.radius < 1 - _NEUTRAL

    @property
    def code(self) -> Values:
        """`kind` as an index into KINDS."""
        value, radius = self.eigenvalue, self.radius
        tests = {
            "stable": radius < 1 - _NEUTRAL,
            "neutral": radius <= 1 + _NEUTRAL,
            "none": np.isnan(radius),
            "oscillation": value.imag != 0,
            "flip": value.real < 0,
        }
        codes = [np.int8(KINDS.index(kind)) for kind in tests]
        return np.select(list(tests.values()), codes, np.int8(KINDS.index("fold")))

    @property
    def kind(self) -> Values:
        """One of "stable", "neutral", "none" (no equilibrium), or the way stability is lost.

        That is "oscillation" (a complex pair), "flip" (below -1) or "fold" (above 1).
        """
        return np.array(KINDS)[self.code]

    def __str__(self) -> str:
        if np.ndim(self.eigenvalue):
            return f"stable on {np.mean(self.stable):.1%} of the grid"
        if self.stable and (self.eigenvalue.imag or self.eigenvalue.real < 0):
            return "stable: damped oscillations"
        return {
            "stable": "stable: a smooth return",
            "oscillation": "unstable: growing oscillations",
            "flip": "unstable: growing two-generation cycles (flip)",
            "fold": "unstable: a steady drift away (fold)",
            "neutral": "neutral: small disturbances neither grow nor fade",
            "none": "no equilibrium with every species present",
        }[str(self.kind)]


def _dominant_eigenvalue(rows: list[State], shape: tuple[int, ...]) -> Values:
    if len(rows) == 2:  # a closed form is far quicker than LAPACK on a million matrices
        (a, b), (c, d) = rows
        mean = (a + d) / 2
        # Unlike mean^2 - det, this does not cancel when both eigenvalues are near 1.
        discriminant = ((a - d) / 2) ** 2 + b * c
        root = np.sqrt(np.abs(discriminant))
        return np.where(discriminant < 0, mean + 1j * root, mean + np.copysign(root, mean))
    matrix = _matrix(rows, shape)
    finite = np.isfinite(matrix).all(axis=(-2, -1))
    values = np.linalg.eigvals(np.where(finite[..., None, None], matrix, 0))
    largest = np.take_along_axis(values, np.abs(values).argmax(axis=-1)[..., None], axis=-1)[..., 0]
    return np.where(finite, largest.real + 1j * np.abs(largest.imag), np.nan)


def stability(step: Step, equilibrium: State, params: Params) -> Stability:
    """Local stability at `equilibrium`. A state that the step moves is reported as "none"."""
    shape = grid_shape(equilibrium, params)
    with np.errstate(all="ignore"):
        image, rows = _linearise(step, equilibrium, params)
        eigenvalue = _dominant_eigenvalue(rows, shape)
        fixed = np.broadcast_to(np.isfinite(eigenvalue), shape)
        for x, new in zip(equilibrium, image, strict=True):
            fixed = fixed & (np.abs(new - x) <= _FIXED * np.abs(x))
    return Stability(np.where(fixed, eigenvalue, np.nan)[()])
