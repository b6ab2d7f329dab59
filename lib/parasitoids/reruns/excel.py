"""Tables as an Excel workbook, which keeps the letters that Excel garbles in a CSV file."""

import io
import json
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import astuple, fields

from openpyxl import Workbook
from openpyxl.cell import WriteOnlyCell
from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE

from parasitoids.claims import Claim, read_claims
from parasitoids.report.run_folder import flatten


def workbook(sheets: Mapping[str, Iterable[Sequence[object]]]) -> bytes:
    """A sheet for each table. Text stays text, even if it looks like a formula."""
    book = Workbook(write_only=True)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            cells = list(row)
            for i, value in enumerate(cells):
                if isinstance(value, str | list | dict):
                    cells[i] = cell = WriteOnlyCell(
                        sheet, ILLEGAL_CHARACTERS_RE.sub(" ", str(value))
                    )
                    cell.data_type = "s"
            sheet.append(cells)
    content = io.BytesIO()
    book.save(content)
    return content.getvalue()


def run_workbook(files: Mapping[str, bytes]) -> bytes:
    """A run's results, parameters and claims."""
    results = json.loads(files["results.json"])
    claims = map(astuple, read_claims(files.get("claims.csv", b"")))
    return workbook(
        {
            "scenario": flatten(results["scenario"]).items(),
            "parameters": flatten(results["parameters"]).items(),
            "claims": [[column.name for column in fields(Claim)], *claims],
        }
    )
