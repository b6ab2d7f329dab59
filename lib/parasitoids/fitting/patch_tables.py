"""A survey of parasitism in patches, in any of the layouts that people keep."""

import re
from collections import Counter, defaultdict
from dataclasses import dataclass, replace
from functools import partial
from itertools import groupby

from parasitoids.errors import InputError, shown
from parasitoids.fitting.measurements import (
    MOST_HOSTS,
    Measurements,
    Reader,
    Rows,
    amount,
    check_distinct,
    count,
    differing_in_case,
    in_groups,
    label,
    needed,
    read_rows,
    refuse_totals,
)
from parasitoids.fitting.patch_cautions import Tally, numbered_afresh, pooled, zeros_left_blank
from parasitoids.fitting.proportions import counts_from_shares, share
from parasitoids.tables.blocks import filled_down, with_sections
from parasitoids.tables.reading import Source, Table, plain, read_table

_ANSWERS = {
    **dict.fromkeys(["yes", "y", "true", "t", "parasitised"], 1.0),
    **dict.fromkeys(["no", "n", "false", "f", "unparasitised"], 0.0),
}
_SURVIVORS = re.compile(
    r"(.*_)?(un_?parasitised|(not|non)_?parasitised|a?live|living|healthy|surviv[a-z]+|emerged"
    r"|moths|butterflies|flies|adults)(_.*)?"
)
_BY_PATCH = "if each row is one host, name the column of its patch in patch_column"


@dataclass(frozen=True)
class _Layout:
    """Which column holds what."""

    outcome: int  # the parasitised hosts, or their proportion
    total: int | None  # all hosts, or the unparasitised ones; a row for each host needs neither
    density: int | None
    patch: list[int]
    group: list[int]
    is_proportion: bool
    is_unparasitised: bool

    @property
    def used(self) -> list[int]:
        single = [c for c in (self.total, self.outcome, self.density) if c is not None]
        return single + [c for c in self.patch if c not in self.group] + self.group

    def spare(self, table: Table) -> list[int]:
        used = self.used
        return [column for column, name in enumerate(table.header) if name and column not in used]


def _count_or_answer(table: Table, row: int, column: int) -> float:
    answer = _ANSWERS.get(plain(table.rows[row][column]))
    return count(table, row, column) if answer is None else answer


def _says_yes_or_no(table: Table, column: int) -> bool:
    """Whether the column holds only answers, or only 0 and 1."""
    cells = {
        plain(cells[column]) for n, cells in table.rows.items() if not table.missing(n, column)
    }
    return bool(cells) and cells <= {*_ANSWERS, "0", "1"}


def _read(table: Table, layout: _Layout, answers: bool) -> Rows:
    readers: dict[int, Reader] = {} if layout.total is None else {layout.total: count}
    summed = list(readers) if layout.is_proportion else [*readers, layout.outcome]
    readers[layout.outcome] = (
        share if layout.is_proportion else _count_or_answer if answers and layout.patch else count
    )
    if layout.density is not None:
        readers[layout.density] = amount
    try:
        rows = read_rows(table, readers, layout.patch + layout.group, summed)
    except InputError as error:
        if answers and not layout.patch and "not a number" in str(error):
            raise InputError(f"{error}; {_BY_PATCH}") from None
        if "is a percentage" in str(error) or _holds_shares(table, layout):
            raise InputError(f"{error}, or name the column in proportion_column") from None
        raise
    if not answers:
        refuse_totals(table, rows, summed)
    return rows


def _holds_shares(table: Table, layout: _Layout) -> bool:
    cells = [str(cells[layout.outcome]) for cells in table.rows.values()]
    fractions = sum(bool(re.fullmatch(r"0[.,]\d*[1-9]0*", cell)) for cell in cells)
    return not layout.is_proportion and fractions > 1


def _by_patch(table: Table, layout: _Layout, rows: list[int]) -> list[list[int]]:
    if not layout.patch:
        return [[row] for row in rows]
    patches = defaultdict(list)
    for row in rows:
        patches[label(table, row, layout.group + layout.patch)].append(row)
    return list(patches.values())


def _find_patch_column(table: Table, layout: _Layout, rows: Rows) -> tuple[list[int], list[str]]:
    """Where rows of 0 and 1 repeat their patch's number of hosts: its column, or a caution."""
    hosts = {row: values[layout.total or 0] for row, values in rows.values.items()}
    cautions = []
    for column in layout.spare(table):
        names = {row: (label(table, row, layout.group), table.rows[row][column]) for row in hosts}
        sizes = Counter(names.values())
        if 1 < len(sizes) < len(hosts) and all(sizes[names[row]] == hosts[row] for row in hosts):
            return [column], []
        runs = [{hosts[row] for row in run} for _, run in groupby(hosts, names.get)]
        repeats = len(runs) <= len(hosts) / 2 and all(len(run) == 1 for run in runs)
        if repeats and len(set(hosts.values())) > 1:
            cautions.append(
                "No row has more than one parasitised host, and the number of hosts repeats with "
                f"column {table.header[column]!r}: {_BY_PATCH}."
            )
    return [], cautions[:1]


def _is_a_row_a_host(table: Table, layout: _Layout, rows: Rows) -> bool:
    """Otherwise the rows of a patch are samples from it, with counts to add up."""
    if layout.total is None:
        return True
    if not layout.patch or layout.is_proportion or layout.is_unparasitised:
        return False
    patches = _by_patch(table, layout, list(rows.values))
    totals = [{rows.values[row][layout.total] for row in patch} for patch in patches]
    return (
        len(patches) < len(rows.values)
        and all(values[layout.outcome] <= 1 for values in rows.values.values())
        and all(len(t) == 1 and min(t) >= len(p) for t, p in zip(totals, patches, strict=True))
    )


def _hosts_one_by_one(table: Table, layout: _Layout, rows: Rows) -> dict[int, Tally]:
    density = layout.total if layout.density is None else layout.density
    source = "" if density is None else f", whose density is in {table.header[density]!r}"
    rows.remarks.append(
        f"each row is taken as one host in a {table.header[layout.patch[-1]]!r}{source}"
    )
    tallies = {}
    for row, values in rows.values.items():
        if values[layout.outcome] > 1:
            problem = "a row for each host needs 0 or 1, or yes or no; for counts, set hosts_column"
            raise table.error(row, layout.outcome, problem)
        tallies[row] = Tally(
            1, values[layout.outcome], None if density is None else values[density]
        )
    return tallies


def _counted_hosts(table: Table, layout: _Layout, rows: Rows) -> dict[int, Tally]:
    assert layout.total is not None
    total, outcome = table.header[layout.total], table.header[layout.outcome]
    pairs = {row: (v[layout.total], v[layout.outcome]) for row, v in rows.values.items()}
    if layout.is_proportion:
        counts, kind = counts_from_shares(table, layout.outcome, pairs)
        pairs = {row: (hosts, counts[row]) for row, (hosts, _) in pairs.items()}
        rows.remarks.append(f"{outcome!r} is read as {kind} of {total!r}")
    if layout.is_unparasitised:
        pairs = {
            row: (others + parasitised, parasitised) for row, (others, parasitised) in pairs.items()
        }
        rows.remarks.append(f"the hosts are {total!r} plus {outcome!r}")
    if layout.patch:
        rows.remarks.append(f"the rows of each {table.header[layout.patch[-1]]!r} are added up")
    tallies = {}
    for row, (hosts, parasitised) in pairs.items():
        if parasitised > hosts:
            problem = (
                f"{parasitised:g} parasitised is more than the {hosts:g} hosts; if {total!r} "
                "counts only those that escaped, name it in unparasitised_column"
            )
            raise table.error(row, layout.outcome, problem)
        density = None if layout.density is None else rows.values[row][layout.density]
        tallies[row] = Tally(hosts, parasitised, density)
    return tallies


def _doubt_adding_up(table: Table, layout: _Layout, tallies: dict[int, Tally]) -> list[str]:
    """Rows of 0 and 1, or of yes and no, are being added up as if they were counts."""
    several = [row for row, tally in tallies.items() if tally.hosts > 1]
    if not several or len(_by_patch(table, layout, list(tallies))) == len(tallies):
        return []
    advice = (
        "If each row is one host, the number of hosts must be the same throughout a patch: name "
        "its year or site in group_column, or leave hosts_column empty"
    )
    for row in several:
        if plain(table.rows[row][layout.outcome]) in _ANSWERS:
            raise table.error(row, layout.outcome, f"one answer for several hosts. {advice}")
    return [f"No row has more than one parasitised host, yet they are added up. {advice}."]


def _add_up(table: Table, layout: _Layout, tallies: dict[int, Tally], rows: list[int]) -> Tally:
    """The patch that these rows make."""
    hosts, density = sum(tallies[row].hosts for row in rows), tallies[rows[0]].density
    if hosts > MOST_HOSTS:
        problem = f"{hosts:,.0f} hosts in a patch is too large to fit; the limit is {MOST_HOSTS:,}"
        raise table.error(rows[-1], layout.outcome, problem)
    for row in rows if layout.density is not None else []:
        if tallies[row].density != density:
            problem = f"this patch has another density in row {rows[0]}; give it one"
            raise table.error(row, layout.density or 0, problem)
        if hosts and not density:
            raise table.error(row, layout.density or 0, "a patch with hosts cannot have density 0")
    return Tally(hosts, sum(tallies[row].parasitised for row in rows), density)


def _gather(
    table: Table, layout: _Layout, tallies: dict[int, Tally], doubts: list[str], rows: list[int]
) -> Measurements:
    import numpy as np

    patches = _by_patch(table, layout, rows)
    sums = [_add_up(table, layout, tallies, patch) for patch in patches]
    used = [patch for patch in sums if patch.hosts]
    hosts, parasitised = columns = np.array([p[:2] for p in used], dtype=float).reshape(-1, 2).T
    problem = ""
    if (enough := np.sum(hosts > 1)) < 5:
        heading = table.header[layout.patch[-1] if layout.total is None else layout.total]
        problem = (
            f"column {shown(heading)}: too few rows; "
            f"a fit needs 5 patches with two hosts or more, and this has {enough}"
        )
        if not layout.patch and len(used) >= 10 and not enough:
            problem += f"; {_BY_PATCH}"
    elif parasitised.sum() in (0, hosts.sum()):
        problem = (
            f"column {shown(table.header[layout.outcome])}: "
            "some hosts must be parasitised and some not, or there is no spread to measure"
        )
    if not problem:
        spare = layout.spare(table)
        doubts = doubts + pooled(table, spare, tallies, patches)
        doubts += numbered_afresh(table, spare, patches)
    return Measurements(
        table.name,
        columns,
        [],
        len(sums) - len(used),
        np.array([p.density for p in used]) if used and used[0].density is not None else None,
        problem,
        [] if problem else doubts,
        unit="patches" if layout.patch else "rows",
    )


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

    `unparasitised_column` takes the place of `hosts_column`, and `proportion_column` that of
    `parasitised_column`. With `patch_column`, a row is one host, or one sample from the patch.
    """
    if unparasitised_column and proportion_column:
        raise InputError("set unparasitised_column or proportion_column, not both")
    total_name = unparasitised_column or hosts_column
    outcome_name = proportion_column or parasitised_column
    names = [total_name, outcome_name, density_column, patch_column, group_column]
    table = with_sections(read_table(source, names, sheet))
    patch = table.columns(patch_column)
    no_total = total_name in ("", "hosts") and not table.has(total_name)
    answers = table.has(outcome_name) and _says_yes_or_no(table, table.column(outcome_name))
    counted = not (patch and no_total) or proportion_column
    try:
        total = needed(table, "hosts_column", total_name) if counted else None
    except InputError as error:
        raise InputError(f"{error}; {_BY_PATCH}" if answers else str(error)) from None
    layout = _Layout(
        needed(table, "parasitised_column", outcome_name),
        None if total in patch and not proportion_column else total,
        table.column(density_column) if density_column else None,
        patch,
        table.columns(group_column),
        bool(proportion_column),
        bool(unparasitised_column),
    )
    if layout.density == layout.total and not unparasitised_column:
        layout = replace(layout, density=None)
    check_distinct(table, layout.used)
    table = filled_down(table, layout.patch + layout.group, layout.spare(table))
    rows = _read(table, layout, answers)
    doubts: list[str] = []
    if not (patch or proportion_column or unparasitised_column):
        if answers:
            patch, doubts = _find_patch_column(table, layout, rows)
            layout = replace(layout, patch=patch)
        if _SURVIVORS.fullmatch(plain(hosts_column)):
            doubts.append(
                f"Column {hosts_column!r} is taken as all hosts, the parasitised included. If it "
                "counts only those that escaped, name it in unparasitised_column."
            )
    if _is_a_row_a_host(table, layout, rows):
        tallies = _hosts_one_by_one(table, layout, rows)
    else:
        tallies = _counted_hosts(table, layout, rows)
        doubts += _doubt_adding_up(table, layout, tallies) if answers and layout.patch else []
    doubts += differing_in_case(table, rows, layout.patch + layout.group)
    if layout.total is not None:
        with_hosts = [row for row in rows.missing if not table.missing(row, layout.total)]
        doubts += zeros_left_blank(table, layout.outcome, with_hosts, tallies)
    return in_groups(table, rows, layout.group, partial(_gather, table, layout, tallies, doubts))
