"""Where each start ends: the basins of attraction of a model with one or two species."""

from dataclasses import dataclass

import numpy as np

from parasitoids.errors import InputError
from parasitoids.numerics.arrays import Params, State, Step, Values, grid_shape, stack
from parasitoids.numerics.models import RANDOM, as_model
from parasitoids.numerics.orbits import EXPLOSION, NEARLY_LOST

# What a start ends in. A code from SETTLED up is a place in `Basins.equilibria`, plus SETTLED.
SWINGING, HOST_LOST, SECOND_LOST, ESCAPED, UNDEFINED, SETTLED = range(6)
_STRETCH = 24  # generations between two looks at the runs
_STILL = 1e-4  # a run has settled when its densities move by less than this fraction in a stretch
_SAME = 0.02  # two runs that settle within this fraction of each other share an equilibrium


@dataclass(frozen=True)
class Basins:
    """What became of each start.

    Attributes
    ----------
    codes : ndarray
        Indexed [second species' start, hosts' start], or [hosts' start]. 0: it keeps swinging, or
        has not yet settled. 1: the host is lost. 2: the second species is lost. 3: it grows without
        limit. 4: the equations give NaN. 5 and up: it settles, at `equilibria[code - 5]`.
    equilibria : list of ndarray
        Where runs settled, with the fewest hosts first.
    """

    codes: Values
    equilibria: list[Values]


def find_basins(step: Step, starts: State, params: Params, generations: int) -> Basins:
    """Run every start until its end is clear. A species is lost below a millionth, as in a run."""
    if grid_shape([], params):
        raise InputError("basins are for one value of each parameter, not an array")
    shape, model = grid_shape(starts, {}), as_model(step, starts, params)
    if model.obstacle([np.median(x) for x in starts], params) == RANDOM:
        raise InputError(f"the model {RANDOM}, so a start has no single end")
    x = stack(starts, shape).reshape(len(starts), -1)
    ends, codes, todo = x.copy(), np.full(x.shape[1], SWINGING), np.arange(x.shape[1])
    floor, ceiling = NEARLY_LOST * np.minimum(x, 1), EXPLOSION * np.maximum(x, 1)
    with np.errstate(all="ignore"):
        for _ in range(0, generations, _STRETCH):
            stretch = np.empty((_STRETCH, *x.shape))
            for row in stretch:
                x = row[:] = stack(model(*x, **params), todo.shape)
            codes[todo], ends[:, todo] = _ends(stretch, floor[:, todo], ceiling[:, todo]), x
            going = codes[todo] == SWINGING
            x, todo = x[:, going], todo[going]
            if not todo.size:
                break
    equilibria = _tell_apart(codes, ends)
    return Basins(codes.reshape(shape), equilibria)


def _ends(stretch: Values, floor: Values, ceiling: Values) -> Values:
    """The code of each run, from its latest generations, `stretch[generation, species, run]`."""
    low, high = stretch.min(axis=0), stretch.max(axis=0)
    codes = np.where((high <= low * (1 + _STILL)).all(axis=0), SETTLED, SWINGING)
    beyond = np.flatnonzero(~((low > floor) & (high <= ceiling)).all(axis=0))
    x = stretch[:, :, beyond]
    # An empty stage may be refilled, so zero counts only if there is nothing after it.
    comes_back = np.logical_or.accumulate(x[::-1] > 0)[::-1]
    comes_back[-1] = True
    lost = np.where(x == 0, ~comes_back, x < floor[:, beyond])
    events = {
        HOST_LOST: lost[:, 0],
        SECOND_LOST: lost[:, 1:].any(axis=1),
        ESCAPED: (x > ceiling[:, beyond]).any(axis=1),
        UNDEFINED: np.isnan(x).any(axis=1),
    }
    what = np.select(list(events.values()), list(events), SWINGING)
    codes[beyond] = what[(what != SWINGING).argmax(axis=0), np.arange(beyond.size)]  # the first
    return codes


def _tell_apart(codes: Values, ends: Values) -> list[Values]:
    """The equilibria at which runs settled. Each of those runs gets the code of its own."""
    left = np.flatnonzero(codes == SETTLED)
    found: list[Values] = []
    while left.size:
        lowest = ends[:, left[ends[0, left].argmin()], None]
        same = np.isclose(ends[:, left], lowest, rtol=_SAME, atol=0).all(axis=0)
        codes[left[same]] = SETTLED + len(found)
        found.append(np.median(ends[:, left[same]], axis=1))
        left = left[~same]
    return found
