"""What becomes of a community in the long run, for each cell of a grid."""

from dataclasses import dataclass

import numpy as np

from parasitoids.engines.threads import each
from parasitoids.numerics.arrays import Params, State, Step, Values, grid_shape


@dataclass(frozen=True)
class Outcomes:
    fate: Values  # "steady", "oscillating", "exploded", or "stopped" at an extinction
    alive: Values  # [species, *grid]
    final: Values  # [species, *grid]; the equilibrium where the fate is "steady"
    generations: Values  # how many were simulated


def long_run(
    step: Step,
    start: State,
    params: Params,
    *,
    mode: str = "fast",
    after_extinction: str = "stop",
    threads: int | None = None,
) -> Outcomes:
    """Compile `step`, whose first species is the host, and run it.

    The "literal" mode runs 10^6 generations, or until the host passes 1e20, a species falls below
    1e-10, or no density moves by more than 1e-10 over 25 generations. After an extinction it can
    "stop", or "continue" with that species at zero.

    The "fast" mode runs the same simulation but ends it once the rest is foregone: near a stable
    equilibrium that no other species can invade, or on swings that keep the same bounds. It never
    skips the first swings, which can kill a species although the equilibrium is stable.
    """
    if mode not in ("fast", "literal") or after_extinction not in ("stop", "continue"):
        raise ValueError("mode must be fast or literal, and after_extinction stop or continue")
    from parasitoids.engines.compiling import as_rows, compile_on_grid
    from parasitoids.engines.outcome_loop import run_all

    shape = grid_shape(start, params)
    compiled, table = compile_on_grid(step, start, params, shape)
    states = as_rows(start, shape)
    if np.isnan(table).any() or not np.all((states >= 0) & np.isfinite(states)):
        raise ValueError(
            "parameters must not be NaN, and densities must be finite and not negative"
        )
    out = np.empty((len(states), 3), dtype=np.int64)
    fast, carry_on = mode == "fast", after_extinction == "continue"
    size = 200 if fast else 20

    def run(first: int) -> None:
        rows = slice(first, first + size)
        run_all(compiled.function, table[rows], states[rows], fast, carry_on, out[rows])

    with compiled.running():
        each(run, range(0, len(states), size), threads)
    fate, survivors, generations = out.T.reshape(3, *shape)
    return Outcomes(
        np.array(["steady", "oscillating", "exploded", "stopped"])[fate],
        np.array([survivors >> i & 1 for i in range(len(start))], dtype=bool),
        states.T.reshape(-1, *shape),
        generations,
    )
