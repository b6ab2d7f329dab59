"""Plots that recur. Each draws on a panel and computes nothing of the science."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from contourpy import contour_generator
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure
from matplotlib.image import AxesImage
from matplotlib.patches import Patch

from parasitoids.numerics.arrays import Values
from parasitoids.numerics.equilibria import KINDS, Stability
from parasitoids.numerics.orbits import SPECIES, Trajectory
from parasitoids.numerics.system import System
from parasitoids.presentation.style import COLOURS, log_ticks, panels

_KIND_LOOKS = {
    "stable": ("stable", "#7FB5E0"),
    "oscillation": ("growing oscillations", "#FBF3D0"),
    "flip": ("flip", "#F2B27A"),
    "fold": ("fold", "#8A4A7E"),
    "neutral": ("neutral", "#A6A6A6"),
    "none": ("no equilibrium", "#FFFFFF"),
}
STABILITY_REGIONS = dict(_KIND_LOOKS[kind] for kind in KINDS)


def _ends(values: Values) -> tuple[float, float]:
    values = np.ravel(values)
    half = (values[1] - values[0]) / 2
    if not np.allclose(np.diff(values), 2 * half):
        raise ValueError("a diagram's axes must be evenly spaced")
    return values[0] - half, values[-1] + half


def region_key(figure: Any, regions: Mapping[str, str]) -> None:
    """One key to the regions, under the whole figure."""
    for old in list(figure.legends):
        old.remove()
    patches = [Patch(fc=colour, ec="0.4", lw=0.5, label=name) for name, colour in regions.items()]
    columns = len(patches) if sum(map(len, regions)) < 75 else 4
    figure.legend(handles=patches, loc="outside lower center", ncols=columns, handlelength=1.4)


def plot_regions(
    ax: Axes, x: Values, y: Values, codes: Values, regions: Mapping[str, str]
) -> AxesImage:
    """Colour a plane. `codes[row of y, column of x]` indexes `regions`, a name-to-colour table."""
    image = ax.imshow(
        np.broadcast_to(codes, (np.size(y), np.size(x))),
        extent=(*_ends(x), *_ends(y)),
        cmap=ListedColormap(list(regions.values())),
        vmin=-0.5,
        vmax=len(regions) - 0.5,
        origin="lower",
        aspect="auto",
        interpolation="nearest",
        label="|".join(regions),
    )
    alike = [i for a in ax.figure.axes for i in a.images if i.get_label() == image.get_label()]
    drawn = {int(code) for i in alike for code in np.unique(np.asarray(i.get_array()))}
    region_key(ax.figure, dict(item for i, item in enumerate(regions.items()) if i in drawn))
    return image


def plot_stability(ax: Axes, x: Values, y: Values, local: Stability) -> AxesImage:
    """A stability diagram, coloured by the way stability is lost."""
    return plot_regions(ax, x, y, local.code, STABILITY_REGIONS)


def plot_boundary(ax: Axes, x: Values, y: Values, local: Stability, **line: Any) -> None:
    """The edge of the stable region, as one line with gaps between its pieces."""
    radius = np.ma.masked_invalid(np.broadcast_to(local.radius, (np.size(y), np.size(x))))
    pieces: Any = contour_generator(np.ravel(x), np.ravel(y), radius).lines(1.0)
    gap = np.full((1, 2), np.nan)
    ax.plot(*np.vstack([gap, *(np.vstack([piece, gap]) for piece in pieces)]).T, **line)


def plot_series(
    ax: Axes,
    path: Trajectory,
    names: Sequence[str] = SPECIES,
    *,
    relative_to: Values = None,
    log: bool = True,
) -> None:
    """Densities through time, as multiples of the equilibrium `relative_to` if one is given."""
    units = np.ones(len(names)) if relative_to is None else relative_to
    marker = "." if path.lasted <= 60 else None
    for name, series, unit in zip(names, path.states, units, strict=True):
        ax.plot(series / unit, label=name, lw=1.4, marker=marker, ms=4)
    if relative_to is not None:
        ax.axhline(1, color="0.7", lw=0.7, ls="-", zorder=0)
    ax.set(xlabel="generation", ylabel="density" + " / equilibrium" * (relative_to is not None))
    ax.locator_params(axis="x", integer=True, nbins=6)
    if log:
        ax.set_yscale("log")
        log_ticks(ax.yaxis)
    ax.margins(y=0.16)
    ax.legend(loc="upper left", ncols=len(names), borderaxespad=0.1, columnspacing=1)
    if path.fate != "persists":
        box = {"fc": "white", "ec": "0.6", "lw": 0.5}
        ax.text(0.03, 0.04, path.describe(names), transform=ax.transAxes, bbox=box, size=8.5)


def plot_phase(
    ax: Axes, path: Trajectory, equilibrium: Values, names: Sequence[str] = SPECIES
) -> None:
    """The first two species against each other, on log axes."""
    H, P = path.states[:2]
    ax.plot(H, P, ".-", color="0.75", mfc=COLOURS[0], mew=0, lw=0.6, ms=6, label="generations")
    ax.plot(H[:1], P[:1], "s", color=COLOURS[1], ms=5, label="start")
    ax.plot([equilibrium[0]], [equilibrium[1]], "k+", ms=10, mew=1.5, label="equilibrium")
    ax.set(xscale="log", yscale="log", xlabel=f"{names[0]} density", ylabel=f"{names[1]} density")
    log_ticks(ax.xaxis)
    log_ticks(ax.yaxis)


def plot_system(
    title: str, system: System, path: Trajectory, names: Sequence[str] = SPECIES
) -> Figure:
    """A scenario's figure: the time series beside the phase plane."""
    figure, (series, phase) = panels(title, str(system.stability), "phase plane", letters=False)
    plot_series(series, path, names)
    plot_phase(phase, path, system.totals(system.equilibrium), names)
    phase.legend(loc="best")
    return figure


def plot_orbits(ax: Axes, x: Values, orbits: Values, label: str = "long-run densities") -> None:
    """An orbit diagram: `orbits[generation, value of x]` for one species."""
    dots = np.broadcast_to(x, orbits.shape).ravel(), orbits.ravel()
    ax.plot(*dots, ".", ms=1, mew=0, color=COLOURS[0], rasterized=True, label=label)
