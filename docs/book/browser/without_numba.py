"""The engines in a browser, which has neither numba nor threads.

A few runs are made in plain Python. Work that would take hours that way raises NeedsNumba.
"""

import sys
from collections.abc import Callable, Sequence
from ctypes import POINTER, c_double
from dataclasses import replace
from types import FunctionType
from typing import Any
from unittest.mock import MagicMock

import numpy as np

from parasitoids import engines, numerics
from parasitoids.engines import outcomes
from parasitoids.engines.individuals import Replicates, maps
from parasitoids.numerics.arrays import Params, State, Step, grid_shape

_MOST_RUNS = 10  # in one call of long_run
_MOST_GENERATIONS = 400_000  # over all the replicates of a simulation
_MOST_HOSTS = 10**7  # beyond which a simulation has exploded, as in replicate_runs
_long_run, _find_maps = engines.long_run, maps.find_maps


class NeedsNumba(ModuleNotFoundError):
    def __init__(self) -> None:
        super().__init__("this much work needs numba, which a browser lacks", name="numba")


class _Uncompiled:
    """What takes the place of `compiling.Compiled`: the same step, called by Python."""

    def __init__(self, step: Step, _species: int, names: Sequence[str], fixed: Params) -> None:
        self._step, self._names, self._fixed = step, names, fixed

    def function(self, *pointers: Any) -> None:
        state, values, out = (
            np.ctypeslib.as_array(one.data_as(POINTER(c_double)), one.shape) for one in pointers
        )
        params = dict(zip(self._names, values, strict=True))
        out[:] = self._step(*state, **params, **self._fixed)

    def rows(self, params: State, shape: tuple[int, ...]) -> Any:
        from parasitoids.engines.compiling import as_rows

        return as_rows(params, shape)

    def check(self, *_: object) -> None:
        """There is no compiled version to compare with."""

    def raise_any_fault(self, _rows: object) -> None:
        """Python has raised it already."""


def long_run(step: Step, start: State, params: Params, **options: Any) -> outcomes.Outcomes:
    """The library's own loop, uncompiled."""
    if np.prod(grid_shape(start, params)) > _MOST_RUNS or options.get("mode") == "literal":
        raise NeedsNumba
    with np.errstate(all="ignore"):
        return _long_run(step, start, params, **options)


def replicate_runs(
    survival: Callable[..., Any],
    start: Sequence[int],
    params: Params,
    *,
    generations: int,
    replicates: int,
    seed: int,
    needed: int = 2,
    threads: int | None = None,
) -> Replicates:
    """Runs of the notebook's own `individuals`, which the compiled loop only makes quicker."""
    individuals = survival.__globals__.get("individuals")
    if individuals is None or generations * replicates > _MOST_GENERATIONS:
        raise NeedsNumba

    def goes_on(H: int, V: int, G: int) -> bool:
        eggs = params["a_v"] * params["c_v"] * V, params["a_g"] * params["c_g"] * G
        return (V > 0) + (G > 0) >= needed and max(H, *eggs) <= _MOST_HOSTS

    final, lasted = np.zeros((replicates, 3), int), np.zeros(replicates, int)
    for i, rng in enumerate(np.random.default_rng(seed).spawn(replicates)):
        state = start
        while lasted[i] < generations and goes_on(*state):
            state = individuals(rng, *state, **params)
            lasted[i] += 1
        final[i] = state
    return Replicates(final, lasted, (lasted == generations) & (final > 0).all(axis=1))


def find_maps(*plan: Any, check: maps.Panel, afresh: bool, **options: Any) -> maps.Study:
    """The stored counts, if they still apply."""
    no_simulations = {"check": replace(check, k=[]), "short": {}, "afresh": False}
    study = _find_maps(*plan, **options | no_simulations)
    if afresh or study.source != "stored":
        raise NeedsNumba
    return replace(study, account="These are stored counts. A browser simulates none again.")


def _unchanged(first: Any, **_options: Any) -> Any:
    """As `numba.njit`, which is given either a function or the signature of one."""
    return first if isinstance(first, FunctionType) else lambda function: function


def install() -> None:
    """Call this before a notebook imports anything from parasitoids.engines."""
    # For the time of these imports there is a numba, whose decorator changes nothing.
    numba = MagicMock(njit=_unchanged)
    sys.modules["numba"] = numba
    from parasitoids.engines import compiling, outcome_loop  # noqa: F401

    del sys.modules["numba"]
    compiling.Compiled = _Uncompiled
    outcomes.each = lambda function, items, _threads: list(map(function, items))
    engines.long_run, engines.replicate_runs, maps.find_maps = long_run, replicate_runs, find_maps
    engines.orbit_diagram, engines.lyapunov = numerics.orbit_diagram, numerics.lyapunov
