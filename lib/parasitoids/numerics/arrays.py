"""The types that the numerics share, and the shape of a grid."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

Values = Any  # a number or an array of them, real or complex
State = Sequence[Values]  # a density for each species, hosts first
Params = Mapping[str, Any]
Step = Callable[..., State]


def grid_shape(state: State, params: Params) -> tuple[int, ...]:
    """The shape to which the densities and the parameters that are arrays broadcast."""
    grids = [value for value in params.values() if isinstance(value, np.ndarray)]
    return np.broadcast_shapes(*(np.shape(value) for value in [*state, *grids]))


def stack(state: State, shape: tuple[int, ...]) -> Values:
    """A new array of floats, indexed [species, *grid]."""
    return np.array([np.broadcast_to(x, shape) for x in state], dtype=float)
