"""Reasons to doubt that a survey's rows were read as the patches of one population.

Each public function gives a list of cautions, which is usually empty.
"""

import math
import re
from collections import Counter, defaultdict
from itertools import groupby
from typing import NamedTuple

from parasitoids.errors import rows_named, shown
from parasitoids.fitting.measurements import Rows
from parasitoids.fitting.pooling import differing_means, labellings, pooled_caution
from parasitoids.tables.reading import plain

BY_PATCH = "if each row is one host, name the column of its patch in patch_column"
_PLACES_AND_TIMES = re.compile(
    r"(.*_)?(site|locality|location|region|field|farm|orchard|plot|block|transect|year|season)(_.*)?"
)
_SURVIVORS = re.compile(
    r"(.*_)?(un_?parasitised|(not|non)_?parasitised|a?live|living|healthy|surviv[a-z]+|emerged"
    r"|moths|butterflies|flies|adults)(_.*)?"
)


class Tally(NamedTuple):
    """The counts of one row, or of one patch."""

    hosts: float
    parasitised: float
    density: float | None


def hosts_may_be_survivors(heading: str) -> list[str]:
    """The column of all hosts has a name such as "moths"."""
    caution = (
        f"Column {heading!r} is taken as all hosts, the parasitised included. If it counts only "
        "those that escaped, name it in unparasitised_column."
    )
    return [caution] if _SURVIVORS.fullmatch(plain(heading)) else []


def rows_may_be_hosts(rows: Rows, total: int, group: list[int]) -> list[str]:
    """Rows of 0 and 1 come in runs that repeat their patch's number of hosts."""
    table, hosts = rows.table, {row: cells[total] for row, cells in rows.values.items()}
    for column in rows.spare if len(set(hosts.values())) > 1 else []:
        names = {row: (table.label(row, group), table.rows[row][column]) for row in hosts}
        runs = [{hosts[row] for row in run} for _, run in groupby(hosts, names.get)]
        if len(runs) <= len(hosts) / 2 and all(len(run) == 1 for run in runs):
            return [
                "No row has more than one parasitised host, and the number of hosts repeats with "
                f"column {table.header[column]!r}: {BY_PATCH}."
            ]
    return []


def differing_in_case(rows: Rows, columns: list[int]) -> list[str]:
    """Labels such as P1 and p1 may be a slip."""
    cautions = []
    for column in dict.fromkeys(columns):
        spellings = defaultdict(list)
        for text in dict.fromkeys(str(rows.table.rows[row][column]) for row in rows.values):
            spellings[text.casefold()].append(shown(text))
        if twins := next((texts for texts in spellings.values() if len(texts) > 1), None):
            cautions.append(
                f"In column {rows.table.header[column]!r}, {twins[0]} and {twins[1]} are kept "
                "apart. If they are the same, spell them alike."
            )
    return cautions


def zeros_left_blank(rows: Rows, total: int, outcome: int, tallies: dict[int, Tally]) -> list[str]:
    """The patches that escaped seem to be those that are left out for an empty cell."""
    table = rows.table
    with_hosts = [row for row in rows.missing if not table.missing(row, total)]
    blank = [row for row in with_hosts if plain(table.rows[row][outcome]) in ("", "none")]
    if len(blank) < 2 or any(tally.hosts and not tally.parasitised for tally in tallies.values()):
        return []
    return [
        f"Column {table.header[outcome]!r} has no zeros, and {len(blank)} rows with no number "
        f"there are left out ({rows_named(blank)}). If no host in them was parasitised, write 0."
    ]


def numbered_afresh(rows: Rows, patches: list[list[int]]) -> list[str]:
    """Plant 1 of one site seems to be added to plant 1 of another."""
    chosen = sorted(row for patch in patches for row in patch)
    if len(chosen) == len(patches):
        return []
    for column, labels in labellings(rows, chosen).items():
        heading, label_of = rows.table.header[column], dict(zip(chosen, labels, strict=True))
        split = sum(len({label_of[row] for row in patch} - {""}) > 1 for patch in patches)
        is_wider = _in_blocks(labels) or _PLACES_AND_TIMES.fullmatch(plain(heading))
        if is_wider and split > len(patches) / 4:
            return [
                f"{split} patches have rows from more than one {heading!r}, and those are added "
                "up. If they are different patches with the same name, name that column too in "
                "patch_column, or in group_column."
            ]
    return []


def pooled(rows: Rows, tallies: dict[int, Tally], patches: list[list[int]]) -> list[str]:
    """A spare column makes groups that differ twofold in their hosts' risk."""
    patch_of = {row: i for i, patch in enumerate(patches) for row in patch if tallies[row].hosts}
    chosen, cautions = sorted(patch_of), []
    own = [tallies[row] for row in chosen]
    found = {c: v for c, v in labellings(rows, chosen).items() if not _is_an_outcome(v, own)}
    for column, labels in found.items():
        hosts: dict[tuple[str, int], float] = defaultdict(float)
        parasitised = hosts.copy()
        for row, text, tally in zip(chosen, labels, own, strict=True):
            hosts[text, patch_of[row]] += tally.hosts
            parasitised[text, patch_of[row]] += tally.parasitised
        fractions = ((key[0], parasitised[key] / hosts[key]) for key in hosts)
        means = differing_means(fractions, len(found))
        risks = [-math.log1p(-min(mean, 0.999)) for mean in means.values()]
        if risks and max(risks) > 2 * min(risks):
            cautions.append(pooled_caution(rows.table.header[column], "parasitism", means))
    return cautions[:3]


def _in_blocks(labels: list[str]) -> bool:
    return len(list(groupby(labels))) == len(set(labels))


def _is_an_outcome(labels: list[str], tallies: list[Tally]) -> bool:
    """Whether a column only retells the counts, as one parasitoid's share of them does."""
    pairs, kinds = list(zip(labels, tallies, strict=True)), len(set(labels))
    if _in_blocks(labels) and len({t.hosts for t in tallies}) > kinds:
        return False  # as years are
    if len({(text, t.parasitised / t.hosts) for text, t in pairs}) == kinds:
        return True
    # A few years can each have their own sample size, so a few labels must be the very numbers.
    densities = {(text, t.hosts if t.density is None else t.density) for text, t in pairs}
    one_to_one = len(densities) == kinds == len({x for _, x in densities})
    if one_to_one and (kinds > 4 or all(text == f"{x:g}" for text, x in densities)):
        return True
    if "0" not in labels or not all(text.isdecimal() for text in labels if text):
        return False
    of_parasitised = [(int(text), t.parasitised) for text, t in pairs if text]
    of_escaped = [(int(text), t.hosts - t.parasitised) for text, t in pairs if text]
    return _is_part_of(of_parasitised) or _is_part_of(of_escaped)


def _is_part_of(pairs: list[tuple[int, float]]) -> bool:
    """Codes such as 0 and 1 are small too, but they are replicated, and seldom the whole count."""
    ragged = min(Counter(part for part, _ in pairs).values()) < 3
    is_whole = [part == whole for part, whole in pairs if part]
    fits = all(part <= whole for part, whole in pairs)
    return fits and (ragged or sum(is_whole) >= len(is_whole) / 3)
