"""One figure style, the plots that recur, and the explorer."""

from parasitoids.presentation.classroom import Upload, self_check
from parasitoids.presentation.explorer import Explorer, Menu, Slider
from parasitoids.presentation.plots import (
    plot_boundary,
    plot_orbits,
    plot_regions,
    plot_series,
    plot_stability,
    plot_system,
)
from parasitoids.presentation.style import COLOURS, literal, panels

__all__ = [
    "COLOURS",
    "Explorer",
    "Menu",
    "Slider",
    "Upload",
    "literal",
    "panels",
    "plot_boundary",
    "plot_orbits",
    "plot_regions",
    "plot_series",
    "plot_stability",
    "plot_system",
    "self_check",
]
