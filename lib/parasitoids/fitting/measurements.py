"""Columns of measurements from a user's table, checked cell by cell and sorted into groups."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from parasitoids.errors import InputError, rows_named, shown
from parasitoids.tables.blocks import filled_down
from parasitoids.tables.reading import Table
from parasitoids.tables.sheets import Percent
from parasitoids.tables.summary_rows import labelled_summaries

MOST_GROUPS = 200
MOST_HOSTS = 1_000_000  # in one patch; the likelihood's integral is tested up to here
Reader = Callable[[Table, int, int], float]  # the number in a row and a column


@dataclass(frozen=True)
class Measurements:
    """What was read from a table, or from one of its groups.

    Attributes
    ----------
    name : str
        Of the file, or of the group.
    columns : array
        Two rows: hosts and parasitised hosts, or density and growth.
    missing : list of int
        The rows that were left out because a value is missing.
    empty : int
        The number of patches that were left out because they have no hosts.
    density : array or None
        Of each patch, where that is not its number of hosts.
    problem : str
        Why this group cannot be fitted, if it cannot.
    cautions, remarks : list of str
        Reasons to doubt any verdict, and notes on how the file was read.
    groups : list of Measurements
    unit : str
        What `size` counts: rows or patches.
    """

    name: str
    columns: Any
    missing: list[int]
    empty: int = 0
    density: Any = None
    problem: str = ""
    cautions: list[str] = field(default_factory=list)
    remarks: list[str] = field(default_factory=list)
    groups: list["Measurements"] = field(default_factory=list)
    unit: str = "rows"

    @property
    def size(self) -> int:
        """The number of rows or patches that are used."""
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
        if gaps := self.missing:
            words += f", {len(gaps)} left out for a missing value ({rows_named(gaps)})"
        return "; ".join([words, *self.remarks])

    def __str__(self) -> str:
        cautions = (f"Caution: {caution}" for caution in self.cautions)
        return "\n".join([f"{self.name}: {self.account}", *cautions])


def amount(table: Table, row: int, column: int) -> float:
    """A cell that holds a density or a growth."""
    x = table.number(row, column)
    if not 0 <= x <= 1e12:
        raise table.error(row, column, f"{x:g} is not an amount (a number from 0 to 1e12)")
    return x


def count(table: Table, row: int, column: int) -> float:
    """A cell that holds a number of hosts."""
    x = table.number(row, column)
    if isinstance(table.rows[row][column], Percent):
        raise table.error(row, column, f"{x:.0%} is a percentage; give the number itself")
    if not 0 <= x < math.inf or x != math.floor(x):
        raise table.error(row, column, f"{x:g} is not a count (a whole number, 0 or more)")
    if x > MOST_HOSTS:
        raise table.error(row, column, f"{x:,.0f} is too large to fit; the limit is {MOST_HOSTS:,}")
    return x


def needed(table: Table, role: str, name: str) -> int:
    """The column with this name, which the user must choose for its `role`."""
    if not name.strip():
        headings = ", ".join(filter(None, table.header))
        raise InputError(f"{table.name}: choose the {role}, from: {headings}")
    return table.column(name)


class Rows:
    """The numbers in a table's complete rows, and an account of the other rows.

    Each of `readers` reads one column, and the `labels` name patches or groups. A row of totals
    would add up in the `summed` columns.
    """

    def __init__(
        self, table: Table, readers: list[tuple[int, Reader]], labels: list[int], summed: list[int]
    ) -> None:
        used = [column for column, _ in readers] + list(dict.fromkeys(labels))
        if twice := [table.header[column] for column in used if used.count(column) > 1]:
            raise InputError(f"{table.name}: column {shown(twice[0])} has two roles; give it one")
        self.spare = [c for c, heading in enumerate(table.header) if heading and c not in used]
        self.table = table = filled_down(table, labels, self.spare)
        summaries, remarks = labelled_summaries(table, summed)
        self.remarks = table.remarks + remarks
        self.values: dict[int, dict[int, float]] = {}  # [row][column]
        self.missing: list[int] = []
        for row in sorted(table.rows.keys() - summaries):
            numbers = {c: read(table, row, c) for c, read in readers if not table.missing(row, c)}
            if len(numbers) == len(readers) and table.has_labels(row, labels):
                self.values[row] = numbers
            else:
                self.missing.append(row)

    def by_label(self, rows: Iterable[int], columns: list[int]) -> dict[str, list[int]]:
        """The rows that have each label in these columns."""
        members = defaultdict(list)
        for row in rows:
            members[self.table.label(row, columns)].append(row)
        return members

    def in_groups(
        self, columns: list[int], gather: Callable[[list[int]], Measurements]
    ) -> Measurements:
        """`gather` of all rows, or of each group that `columns` label. One must be fit to use."""
        table = self.table
        if not columns or not self.values:
            whole = replace(gather(list(self.values)), missing=self.missing, remarks=self.remarks)
            if whole.problem:
                detail = f" ({whole.account})" if self.missing or self.remarks else ""
                raise InputError(f"{table.name}, {whole.problem}{detail}")
            return whole
        # A group is listed even if none of its rows is complete, but a footnote is no group.
        gaps = [row for row in self.missing if sum(cell != "" for cell in table.rows[row]) > 1]
        gaps = [row for row in gaps if table.has_labels(row, columns)]
        members = self.by_label(sorted([*self.values, *gaps]), columns)
        if len(members) > MOST_GROUPS:
            problem = f"group_column makes {len(members):,} groups; the limit is {MOST_GROUPS}"
            raise InputError(f"{table.name}: {problem}")
        groups = []
        for name, rows in members.items():
            group = gather([row for row in rows if row in self.values])
            groups.append(
                replace(group, name=name, missing=[r for r in rows if r not in self.values])
            )
        if all(group.problem for group in groups):
            problem = f"in {shown(groups[0].name)}, {groups[0].problem}"
            if self.missing:
                problem += f" ({len(self.missing)} left out for a gap: {rows_named(self.missing)})"
            raise InputError(f"{table.name}: no group can be fitted; {problem}")
        numbers, empty = np.hstack([g.columns for g in groups]), sum(g.empty for g in groups)
        whole = Measurements(table.name, numbers, self.missing, empty, unit=groups[0].unit)
        return replace(whole, remarks=self.remarks, groups=groups)
