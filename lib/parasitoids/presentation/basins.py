"""A picture of where each start ends."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes

from parasitoids.errors import InputError
from parasitoids.numerics.arrays import Values
from parasitoids.numerics.basins import SETTLED, Basins, find_basins
from parasitoids.numerics.orbits import SPECIES, in_words, species_names
from parasitoids.numerics.system import System
from parasitoids.presentation.plots import paint_regions, region_patches
from parasitoids.presentation.style import PALETTE, log_tick_values, tick_text

_EQUILIBRIA = [PALETTE[name] for name in ("stable", "other equilibrium", "third equilibrium")]


def plot_basins(
    ax: Axes,
    system: System,
    *ranges: tuple[float, float],
    names: Sequence[str] = SPECIES,
    cells: int = 200,
    generations: int = 1000,
) -> Basins:
    """The basins of attraction: every start, coloured by what becomes of it.

    A species counts as lost once it falls below a millionth, and the run goes on without it.
    Lasting swings all get one colour, whether they are cycles or chaos.

    Parameters
    ----------
    ax : Axes
        The panel. Its axes are the logarithms of the densities, so mark a start at `np.log10(x)`.
        The key is its legend, which `ax.legend()` would replace.
    system : System
        A model of one or two species, with one value of each parameter.
    *ranges : pair of float
        The lowest and highest starting density of each species, hosts first.
    names : sequence of str
        The species.
    cells : int
        The number of starts along each side.
    generations : int
        A run that has not settled by then counts as still changing.

    Returns
    -------
    Basins
        With the `codes` that were drawn, and the `equilibria` that runs settled at.

    Examples
    --------
    >>> allee = System.search(lambda N: N * np.exp(0.1 * (1 - N / 100) * (N / 20 - 1)), [90])
    >>> basins = plot_basins(panels("An Allee effect")[1], allee, (1, 200))
    >>> [x.round().tolist() for x in basins.equilibria]
    [[100.0]]
    """
    species = len(system.equilibrium)
    if species > 2:
        raise InputError(f"basins can be drawn for one or two species, and this has {species}")
    if len(ranges) != species or not all(map(_is_a_range, ranges)):
        raise InputError(f"give {species} ranges of starting densities above zero, as in (1, 500)")
    names = species_names(names, 2)
    logs = [np.log10(np.geomspace(low, high, cells)) for low, high in ranges]
    basins = find_basins(system.step, np.meshgrid(*np.power(10, logs)), system.params, generations)

    regions = {
        f"still changing after {generations:,} generations": PALETTE["oscillation"],
        f"the {names[0]} is lost (below 10⁻⁶)": PALETTE["extinct"],
        f"the {names[1]} is lost (below 10⁻⁶)": PALETTE["host alone"],
        "grows without limit": PALETTE["uncontrolled"],
        "the equations give NaN": PALETTE["neutral"],
    }
    for densities, colour in zip(basins.equilibria, _EQUILIBRIA, strict=False):
        regions[f"settles at {in_words(densities)}"] = colour
    regions["settles somewhere else"] = PALETTE["none"]
    codes = np.minimum(basins.codes, SETTLED + len(_EQUILIBRIA))
    paint_regions(ax, logs[0], logs[1] if species == 2 else np.arange(2), codes, regions)
    patches = region_patches(regions)
    key = [patches[code] for code in np.unique(codes)]  # its own, as each panel has its equilibria
    ax.legend(
        handles=key, loc="upper center", bbox_to_anchor=(0.5, -0.2), ncols=2, handlelength=1.4
    )
    ax.set_yticks([])
    for axis, name, ends in zip((ax.xaxis, ax.yaxis), names, ranges, strict=False):
        ticks = log_tick_values(*ends)
        axis.set_ticks(np.log10(ticks), [tick_text(tick) for tick in ticks])
        axis.set_label_text(f"{name} density at the start")
    return basins


def _is_a_range(ends: Values) -> bool:
    return np.shape(ends) == (2,) and 0 < ends[0] < ends[1] < np.inf
