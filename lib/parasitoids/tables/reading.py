"""Reading a user's table: text or xlsx, as people really save them."""

import re
import unicodedata
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from itertools import islice, pairwise
from statistics import median
from typing import Any, NamedTuple

from parasitoids.errors import InputError, rows_named, shown, unknown
from parasitoids.tables.decoding import Source, decode, encoding, read_source
from parasitoids.tables.delimited import SEPARATORS, lines_of, split
from parasitoids.tables.sheets import MOST_BYTES, PREAMBLE, Sheet, Unusable, too_large

_MISSING = {"", "na", "n/a", "nan", "#n/a", "null", "none", ".", "-", "–", "—", "?"}
_ZIP = b"PK\x03\x04"  # how a workbook begins
_NUMERAL = re.compile(r"[-+.,]*\d[-+\d.,]*")


@lru_cache(maxsize=2**16, typed=True)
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


def is_blank(label: object) -> bool:
    """Fewer words mean a gap in a label than in a column of numbers: "none" may be a treatment."""
    return str(label).lower() in ("", "na", "n/a", "nan", "#n/a")


def _grouped(text: str, mark: str) -> bool:
    """Whether `mark` could be separating thousands."""
    return bool(re.fullmatch(rf"[+-]?[1-9]\d{{0,2}}(\{mark}\d{{3}})+([^\d\{mark}]\d+)?", text))


@dataclass(frozen=True)
class Table:
    """A header, and the rows under it. Rows and columns are both known by number."""

    name: str
    header: list[str]
    rows: dict[int, list[Any]]  # by the row's number in a spreadsheet; a cell is text or a number
    separator: str
    code_page: bool  # not Unicode, so the letters in its text are a guess
    remarks: list[str]  # what was left out, or read otherwise than it stands

    def error(self, row: int, column: int, problem: str) -> InputError:
        """The error for a problem in one cell."""
        return InputError(f"{self.name}, row {row}, column {shown(self.header[column])}: {problem}")

    def has(self, name: str) -> bool:
        """Whether a heading is this name, but for case and punctuation."""
        return bool(name.strip()) and any(h and plain(h) == plain(name) for h in self.header)

    def column(self, name: str) -> int:
        """The one column with this name."""
        same = [i for i, heading in enumerate(self.header) if heading == name.strip()]
        same = same or [i for i, heading in enumerate(self.header) if plain(heading) == plain(name)]
        if not same or not name.strip():
            problem = f"{self.name}: {unknown('column', name, filter(None, self.header))}"
            letters = "; if letters look wrong, save the file as UTF-8" if self.code_page else ""
            limit = f"; at most {PREAMBLE:,} rows may stand above the header"
            raise InputError(problem + letters + (limit if len(self.rows) >= PREAMBLE else ""))
        if len(same) > 1:
            raise InputError(f"{self.name}: two columns are called {shown(name)}; rename one")
        return same[0]

    def columns(self, names: str) -> list[int]:
        """The columns that a text names: none, one, or several with commas between."""
        if "," in names and names.strip() not in self.header:
            return [self.column(name) for name in names.split(",") if name.strip()]
        return [self.column(names)] if names.strip() else []

    @cached_property
    def _decimal_marks(self) -> set[str]:
        """The marks that the table uses where they can only be decimal."""
        cells = {cell for row in self.rows.values() for cell in row if isinstance(cell, str)}
        found = (re.fullmatch(r"[+-]?(?:\d*|\d+(?:[.,]\d{3})+)([.,])\d+", cell) for cell in cells)
        return {m[1] for m in found if m and not (_grouped(m[0], m[1]) and m[0][-4] == m[1])}

    def cell(self, row: int, column: int) -> Any:
        """A cell's text or number. One that holds an error or a ditto mark is refused."""
        cell = self.rows[row][column]
        if isinstance(cell, Unusable):
            cure = "open the file in a spreadsheet and save it" if "formula" in cell else "mend it"
            raise self.error(row, column, f"this cell holds {cell}; {cure}")
        return cell

    def missing(self, row: int, column: int) -> bool:
        """Whether a cell that should hold a number is empty, or says NA or the like."""
        return str(self.cell(row, column)).lower() in _MISSING

    def has_labels(self, row: int, columns: Iterable[int]) -> bool:
        """Whether none of these cells is blank."""
        return not any(is_blank(self.cell(row, column)) for column in columns)

    def label(self, row: int, columns: Iterable[int]) -> str:
        """These cells as one text, in which 2031.0 is 2031."""
        texts = (" ".join(str(self.cell(row, column)).split()) for column in columns)
        return ", ".join(re.sub(r"^(\d+)\.0$", r"\1", text) for text in texts)

    def fill_down(self, column: int) -> bool:
        """Repeat a label that is written once, above empty cells. Says if this column has such.

        A label that comes twice running marks only its own rows, as "sprayed" may.
        """
        cells = [row[column] for row in self.rows.values()]
        labels = [cell for cell in cells if cell != ""]
        starts_at_top = any(cell != "" for cell in cells[:2])  # a row of units may come first
        repeats = any(one == following for one, following in pairwise(labels))
        if repeats or not starts_at_top or not 2 <= len(labels) <= len(cells) / 2:
            return False
        for above, row in pairwise(self.rows.values()):
            row[column] = above[column] if row[column] == "" else row[column]
        return True

    def number(self, row: int, column: int, *, percent_sign: bool = False) -> float:
        """The cell as a number. With `percent_sign`, one that ends its text is passed over."""
        cell = self.cell(row, column)
        if not isinstance(cell, str):
            return float(cell)
        text = unicodedata.normalize("NFKC", cell).replace("\N{MINUS SIGN}", "-")
        text = re.sub(r"(?<=\d)[ '’](?=\d{3}\b)", "", text)
        if percent_sign:
            text = text.removesuffix("%").strip()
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
                problem = f"is {shown(cell)} a decimal, or in thousands? Retype it"
                raise self.error(row, column, problem)
            break
        try:
            return float(text.replace(",", ".").replace("_", "?"))
        except ValueError:
            raise self.error(row, column, f"{shown(cell)} is not a number") from None


class _Score(NamedTuple):
    """How much a row looks like the header. The first things count most."""

    hits: float  # expected names; they count for less beside numbers, which suggest data
    looks: tuple[int, ...]  # what settles a tie
    height: int  # minus the row's number


def _has_numbers(row: list[Any]) -> bool:
    return any(not isinstance(cell, str) or _NUMERAL.fullmatch(cell) for cell in row)


def _scores(sheet: Sheet, wanted: Collection[str]) -> Iterator[_Score]:
    top, reach = list(sheet.rows.values()), PREAMBLE + len(sheet.aside) + 1
    for place, (number, row) in enumerate(islice(sheet.rows.items(), reach)):
        below = top[place + 1 : place + 10] or [row]
        if sheet.separator == " ":  # any sentence has spaces, so the rows below must agree
            agree = abs(median(map(len, below)) - len(row)) <= 1
            if not agree or any(mark in cell for cell in row for mark in ",;|"):
                continue
        hits = len({plain(cell) for cell in row}.intersection(wanted))
        names = sum(cell != "" and not _has_numbers([cell]) for cell in row)
        # Prefer several names, not cut at spaces, not in a comment, and with numbers under them.
        is_ordinary = sheet.separator != " ", number not in sheet.aside
        looks = names > 1, *is_ordinary, _has_numbers(below[0]), names
        yield _Score(0.4 * hits if _has_numbers(row) else hits, looks, -number)


def _choose(name: str, sheets: list[Sheet], wanted: Collection[str]) -> tuple[Sheet, _Score]:
    """The sheet, or the way of cutting a text, that has the likeliest header."""
    found = [(s, score) for s in sheets if (score := max(_scores(s, wanted), default=None))]
    problem = next((s.problem for s in sheets if s.problem and s.separator != " "), "")
    if not found or (problem and not any(score.hits for _, score in found)):
        raise InputError(name + (problem or " is empty"))
    sheet, best = max(found, key=lambda pair: pair[1])
    rivals = [s.title for s, score in found if score.hits == best.hits > 0]
    if sheet.title and len(rivals) > 1:
        cure = "keep one, or for your own data choose one with sheet"
        raise InputError(f"{name}: sheets {shown(rivals)} all have these columns; {cure}")
    return sheet, best


def _has_row_names(rows: list[list[str]], first_line: str, separator: str) -> bool:
    """Whether the one cell too many in each row is its name, as R's write.table saves it."""
    quoted = first_line.startswith('"') and first_line.count('"') < 2 * sum(map(bool, rows[0]))
    names = [row[0] for row in rows]
    if not any(row[-1] for row in rows):  # more often, a spare separator ends each line
        return quoted and all(map(str.isdigit, names))
    counting = names == [str(i + 1) for i in range(len(names))] and separator != ","
    return counting or (quoted and len(set(names)) == len(names))  # a decimal comma adds a cell too


def _check_lines(name: str, mark: str, width: int, rows: dict[int, list[Any]]) -> None:
    """Refuse the lines of a text whose cells would land in the wrong columns."""
    for n, row in rows.items():
        if any(row[width:]):
            raise InputError(f"{name}, row {n}: more cells than the header; is a {mark!r} astray?")
        if mark == " " and len(row) < width:
            raise InputError(f"{name}, row {n}: fewer cells than the header has; write NA in gaps")


def _below(sheet: Sheet, top: int, remarks: list[str]) -> dict[int, list[Any]]:
    """The rows under the header, without hidden rows and comments."""
    rows = {n: row for n, row in sheet.rows.items() if n > top}
    if top + 1 in sheet.merged and set(rows[top + 1]) <= {"", *sheet.rows[top]}:
        del rows[top + 1]  # the lower half of a tall header
    aside = sorted(sheet.aside.intersection(rows))
    if sheet.separator and len(aside) == len(rows):
        return rows  # not comments, but names like #1
    if aside:
        why = "starting with #" if sheet.separator else "being hidden"
        remarks.append(f"{len(aside)} left out for {why} ({rows_named(aside)})")
    if merged := sorted(sheet.merged.intersection(rows)):
        remarks.append(f"a merged cell holds for each of its rows ({rows_named(merged)})")
    if any(_has_numbers(r) for n, r in sheet.rows.items() if n < top and n not in sheet.aside):
        remarks.append(f"the header is in row {top}, and the numbers above it are not read")
    return {n: row for n, row in rows.items() if n not in sheet.aside}


def read_table(source: Source, expected: Sequence[str], sheet: str = "") -> Table:
    """The table whose header is the row, near the top, with the most of the `expected` names.

    `sheet` is the title of a workbook's sheet. Without it, hidden sheets are not read.
    """
    name, content = read_source(source, MOST_BYTES)
    wanted = {plain(part) for text in expected for part in (text, *text.split(","))} - {""}
    remarks = []
    if content.startswith(_ZIP):
        from parasitoids.tables.workbooks import read_workbook  # openpyxl is slow to import

        chosen, score = _choose(name, read_workbook(name, content, sheet), wanted)
        remarks.append(f"the sheet read is {shown(chosen.title)}")
    elif sheet:
        raise InputError(f"{name} is not a workbook, so it has no sheet {shown(sheet)}")
    else:
        lines = lines_of(name, decode(content))
        tops = [split(lines, separator, PREAMBLE + 10) for separator in SEPARATORS]
        chosen, score = _choose(name, tops, wanted)
        chosen = split(lines, chosen.separator)
    if chosen.problem:
        raise InputError(name + chosen.problem)

    header = [str(cell) for cell in chosen.rows[-score.height]]
    rows = _below(chosen, -score.height, remarks)
    if chosen.separator and {len(row) for row in rows.values()} == {len(header) + 1}:
        if _has_row_names(list(rows.values()), lines[min(rows) - 1], chosen.separator):
            header.insert(0, "")
        remarks.append(f"the {'last' if header[0] else 'first'} cell of each row has no heading")
    width = max((i for i, heading in enumerate(header, 1) if heading), default=1)
    if problem := too_large(len(rows), width, len(rows) * width):
        raise InputError(name + problem)
    if chosen.separator and score.hits:
        _check_lines(name, chosen.separator, width, rows)
    for row in rows.values():
        row[:] = row[:width] + [""] * (width - len(row))
    rows = {n: row for n, row in rows.items() if any(cell != "" for cell in row)}
    code_page = bool(chosen.separator) and not encoding(content)
    return Table(name, header[:width], rows, chosen.separator, code_page, remarks)
