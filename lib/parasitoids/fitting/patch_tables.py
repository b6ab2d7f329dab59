"""Reading a survey of parasitism in patches, in any of the layouts that people keep."""

from collections import Counter
from functools import partial
from typing import NamedTuple

import numpy as np

from parasitoids.errors import InputError, shown
from parasitoids.fitting import patch_cautions
from parasitoids.fitting.measurements import (
    MOST_HOSTS,
    Measurements,
    Reader,
    Rows,
    amount,
    count,
    needed,
)
from parasitoids.fitting.patch_cautions import BY_PATCH, Tally
from parasitoids.fitting.proportions import counts_from_shares, share
from parasitoids.tables.blocks import with_sections
from parasitoids.tables.reading import Source, Table, plain, read_table
from parasitoids.tables.summary_rows import refuse_unlabelled_totals

_ANSWERS = dict.fromkeys(["yes", "y", "true", "t", "parasitised"], 1.0)
_ANSWERS |= dict.fromkeys(["no", "n", "false", "f", "unparasitised"], 0.0)


class _Layout(NamedTuple):
    """Which column holds what."""

    outcome: int  # the parasitised hosts, or their proportion
    total: int | None  # all hosts, or the unparasitised ones; a row for each host needs neither
    density: int | None
    patch: list[int]
    group: list[int]
    is_proportion: bool
    is_unparasitised: bool
    is_yes_or_no: bool  # the outcome holds only answers, or only 0 and 1


def read_patches(
    source: Source,
    hosts_column: str = "hosts",
    parasitised_column: str = "parasitised",
    *,
    unparasitised_column: str = "",
    proportion_column: str = "",
    density_column: str = "",
    patch_column: str = "",
    group_column: str = "",
    sheet: str = "",
) -> Measurements:
    """Hosts and parasitised hosts, for each patch that has hosts.

    Parameters
    ----------
    source : str, path, or (name, bytes)
        A text or xlsx file.
    hosts_column, parasitised_column : str
        The headings of all hosts and of the parasitised ones.
    unparasitised_column : str, optional
        The hosts that escaped, in place of `hosts_column`.
    proportion_column : str, optional
        The proportion or percentage parasitised, in place of `parasitised_column`.
    density_column : str, optional
        Each patch's density, if only some of its hosts were examined.
    patch_column : str, optional
        The patch that a row belongs to, if a row is one host or one sample.
    group_column : str, optional
        Years, sites or treatments, to be fitted apart. This and `patch_column` may hold several
        headings, with commas between.
    sheet : str, optional
        The sheet of a workbook.

    Returns
    -------
    Measurements
        Its `columns` are the hosts and the parasitised hosts.

    Examples
    --------
    >>> table = b"hosts,parasitised\\n12,1\\n30,27\\n8,0\\n21,9\\n5,5\\n7,NA"
    >>> print(read_patches(("orchard", table)))
    orchard: 5 rows used, 1 left out for a missing value (row 7)
    """
    if unparasitised_column and proportion_column:
        raise InputError("set unparasitised_column or proportion_column, not both")
    total, outcome = unparasitised_column or hosts_column, proportion_column or parasitised_column
    names = [total, outcome, density_column, patch_column, group_column]
    table = with_sections(read_table(source, names, sheet))
    layout = _layout(table, names, bool(proportion_column), bool(unparasitised_column))
    rows = _read(table, layout)
    cautions = []
    if not (layout.patch or proportion_column or unparasitised_column):
        if layout.is_yes_or_no and layout.total is not None:
            if patch := _evident_patch(rows, layout.total, layout.group):
                rows.spare.remove(*patch)
            else:
                cautions += patch_cautions.rows_may_be_hosts(rows, layout.total, layout.group)
            layout = layout._replace(patch=patch)
        cautions += patch_cautions.hosts_may_be_survivors(hosts_column)
    if _is_a_row_a_host(rows, layout):
        tallies = _hosts_one_by_one(rows, layout)
    else:
        tallies = _counted_hosts(rows, layout)
        cautions += _answers_added_up(rows, layout, tallies)
    cautions += patch_cautions.differing_in_case(rows, layout.patch + layout.group)
    if layout.total is not None:
        cautions += patch_cautions.zeros_left_blank(rows, layout.total, layout.outcome, tallies)
    return rows.in_groups(layout.group, partial(_gather, rows, layout, tallies, cautions))


def _says_yes_or_no(table: Table, column: int) -> bool:
    cells = {plain(table.cell(row, column)) for row in table.rows if not table.missing(row, column)}
    return bool(cells) and cells <= {*_ANSWERS, "0", "1"}


def _layout(table: Table, names: list[str], is_proportion: bool, is_unparasitised: bool) -> _Layout:
    total_name, outcome_name, density_name, patch_names, group_names = names
    patch, group, total = table.columns(patch_names), table.columns(group_names), None
    yes_or_no = table.has(outcome_name) and _says_yes_or_no(table, table.column(outcome_name))
    if table.has(total_name) or total_name not in ("", "hosts") or is_proportion or not patch:
        try:
            total = needed(table, "hosts column", total_name)
        except InputError as error:
            raise InputError(f"{error}; {BY_PATCH}" if yes_or_no else str(error)) from None
    if total in patch and not is_proportion:
        total = None  # the hosts' names or numbers, and no count
    outcome = needed(table, "parasitised column", outcome_name)
    density = table.column(density_name) if density_name else None
    if density == total and not is_unparasitised:
        density = None  # as it is by default
    return _Layout(
        outcome, total, density, patch, group, is_proportion, is_unparasitised, yes_or_no
    )


def _read(table: Table, layout: _Layout) -> Rows:
    def parasitised(table: Table, row: int, column: int) -> float:
        answer = _ANSWERS.get(plain(table.cell(row, column)))
        if answer is not None and layout.is_yes_or_no and layout.patch:
            return answer
        try:
            return count(table, row, column)
        except InputError as error:
            hint = "" if layout.is_yes_or_no else " (proportions belong in proportion_column)"
            raise InputError(f"{error}{hint}") from None

    outcome: Reader = share if layout.is_proportion else parasitised
    wanted = [(layout.total, count), (layout.outcome, outcome), (layout.density, amount)]
    readers = [(column, read) for column, read in wanted if column is not None]
    summed = [column for column, read in readers if read in (count, parasitised)]
    try:
        rows = Rows(table, readers, layout.patch + layout.group, summed)
    except InputError as error:
        hint = f"; {BY_PATCH}" if layout.is_yes_or_no and not layout.patch else ""
        raise InputError(f"{error}{hint}") from None
    if not layout.is_yes_or_no:
        refuse_unlabelled_totals(table, rows.values, rows.missing, summed)
    return rows


def _evident_patch(rows: Rows, total: int, group: list[int]) -> list[int]:
    """A column whose every label has just as many rows as those rows say that there are hosts."""
    table = rows.table
    for column in rows.spare:
        names = {row: (table.label(row, group), table.rows[row][column]) for row in rows.values}
        sizes = Counter(names.values())
        agree = all(sizes[names[row]] == cells[total] for row, cells in rows.values.items())
        if agree and 1 < len(sizes) < len(names):
            return [column]
    return []


def _by_patch(rows: Rows, layout: _Layout, chosen: list[int]) -> list[list[int]]:
    if not layout.patch:
        return [[row] for row in chosen]
    return list(rows.by_label(chosen, layout.group + layout.patch).values())


def _is_a_row_a_host(rows: Rows, layout: _Layout) -> bool:
    """Otherwise the rows of a patch are samples from it, with counts to add up."""
    if layout.total is None:
        return True
    if not layout.patch or layout.is_proportion or layout.is_unparasitised:
        return False
    patches = _by_patch(rows, layout, list(rows.values))
    totals = [{rows.values[row][layout.total] for row in patch} for patch in patches]
    return (
        len(patches) < len(rows.values)
        and all(values[layout.outcome] <= 1 for values in rows.values.values())
        and all(len(t) == 1 and min(t) >= len(p) for t, p in zip(totals, patches, strict=True))
    )


def _hosts_one_by_one(rows: Rows, layout: _Layout) -> dict[int, Tally]:
    header, tallies = rows.table.header, {}
    density = layout.total if layout.density is None else layout.density
    source = "" if density is None else f", whose density is in {header[density]!r}"
    rows.remarks.append(f"each row is taken as one host in a {header[layout.patch[-1]]!r}{source}")
    for row, cells in rows.values.items():
        if cells[layout.outcome] > 1:
            problem = "a row for each host needs 0 or 1, or yes or no; for counts, set hosts_column"
            raise rows.table.error(row, layout.outcome, problem)
        tallies[row] = Tally(1, cells[layout.outcome], None if density is None else cells[density])
    return tallies


def _counted_hosts(rows: Rows, layout: _Layout) -> dict[int, Tally]:
    assert layout.total is not None
    table, tallies = rows.table, {}
    total, outcome = table.header[layout.total], table.header[layout.outcome]
    totals = {row: cells[layout.total] for row, cells in rows.values.items()}
    counts = {row: cells[layout.outcome] for row, cells in rows.values.items()}
    if layout.is_proportion:
        counts, kind = counts_from_shares(table, layout.outcome, counts, totals)
        rows.remarks.append(f"{outcome!r} is read as {kind} of {total!r}")
    if layout.is_unparasitised:
        totals = {row: totals[row] + counts[row] for row in totals}
        rows.remarks.append(f"the hosts are {total!r} plus {outcome!r}")
    if layout.patch:
        rows.remarks.append(f"the rows of each {table.header[layout.patch[-1]]!r} are added up")
    for row, hosts in totals.items():
        if counts[row] > hosts:
            problem = (
                f"{counts[row]:g} parasitised is more than the {hosts:g} hosts; if {total!r} "
                "counts only those that escaped, name it in unparasitised_column"
            )
            raise table.error(row, layout.outcome, problem)
        density = None if layout.density is None else rows.values[row][layout.density]
        tallies[row] = Tally(hosts, counts[row], density)
    return tallies


def _answers_added_up(rows: Rows, layout: _Layout, tallies: dict[int, Tally]) -> list[str]:
    """A caution if rows of 0 and 1 are added up as counts. Rows of yes and no are refused."""
    several = [row for row, tally in tallies.items() if tally.hosts > 1 and layout.is_yes_or_no]
    if not several or len(_by_patch(rows, layout, list(tallies))) == len(tallies):
        return []
    advice = (
        "If each row is one host, the number of hosts must be the same throughout a patch: name "
        "its year or site in group_column, or leave hosts_column empty"
    )
    for row in several:
        if plain(rows.table.cell(row, layout.outcome)) in _ANSWERS:
            raise rows.table.error(row, layout.outcome, f"one answer for several hosts. {advice}")
    return [f"No row has more than one parasitised host, yet they are added up. {advice}."]


def _add_up(table: Table, layout: _Layout, tallies: dict[int, Tally], patch: list[int]) -> Tally:
    """The counts of the patch that these rows make."""
    hosts, density = sum(tallies[row].hosts for row in patch), tallies[patch[0]].density
    if hosts > MOST_HOSTS:
        problem = f"{hosts:,.0f} hosts in a patch is too large to fit; the limit is {MOST_HOSTS:,}"
        raise table.error(patch[-1], layout.outcome, problem)
    if layout.density is not None:
        if others := [row for row in patch if tallies[row].density != density]:
            problem = f"this patch has another density in row {patch[0]}; give it one"
            raise table.error(others[0], layout.density, problem)
        if hosts and not density:
            raise table.error(patch[0], layout.density, "a patch with hosts cannot have density 0")
    return Tally(hosts, sum(tallies[row].parasitised for row in patch), density)


def _gather(
    rows: Rows, layout: _Layout, tallies: dict[int, Tally], cautions: list[str], chosen: list[int]
) -> Measurements:
    """The patches that the `chosen` rows make, with their cautions or the reason not to fit."""
    table, patches = rows.table, _by_patch(rows, layout, chosen)
    sums = [_add_up(table, layout, tallies, patch) for patch in patches]
    used = [patch for patch in sums if patch.hosts]
    hosts, parasitised = columns = np.array([p[:2] for p in used], dtype=float).reshape(-1, 2).T
    density = np.array([p.density for p in used]) if used and used[0].density is not None else None
    unit = "patches" if layout.patch else "rows"
    found = partial(
        Measurements, table.name, columns, [], len(sums) - len(used), density, unit=unit
    )
    if (enough := np.sum(hosts > 1)) < 5:
        heading = table.header[layout.patch[-1] if layout.total is None else layout.total]
        need = f"a fit needs 5 patches with two hosts or more, and this has {enough}"
        hint = f"; {BY_PATCH}" if len(used) >= 10 and not (enough or layout.patch) else ""
        return found(problem=f"column {shown(heading)}: too few rows; {need}{hint}")
    if parasitised.sum() in (0, hosts.sum()):
        need = "some hosts must be parasitised and some not, or there is no spread to measure"
        return found(problem=f"column {shown(table.header[layout.outcome])}: {need}")
    cautions = cautions + patch_cautions.pooled(rows, tallies, patches)
    return found(cautions=cautions + patch_cautions.numbered_afresh(rows, patches))
