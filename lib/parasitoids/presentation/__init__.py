"""One figure style, the plots that recur, and the explorer."""

from importlib import import_module
from typing import Any

from parasitoids.old_paths import moved_name
from parasitoids.presentation.exercises import self_check
from parasitoids.presentation.plots import (
    plot_boundary,
    plot_orbits,
    plot_regions,
    plot_series,
    plot_stability,
    plot_system,
)
from parasitoids.presentation.style import COLOURS, INKS, PALETTE, literal, panels
from parasitoids.presentation.widgets.controls import Menu, Slider
from parasitoids.presentation.widgets.explorer import Explorer

__all__ = [
    "Animation",
    "COLOURS",
    "Explorer",
    "INKS",
    "LatticeExplorer",
    "Menu",
    "PALETTE",
    "Slider",
    "Upload",
    "add_cautions",
    "literal",
    "panels",
    "plot_basins",
    "plot_boundary",
    "plot_orbits",
    "plot_regions",
    "plot_series",
    "plot_stability",
    "plot_system",
    "self_check",
]
# Most papers need none of these, so each is loaded on first use.
_ON_FIRST_USE = {
    "Animation": "animation",
    "LatticeExplorer": "widgets.lattice_explorer",
    "add_cautions": "cautions",
    "plot_basins": "basins",
}


def __getattr__(name: str) -> Any:
    if name in _ON_FIRST_USE:
        return getattr(import_module(f"{__name__}.{_ON_FIRST_USE[name]}"), name)
    return moved_name(__name__, name)
