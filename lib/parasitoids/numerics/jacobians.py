"""Jacobians: by a complex step, which is exact, and by differences where that does not hold."""

import warnings

import numpy as np

from parasitoids.numerics.arrays import Params, State, Step, Values, grid_shape
from parasitoids.numerics.models import Model, as_model

Rows = list[State]  # [next species][species]
_NUDGE = 1e-5  # as a fraction of a density; near the best for central differences
_KINK = 1e-3  # the least difference between the slopes on two sides that counts


def as_matrix(rows: Rows, shape: tuple[int, ...]) -> Values:
    matrix = np.empty((*shape, len(rows), len(rows)))
    for i, row in enumerate(rows):
        for j, slope in enumerate(row):
            matrix[..., i, j] = slope
    return matrix


def jacobian(step: Step, state: State, params: Params) -> Values:
    """d(next species i)/d(species j) at `state`, indexed [*grid, i, j]."""
    model = as_model(step, state, params)
    model.need_slopes(state, params)
    rows = linearise(model, state, params)[1]
    return as_matrix(rows, grid_shape(state, params))


def linearise(model: Model, state: State, params: Params) -> tuple[State, Rows, bool]:
    """The next state, the Jacobian's rows, and whether they are exact."""
    state, known = [np.asarray(x, dtype=float) for x in state], model.findings
    trusted = known.complex_step and not known.always_check_slopes
    if known.complex_step is not False and known.whole_arrays is not False:
        try:
            if trusted:
                return *_by_complex_step(model, state, params), True
            with warnings.catch_warnings():
                warnings.simplefilter("error", np.exceptions.ComplexWarning)
                image, rows = _by_complex_step(model, state, params)
            known.complex_step = _slopes_hold(model, state, params, image, rows)
            if known.complex_step is not False:
                return image, rows, True
        except Exception as error:
            known.complex_step = None
            with np.errstate(all="ignore"):
                model(*state, **params)  # raises, if the fault is not in the complex numbers
            if isinstance(error, TypeError):
                known.complex_step = False
    with np.errstate(all="ignore"):
        columns = [
            _difference(model, state, params, np.eye(len(state))[j]) for j in range(len(state))
        ]
        columns = [[d / _size(x) for d in column] for x, column in zip(state, columns, strict=True)]
        return model(*state, **params), list(zip(*columns, strict=True)), False


def _by_complex_step(model: Model, state: State, params: Params) -> tuple[State, Rows]:
    columns = []
    for j, x in enumerate(state):
        h = 1e-20 * np.maximum(np.abs(x), 1e-150)
        image = model.directly([*state[:j], x + 1j * h, *state[j + 1 :]], params)
        columns.append([np.imag(value) / h for value in image])
    return [np.real(value) for value in image], list(zip(*columns, strict=True))


def _size(x: Values) -> Values:
    return np.where(x == 0, 1e-3, np.abs(x))


def _unequal_shares(state: State) -> Values:
    """A direction that moves every species, each by another share of its density."""
    return np.sqrt(np.arange(1.0, len(state) + 1) / len(state))


def _difference(
    model: Model, state: State, params: Params, direction: Values, nudge: float = _NUDGE
) -> State:
    """How the next state moves as each density grows by its share in `direction` of its size."""
    moves = [nudge * share * _size(x) for share, x in zip(direction, state, strict=True)]
    # An absent species can only increase.
    above = [x + move * (1 + (x == 0)) for x, move in zip(state, moves, strict=True)]
    below = [x - move * (x != 0) for x, move in zip(state, moves, strict=True)]
    pairs = zip(model(*above, **params), model(*below, **params), strict=True)
    return [(high - low) / (2 * nudge) for high, low in pairs]


def _slopes_hold(
    model: Model, state: State, params: Params, image: State, rows: Rows
) -> bool | None:
    """Whether differences confirm the slopes, or None if no cell can tell.

    A cell counts against them only where differences of two sizes agree with each other, since
    rounding or a sharp bend can spoil a difference too.
    """
    direction = _unequal_shares(state)
    with np.errstate(all="ignore"):
        fine, coarse = (_difference(model, state, params, direction, n) for n in (_NUDGE, 3e-5))
        told = False
        for new, row, one, other in zip(image, rows, fine, coarse, strict=True):
            terms = [
                s * share * _size(x) for s, share, x in zip(row, direction, state, strict=True)
            ]
            size = np.abs(new) + sum(np.abs(term) for term in terms)
            gap, doubt = np.abs(sum(terms) - one), np.abs(one - other)
            if np.any((gap > 1e-5 * size + 100 * doubt) & (doubt < 1e-6 * size)):
                return False
            told = told or bool(np.any(gap <= 1e-5 * size))
    return told or None


def one_sided(model: Model, state: State, params: Params, image: State) -> tuple[Values, ...]:
    """Which cells lie on a kink, and the first species' slope just below and just above it."""
    shares = _unequal_shares(state)

    def moved(nudge: float) -> State:
        pairs = zip(state, shares, strict=True)
        return model(*(x * (1 + nudge * share) for x, share in pairs), **params)

    def sides(nudge: float) -> list[tuple[Values, Values]]:
        below, above = moved(-nudge), moved(nudge)
        return [
            ((1 - low / new) / nudge, (high / new - 1) / nudge)
            for low, new, high in zip(below, image, above, strict=True)
        ]

    near = sides(1e-6)
    gaps = [np.abs(left - right) for left, right in near]
    kinked: Values = np.False_
    if any(np.any(gap > _KINK) for gap in gaps):
        # A sharp bend opens a wider gap over a longer step, and rounding a narrower one.
        for gap, (left, right) in zip(gaps, sides(1e-5), strict=True):
            kinked = kinked | ((gap > _KINK) & np.isclose(np.abs(left - right), gap, rtol=0.2))
    return kinked, *near[0]
