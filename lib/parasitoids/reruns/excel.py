"""Tables as an Excel workbook, which keeps the letters that Excel garbles in a CSV file."""

import io
import json
from collections.abc import Iterable, Mapping, Sequence

from openpyxl import Workbook
from openpyxl.cell import WriteOnlyCell
from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE

from parasitoids.claims.records import as_table, read_claims
from parasitoids.report.run_folder import flatten


def _cell(sheet: object, value: object) -> object:
    if not isinstance(value, str | list | dict):
        return value
    cell = WriteOnlyCell(sheet, ILLEGAL_CHARACTERS_RE.sub(" ", str(value)))
    cell.data_type = "s"  # text stays text, even if it looks like a formula
    return cell


def workbook(sheets: Mapping[str, Iterable[Sequence[object]]]) -> bytes:
    """A workbook with a sheet for each table."""
    book = Workbook(write_only=True)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append([_cell(sheet, value) for value in row])
    content = io.BytesIO()
    book.save(content)
    return content.getvalue()


def run_workbook(files: Mapping[str, bytes]) -> bytes:
    """A run's results, parameters and claims."""
    results = json.loads(files["results.json"])
    claims = as_table(read_claims(files.get("claims.csv", b"")))
    sheets = {name: flatten(results[name]).items() for name in ("scenario", "parameters")}
    return workbook({**sheets, "claims": claims})
