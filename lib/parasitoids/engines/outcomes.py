"""What becomes of a community in the long run, for each cell of a grid."""

from dataclasses import dataclass

import numpy as np

from parasitoids.engines.threads import each
from parasitoids.numerics.arrays import Params, State, Step, Values, grid_shape


@dataclass(frozen=True)
class Outcomes:
    """What became of each run.

    Attributes
    ----------
    fate : ndarray of str
        "steady", "oscillating", "exploded", or "stopped" at an extinction.
    alive, final : ndarray
        Indexed [species, *grid]. `final` is the equilibrium where the fate is "steady".
    generations : ndarray
        How many were simulated.
    """

    fate: Values
    alive: Values
    final: Values
    generations: Values


def long_run(
    step: Step,
    start: State,
    params: Params,
    *,
    mode: str = "fast",
    after_extinction: str = "stop",
    threads: int | None = None,
) -> Outcomes:
    """What becomes of a community in a million generations, from a compiled loop.

    Parameters
    ----------
    step : callable
        The model, `step(*densities, **params)`.
    start : sequence
        A density for each species, hosts first.
    params : dict
        The model's parameters. Arrays make a grid.
    mode : {"fast", "literal"}
        "literal" runs 10^6 generations, or until the host passes 1e20, a species falls below 1e-10,
        or no density moves by more than 1e-10 over 25 generations. "fast" runs the same simulation,
        but ends it once the rest is foregone: near a stable equilibrium that no other species can
        invade, or on swings that keep the same bounds. It never skips the first swings, which can
        kill a species although the equilibrium is stable.
    after_extinction : {"stop", "continue"}
        Whether a run goes on with that species at zero.
    threads : int, optional
        All cores, unless given.

    Returns
    -------
    Outcomes

    References
    ----------
    The literal rules are those of Lane (2002), chapter 4.
    """
    if mode not in ("fast", "literal") or after_extinction not in ("stop", "continue"):
        raise ValueError("mode must be fast or literal, and after_extinction stop or continue")
    from parasitoids.engines.compiling import as_rows, compile_on_grid
    from parasitoids.engines.outcome_loop import run_all

    shape = grid_shape(start, params)
    compiled, table = compile_on_grid(step, start, params, shape)
    states = as_rows(start, shape)
    if np.isnan(table).any() or not np.all((states >= 0) & np.isfinite(states)):
        raise ValueError("no parameter may be NaN, and densities must be finite and not negative")
    out = np.empty((len(states), 3), dtype=np.int64)
    fast, carry_on = mode == "fast", after_extinction == "continue"
    size = 200 if fast else 20

    def run(first: int) -> None:
        rows = slice(first, first + size)
        run_all(compiled.function, table[rows], states[rows], fast, carry_on, out[rows])

    each(run, range(0, len(states), size), threads)
    compiled.raise_any_fault(table)
    fate, survivors, generations = out.T.reshape(3, *shape)
    return Outcomes(
        np.array(["steady", "oscillating", "exploded", "stopped"])[fate],
        np.array([survivors >> i & 1 for i in range(len(start))], dtype=bool),
        states.T.reshape(-1, *shape),
        generations,
    )
