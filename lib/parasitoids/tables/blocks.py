"""A year or a site that is written once, for the block of rows below it."""

from collections.abc import Collection, Sequence
from dataclasses import replace
from itertools import pairwise

from parasitoids.errors import rows_named
from parasitoids.tables.reading import Table

_SECTION = "section"  # the column that heading rows make


def _only_filled(cells: Sequence[object]) -> int | None:
    filled = [column for column, cell in enumerate(cells) if cell != ""]
    return filled[0] if len(filled) == 1 else None


def with_sections(table: Table) -> Table:
    """The table with its heading rows, such as "Year 2031", turned into a column of their own."""
    column = _only_filled(next(iter(table.rows.values()), []))
    if column is None or table.has(_SECTION):
        return table
    alone = {
        row: cells[column] for row, cells in table.rows.items() if _only_filled(cells) == column
    }
    headings = {
        row: text
        for row, text in alone.items()
        if isinstance(text, str) and any(map(str.isalpha, text))
    }
    others = [cells for row, cells in table.rows.items() if row not in headings]
    if not 2 <= len(headings) <= len(others) / 2 or all(cells[column] == "" for cells in others):
        return table
    rows, section = {}, ""
    for row, cells in table.rows.items():
        if row in headings:
            section = headings[row]
        else:
            rows[row] = [*cells, section]
    remark = f"the headings in {rows_named(list(headings))} make a column called {_SECTION!r}"
    return replace(
        table, header=[*table.header, _SECTION], rows=rows, remarks=[*table.remarks, remark]
    )


def _is_written_once(cells: Sequence[object]) -> bool:
    """A label that comes twice running marks only its own rows, as "sprayed" may."""
    labels = [cell for cell in cells if cell != ""]
    return (
        2 <= len(labels) <= len(cells) / 2
        and any(cell != "" for cell in cells[:2])  # a row of units may come first
        and all(one != following for one, following in pairwise(labels))
    )


def filled_down(table: Table, named: Collection[int], spare: Collection[int]) -> Table:
    """The table with such labels repeated in each row. The user is told of the `named` columns."""
    columns = [
        column
        for column in {*named, *spare}
        if _is_written_once([cells[column] for cells in table.rows.values()])
    ]
    if not columns:
        return table
    rows, latest = {}, dict.fromkeys(columns, "")
    for row, cells in table.rows.items():
        latest |= {column: cells[column] for column in columns if cells[column] != ""}
        rows[row] = [latest.get(column, cell) for column, cell in enumerate(cells)]
    remarks = [
        f"each label in {table.header[column]!r} holds for the empty cells below it"
        for column in sorted(columns)
        if column in named
    ]
    return replace(table, rows=rows, remarks=table.remarks + remarks)
