"""The types that the numerics share, and the shape of a grid."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

from parasitoids.errors import InputError

Values = Any  # a number or an array of them, real or complex
State = Sequence[Values]  # a density for each species, hosts first
Params = Mapping[str, Any]
Step = Callable[..., State]


def grid_shape(state: State, params: Params) -> tuple[int, ...]:
    """The shape to which the densities and the parameters that are arrays broadcast."""
    if not np.iterable(state):
        raise InputError(f"give a density for each species, as in (30, 15) or [30], not {state!r}")
    grids = [value for value in params.values() if isinstance(value, np.ndarray)]
    try:
        return np.broadcast_shapes(*(np.shape(value) for value in [*state, *grids]))
    except ValueError:
        raise InputError(
            "these arrays do not make a grid; give one as a row and one as a column, x[:, None]"
        ) from None


def in_cells(params: Params, shape: tuple[int, ...], cells: Values) -> dict[str, Values]:
    """The parameters that are arrays, at these places of the flattened grid."""
    arrays = {name: value for name, value in params.items() if isinstance(value, np.ndarray)}
    return {name: np.broadcast_to(value, shape).flat[cells] for name, value in arrays.items()}


def stack(state: State, shape: tuple[int, ...]) -> Values:
    """A new array of floats, indexed [species, *grid]."""
    stacked = np.empty((len(state), *shape))
    for i, x in enumerate(state):
        stacked[i] = x
    return stacked


def unequal_shares(state: Values) -> Values:
    """How far to move each species in a test. A symmetric model would keep equal moves equal."""
    return np.sqrt(np.arange(1.0, len(state) + 1) / len(state))
