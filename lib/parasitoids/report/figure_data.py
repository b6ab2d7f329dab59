"""The files of a figure. Its numbers are read back from its panels, so they cannot differ."""

import io
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from parasitoids.presentation.style import freeze_layout
from parasitoids.report.run_folder import csv_bytes

_MOST_ROWS = 20_000  # a longer line, such as an orbit diagram's dots, goes to the NPZ


def figure_files(name: str, figure: Figure, png: bytes) -> dict[str, bytes]:
    """A figure that has been drawn, as PNG and PDF, with the numbers that it plots."""
    freeze_layout(figure)
    pdf = io.BytesIO()
    figure.savefig(pdf, format="pdf", dpi=200, metadata={"CreationDate": None})
    rows, grids = plotted_numbers(figure)
    lines = csv_bytes([("panel", "series", "x", "y"), *rows]) if rows else b""
    formats = {"png": png, "pdf": pdf.getvalue(), "csv": lines, "npz": grids}
    return {f"figures/{name}.{kind}": data for kind, data in formats.items() if data}


def plotted_numbers(figure: Figure) -> tuple[list[Sequence[Any]], bytes]:
    """Rows of (panel, series, x, y) for the labelled lines, and an NPZ of the grids."""
    rows: list[Sequence[Any]] = []
    grids: dict[str, Any] = {}
    for number, ax in enumerate(figure.axes):
        panel = chr(ord("A") + number)
        for line in ax.lines:
            label = str(line.get_label())
            if label.startswith("_child"):  # unlabelled: a guide, not data
                continue
            points = np.asarray(line.get_xydata())
            points = points[np.isfinite(points).all(axis=1)]
            if len(points) > _MOST_ROWS:
                grids[f"{panel}_{label.lstrip('_')}"] = points
            else:
                rows += [(panel, label.lstrip("_"), x, y) for x, y in points.tolist()]
        for image in ax.images:
            values: Any = np.ma.asarray(image.get_array())
            left, right, bottom, top = image.get_extent()
            height, width = values.shape[:2]
            grids[f"{panel}_x"] = left + (np.arange(width) + 0.5) * (right - left) / width
            grids[f"{panel}_y"] = bottom + (np.arange(height) + 0.5) * (top - bottom) / height
            grids[f"{panel}_values"] = values.filled(np.nan if values.dtype.kind == "f" else 0)
            grids[f"{panel}_key"] = np.array(str(image.get_label()).split("|"))
    buffer = io.BytesIO()
    if grids:
        np.savez_compressed(buffer, **grids)
    return rows, buffer.getvalue()
