"""Gathering the files of a run. A notebook loads this only if it has an `output_dir`."""

import io
from collections.abc import Mapping, Sequence
from dataclasses import astuple, dataclass, fields
from pathlib import Path
from typing import TYPE_CHECKING, Any

from parasitoids.claims import Claim
from parasitoids.report.run_folder import check_folder, csv_bytes, results_json, write_run

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass
class Saver:
    """Holds `files` in memory, so that nothing reaches `folder` unless the run finishes."""

    folder: Path
    paper: str
    files: dict[str, bytes]

    def __post_init__(self) -> None:
        check_folder(self.folder, self.paper, beside=".ipynb")

    def figure(self, name: str, figure: "Figure", png: bytes) -> None:
        """Keep a figure that has been drawn, as PNG and PDF, with the numbers that it plots."""
        from parasitoids.presentation.style import freeze_layout
        from parasitoids.report.figure_data import plotted_numbers

        freeze_layout(figure)
        pdf = io.BytesIO()
        figure.savefig(pdf, format="pdf", dpi=200, metadata={"CreationDate": None})
        rows, grids = plotted_numbers(figure)
        lines = csv_bytes([("panel", "series", "x", "y"), *rows]) if rows else b""
        formats = {"png": png, "pdf": pdf.getvalue(), "csv": lines, "npz": grids}
        self.files |= {f"figures/{name}.{kind}": data for kind, data in formats.items() if data}

    def table(self, name: str, rows: Sequence[Mapping[str, Any]]) -> None:
        """Keep rows of results as a CSV file."""
        header, values = list(rows[0]), [list(row.values()) for row in rows]
        self.files[f"figures/{name}.csv"] = csv_bytes([header, *values])

    def write(
        self, parameters: Mapping[str, Any], scenario: Mapping[str, Any], claims: Sequence[Claim]
    ) -> None:
        """Write everything, in place of an earlier run."""
        header = [field.name for field in fields(Claim)]
        files = self.files | {"claims.csv": csv_bytes([header, *map(astuple, claims)])}
        files["results.json"] = results_json(self.paper, parameters, scenario, files)
        write_run(self.folder, self.paper, files)
