"""Short cuts for a picture that is redrawn at every move of a slider."""

import struct
import zlib
from collections.abc import Hashable
from copy import copy

import numpy as np
from matplotlib.axis import Axis, YAxis
from matplotlib.backends.backend_agg import RendererAgg
from matplotlib.text import Text
from matplotlib.transforms import IdentityTransform

from parasitoids.numerics.arrays import Values

_REACH = 200  # pixels from a label's anchor, beyond which it is cut off
_MARGIN = 3  # pixels round a label, which its ink may reach into
_MOST_STAMPS = 2000  # at a few kilobytes each


class AxisPainter:
    """Draws an axis as Matplotlib would, but lays out each label only once and then stamps it."""

    def __init__(self, renderer: RendererAgg) -> None:
        self._renderer = renderer
        self._scratch = RendererAgg(2 * _REACH, 2 * _REACH, renderer.dpi)  # it remembers sizes
        self._stamps: dict[Hashable, tuple[int, int, Values]] = {}

    def draw(self, axis: Axis) -> None:
        """Draw its ticks and labels."""
        axis.get_majorticklabels()  # also gives every tick its place and its text
        usual = axis.get_visible() and axis.get_label_position() in ("left", "bottom")
        if not usual or axis.get_major_formatter().get_offset():
            axis.draw(self._renderer)
            return
        low, high = sorted(axis.get_view_interval())
        corners = [axis.axes.bbox.min]
        for tick in [*axis.get_major_ticks(), *axis.get_minor_ticks()]:
            if low - 1e-9 * abs(low) <= tick.get_loc() <= high + 1e-9 * abs(high):
                for line in (tick.gridline, tick.tick1line, tick.tick2line):
                    line.draw(self._renderer)
                labels = (tick.label1, tick.label2)
                corners += [self._stamp(t) for t in labels if t.get_visible() and t.get_text()]
        left, bottom = np.min(corners, axis=0) - self._renderer.points_to_pixels(axis.labelpad)
        axis.label.set(**{"x": left} if isinstance(axis, YAxis) else {"y": bottom})
        if axis.label.get_text():
            self._stamp(axis.label)

    def _stamp(self, text: Text) -> tuple[int, int]:
        """Draw it, and return its lower left corner."""
        alignment = text.get_horizontalalignment(), text.get_verticalalignment()
        font = hash(text.get_fontproperties())
        key = text.get_text(), font, str(text.get_color()), text.get_rotation(), alignment
        if key not in self._stamps:
            if len(self._stamps) >= _MOST_STAMPS:
                self._stamps.clear()
            self._stamps[key] = self._cut(text)
        right, up, picture = self._stamps[key]
        x, y = text.get_transform().transform(text.get_position())
        left, bottom = round(x) + right, round(y) + up
        self._renderer.draw_image(self._renderer.new_gc(), left, bottom, picture)
        return left + _MARGIN, bottom + _MARGIN

    def _cut(self, text: Text) -> tuple[int, int, Values]:
        """How far right and up of its anchor the text begins, and its pixels from the bottom."""
        scratch, alone = self._scratch, copy(text)
        scratch.clear()
        alone.set(transform=IdentityTransform(), position=(_REACH, _REACH), clip_on=False)
        alone.draw(scratch)
        pixels = np.asarray(scratch.buffer_rgba())[::-1]
        box = alone.get_window_extent(scratch).padded(_MARGIN)
        left, bottom, right, top = np.maximum(box.extents, 0).astype(int)
        return left - _REACH, bottom - _REACH, pixels[bottom:top, left:right].copy()


def quick_png(renderer: RendererAgg) -> bytes:
    """What has been drawn, as a PNG. Pillow takes three times as long, to choose row filters."""
    pixels = np.asarray(renderer.buffer_rgba())
    height, width, _ = pixels.shape
    rows = np.zeros((height, 1 + 4 * width), dtype=np.uint8)  # each begins with 0, for no filter
    rows[:, 1:] = pixels.reshape(height, -1)
    header = struct.pack(">IIBBBBB", width, height, 8, 6, 0, 0, 0)  # eight bits of R, G, B and A
    chunks = b"IHDR" + header, b"IDAT" + zlib.compress(rows.data, 1), b"IEND"
    return b"\x89PNG\r\n\x1a\n" + b"".join(
        struct.pack(">I", len(chunk) - 4) + chunk + struct.pack(">I", zlib.crc32(chunk))
        for chunk in chunks
    )
