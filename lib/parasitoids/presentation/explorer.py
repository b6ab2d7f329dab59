"""The explorer: sliders over a time series, a phase plane and a stability diagram."""

import base64
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from html import escape
from shlex import quote
from types import SimpleNamespace
from typing import Any

import ipywidgets as widgets
import numpy as np
from IPython.display import display
from matplotlib.backends.backend_agg import FigureCanvasAgg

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


def _looks() -> dict[str, Any]:
    return {"style": {"description_width": "195px"}, "layout": {"width": "430px"}}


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
    options: Sequence[Any]
    models: Sequence[str] = ()

    def widget(self) -> Any:
        return widgets.Dropdown(options=list(self.options), description=self.label, **_looks())


class Explorer:
    """Explore `system(**controls)`, a function that returns a System. Display it to show it.

    The first panel is the time series from `start` times the equilibrium. `plane` names two
    sliders that span a stability diagram. `views` maps a heading to a function that draws one
    more panel from (axes, system, values) and may return words for the status line. The phase
    plane is shown if there is room. `presets` maps a name to settings; controls that it leaves
    out go back to their first values. With `paper`, the command that reruns the setting is shown.
    """

    def __init__(
        self,
        system: Callable[..., System],
        controls: Mapping[str, Slider | Menu],
        *,
        plane: tuple[str, str] | None = None,
        views: Mapping[str, Callable[[Any, System, Any], str | None]] | None = None,
        presets: Mapping[str, Mapping[str, Any]] | None = None,
        paper: str = "",
        generations: int = 60,
        start: Any = 0.9,
        names: Sequence[str] = SPECIES,
    ) -> None:
        self._system, self._specs, self._paper = system, dict(controls), paper
        self._plane, self._views = plane or (), dict(views or {})
        self._generations, self._start, self._names = generations, start, names
        self.controls = {name: spec.widget() for name, spec in controls.items()}
        self.status, self.command = widgets.HTML(), widgets.HTML()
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
        self._box = widgets.VBox([*rows, self.status, self.picture, self.command])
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
        headings = [*self._views, *["stability diagram"] * bool(self._plane)]
        headings = ["through time", *["phase plane"] * (len(headings) < 2), *headings]
        self._figure, axes = panels("", *headings, size=(3.4, 2.7), letters=False)
        self._axes = dict(zip(headings, axes, strict=True))
        self._figure.set_dpi(100)
        self._figure.set_layout_engine(None)
        self._figure.subplots_adjust(0.07, 0.25, 0.98, 0.92, wspace=0.32)
        for ax in axes:  # fixed places: otherwise every redraw measures all the tick labels again
            ax.set_title(ax.get_title("left"), y=1)
            ax.xaxis.set_label_coords(0.5, -0.13)
            ax.yaxis.set_label_coords(-0.17, 0.5)
        now = self._system(**self._first)
        path = now.trajectory(1, self._start)
        plot_series(axes[0], path, self._names)
        if "phase plane" in self._axes:
            plot_phase(axes[1], path, now.totals(now.equilibrium), self._names)
        if self._plane:
            across, up = (self.controls[name] for name in self._plane)
            cells = 48 if len(self._names) < 3 else 32  # three species take far longer a cell
            centres = (np.arange(cells) + 0.5) / cells
            x, y = (s.min + (s.max - s.min) * centres for s in (across, up))
            self._grid = dict(zip(self._plane, (x, y[:, None]), strict=True))
            self._image = plot_stability(axes[-1], x, y, now.stability)
            region_key(self._figure, STABILITY_REGIONS)
            axes[-1].plot([], [], "o", color="k", mec="white", ms=9, clip_on=False)
            axes[-1].set(xlabel=across.description, ylabel=up.description)
        self._moving = [*axes[:-1], self._image, axes[-1].lines[0]] if self._plane else axes
        for artist in self._moving:
            artist.set_visible(False)
        self._canvas = FigureCanvasAgg(self._figure)
        self._canvas.draw()
        self._background = self._canvas.copy_from_bbox(self._figure.bbox)

    def _redraw(self, _: object = None) -> None:
        if self._paused:
            return
        values, settings = self._values(), {}
        for name, spec in self._specs.items():
            hidden = spec.models and values["model"] not in spec.models
            self.controls[name].layout.display = "none" if hidden else None
            if not hidden:
                settings[name] = values[name]
        now = self._system(**values)
        path = now.trajectory(self._generations, self._start)

        pair = path.states[:2]
        self._swap("through time", [(np.arange(len(x)), x) for x in path.states])
        centre = np.reshape(now.totals(now.equilibrium)[:2], (2, 1))
        self._swap("phase plane", [pair, pair[:, :1], centre])
        if self._plane:
            others = {name: value for name, value in values.items() if name not in self._plane}
            if others != self._diagram_for:
                codes = self._system(**others, **self._grid).stability.code
                self._image.set_data(np.broadcast_to(codes, self._image.get_size()))
                self._diagram_for = others
            self._image.axes.lines[0].set_data(*([values[name]] for name in self._plane))

        local = now.stability
        words = [f"{local}" + f" (spectral radius {local.radius:.3f})" * bool(local.kind != "none")]
        if path.fate != "persists":
            words.append(path.describe(self._names))
        for heading, view in self._views.items():
            ax = self._axes[heading]
            for artist in [*ax.lines, *ax.patches, *ax.images, *ax.collections, *ax.texts]:
                artist.remove()
            ax.set_prop_cycle(None)
            ax.relim()
            words.append(view(ax, now, SimpleNamespace(**values)) or "")
        self._verdict = "; ".join(filter(None, words))
        self.status.value = f"<b>{escape(self._verdict)}</b>"
        self._canvas.restore_region(self._background)
        for artist in self._moving:
            artist.set_visible(True)
            self._figure.draw_artist(artist)
        self.picture.value = png(self._figure, small=False, drawn=True)
        if self._paper:
            settings["generations"] = self._generations
            typed = (f"{v:.10g}" if isinstance(v, float) else str(v) for v in settings.values())
            flags = " ".join(f"-p {n} {quote(v)}" for n, v in zip(settings, typed, strict=True))
            line = escape(f"parasitoids run {quote(self._paper)} --scenario-only {flags}")
            self.command.value = f'<code style="white-space:normal;user-select:all">{line}</code>'

    def _swap(self, heading: str, data: Sequence[Any]) -> None:
        if ax := self._axes.get(heading):
            for line, points in zip(ax.lines, data, strict=True):
                line.set_data(points)
            ax.relim()
            ax.autoscale_view()

    def _ipython_display_(self) -> None:
        # The picture is for viewers without a kernel; JupyterLab prefers the live widget.
        still = base64.b64encode(png(self._figure)).decode()
        text = f"Explorer, live in JupyterLab. Now {self._verdict}"
        display({**self._box._repr_mimebundle_(), "image/png": still, "text/plain": text}, raw=True)
