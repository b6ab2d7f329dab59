"""Whole hosts and two gregarious parasitoids, with every chance event drawn."""

import inspect
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np

from parasitoids.engines.threads import each
from parasitoids.numerics.arrays import Params, Values

_MOST = 10**7
_ECOLOGY = ("lam", "d", "a_v", "a_g", "c_v", "c_g", "k", "r")
_EGGS, _ADULTS = 240, 100  # the most of each species that the table of yields covers


@dataclass(frozen=True)
class Replicates:
    """How independent runs ended.

    Attributes
    ----------
    final : ndarray
        Indexed [replicate, (hosts, V, G)].
    generations : ndarray
        How many each replicate ran.
    coexist : ndarray of bool
        Whether it ran to the end with all three species.
    """

    final: Values
    generations: Values
    coexist: Values


def _exp(logs: Values) -> Values:
    """Drops chances below 1e-26, whose products would be subnormal and very slow."""
    return np.exp(logs, where=logs > -60, out=np.zeros_like(logs))


@lru_cache(maxsize=4)
def _yield_table(chances: bytes, c_v: float, c_g: float) -> tuple[Values, ...]:
    """Tables of the adults from a host met (i, j) times, summed over every number of eggs.

    Each class has a row of equally likely tickets, and each yield holds as many whole tickets as
    its chance allows. The blank ones lead to an alias table of the chances left over. That table
    is too large for the processor's cache when clumping spreads hosts over many classes.

    Only chances below 1e-17 are left out. The table is empty if yields are too large for it.
    """
    from scipy.special import gammaln, xlog1py, xlogy  # not at the top: every sweep would load it

    from parasitoids.engines.individuals.loop import BLANK, TICKETS, alias

    p = np.frombuffer(chances).reshape(2, _EGGS, _EGGS, 1)
    eggs = np.arange(_EGGS)
    largest = np.max(p[..., 0] * np.array(np.meshgrid(eggs, eggs, indexing="ij")))
    adults = np.arange(int(largest + 9 * np.sqrt(largest) + 14))
    side = min(int(125 / max(c_v, c_g)), 24) if adults.size <= _ADULTS else 0
    means = (np.arange(side)[:, None] * c for c in (c_v, c_g))
    laid_v, laid_g = (_exp(xlogy(eggs, mean) - mean - gammaln(eggs + 1)) for mean in means)
    lost = eggs[:, None] - adults
    ways = gammaln(eggs + 1)[:, None] - gammaln(adults + 1) - gammaln(lost + 1.0)
    lost = np.maximum(lost, 0)

    def given_eggs_v(n: int) -> Values:
        v, g = (
            _exp(ways[rows] + xlogy(adults, chance) + xlog1py(lost[rows], -chance))
            for rows, chance in [(n, p[0, n]), (eggs, p[1, n])]
        )
        return ((laid_g[:, None, :] * v.T).reshape(-1, _EGGS) @ g).ravel()

    joint = np.zeros((side, side * adults.size**2))
    for block in np.split(eggs, 12) if side else ():
        joint += laid_v[:, block] @ np.array([given_eggs_v(n) for n in block])
    codes = ((adults[:, None] << 8) + adults).ravel()
    first, keep, outcomes = [0], [np.empty(0)], [np.empty((0, 2))]
    tickets = np.full((side**2, TICKETS), BLANK, np.uint16)
    for row, mass in zip(tickets, joint.reshape(side**2, adults.size**2), strict=True):
        share = mass / mass.sum() * TICKETS
        whole = np.minimum(share.astype(int), TICKETS - 1)  # so that something is left over
        row[: whole.sum()] = np.repeat(codes, whole)
        possible = mass > 1e-17
        chance, other = alias((share - whole)[possible])
        first.append(first[-1] + chance.size)
        keep.append(chance)
        outcomes.append(np.column_stack([codes[possible], codes[possible][other]]))
    leftovers = np.vstack(outcomes).astype(np.uint16)
    return tickets, np.array(first, np.int64), np.concatenate(keep), leftovers


def replicate_runs(
    survival: Callable[..., Any],
    start: Sequence[float],
    params: Params,
    *,
    generations: int,
    replicates: int,
    seed: int,
    needed: int = 2,
    threads: int | None = None,
) -> Replicates:
    """Independent runs of whole hosts and two gregarious wasps, V and G.

    Hosts meet V and G a correlated gamma-Poisson number of times (`a_v`, `a_g`, `k`, `r`). Each
    encounter lays Poisson eggs (`c_v`, `c_g`). An unattacked host lives with chance exp(-d hosts),
    and the survivors multiply by `lam`.

    Parameters
    ----------
    survival : callable
        `survival(eggs_v, eggs_g, **the other params)` gives the chance that each kind of egg lives.
    start : sequence
        The numbers of hosts, V and G.
    params : dict
        The values named above, and those that `survival` takes.
    generations, replicates : int
        The longest that a run may be, and the number of runs.
    seed : int
        The result depends on this and `params` alone, and more replicates extend it.
    needed : int
        A run ends when fewer wasp species than this remain. It also ends, as an explosion, above
        ten million hosts or ten million eggs a host.
    threads : int, optional
        All cores, unless given.

    Returns
    -------
    Replicates

    References
    ----------
    van Velzen, Pérez-Vila and Etienne (2016).
    """
    from parasitoids.engines.compiling import compile_step
    from parasitoids.engines.individuals.loop import run

    values = np.array([*(params[name] for name in _ECOLOGY), _MOST], dtype=float)
    if not (np.all(np.isfinite(values) & (values >= 0)) and params["k"] > 0 and params["r"] <= 1):
        raise ValueError(f"{', '.join(_ECOLOGY)} must be finite and not negative, k > 0 and r <= 1")
    bound = inspect.signature(survival).bind(
        *np.meshgrid(*[np.arange(float(_EGGS))] * 2, indexing="ij"),
        **{name: value for name, value in params.items() if name not in _ECOLOGY},
    )
    bound.apply_defaults()
    rule = np.array(list(bound.arguments.values())[2:], dtype=float)
    chances = np.array(np.broadcast_arrays(*survival(*bound.args, **bound.kwargs)), dtype=float)
    if not np.all((chances >= 0) & (chances <= 1)):
        raise ValueError("survival must return two chances between 0 and 1")
    table = _yield_table(chances.tobytes(), params["c_v"], params["c_g"])
    compiled = compile_step(survival, 2, list(bound.arguments)[2:], {})
    (row,) = rows = compiled.rows(list(rule), ())
    entropy = [seed, *np.concatenate([values, rule]).astype("<f8").view("<u4").tolist()]
    final = np.tile(np.round(start).astype(np.int64), (replicates, 1))

    def one(i: int) -> int:
        rng = np.random.default_rng(np.random.SeedSequence(entropy, spawn_key=[i]))
        return int(run(rng, final[i], generations, needed, values, compiled.function, row, table))

    lasted = np.array(each(one, range(replicates), threads))
    compiled.raise_any_fault(rows)
    return Replicates(final, lasted, (lasted == generations) & (final > 0).all(axis=1))
