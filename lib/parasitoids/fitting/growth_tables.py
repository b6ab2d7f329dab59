"""A table of growth against density."""

from collections import defaultdict
from functools import partial
from statistics import fmean

from parasitoids.errors import InputError
from parasitoids.fitting.measurements import (
    Measurements,
    amount,
    check_distinct,
    in_groups,
    needed,
    read_rows,
    refuse_totals,
)
from parasitoids.fitting.pooling import differing_means, labellings, pooled_caution
from parasitoids.tables.blocks import filled_down, with_sections
from parasitoids.tables.reading import Source, Table, read_table

_Points = dict[int, tuple[float, float]]  # each row's density and growth per head


def _usual_growth(points: list[tuple[float, float]]) -> dict[float, float]:
    """The mean at each density. Field densities seldom repeat, so neighbours then stand in."""
    replicates = defaultdict(list)
    for N, g in sorted(points):
        replicates[N].append(g)
    least = 2 if len(replicates) <= len(points) / 2 else 4
    usual: dict[float, float] = {}
    densities, growths = [], []
    for N, values in replicates.items():
        densities.append(N)
        growths += values
        if len(growths) >= least:
            if any(growths):
                usual |= dict.fromkeys(densities, fmean(growths))
            densities, growths = [], []
    return usual


def _pooled(table: Table, points: _Points, rows: list[int], spare: list[int]) -> list[str]:
    """A caution for each column whose groups differ by half at like densities."""
    usual = _usual_growth([points[row] for row in rows])
    rows = [row for row in rows if points[row][0] in usual]
    relative = [points[row][1] / usual[points[row][0]] for row in rows]
    cautions, found = [], labellings(table, rows, spare)
    for column, labels in found.items():
        means = differing_means(zip(labels, relative, strict=True), len(found))
        if means and max(means.values()) > 1.5 * min(means.values()):
            what = "growth as a share of the mean at its density"
            cautions.append(pooled_caution(table.header[column], what, means))
    return cautions[:3]


def _gather(
    table: Table, points: _Points, used: list[int], spare: list[int], rows: list[int]
) -> Measurements:
    import numpy as np

    N, g = columns = np.array([points[row] for row in rows]).reshape(-1, 2).T
    density, outcome = (table.header[column] for column in used)
    problem = ""
    if (count := np.unique(N).size) < 4:
        problem = (
            f"column {density!r}: too few rows; "
            f"a fit needs 4 different densities, and this has {count}"
        )
    elif not g.any():
        problem = f"column {outcome!r}: every value is 0, so no curve fits"
    cautions = [] if problem else _pooled(table, points, rows, spare)
    return Measurements(table.name, columns, [], problem=problem, cautions=cautions)


def read_growth(
    source: Source,
    density_column: str,
    growth_column: str = "",
    final_column: str = "",
    *,
    group_column: str = "",
    sheet: str = "",
) -> Measurements:
    """Density and growth per head, which is given or else is final number over density."""
    if growth_column and final_column:
        raise InputError("set growth_column or final_column, not both")
    names = [density_column, growth_column or "growth", final_column or "final", group_column]
    table = with_sections(read_table(source, names, sheet))
    final = final_column or (not growth_column and table.has("final") and not table.has("growth"))
    density = needed(table, "density_column", density_column)
    if not (growth_column or final or table.has("growth")):
        needed(table, "growth_column or the final_column", "")
    outcome = table.column((final_column or "final") if final else (growth_column or "growth"))
    groups = table.columns(group_column)
    check_distinct(table, used := [density, outcome, *groups])
    spare = [column for column, name in enumerate(table.header) if name and column not in used]
    table = filled_down(table, groups, spare)
    rows = read_rows(table, {density: amount, outcome: amount}, groups, [outcome])
    refuse_totals(table, rows, [density, outcome])
    points = {}
    for row, values in rows.values.items():
        if final and values[density] == 0:
            raise table.error(row, density, "no growth per head comes from 0")
        points[row] = values[density], values[outcome] / (values[density] if final else 1)
    return in_groups(table, rows, groups, partial(_gather, table, points, used[:2], spare))
