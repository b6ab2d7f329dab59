"""Reading a user's table: CSV, TSV or xlsx, as people really save them."""

import io
import re
import unicodedata
import warnings
import zipfile
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

from parasitoids.inputs.errors import InputError, shown, unknown
from parasitoids.inputs.files import decode, encoding, read_bytes

MOST_BYTES, MOST_ROWS, _MOST_COLUMNS, _PREAMBLE = 20_000_000, 100_000, 500, 50
_MISSING = {"", "na", "n/a", "nan", "#n/a", "null", "none", ".", "-", "–", "—", "?"}
Source = str | Path | tuple[str, bytes]  # a path, or the name and content of an upload
Grid = list[list[Any]]


def plain(name: object) -> str:
    """A name without what people vary: case, spacing, punctuation, and -ized for -ised."""
    text = unicodedata.normalize("NFKC", str(name)).casefold().replace("ized", "ised")
    return re.sub(r"[\W_]+", "_", text).strip("_")


def match(name: str, known: Sequence[str]) -> str | None:
    """The one of `known` that `name` means. Letter case counts only where it must (k and K)."""
    if name.strip() in known:
        return name.strip()
    alike = [option for option in known if plain(option) == plain(name)]
    if any(option.startswith(f"{name.strip()}_") for option in known):
        return None  # Lane's k is short for k_p or k_q, not a slip for K
    return alike[0] if len(alike) == 1 else None


def _grouped(text: str, mark: str) -> bool:
    """Whether `mark` could be separating thousands."""
    return bool(re.fullmatch(rf"[+-]?[1-9]\d{{0,2}}(\{mark}\d{{3}})+([^\d\{mark}]\d+)?", text))


@dataclass(frozen=True)
class Table:
    name: str
    header: list[str]
    rows: dict[int, list[Any]]  # by the row's number in a spreadsheet; a cell is text or a number
    separator: str
    code_page: bool  # not Unicode, so the letters in its text are a guess

    def error(self, row: int, column: int, problem: str) -> InputError:
        return InputError(f"{self.name}, row {row}, column {shown(self.header[column])}: {problem}")

    def column(self, name: str) -> int:
        same = [i for i, heading in enumerate(self.header) if heading == name.strip()]
        same = same or [i for i, heading in enumerate(self.header) if plain(heading) == plain(name)]
        if not same:
            raise InputError(f"{self.name}: {unknown('column', name, filter(None, self.header))}")
        if len(same) > 1:
            raise InputError(f"{self.name}: two columns are called {shown(name)}; rename one")
        return same[0]

    @cached_property
    def _decimal_marks(self) -> set[str]:
        """The marks that the table uses where they can only be decimal."""
        cells = {cell for row in self.rows.values() for cell in row if isinstance(cell, str)}
        found = (re.fullmatch(r"[+-]?(?:\d*|\d+(?:[.,]\d{3})+)([.,])\d+", cell) for cell in cells)
        return {m[1] for m in found if m and not (_grouped(m[0], m[1]) and m[0][-4] == m[1])}

    def missing(self, row: int, column: int) -> bool:
        return str(self.rows[row][column]).lower() in _MISSING

    def number(self, row: int, column: int) -> float:
        cell = self.rows[row][column]
        if not isinstance(cell, str):
            return float(cell)
        text = unicodedata.normalize("NFKC", cell).replace("\N{MINUS SIGN}", "-")
        text = re.sub(r"(?<=\d)[ '’](?=\d{3}\b)", "", text)
        if "%" in text:
            raise self.error(row, column, f"{shown(cell)} is a percentage; give the number itself")
        for mark, other in (",.", ".,"):
            if not _grouped(text, mark):
                continue
            usual = set() if self.separator == ";" or mark == "," else {"."}
            decimal = self._decimal_marks or usual
            if other in text or text.count(mark) > 1 or decimal == {other}:
                text = text.replace(mark, "")
            elif decimal != {mark}:
                raise self.error(
                    row,
                    column,
                    f"is {shown(cell)} a decimal, or in thousands? Retype it",
                )
            break
        try:
            return float(text.replace(",", ".").replace("_", "?"))
        except ValueError:
            raise self.error(row, column, f"{shown(cell)} is not a number") from None


def _cell(value: Any) -> Any:
    if isinstance(value, int | float) and not isinstance(value, bool):
        return value if value == value else ""
    return str(value).strip(" \t\r\n\xa0\ufeff\u200b")


def _sheets(name: str, content: bytes) -> Iterator[tuple[str, Grid]]:
    import pandas as pd

    try:
        if sum(f.file_size for f in zipfile.ZipFile(io.BytesIO(content)).filelist) > 5 * MOST_BYTES:
            raise InputError(f"{name} is too large; the limit is {MOST_ROWS:,} rows")
        with warnings.catch_warnings(action="ignore"):  # openpyxl warns of styles that it skips
            sheets = pd.read_excel(
                io.BytesIO(content),
                sheet_name=None,
                header=None,
                dtype=object,
                na_filter=False,
                engine="openpyxl",
                nrows=MOST_ROWS + _PREAMBLE + 1,
            )
    except InputError:
        raise
    except Exception:
        raise InputError(f"{name} is not a readable xlsx file; save it as xlsx or CSV") from None
    for title, sheet in sheets.items():
        yield title, [[_cell(value) for value in row] for row in sheet.to_numpy().tolist()]


def _split(name: str, text: str) -> Iterator[tuple[str, Grid]]:
    """The text cut at each separator that it might use."""
    import pandas as pd

    text = re.sub(r"\r+\n|\r", "\n", text).rstrip("\x1a\n")
    lines = text.split("\n")
    if "\0" in text:
        raise InputError(f"{name} is not CSV, TSV or xlsx; save it as one of those")
    if sum(bool(line.strip(",;\t ")) for line in lines) > MOST_ROWS + _PREAMBLE:
        raise InputError(f"{name} is too long; the limit is {MOST_ROWS:,} rows")
    problem = ""
    for separator in ";\t,|" if text.strip() else "":
        width = max(line.count(separator) for line in lines) + 1
        if width == 1 and (separator != "|" or problem):  # the last stands for a single column
            continue
        if width > _MOST_COLUMNS or width * len(lines) > MOST_BYTES:
            raise InputError(f"{name} is too wide; the limit is {_MOST_COLUMNS} columns")
        try:
            cells = pd.read_csv(
                io.StringIO(text),
                sep=separator,
                names=range(2 * width),  # a quoted line break can make a row wider than any line
                dtype=str,
                na_filter=False,
                skip_blank_lines=False,
                skipinitialspace=True,
            )
        except ValueError as error:
            start = re.search(r"starting at row (\d+)", str(error))
            problem = f", row {int(start[1]) + 1}: an unclosed quote" if start else f": {error}"
            continue
        problem = ""
        yield separator, [[_cell(value) for value in row] for row in cells.to_numpy().tolist()]
    if problem:
        raise InputError(name + problem)


def read_table(source: Source, expected: Sequence[str]) -> Table:
    """The table whose header is the row, near the top, with the most of the `expected` names."""
    path = None if isinstance(source, tuple) else Path(source).expanduser()
    name, content = source if isinstance(source, tuple) else (str(source), b"")
    content = read_bytes(path, MOST_BYTES) if path else content
    if len(content) > MOST_BYTES:
        raise InputError(f"{name} is too large; the limit is {MOST_BYTES:,} bytes")
    workbook, wanted = content.startswith(b"PK\x03\x04"), set(map(plain, expected))
    readings = []
    for key, grid in (
        _sheets(name, content) if workbook else _split(name, decode(content, expected))
    ):
        for top, row in enumerate(grid[:_PREAMBLE]):
            named = [i for i, cell in enumerate(row) if cell != ""]
            if named:
                hits: float = sum(plain(row[i]) in wanted for i in named)
                if any(re.fullmatch(r"[-+\d.,]+", str(row[i])) for i in named):
                    hits *= 0.4  # a row with numbers is data, even if its text looks like names
                fits = not any(any(r[named[-1] + 1 :]) for r in grid[top + 1 : top + 20])
                readings.append(((hits, fits, len(named), -top), key, grid))
    if not readings:
        raise InputError(f"{name} is empty")
    (hits, _, _, top), key, grid = max(readings, key=lambda reading: reading[0])
    sheets = sorted({title for score, title, _ in readings if workbook and score[0] == hits > 0})
    if len(sheets) > 1:
        raise InputError(f"{name}: sheets {shown(sheets)} all have these columns; keep one")

    header = [str(cell) for cell in grid[-top]]
    width = max(i for i, heading in enumerate(header) if heading) + 1
    rows = {n: row for n, row in enumerate(grid, 1) if n > 1 - top and any(c != "" for c in row)}
    if len(rows) > MOST_ROWS:
        raise InputError(f"{name} is too long; the limit is {MOST_ROWS:,} rows")
    for n, row in rows.items():
        inside = [line for cell in row if "\n" in str(cell) for line in cell.split("\n")[1:]]
        if not workbook and width > 1 and any(line.count(key) >= width - 1 for line in inside):
            raise InputError(f"{name}, row {n}: a stray quote swallows the rows below; remove it")
        if hits and not workbook and any(row[width:]):
            raise InputError(
                f"{name}, row {n}: more cells than the header has; is a {key!r} astray?"
            )
    rows = {n: row[:width] for n, row in rows.items()}
    return Table(
        name, header[:width], rows, "" if workbook else key, not (workbook or encoding(content))
    )
