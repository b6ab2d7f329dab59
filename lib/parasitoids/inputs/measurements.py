"""Columns of measurements from a user's table, checked cell by cell."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from parasitoids.inputs.errors import InputError
from parasitoids.inputs.tables import Source, Table, plain, read_table

_SUMMARY = re.compile(r"(grand_|sub_?)?totals?(_.*)?|sum|mean|average")


@dataclass(frozen=True)
class Measurements:
    name: str
    columns: Any  # [column, row]
    missing: list[int]  # rows left out because a value is missing
    empty: int = 0  # patches left out because they have no hosts

    def __str__(self) -> str:
        words = f"{self.name}: {self.columns.shape[1]} rows used"
        if self.empty:
            words += f", {self.empty} left out for having no hosts"
        if self.missing:
            rows = ", ".join(map(str, self.missing[:10])) + ", ..." * (len(self.missing) > 10)
            words += f", {len(self.missing)} left out for a missing value (row {rows})"
        return words


def _read(
    table: Table, names: Sequence[str], whole: bool
) -> tuple[dict[int, list[float]], list[int]]:
    columns = [table.column(name) for name in names]
    if len(set(columns)) < len(columns):
        raise InputError(f"{table.name}: column {names[0]!r} is named twice; choose two columns")
    values, missing = {}, []
    for row in table.rows:
        for column, cell in enumerate(table.rows[row]):
            if isinstance(cell, str) and cell and _SUMMARY.fullmatch(plain(cell)):
                raise table.error(row, column, f"{cell!r} looks like a summary row; remove it")
        present = [column for column in columns if not table.missing(row, column)]
        numbers = [table.number(row, column) for column in present]
        for column, x in zip(present, numbers, strict=True):
            if not 0 <= x <= 1e12 or (whole and x != math.floor(x)):
                kind = "a count (a whole number" if whole else "an amount (a number"
                raise table.error(row, column, f"{x:g} is not {kind} from 0 to 1e12)")
        if present == columns:
            values[row] = numbers
        else:
            missing.append(row)
    if len(values) > 4:
        *others, (row, last) = values.items()
        sums = [sum(numbers[i] for _, numbers in others) for i in range(len(columns))]
        if all(map(math.isclose, last, sums)) and all(last):
            raise table.error(row, columns[0], "this row is the sum of the others; remove it")
    return values, missing


def read_patches(source: Source, hosts_column: str, parasitised_column: str) -> Measurements:
    """Hosts and parasitised hosts, for each patch that has hosts."""
    import numpy as np

    names = hosts_column, parasitised_column
    table = read_table(source, names)
    values, missing = _read(table, names, whole=True)
    for row, (hosts, parasitised) in values.items():
        if parasitised > hosts:
            problem = f"{parasitised:g} parasitised is more than the {hosts:g} hosts"
            raise table.error(row, table.column(parasitised_column), problem)
    used = np.array([pair for pair in values.values() if pair[0]]).reshape(-1, 2).T
    if (count := np.sum(used[0] > 1)) < 5:
        raise InputError(
            f"{table.name}, column {hosts_column!r}: too few rows; "
            f"{count} patches have two hosts or more, and at least 5 are needed"
        )
    if used[1].sum() in (0, used[0].sum()):
        raise InputError(
            f"{table.name}, column {parasitised_column!r}: "
            "some hosts must be parasitised and some not, or there is no spread to measure"
        )
    return Measurements(table.name, used, missing, len(values) - used.shape[1])


def read_growth(
    source: Source, density_column: str, growth_column: str = "", final_column: str = ""
) -> Measurements:
    """Density and growth per head, which is given or else is final number over density."""
    import numpy as np

    if growth_column and final_column:
        raise InputError("set growth_column or final_column, not both")
    table = read_table(source, [density_column, growth_column or "growth", final_column or "final"])
    headings = set(map(plain, table.header))
    final = final_column or (not growth_column and "final" in headings and "growth" not in headings)
    other = (final_column or "final") if final else (growth_column or "growth")
    values, missing = _read(table, (density_column, other), whole=False)
    for row, (density, _) in values.items():
        if final and density == 0:
            raise table.error(row, table.column(density_column), "no growth per head comes from 0")
    N, g = np.array(list(values.values())).reshape(-1, 2).T
    if (count := np.unique(N).size) < 4:
        raise InputError(
            f"{table.name}, column {density_column!r}: too few rows; "
            f"there are {count} different densities, and at least 4 are needed"
        )
    if not g.any():
        raise InputError(f"{table.name}, column {other!r}: every value is 0, so no curve fits")
    return Measurements(table.name, np.array([N, g / N if final else g]), missing)
