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
    arrays = [*state, *(value for value in params.values() if isinstance(value, np.ndarray))]
    shapes = {x.shape if hasattr(x, "shape") else np.shape(x) for x in arrays}  # that is quicker
    try:
        return shapes.pop() if len(shapes) == 1 else np.broadcast_shapes(*shapes)
    except ValueError:
        raise InputError(
            "these arrays do not make a grid; give one as a row and one as a column, x[:, None]"
        ) from None


def at_cells(values: Values, shape: tuple[int, ...], cells: Values) -> Values:
    """Values that broadcast to the grid, at these places of the flattened grid."""
    values = np.asarray(values)
    return (values if values.shape == shape else np.broadcast_to(values, shape)).flat[cells]


def in_cells(params: Params, shape: tuple[int, ...], cells: Values) -> dict[str, Values]:
    """The parameters that are arrays, at these places of the flattened grid."""
    return {n: at_cells(x, shape, cells) for n, x in params.items() if isinstance(x, np.ndarray)}


def stack(state: State, shape: tuple[int, ...]) -> Values:
    """A new array of floats, indexed [species, *grid]."""
    stacked = np.empty((len(state), *shape))
    for i, x in enumerate(state):
        stacked[i] = x
    return stacked
