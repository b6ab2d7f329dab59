"""Reading a survey of parasitism in patches, in any of the layouts that people keep."""

import math
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from parasitoids.errors import InputError, shown, unknown
from parasitoids.fitting import outcomes, patch_cautions
from parasitoids.fitting.measurements import Measurements, Rows, amount, count, needed
from parasitoids.fitting.table_cautions import table_cautions
from parasitoids.tables.decoding import Source
from parasitoids.tables.reading import Table, read_table
from parasitoids.tables.summary_rows import refuse_unlabelled_totals

MOST_HOSTS = 1_000_000  # in one patch; the likelihood's integral is tested up to here
_BY_PATCH = "if each row is one host, name the column of its patch in patch_column"
_Counts = dict[int, tuple[float, float]]  # each row's hosts and parasitised hosts


class _Layout(NamedTuple):
    """Which columns hold what."""

    total: list[int]  # all hosts, or the unparasitised ones; a row for each host needs neither
    outcome: list[int]  # the parasitised hosts, or their proportion
    density: list[int]
    patch: list[int]
    group: list[int]
    is_proportion: bool
    is_unparasitised: bool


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
    parasitised_fates: str = "",
    blank_means: str = "",
) -> Measurements:
    """Hosts and parasitised hosts, for each patch that has hosts.

    Parameters
    ----------
    source : str, path, or (name, bytes)
        A text or xlsx file.
    hosts_column, parasitised_column : str
        The headings of all hosts and of the parasitised ones. Several columns of those, with
        commas between, are added up.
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
    parasitised_fates : str, optional
        Where a row is a host, the words that count as parasitised, with commas between.
    blank_means : str, optional
        What an empty cell among the parasitised means: "unparasitised", or "missing". Without the
        first, such a row is left out.

    Returns
    -------
    Measurements
        Its `columns` are the hosts and the parasitised hosts.

    Examples
    --------
    >>> table = b"hosts,parasitised\\n12,1\\n30,27\\n8,0\\n21,9\\n5,5\\n7,NA"
    >>> survey = read_patches(("orchard", table))
    >>> survey.contents, survey.missing
    ('rows 2 to 7 as 5 patches with 76 hosts, 55% parasitised', [7])
    """
    if unparasitised_column and proportion_column:
        raise InputError("set unparasitised_column or proportion_column, not both")
    if blank_means not in ("", "unparasitised", "missing"):
        raise unknown("blank_means", blank_means, ["unparasitised", "missing"])
    total, outcome = unparasitised_column or hosts_column, proportion_column or parasitised_column
    names = [total, outcome, density_column, patch_column, group_column]
    table = read_table(source, names, sheet)
    layout = _layout(table, names, bool(proportion_column), bool(unparasitised_column))
    fates = outcomes.fates_in(table, layout.outcome, parasitised_fates)
    rows = _read(table, layout, fates, blank_means == "unparasitised")
    cautions = table_cautions(rows)
    if not blank_means:
        cautions += patch_cautions.blanks(rows, layout.outcome, layout.total + rows.labels)
    if layout.patch and _is_a_row_a_host(rows, layout):
        layout = layout._replace(total=[], density=layout.density or layout.total)
    counts = _counts(rows, layout)
    if max((hit for hosts, hit in counts.values() if hosts > 1), default=0) == 1:
        cautions.append(f"No row has more than one parasitised host: {_BY_PATCH}.")
    if not unparasitised_column:
        cautions += patch_cautions.survivors(hosts_column)
    rows.mention([row for row, (hosts, _) in counts.items() if not hosts], "for having no hosts")
    for column in layout.density:
        unusable = [row for row in counts if counts[row][0] and not rows.values[row][column]]
        rows.leave_out(unusable, "for having hosts but a density of 0")
    gather = partial(_gather, rows, layout, counts, cautions)
    return rows.in_groups(layout.group, _roles(rows, layout), gather)


def _layout(table: Table, names: list[str], is_proportion: bool, is_unparasitised: bool) -> _Layout:
    total_name, outcome_name, density_name, patch_names, group_names = names
    patch, group, total = table.columns(patch_names), table.columns(group_names), []
    density = [table.column(density_name)] if density_name else []
    if table.has(total_name) or total_name not in ("", "hosts") or is_proportion or not patch:
        try:
            total = table.columns(needed(table, "hosts column", total_name))
        except InputError as error:
            raise InputError(f"{error}; {_BY_PATCH}") from None
    if density == total and not is_unparasitised:
        density = []  # as it is by default
    outcome_name = needed(table, "parasitised column", outcome_name)
    outcome = [table.column(outcome_name)] if is_proportion else table.columns(outcome_name)
    for heading in (table.header[c] for c in (total if is_proportion else total + outcome)):
        if outcomes.SAYS_PERCENT.search(heading):
            problem = "percentages are no counts; name those parasitised in proportion_column"
            raise InputError(f"{table.name}, column {shown(heading)}: {problem}")
    return _Layout(total, outcome, density, patch, group, is_proportion, is_unparasitised)


def _read(table: Table, layout: _Layout, fates: dict[str, bool], blank_is_no: bool) -> Rows:
    def parasitised(table: Table, row: int, column: int) -> float:
        if fates:
            return fates[str(table.rows[row][column]).lower()]
        try:
            return count(table, row, column)
        except InputError as error:
            hint = "proportions belong in proportion_column, and words need parasitised_fates"
            raise InputError(f"{error} ({hint})") from None

    if fates and not layout.patch:
        raise InputError(f"{table.name} has words in place of counts; {_BY_PATCH}")
    outcome = outcomes.share if layout.is_proportion else parasitised
    kinds = [(layout.total, count), (layout.outcome, outcome), (layout.density, amount)]
    readers = [(column, read) for columns, read in kinds for column in columns]
    rows = Rows(table, readers, layout.patch + layout.group, layout.outcome if blank_is_no else [])
    if fates:
        rows.remarks.insert(0, outcomes.fates_in_words(fates))
    if blank_is_no:
        rows.remarks.append("a blank means unparasitised")
    if layout.total and not _has_only_0_and_1(rows, layout):
        summed = layout.total + ([] if layout.is_proportion else layout.outcome)
        refuse_unlabelled_totals(table, rows.values, rows.missing, summed)
    return rows


def _has_only_0_and_1(rows: Rows, layout: _Layout) -> bool:
    return {cells[c] for cells in rows.values.values() for c in layout.outcome} <= {0, 1}


def _roles(rows: Rows, layout: _Layout) -> str:
    """Which column was taken for what."""
    hosts = rows.headings(layout.total + (layout.outcome if layout.is_unparasitised else []))
    roles = f"hosts from {hosts}" if layout.total else "each row is one host"
    roles += f", parasitised from {rows.headings(layout.outcome)}"
    roles += f", density from {rows.headings(layout.density) or 'the number of hosts'}"
    patch = rows.headings(layout.patch, " and ")
    return f"{roles}, rows added up by {patch}" if patch else roles


def _is_a_row_a_host(rows: Rows, layout: _Layout) -> bool:
    """Otherwise the rows of a patch are samples from it, with counts to add up."""
    if len(layout.total) != 1 or layout.is_proportion or layout.is_unparasitised:
        return False
    patches = rows.by_label(rows.values, rows.labels).values()
    are_enough = all(rows.values[r][layout.total[0]] >= len(p) for p in patches for r in p)
    return are_enough and len(patches) < len(rows.values) and _has_only_0_and_1(rows, layout)


def _counts(rows: Rows, layout: _Layout) -> _Counts:
    combine: Any = sum if layout.total else max  # two parasitoids may share one host
    hit = {row: combine([cells[c] for c in layout.outcome]) for row, cells in rows.values.items()}
    totals = {row: sum(rows.values[row][c] for c in layout.total) for row in hit}
    cure = "if those are only the ones that escaped, name their column in unparasitised_column"
    if not layout.total:
        totals, cure = dict.fromkeys(hit, 1.0), "set hosts_column, or for codes parasitised_fates"
    if layout.is_proportion:
        hit, kind = outcomes.counts_from_shares(rows.table, layout.outcome[0], hit, totals)
        rows.remarks.insert(0, f"{rows.headings(layout.outcome)} is read as {kind}")
    if layout.is_unparasitised:
        totals = {row: totals[row] + hit[row] for row in totals}
    for row, hosts in totals.items():
        if hit[row] > hosts:
            problem = f"{hit[row]:g} parasitised is more than the {hosts:g} hosts; {cure}"
            raise rows.table.error(row, layout.outcome[0], problem)
    return {row: (totals[row], hit[row]) for row in totals}


def _add_up(rows: Rows, layout: _Layout, counts: _Counts, patch: list[int]) -> list[float]:
    """The hosts, the parasitised hosts and the density of the patch that these rows make."""
    hosts, parasitised = map(math.fsum, zip(*(counts[row] for row in patch), strict=True))
    if hosts > MOST_HOSTS:
        problem = f"{hosts:.7g} hosts in a patch is too large to fit; the limit is {MOST_HOSTS:,}"
        raise rows.table.error(patch[-1], layout.outcome[0], problem)
    density = hosts
    for column in layout.density:
        density = rows.values[patch[0]][column]
        if others := [row for row in patch if rows.values[row][column] != density]:
            problem = f"this is taken as the patch's density, but row {patch[0]} has another"
            raise rows.table.error(others[0], column, problem)
    return [hosts, parasitised, density]


def _gather(
    rows: Rows, layout: _Layout, counts: _Counts, cautions: list[str], chosen: list[int]
) -> Measurements:
    """The patches that the `chosen` rows make, with their cautions or the reason not to fit."""
    patches = [[row] for row in chosen]
    if layout.patch:
        patches = list(rows.by_label(chosen, rows.labels).values())
    used = [patch for patch in patches if any(counts[row][0] for row in patch)]
    sums = np.array([_add_up(rows, layout, counts, p) for p in used], dtype=float).reshape(-1, 3).T
    hosts, parasitised, density = sums
    overall = parasitised.sum() / max(hosts.sum(), 1)
    contents = f"{len(used):,} patches with {hosts.sum():,.0f} hosts, {overall:.0%} parasitised"
    problem = ""
    if (enough := np.sum(hosts > 1)) < 5:
        problem = f"too few rows; a fit needs 5 patches with two hosts or more, not {enough}"
    elif overall in (0, 1):
        problem = "some hosts must be parasitised and some not, or there is no spread to measure"
    else:
        samples = [] if layout.density else patch_cautions.samples(rows, hosts)
        cautions = [*cautions, *patch_cautions.mixed(rows, used, hosts, parasitised), *samples]
    empty, density = len(patches) - len(used), density if layout.density else None
    return Measurements(rows.table.name, sums[:2], contents, [], empty, density, problem, cautions)
