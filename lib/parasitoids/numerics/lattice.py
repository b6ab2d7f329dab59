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
    """What happened on a lattice, up to the generation before a species dies out or explodes.

    Attributes
    ----------
    means : Trajectory
        Each species' mean density in a patch.
    maps : ndarray
        The last generations, indexed [species, generation, *replicates, row, column].
    """

    means: Trajectory
    maps: Values


def disperse(densities: Values, leaving: Values, edges: str = "closed") -> Values:
    """Send a share of each patch to its eight neighbours, an eighth to each.

    Parameters
    ----------
    densities : ndarray
        Indexed [..., row, column].
    leaving : float or ndarray
        The share that leaves its patch.
    edges : {"closed", "open", "joined"}
        Those that meet an edge turn back, are lost, or come in on the opposite side.

    Returns
    -------
    ndarray
        The densities afterwards.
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
    """In each generation, run a model in every patch and then let each species disperse.

    Parameters
    ----------
    step : callable
        The model of one patch. To give each patch its own random number, draw with
        `size=np.shape(H)`.
    start : sequence
        A [row, column] map for each species. Axes before those are separate lattices.
    params : dict
        The model's parameters. One may be a map.
    generations : int
        The length of the run.
    leaving : sequence
        The share of each species that leaves its patch, as a number or a map.
    edges : str
        As for `disperse`.
    keep : int
        How many of the last generations' maps are kept.
    extinction : float
        As for `trajectory`, which judges the fate of the mean densities.

    Returns
    -------
    Lattice

    References
    ----------
    Hassell, Comins and May (1991), Nature 353: 255-258.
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
