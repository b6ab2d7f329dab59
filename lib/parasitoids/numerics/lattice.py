"""A model in every patch of a square grid, with dispersal to the eight nearest patches."""

from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from parasitoids.errors import InputError, unknown
from parasitoids.numerics.arrays import Params, State, Step, Values, grid_shape, stack
from parasitoids.numerics.model_errors import ModelError, name_of
from parasitoids.numerics.models import as_model
from parasitoids.numerics.orbits import EXTINCTION, Run, Trajectory

_PADDING: dict[str, Any] = {"closed": "edge", "open": "constant", "joined": "wrap"}
_PATCHES = (-2, -1)


@dataclass(frozen=True)
class Lattice:
    """What happened on a lattice, up to the generation before a species dies out or explodes."""

    means: Trajectory  # each species' mean density in a patch
    maps: Values  # the last generations, indexed [species, generation, *replicates, row, column]


def disperse(densities: Values, leaving: Values, edges: str = "closed") -> Values:
    """Send the share `leaving` of each patch to its eight neighbours, an eighth to each.

    Those that meet an edge turn back if it is "closed", are lost if it is "open", and come in on
    the opposite side if it is "joined".
    """
    if edges not in _PADDING:
        raise unknown("edges", edges, _PADDING)
    movers = densities * leaving
    padded = np.pad(movers / 8, [(0, 0)] * (movers.ndim - 2) + [(1, 1)] * 2, _PADDING[edges])
    # Summing nine patches and taking one away would lose a rare species in the rounding.
    above_and_below = padded[..., :-2, :] + padded[..., 2:, :]
    columns = above_and_below + padded[..., 1:-1, :]
    return densities - movers + above_and_below[..., 1:-1] + columns[..., :-2] + columns[..., 2:]


def on_lattice(
    step: Step,
    start: State,
    params: Params,
    generations: int,
    *,
    leaving: Sequence[Values],
    edges: str = "closed",
    keep: int = 40,
    extinction: float = EXTINCTION,
) -> Lattice:
    """In each generation, run `step` in every patch and then let each species disperse.

    `start` has a [row, column] map for each species; axes before those are separate lattices.
    `leaving` has the share of each species that leaves its patch. It, or a parameter, may be a map
    too. `step` is the model of one patch; to give each patch its own random number, draw with
    `size=np.shape(H)`. The fate is that of the mean densities, as `trajectory` judges it.
    """
    if not np.iterable(leaving) or len(leaving) != len(start):
        raise InputError(f"leaving needs one share for each of the {len(start)} species")
    shape = grid_shape([*start, *leaving], params)
    if len(shape) < 2 or 0 in shape:
        raise InputError("start needs a map of each species, as in np.full((30, 30), 10.0)")
    state, shares = stack(start, shape), stack(leaving, shape)
    if not np.all((shares >= 0) & (shares <= 1)):
        raise InputError("a share that leaves must be from 0 to 1")
    if not np.all(np.isfinite(state) & (state >= 0)):
        raise InputError("starting densities must be finite and not negative")
    if generations < 0 or keep < 1:
        raise InputError("generations must not be negative, and keep must be at least 1")

    model, run = as_model(step, list(state), params), Run(state.mean(_PATCHES), {}, extinction)
    means, maps = run.store(generations + 1), deque([state], maxlen=keep)
    means[0] = run.start
    with np.errstate(all="ignore"):
        for generation in range(1, generations + 1):
            born = stack(model(*state, **params), shape)
            if (born < 0).any():  # the mean would hide it
                raise ModelError(
                    f"{name_of(step)} gives a patch a negative density in generation {generation}; "
                    "np.maximum(0, ...) prevents that"
                )
            state = disperse(born, shares, edges)
            means[generation] = state.mean(_PATCHES)
            run.check(means[generation : generation + 1])
            if not run.running.any():
                break
            if not run.running.all():
                state[:, ~run.running] = np.nan
            maps.append(state)
    return Lattice(run.trajectory(means), np.stack(maps, axis=1))
