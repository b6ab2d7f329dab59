"""Orbit diagrams and Lyapunov exponents as in `parasitoids.numerics`, compiled and threaded.

They repay their compilation on large grids, most of all where orbits settle or cycle, and need
a step whose parameters are numbers, or functions that can be compiled too. Where the compiled
step does not agree with the plain one, the plain one is used.
"""

from dataclasses import replace

import numpy as np

from parasitoids import numerics
from parasitoids.engines.threads import each
from parasitoids.numerics.arrays import Params, State, Step, Values
from parasitoids.numerics.model_checks import trial_cells
from parasitoids.numerics.models import as_model
from parasitoids.numerics.orbits import EXTINCTION, GAP, WARM_UP, Run

_ROWS = 50  # in one thread's turn


def _has_stages(step: Step, run: Run, params: Params) -> bool:
    """Whether a density that is zero can be refilled from the others."""
    x, few = trial_cells(run.start, params)
    model = replace(as_model(step, run.start, params), may_refuse=True)
    with np.errstate(all="ignore"):
        lacking = (model(*x * others[:, None], **few) for others in 1 - np.eye(len(x)))
        return any(np.any(image[i] > 0) for i, image in enumerate(lacking))


def _follow(
    step: Step, run: Run, params: Params, transient: int, generations: int, orbits: Values
) -> Values:
    """Fill `orbits[cell]` or find the exponents, which are NaN where a population ended.

    Returns None if only plain Python can run this model rightly.
    """
    if transient < 0 or generations < 1:
        raise ValueError("the transient must not be negative, and generations must be at least 1")
    if any(isinstance(value, list) for value in params.values()):
        return None  # Python hands a list to every cell whole, and a row holds only numbers
    from parasitoids.engines.compiling import Miscompiled, as_rows, compile_on_grid
    from parasitoids.engines.orbit_loop import follow

    try:
        compiled, table = compile_on_grid(step, run.start, params, run.shape)
    except Miscompiled:
        return None
    states, bounds = (as_rows(x, run.shape) for x in (run.start, [*run.floor, *run.ceiling]))
    exponents = np.zeros(len(table))

    settings = transient, generations, WARM_UP, GAP

    def turn(first: int) -> None:
        parts = (x[first : first + _ROWS] for x in (table, states, bounds, orbits, exponents))
        follow(compiled.function, *parts, *settings)

    each(turn, range(0, len(table), _ROWS), None)
    compiled.raise_any_fault(table)
    if np.isnan(exponents).any() and _has_stages(step, run, params):
        return None  # the compiled loop takes an empty stage for an extinction
    return exponents.reshape(run.shape)


def orbit_diagram(
    step: Step,
    start: State,
    params: Params,
    *,
    transient: int = 1000,
    keep: int = 200,
    extinction: float = EXTINCTION,
) -> Values:
    """The densities that a model visits in the long run, from a compiled loop.

    Parameters
    ----------
    step, start, params, transient, keep, extinction
        As for `parasitoids.numerics.orbit_diagram`. Each parameter must be a number, an array or a
        function of your own.

    Returns
    -------
    masked array
        Indexed [species, generation, *grid]; masked where a species dies out or explodes.
    """
    run = Run(start, params, extinction)
    orbits = run.store(keep).reshape(-1, keep, len(start))  # each cell's orbit lies together
    found = _follow(step, run, params, transient, keep, orbits)
    if found is None:
        return numerics.orbit_diagram(
            step, start, params, transient=transient, keep=keep, extinction=extinction
        )
    run.running = ~np.isnan(found)
    return run.masked(np.moveaxis(orbits, 0, -1).reshape(keep, *run.start.shape))


def lyapunov(
    step: Step,
    start: State,
    params: Params,
    *,
    transient: int = 1000,
    generations: int = 1000,
    extinction: float = EXTINCTION,
) -> Values:
    """The largest Lyapunov exponent, from a compiled loop.

    For an orbit that has become an exact cycle it is the limit, whatever `generations` is.

    Parameters
    ----------
    step, start, params, transient, generations, extinction
        As for `parasitoids.numerics.lyapunov`. Each parameter must be a number, an array or a
        function of your own.

    Returns
    -------
    masked array
        The exponent per generation; masked where a species dies out or explodes.
    """
    run = Run(start, params, extinction)
    as_model(step, start, params).need_jacobian(start, params)
    found = _follow(step, run, params, transient, generations, np.empty((0, 0, 0)))
    if found is None:
        return numerics.lyapunov(
            step, start, params, transient=transient, generations=generations, extinction=extinction
        )
    return np.ma.array(np.nan_to_num(found), mask=np.isnan(found))[()]
