"""Rows that sum up other rows: totals, subtotals and means."""

import re
from collections.abc import Collection
from itertools import product
from typing import Any

import numpy as np

from parasitoids.errors import InputError, rows_named
from parasitoids.tables.reading import Table, plain

_SUMMARY = re.compile(r"(.*_)?((sub)?totals?|mean|average|avg)|(grand_|sub_?)?totals?_.*|sum")
_SPREAD = re.compile(r"sd|se|sem|st_?dev|median|min|max")  # only in a column with one of those


def labelled_summaries(table: Table) -> dict[int, str]:
    """The rows that call themselves summaries, each with the label that does so."""
    found: dict[int, str] = {}
    for cells in zip(*table.rows.values(), strict=True):
        if labels := {cell for cell in set(cells) if _SUMMARY.fullmatch(plain(cell))}:
            labels |= {cell for cell in set(cells) if _SPREAD.fullmatch(plain(cell))}
            found |= {r: cell for r, cell in zip(table.rows, cells, strict=True) if cell in labels}
    return found


def _number_or_zero(table: Table, row: int, column: int) -> float:
    try:
        return table.number(row, column)
    except InputError:
        return 0  # as in a spreadsheet's sum


def refuse_unlabelled_totals(
    table: Table, complete: Collection[int], gaps: list[int], columns: list[int]
) -> None:
    """Refuse a `complete` row that is the sum of the rows above it, or below it, in `columns`.

    A total may or may not include the rows that have `gaps`.
    """
    numbers = {row: [_number_or_zero(table, row, c) for c in columns] for row in [*complete, *gaps]}
    for chosen, side in product([complete, numbers], ["above", "below"]):
        rows = sorted((row for row in chosen if any(numbers[row])), reverse=side == "below")
        found = _sums_of_blocks(np.array([numbers[row] for row in rows])) if rows[4:] else []
        if totals := sorted(rows[place] for place in found if rows[place] in complete):
            problem = f"this row is the sum of the rows {side}; remove {rows_named(totals)}"
            raise table.error(totals[0], columns[0], problem)


def _sums_of_blocks(numbers: Any) -> list[int]:
    """The places of rows that are each the sum of the block above, where that is hardly chance."""
    running = np.cumsum(numbers, axis=0)
    # If a row is a total, the running sum less twice that row is the one where its block began.
    began = map(tuple, np.round(running - 2 * numbers, 4).tolist())
    starts, sizes = {(0,) * numbers.shape[1]: 0}, {}
    for place, sums in enumerate(began):
        if (size := place - starts.get(sums, place)) > 1:
            sizes[place] = size
            starts[tuple(np.round(running[place], 4))] = place + 1
    long = [place for place, size in sizes.items() if size >= 4 and numbers[place].all()]
    last = len(numbers) - 1
    fill_the_table = len(sizes) > 1 and sum(sizes.values()) + len(sizes) >= last
    return list(sizes) if last in long or len(long) > 1 or fill_the_table else []
