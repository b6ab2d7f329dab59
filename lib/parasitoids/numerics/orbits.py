"""Iterating a map: trajectories, orbit diagrams and Lyapunov exponents."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from parasitoids.numerics.arrays import Params, State, Step, Values, grid_shape, stack

SPECIES = ("host", "parasitoid")
EXTINCTION = 1e-30
_EXPLOSION = 1e30
_MOST_VALUES = 2.5e8  # 2 GB of stored densities


class _Run:
    """A grid of populations stepped together. Each stops counting when a species leaves bounds."""

    def __init__(self, start: State, params: Params, extinction: float) -> None:
        self.shape = grid_shape(start, params)
        self.start = stack(start, self.shape)
        if not np.all(self.start >= 0) or np.isinf(self.start).any():
            raise ValueError("starting densities must be finite and not negative")
        # A species that starts absent has a floor of 0, so it never counts as dying out.
        self.floor = extinction * np.minimum(self.start, 1)
        self.ceiling = _EXPLOSION * np.maximum(self.start, 1)
        self.generation = 0
        self.running = np.ones(self.shape, dtype=bool)
        self.count = self.running.size
        self.lasted = np.zeros(self.shape, dtype=int)
        self.species = np.zeros(self.shape, dtype=int)
        self.died = np.zeros(self.shape, dtype=bool)

    def check(self, state: Values) -> None:
        """Take the next generation's state, and note the populations that it ends."""
        self.generation += 1
        inside = (state >= self.floor) & (state <= self.ceiling)
        running = inside.all(axis=0) & self.running
        count = np.count_nonzero(running)
        if count < self.count:
            ended = self.running & ~running
            low = state < self.floor
            died = low.any(axis=0)
            np.copyto(self.lasted, self.generation - 1, where=ended)
            np.copyto(self.died, died, where=ended)
            np.copyto(self.species, np.where(died, low, ~inside).argmax(axis=0), where=ended)
            self.running, self.count = running, int(count)
        if count < running.size and self.generation % 8 == 0:
            # Ended populations would fill with inf and NaN, which vector arithmetic is slow on.
            np.copyto(state, self.start, where=~running)

    def iterate(self, step: Step, params: Params, skip: int, keep: int) -> Values:
        """Generations skip to skip + keep - 1, indexed [generation, species, *grid]."""
        if skip < 0 or keep < 1:
            raise ValueError("the number of generations must not be negative")
        if keep * self.start.size > _MOST_VALUES:
            raise ValueError(f"generations x species x grid must be at most {_MOST_VALUES:g}")
        kept = np.zeros((keep, *self.start.shape))
        state = kept[0]
        state[...] = self.start
        with np.errstate(all="ignore"):
            while self.count and self.generation < skip + keep - 1:
                image = step(*state, **params)
                previous, state = state, kept[max(self.generation + 1 - skip, 0)]
                if self.generation < skip:  # in place, and a step may hand back its own input
                    image = [x.copy() if np.may_share_memory(x, previous) else x for x in image]
                for i, x in enumerate(image):
                    state[i] = x
                self.check(state)
        np.copyto(self.lasted, self.generation, where=self.running)
        return kept


@dataclass(frozen=True)
class Trajectory:
    """Densities through time, up to the generation before a species dies out or explodes."""

    states: Values  # [species, generation, *grid]; on a grid, masked after each one's end
    fate: Values  # "persists", "dies out" or "explodes"
    lasted: Values  # the last generation within bounds
    species: Values  # the index of the species that ended it, if one did

    def describe(self, names: Sequence[str] = SPECIES) -> str:
        """The fate of a single trajectory, in words."""
        if self.fate == "persists":
            return f"all species persist for {self.lasted} generations"
        return f"the {names[self.species]} {self.fate} in generation {self.lasted + 1}"


def trajectory(
    step: Step, start: State, params: Params, generations: int, *, extinction: float = EXTINCTION
) -> Trajectory:
    """Iterate from `start`, which is generation 0.

    A species dies out below `extinction` and explodes above 1e30. Where it starts below 1 the
    first bound is relative to its start, and where it starts above 1 the second is.
    """
    run = _Run(start, params, extinction)
    states = run.iterate(step, params, 0, generations + 1)[: run.lasted.max() + 1].swapaxes(0, 1)
    if run.shape:
        after = np.greater.outer(np.arange(states.shape[1]), run.lasted)
        states = np.ma.array(np.where(after, 0, states), mask=[after] * len(states))
    fate = np.where(run.running, "persists", np.where(run.died, "dies out", "explodes"))
    return Trajectory(states, fate[()], run.lasted[()], run.species[()])


def orbit_diagram(
    step: Step,
    start: State,
    params: Params,
    *,
    transient: int = 1000,
    keep: int = 200,
    extinction: float = EXTINCTION,
) -> Values:
    """The `keep` generations that follow a transient, indexed [species, generation, *grid].

    Masked where a species dies out or explodes.
    """
    run = _Run(start, params, extinction)
    states = run.iterate(step, params, transient + 1, keep).swapaxes(0, 1)
    ended = np.broadcast_to(~run.running, states.shape).copy()
    if run.count < run.running.size:
        np.copyto(states, 0, where=ended)
    return np.ma.array(states, mask=ended)


def lyapunov(
    step: Step,
    start: State,
    params: Params,
    *,
    transient: int = 1000,
    generations: int = 1000,
    extinction: float = EXTINCTION,
) -> Values:
    """The largest Lyapunov exponent, per generation; masked where a species dies out or explodes.

    It follows a twin whose densities differ by one part in 10^7, and brings the twin back to
    that distance every generation. Real arithmetic makes this much quicker than a complex step.
    """
    if generations < 1:
        raise ValueError("the number of generations must be at least 1")
    gap = 1e-7
    run = _Run(start, params, extinction)
    warm_up = min(transient, 50)  # lets the twin swing into the direction that grows fastest
    pair = np.empty((len(start), 2, *run.shape))
    state, twin = pair[:, 0], pair[:, 1]
    state[...] = run.iterate(step, params, transient - warm_up, 1)[0]
    # Unequal parts: a symmetric map would keep equal ones equal.
    offset = np.sqrt(np.arange(1.0, len(start) + 1)).reshape(-1, *[1] * len(run.shape))
    offset = offset * (gap / np.linalg.norm(offset))
    total = np.zeros(run.shape)
    with np.errstate(all="ignore"):
        for t in range(-warm_up, generations):
            if not run.count:
                break
            np.multiply(state, 1 + offset, out=twin)
            for i, x in enumerate(step(*pair.copy(), **params)):
                pair[i] = x
            # The tiny terms keep an absent species, and a twin that has merged, free of 0/0.
            offset = (twin - state) / (state + 1e-300) + 1e-30
            growth = np.sqrt((offset * offset).sum(axis=0)) * (1 / gap)
            offset /= growth
            if t >= 0:
                total += np.log(growth)
            run.check(state)
    return np.ma.array(np.where(run.running, total / generations, 0), mask=~run.running)[()]
