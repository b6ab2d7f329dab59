"""Rows that sum up other rows: totals, subtotals and means."""

import math
import re
from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Mapping, Sequence
from functools import lru_cache
from itertools import product

from parasitoids.errors import InputError, rows_named
from parasitoids.tables.reading import Table, last_digit, plain

_KINDS = {
    "total": re.compile(r"(.*_)?(sub)?totals?|(grand_|sub_?)?totals?_.*|sum"),
    "mean": re.compile(r"(.*_)?(mean|average|avg)"),
    "spread": re.compile(r"sd|se|sem|st_?dev|median|min|max"),
}


@lru_cache(maxsize=2**16)
def _kind(text: str) -> str:
    return next((kind for kind, words in _KINDS.items() if words.fullmatch(plain(text))), "")


def _number_or_none(table: Table, row: int, column: int) -> float | None:
    try:
        return table.number(row, column) if not table.missing(row, column) else None
    except InputError:
        return None  # refused later, if the row turns out to be data


class _Sums:
    """Running sums of one column, over the rows that have no summary's label."""

    def __init__(self, table: Table, column: int, labelled: Sequence[int]) -> None:
        self._table, self.column = table, column
        self._rows: list[int] = []
        self._sums, self.largest, skipped = [0.0], 0.0, set(labelled)
        for row in table.rows:
            if row not in skipped and (amount := _number_or_none(table, row, column)) is not None:
                self._rows.append(row)
                self._sums.append(self._sums[-1] + amount)
                self.largest = max(self.largest, amount)
        self._cuts = sorted({0, len(self._rows), *(bisect_left(self._rows, r) for r in labelled)})
        self._at_cuts = {round(self._sums[cut], 4) for cut in self._cuts}

    def explain(self, row: int, kind: str) -> bool:
        """Whether the row holds the total, or the mean, of a block of rows beside it."""
        amount, here = _number_or_none(self._table, row, self.column), bisect_left(self._rows, row)
        if amount is None:
            return True
        if kind == "total":
            ends = self._sums[here] - amount, self._sums[here] + amount
            return any(round(end, 4) in self._at_cuts for end in ends)
        above = self._cuts[max(bisect_right(self._cuts, here) - 2, 0)]
        rounding = last_digit(amount) / 2
        return any(
            abs((self._sums[here] - self._sums[start]) / (here - start) - amount) <= rounding
            for start in (0, above)
            if here - start > 1
        )


def labelled_summaries(table: Table, columns: Sequence[int]) -> tuple[set[int], list[str]]:
    """The rows that both call themselves summaries and add up in `columns`, and remarks on them.

    The word alone is not enough: "average" may be a tree's vigour, and "total" its defoliation.
    """
    labels: dict[tuple[int, str], list[int]] = defaultdict(list)
    for row, cells in table.rows.items():
        for column, cell in enumerate(cells):
            if isinstance(cell, str) and cell and _kind(cell):
                labels[column, cell].append(row)
    if not labels:
        return set(), []
    labelled = sorted({row for rows in labels.values() for row in rows})
    sums = [_Sums(table, column, labelled) for column in columns]
    found: set[int] = set()
    doubtful: set[int] = set()
    spreads = {label: labels.pop(label) for label in list(labels) if _kind(label[1]) == "spread"}
    for (column, text), rows in labels.items():
        agreeing = sum(all(one.explain(row, _kind(text)) for one in sums) for row in rows)
        if column not in columns and agreeing > len(rows) / 2:
            found.update(rows, *(beside for (c, _), beside in spreads.items() if c == column))
        elif column in columns or _is_suspect(table, column, rows, sums[0]):
            raise table.error(rows[-1], column, f"{text!r} looks like a summary row; remove it")
        else:
            doubtful.update(rows)
    remarks = []
    if found:
        remarks.append(f"{len(found)} left out as totals or means ({rows_named(sorted(found))})")
    if doubtful := doubtful - found:
        remarks.append(
            "rows that say total, mean or average but do not sum up their neighbours are used as "
            f"data ({rows_named(sorted(doubtful))})"
        )
    return found, remarks


def _is_suspect(table: Table, column: int, rows: list[int], sums: _Sums) -> bool:
    """Whether rows that do not add up may be summaries of counts that were corrected since."""
    heads_row = len(rows) == 1 and not any(table.rows[rows[0]][:column])
    if _kind(table.rows[rows[0]][column]) == "mean":
        return heads_row and rows[0] == max(table.rows)
    smallest = min(_number_or_none(table, row, sums.column) or 0 for row in rows)
    partly = sum(sums.explain(row, "total") for row in rows) > len(rows) / 2
    return heads_row or partly or smallest > sums.largest


def refuse_unlabelled_totals(
    table: Table, values: Mapping[int, Mapping[int, float]], gaps: list[int], columns: list[int]
) -> None:
    """Refuse a row of `values` that is the sum of the rows above it, or below it, in `columns`.

    A total may or may not include the rows that have `gaps`.
    """
    complete = {row: [cells[c] for c in columns] for row, cells in values.items()}
    partial = {row: [_number_or_none(table, row, c) or 0 for c in columns] for row in gaps}
    partial = {row: numbers for row, numbers in partial.items() if any(numbers)}
    readings = [complete, complete | partial] if partial else [complete]
    for numbers, side in product(readings, ["above", "below"]):
        found = _sums_of_blocks(dict(sorted(numbers.items(), reverse=side == "below")))
        if totals := sorted(row for row in found if row in complete):
            others = f", as is {rows_named(totals[1:])}" if totals[1:] else ""
            problem = f"this row is the sum of the rows {side}{others}; remove it"
            raise table.error(totals[0], columns[0], problem)


def _sums_of_blocks(values: Mapping[int, Sequence[float]]) -> list[int]:
    """Rows that are each the sum of the block above, where that cannot be chance."""

    def is_sum(numbers: Sequence[float], sums: Sequence[float]) -> bool:
        return numbers[0] > 0 and all(map(math.isclose, numbers, sums))

    if len(values) < 5:
        return []
    *others, (last_row, last) = values.items()
    if all(last) and is_sum(last, [sum(c) for c in zip(*(n for _, n in others), strict=True)]):
        return [last_row]
    totals, size, block, whole = [], 0, [0.0] * len(last), [0.0] * len(last)
    long_blocks = 0
    for row, numbers in values.items():
        if (size > 1 and is_sum(numbers, block)) or (row == last_row and is_sum(numbers, whole)):
            totals.append(row)
            long_blocks += size >= 5 and len(numbers) > 1 and all(numbers)
            size, block = 0, [0.0] * len(last)
        else:
            size += 1
            block = [a + b for a, b in zip(block, numbers, strict=True)]
            whole = [a + b for a, b in zip(whole, numbers, strict=True)]
    fill_the_table = size == 0 and len(totals) > 1 and all(whole)
    return totals if fill_the_table or long_blocks > 1 else []
