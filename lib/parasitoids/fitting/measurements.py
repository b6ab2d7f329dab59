"""Columns of measurements from a user's table, checked cell by cell and sorted into groups."""

import math
import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import product
from typing import Any

from parasitoids.errors import InputError, rows_named, shown
from parasitoids.tables.reading import Table
from parasitoids.tables.sheets import Percent
from parasitoids.tables.summary_rows import labelled_summaries, number_or_none, unlabelled_totals

MOST_GROUPS = 200
MOST_HOSTS = 1_000_000  # in one patch; the likelihood's integral is tested up to here
Reader = Callable[[Table, int, int], float]  # the number in a row and a column


@dataclass(frozen=True)
class Measurements:
    """What was read from a table, or from one of its groups."""

    name: str  # of the file, or of the group
    columns: Any  # [column, row]
    missing: list[int]  # rows left out because a value is missing
    empty: int = 0  # patches left out because they have no hosts
    density: Any = None  # of each patch, where that is not its number of hosts
    problem: str = ""  # why this group cannot be fitted
    cautions: list[str] = field(default_factory=list)  # reasons to doubt any verdict
    remarks: list[str] = field(default_factory=list)  # how the file was read
    groups: list["Measurements"] = field(default_factory=list)
    unit: str = "rows"

    @property
    def size(self) -> int:
        return int(self.columns.shape[1])

    @property
    def parts(self) -> list["Measurements"]:
        """What is fitted: each group, or else the whole."""
        return self.groups or [self]

    @property
    def account(self) -> str:
        """What was used, what was left out, and why."""
        words = f"{self.size} {self.unit} used"
        if self.empty:
            words += f", {self.empty} left out for having no hosts"
        if self.missing:
            words += (
                f", {len(self.missing)} left out for a missing value ({rows_named(self.missing)})"
            )
        return "; ".join([words, *self.remarks])

    def __str__(self) -> str:
        cautions = (f"Caution: {caution}" for caution in self.cautions)
        return "\n".join([f"{self.name}: {self.account}", *cautions])


def amount(table: Table, row: int, column: int) -> float:
    x = table.number(row, column)
    if not 0 <= x <= 1e12:
        raise table.error(row, column, f"{x:g} is not an amount (a number from 0 to 1e12)")
    return x


def count(table: Table, row: int, column: int) -> float:
    x = table.number(row, column)
    if isinstance(table.rows[row][column], Percent):
        raise table.error(row, column, f"{x:.0%} is a percentage; give the number itself")
    if not 0 <= x < math.inf or x != math.floor(x):
        raise table.error(row, column, f"{x:g} is not a count (a whole number, 0 or more)")
    if x > MOST_HOSTS:
        raise table.error(row, column, f"{x:,.0f} is too large to fit; the limit is {MOST_HOSTS:,}")
    return x


def is_blank(label: object) -> bool:
    """Fewer words mean a gap here than in a column of numbers: "none" may be a treatment."""
    return str(label).lower() in ("", "na", "n/a", "nan", "#n/a")


def label(table: Table, row: int, columns: Iterable[int]) -> str:
    texts = (" ".join(str(table.cell(row, column)).split()) for column in columns)
    return ", ".join(re.sub(r"^(\d+)\.0$", r"\1", text) for text in texts)  # 2031.0 is 2031


def needed(table: Table, parameter: str, name: str) -> int:
    """The column that a parameter names."""
    if not name.strip():
        headings = ", ".join(filter(None, table.header))
        raise InputError(
            f"{table.name}: choose the {parameter.replace('_', ' ')}, from: {headings}"
        )
    return table.column(name)


def check_distinct(table: Table, columns: Sequence[int]) -> None:
    if twice := [column for column in columns if columns.count(column) > 1]:
        heading = shown(table.header[twice[0]])
        raise InputError(f"{table.name}: column {heading} is named twice; give it one role")


@dataclass(frozen=True)
class Rows:
    """The numbers in a table's complete rows."""

    values: dict[int, dict[int, float]]  # [row][column]
    missing: list[int]
    remarks: list[str]


def read_rows(
    table: Table, readers: Mapping[int, Reader], labels: Sequence[int], summed: Sequence[int]
) -> Rows:
    """Read a column with each reader. A row of totals would add up in the `summed` columns."""
    summaries, remarks = labelled_summaries(table, summed)
    values, missing = {}, []
    for row in table.rows:
        if row in summaries:
            continue
        numbers = {
            c: read(table, row, c) for c, read in readers.items() if not table.missing(row, c)
        }
        if len(numbers) < len(readers) or any(is_blank(table.cell(row, c)) for c in labels):
            missing.append(row)
        else:
            values[row] = numbers
    return Rows(values, missing, table.remarks + remarks)


def refuse_totals(table: Table, rows: Rows, columns: Sequence[int]) -> None:
    """A total may stand above its rows or below them, and may include those that have a gap."""
    complete = {row: [values[c] for c in columns] for row, values in rows.values.items()}
    partial = {row: [number_or_none(table, row, c) or 0 for c in columns] for row in rows.missing}
    partial = {row: numbers for row, numbers in partial.items() if any(numbers)}
    readings = [complete, complete | partial] if partial else [complete]
    for numbers, side in product(readings, ["above", "below"]):
        found = unlabelled_totals(dict(sorted(numbers.items(), reverse=side == "below")))
        if totals := sorted(row for row in found if row in complete):
            others = f", as is {rows_named(totals[1:])}" if totals[1:] else ""
            problem = f"this row is the sum of the rows {side}{others}; remove it"
            raise table.error(totals[0], columns[0], problem)


def differing_in_case(table: Table, rows: Rows, columns: Sequence[int]) -> list[str]:
    """A caution for each column with labels such as P1 and p1, which may be a slip."""
    cautions = []
    for column in dict.fromkeys(columns):
        spellings = defaultdict(list)
        for text in dict.fromkeys(str(table.rows[row][column]) for row in rows.values):
            spellings[text.casefold()].append(text)
        if twins := next((texts for texts in spellings.values() if len(texts) > 1), None):
            cautions.append(
                f"In column {table.header[column]!r}, {shown(twins[0])} and {shown(twins[1])} are "
                "kept apart. If they are the same, spell them alike."
            )
    return cautions


def in_groups(
    table: Table, rows: Rows, columns: Sequence[int], gather: Callable[[list[int]], Measurements]
) -> Measurements:
    """`gather` of all rows, and of each group that `columns` label. Something must be fittable."""
    import numpy as np

    if not columns or not rows.values:
        whole = gather(list(rows.values))
        if whole.problem:
            left_out = replace(whole, missing=rows.missing, remarks=rows.remarks)
            detail = f" ({left_out.account})" if rows.missing or rows.remarks else ""
            raise InputError(f"{table.name}, {whole.problem}{detail}")
        return replace(whole, missing=rows.missing, remarks=rows.remarks)

    members: dict[str, list[int]] = defaultdict(list)
    gaps: dict[str, list[int]] = defaultdict(list)
    for row in sorted([*rows.values, *rows.missing]):
        footnote = sum(cell != "" for cell in table.rows[row]) == 1
        if not footnote and not any(is_blank(table.cell(row, column)) for column in columns):
            name = label(table, row, columns)
            members.setdefault(name, [])  # a group is listed even if none of its rows is complete
            (members if row in rows.values else gaps)[name].append(row)
    if len(members) > MOST_GROUPS:
        raise InputError(
            f"{table.name}: group_column makes {len(members):,} groups; the limit is {MOST_GROUPS}"
        )
    groups = [replace(gather(own), name=name, missing=gaps[name]) for name, own in members.items()]
    if all(group.problem for group in groups):
        problem = f"in {shown(groups[0].name)}, {groups[0].problem}"
        if rows.missing:
            problem += f" ({len(rows.missing)} left out for a gap: {rows_named(rows.missing)})"
        raise InputError(f"{table.name}: no group can be fitted; {problem}")
    return Measurements(
        table.name,
        np.hstack([group.columns for group in groups]),
        rows.missing,
        sum(group.empty for group in groups),
        remarks=rows.remarks,
        groups=groups,
        unit=groups[0].unit,
    )
