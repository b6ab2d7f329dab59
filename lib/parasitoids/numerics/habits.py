"""Habits of a user's model that the numerics must allow for. Its code gives the first hint."""

import dis
from collections.abc import Callable, Iterable
from functools import lru_cache
from types import BuiltinMethodType, CodeType, FunctionType, MethodType, ModuleType

import numpy as np

from parasitoids.numerics.arrays import Values
from parasitoids.numerics.edits import nested

IN_PLACE, NOT_ANALYTIC = "changes its arguments", "is not analytic"
RANDOM, MEMORY, ROUNDING = "draws random numbers", "remembers earlier calls", "rounds its densities"
BRANCHES, GATHERS = "has a kink at its equilibrium", "may mix the cells of a grid"
HAS_GENERATOR = "holds a generator of random numbers"

_NAMES = {
    # A complex step through any of these can lose a slope without an error, and in some cells only.
    NOT_ANALYTIC: "abs absolute fabs sign float math hypot norm astype",
    RANDOM: "random rng default_rng rvs rand randn randint gauss normal lognormal poisson binomial",
    MEMORY: "append appendleft insert pop next",
    ROUNDING: "round around rint floor ceil trunc int astype",
    BRANCHES: "abs absolute fabs sign min max minimum maximum fmin fmax where clip select interp",
    GATHERS: "any all min max amin amax sum mean prod median",
    HAS_GENERATOR: "random rng",
}
_REPEATS = 100  # of five calls each, so that an event with a chance of 1% is seldom missed


def suspected(functions: Iterable[FunctionType], values: Iterable[object] = ()) -> frozenset[str]:
    """The habits that these functions may have, given the other `values` that they use."""
    found = {habit for function in functions for habit in _hints(function.__code__)}
    if any(map(_draws, values)):
        found |= {RANDOM, HAS_GENERATOR}
    return frozenset(found)


def _draws(value: object) -> bool:
    """Whether it is a generator, one of its methods or a module of them, under any name."""
    owner = value.__self__ if isinstance(value, MethodType | BuiltinMethodType) else value
    name = owner.__name__ if isinstance(owner, ModuleType) else type(owner).__module__
    return name == "random" or name.startswith("numpy.random")


@lru_cache(maxsize=1024)
def _hints(whole: CodeType) -> frozenset[str]:
    found = set()
    for code in nested(whole):
        names = {*code.co_names, *code.co_freevars}
        found |= {habit for habit, words in _NAMES.items() if names.intersection(words.split())}
        for step in dis.get_instructions(code):
            operator = step.argrepr if step.opname == "BINARY_OP" else ""
            outer = step.opname == "STORE_DEREF" and step.argval in code.co_freevars
            if operator.endswith("=") or step.opname in ("STORE_SUBSCR", "STORE_SLICE"):
                found.add(IN_PLACE)
            if outer or step.opname in ("STORE_GLOBAL", "STORE_ATTR", "STORE_SUBSCR"):
                found.add(MEMORY)
            if step.opname == "COMPARE_OP":
                found.add(BRANCHES)
            if operator.startswith("//"):
                found.add(ROUNDING)
    return frozenset(found)


def without_slopes(
    image_of: Callable[[Values], Values], probes: Values, hints: frozenset[str]
) -> str:
    """The habit that leaves a model no slopes, if calls near `probes[species, cell]` show one."""
    if not hints & {RANDOM, MEMORY, ROUNDING}:
        return ""
    probes = probes * 2**0.01  # round numbers may lie on the very edge of a stair
    first = image_of(probes)
    for _ in range(_REPEATS if HAS_GENERATOR in hints else 1):
        if not np.allclose(first, image_of(probes), rtol=1e-6, atol=0, equal_nan=True):
            return RANDOM if RANDOM in hints else MEMORY
    for moved in np.eye(len(probes))[:, :, None] if ROUNDING in hints else ():
        # A staircase: level under a tiny move in every cell, yet not level under a large one.
        level = (image_of(probes * (1 + 1e-9 * moved)) == first).all(axis=1)
        climbs = np.abs(image_of(probes * (1 + moved)) - first) > 1e-3 * np.abs(first)
        if np.any(level & (climbs.mean(axis=1) > 0.5)):
            return ROUNDING
    return ""
