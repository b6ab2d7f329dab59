"""Reading a table of growth against density."""

from collections import defaultdict
from functools import partial
from statistics import fmean

import numpy as np

from parasitoids.errors import InputError
from parasitoids.fitting.measurements import Measurements, Rows, amount, needed
from parasitoids.fitting.pooling import differing_means, labellings, pooled_caution
from parasitoids.tables.blocks import with_sections
from parasitoids.tables.reading import Source, read_table
from parasitoids.tables.summary_rows import refuse_unlabelled_totals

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


def _pooled(rows: Rows, points: _Points, chosen: list[int]) -> list[str]:
    """A caution for each column whose groups differ by half at like densities."""
    usual = _usual_growth([points[row] for row in chosen])
    chosen = [row for row in chosen if points[row][0] in usual]
    relative = [points[row][1] / usual[points[row][0]] for row in chosen]
    cautions, found = [], labellings(rows, chosen)
    for column, labels in found.items():
        means = differing_means(zip(labels, relative, strict=True), len(found))
        if means and max(means.values()) > 1.5 * min(means.values()):
            what = "growth as a share of the mean at its density"
            cautions.append(pooled_caution(rows.table.header[column], what, means))
    return cautions[:3]


def _gather(rows: Rows, points: _Points, used: list[int], chosen: list[int]) -> Measurements:
    """The points of the `chosen` rows, with their cautions or the reason not to fit."""
    N, g = columns = np.array([points[row] for row in chosen]).reshape(-1, 2).T
    density, outcome = (rows.table.header[column] for column in used)
    found = partial(Measurements, rows.table.name, columns, [])
    if (count := np.unique(N).size) < 4:
        need = f"a fit needs 4 different densities, and this has {count}"
        return found(problem=f"column {density!r}: too few rows; {need}")
    if not g.any():
        return found(problem=f"column {outcome!r}: every value is 0, so no curve fits")
    return found(cautions=_pooled(rows, points, chosen))


def read_growth(
    source: Source,
    density_column: str,
    growth_column: str = "",
    final_column: str = "",
    *,
    group_column: str = "",
    sheet: str = "",
) -> Measurements:
    """Density and growth per head, which is given or else is the final number over the density.

    Parameters
    ----------
    source : str, path, or (name, bytes)
        A text or xlsx file.
    density_column : str
        The heading of the starting densities.
    growth_column, final_column : str, optional
        That of the offspring per individual, or else of the final numbers. With neither, a column
        called "growth" or "final" is taken.
    group_column : str, optional
        Years, strains or treatments, to be fitted apart: one heading, or several with commas.
    sheet : str, optional
        The sheet of a workbook.

    Returns
    -------
    Measurements
        Its `columns` are the densities and the growths per head.

    Examples
    --------
    >>> jars = b"start,end\\n5,40\\n10,70\\n20,110\\n40,120"
    >>> read_growth(("jars", jars), "start", final_column="end").columns[1].tolist()
    [8.0, 7.0, 5.5, 3.0]
    """
    if growth_column and final_column:
        raise InputError("set growth_column or final_column, not both")
    names = [density_column, growth_column or "growth", final_column or "final", group_column]
    table = with_sections(read_table(source, names, sheet))
    if not (growth_column or final_column):
        growth_column = "growth" if table.has("growth") else ""
        final_column = "final" if table.has("final") and not growth_column else ""
    density = needed(table, "density column", density_column)
    outcome = needed(table, "growth column or the final column", growth_column or final_column)
    groups, used = table.columns(group_column), [density, outcome]
    rows = Rows(table, [(density, amount), (outcome, amount)], groups, [outcome])
    refuse_unlabelled_totals(table, rows.values, rows.missing, used)
    points = {}
    for row, values in rows.values.items():
        if final_column and values[density] == 0:
            raise table.error(row, density, "no growth per head comes from 0")
        points[row] = values[density], values[outcome] / (values[density] if final_column else 1)
    return rows.in_groups(groups, partial(_gather, rows, points, used))
