"""The explorer: sliders over a time series, a phase plane and a stability diagram."""

import base64
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from html import escape
from typing import Any

import ipywidgets as widgets
import numpy as np
from IPython.display import display

from parasitoids.numerics.orbits import SPECIES
from parasitoids.numerics.system import System
from parasitoids.presentation.plots import (
    STABILITY_REGIONS,
    plot_phase,
    plot_series,
    plot_stability,
    region_key,
)
from parasitoids.presentation.style import panels, png

_CELLS = 64  # along each side of the stability diagram


def _looks() -> dict[str, Any]:
    return {"style": {"description_width": "170px"}, "layout": {"width": "400px"}}


@dataclass(frozen=True)
class Slider:
    """A number. With `models`, it is shown only while the `model` menu is at one of them."""

    label: str
    low: float
    high: float
    value: float
    step: float = 0.01
    models: Sequence[str] = ()

    def widget(self) -> Any:
        return widgets.FloatSlider(
            self.value,
            min=self.low,
            max=self.high,
            step=self.step,
            description=self.label,
            readout_format=".4f" if self.step < 0.01 else ".2f" if self.step < 1 else ".0f",
            **_looks(),
        )


@dataclass(frozen=True)
class Menu:
    """A choice, which starts at its first option."""

    label: str
    options: Sequence[str]
    models: Sequence[str] = ()

    def widget(self) -> Any:
        return widgets.Dropdown(options=list(self.options), description=self.label, **_looks())


class Explorer:
    """Explore `system(**controls)`, a function that returns a System. Display it to show it.

    `plane` names the two sliders that span the stability diagram. `presets` maps a name to
    settings; controls that it leaves out go back to their first values. `start` is the starting
    densities as a multiple of the equilibrium.
    """

    def __init__(
        self,
        system: Callable[..., System],
        controls: Mapping[str, Slider | Menu],
        *,
        plane: tuple[str, str],
        presets: Mapping[str, Mapping[str, Any]] | None = None,
        generations: int = 60,
        start: Any = 0.9,
        names: Sequence[str] = SPECIES,
    ) -> None:
        self._system, self._specs, self._plane = system, dict(controls), plane
        self._generations, self._start, self._names = generations, start, names
        self.controls = {name: spec.widget() for name, spec in controls.items()}
        self.status = widgets.HTML()
        self.picture = widgets.Image(format="png", layout={"max_width": "100%", "width": "1000px"})
        self._first = self._values()
        self._paused = False
        self._diagram_for: dict[str, Any] | None = None
        self._lay_out_figure()

        buttons = []
        for name, settings in {**(presets or {}), "Reset": {}}.items():
            buttons.append(widgets.Button(description=name, layout={"width": "auto"}))
            buttons[-1].on_click(lambda _, settings=settings: self.set(**self._first | settings))
        for control in self.controls.values():
            control.observe(self._redraw, "value")
        rows = [
            widgets.Box(row, layout={"flex_flow": "row wrap"})
            for row in (buttons, list(self.controls.values()))
        ]
        self._box = widgets.VBox([*rows, self.status, self.picture])
        self._redraw()

    def set(self, **values: Any) -> None:
        """Move several controls, and redraw once."""
        self._paused = True
        try:
            for name, value in values.items():
                self.controls[name].value = value
        finally:
            self._paused = False
        self._redraw()

    def _values(self) -> dict[str, Any]:
        return {name: control.value for name, control in self.controls.items()}

    def _lay_out_figure(self) -> None:
        """Draw everything once. A redraw then only swaps the data, which is much quicker."""
        headings = "through time", "phase plane", "stability diagram"
        self._figure, self._axes = panels("", *headings, size=(3.5, 2.9), letters=False)
        self._figure.set_dpi(100)
        self._figure.set_layout_engine(None)
        self._figure.subplots_adjust(0.07, 0.24, 0.99, 0.92, wspace=0.32)
        series, phase, diagram = self._axes
        now = self._system(**self._first)
        path = now.trajectory(1, self._start)
        plot_series(series, path, self._names)
        plot_phase(phase, path, now.equilibrium, self._names)
        across, up = (self.controls[name] for name in self._plane)
        centres = (np.arange(_CELLS) + 0.5) / _CELLS
        x, y = (s.min + (s.max - s.min) * centres for s in (across, up))
        self._grid = dict(zip(self._plane, (x, y[:, None]), strict=True))
        self._image = plot_stability(diagram, x, y, now.stability)
        region_key(self._figure, STABILITY_REGIONS)
        (self._point,) = diagram.plot([], [], "o", color="k", mec="white", ms=9, clip_on=False)
        diagram.set(xlabel=across.description, ylabel=up.description)

    def _redraw(self, _: object = None) -> None:
        if self._paused:
            return
        values = self._values()
        for name, spec in self._specs.items():
            hidden = spec.models and values["model"] not in spec.models
            self.controls[name].layout.display = "none" if hidden else None
        now = self._system(**values)
        path = now.trajectory(self._generations, self._start)

        series, phase, _ = self._axes
        for line, densities in zip(series.lines, path.states, strict=True):
            line.set_data(np.arange(len(densities)), densities)
        pair = path.states[:2]
        centre = np.reshape(now.equilibrium[:2], (2, 1))
        for line, points in zip(phase.lines, (pair, pair[:, :1], centre), strict=True):
            line.set_data(points)
        for ax in (series, phase):
            ax.relim()
            ax.autoscale_view()

        others = {name: value for name, value in values.items() if name not in self._plane}
        if others != self._diagram_for:
            codes = self._system(**others, **self._grid).stability.code
            self._image.set_data(np.broadcast_to(codes, (_CELLS, _CELLS)))
            self._diagram_for = others
        self._point.set_data(*([values[name]] for name in self._plane))

        local = now.stability
        self._verdict = str(local)
        if local.kind != "none":
            self._verdict += f" (spectral radius {local.radius:.3f})"
        if path.fate != "persists":
            self._verdict += "; " + path.describe(self._names)
        self.status.value = f"<b>{escape(self._verdict)}</b>"
        self.picture.value = png(self._figure, small=False)

    def _ipython_display_(self) -> None:
        # The picture is for viewers without a kernel; JupyterLab prefers the live widget.
        still = base64.b64encode(png(self._figure)).decode()
        text = f"Explorer, live in JupyterLab. Now {self._verdict}"
        display({**self._box._repr_mimebundle_(), "image/png": still, "text/plain": text}, raw=True)
