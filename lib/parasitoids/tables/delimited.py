"""Cutting text into cells, at commas, semicolons, tabs, bars or spaces."""

import csv
import re
from collections.abc import Iterator
from itertools import chain

from parasitoids.errors import InputError
from parasitoids.tables import sheets
from parasitoids.tables.sheets import SPREADSHEET_ERROR, Sheet, text_cell, too_large

SEPARATORS = ";\t,| "
_MOST_LINES = 1_100_000  # a spreadsheet may save all of its empty rows
_END = "\x03"  # a line added to the text, which only an unclosed quote can draw into a cell


def lines_of(name: str, text: str) -> list[str]:
    """The lines of a text, whatever ends them."""
    text = re.sub(r"\r+\n|\r", "\n", text).rstrip("\x1a\n")
    if "\0" in text:
        raise InputError(f"{name} is not CSV, TSV or xlsx; save it as one of those")
    if text.count("\n") > _MOST_LINES:
        raise InputError(name + too_large(rows=_MOST_LINES))
    return text.split("\n")


def _cells(line: str, following: Iterator[str], separator: str) -> list[str]:
    """One row. A quoted line break takes more lines from `following`."""
    if separator == " ":
        line = line.replace("\t", " ").strip()
    if '"' not in line:
        return line.split(separator.strip(" ") or None, sheets.MOST_COLUMNS)
    lines = (text + "\n" for text in chain([line], following))
    return next(csv.reader(lines, delimiter=separator, skipinitialspace=True))


def _has_stray_quotes(cells: list[str], separator: str) -> bool:
    """Whether two quotes, such as ditto marks, have paired up around a separator or a whole row."""
    inside = "".join(cell for cell in cells if "\n" in cell)
    is_a_row = inside.count(separator) >= len(cells) - 1 > 0 and any(map(str.isdigit, inside))
    return is_a_row or separator in cells


def split(lines: list[str], separator: str, most: int = _MOST_LINES) -> Sheet:
    """The first `most` rows, comments apart."""
    sheet, feed, size = Sheet(separator=separator), chain(lines, [_END]), 0
    for number, line in enumerate(feed, 1):
        if line == _END or not line.strip(separator + " "):
            continue
        comment = line.lstrip().startswith("#") and not SPREADSHEET_ERROR.match(line.lstrip())
        try:
            cells = _cells(line, iter(()) if comment else feed, separator)
        except csv.Error:  # a cell of more than 128 kB
            cells = [_END]
        size += len(cells)
        if cells and _END in cells[-1]:
            sheet.problem = f", row {number}: an unclosed quote"
        elif '"' in line and _has_stray_quotes(cells, separator):
            sheet.problem = f", row {number}: a stray quote or ditto mark joins cells; remove it"
        else:
            sheet.problem = too_large(len(sheet.rows) - sheets.PREAMBLE - 1, len(cells), size)
        if sheet.problem or len(sheet.rows) - len(sheet.aside) >= most:
            break
        if any(row := list(map(text_cell, cells))):
            sheet.rows[number] = row
            if comment:
                sheet.aside.add(number)
    return sheet
