"""Reasons to doubt that a survey's rows are the patches of one population."""

import math
import re
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from itertools import groupby
from typing import NamedTuple

from parasitoids.errors import rows_named
from parasitoids.fitting.pooling import differing_means, labellings, pooled_caution
from parasitoids.tables.reading import Table, plain

_PLACES_AND_TIMES = re.compile(
    r"(.*_)?(site|locality|location|region|field|farm|orchard|plot|block|transect|year|season)(_.*)?"
)


class Tally(NamedTuple):
    """The counts of one row, or of one patch."""

    hosts: float
    parasitised: float
    density: float | None


def _in_blocks(labels: Sequence[str]) -> bool:
    return len(list(groupby(labels))) == len(set(labels))


def _retells_density(labels: list[str], tallies: list[Tally]) -> bool:
    """A few years can each have their own sample size, so a few labels must be the numbers."""
    densities = [tally.hosts if tally.density is None else tally.density for tally in tallies]
    pairs = set(zip(labels, densities, strict=True))
    one_to_one = len(pairs) == len(set(labels)) == len(set(densities))
    return one_to_one and (len(pairs) > 4 or all(text == f"{x:g}" for text, x in pairs))


def _is_part_of(parts: list[int], wholes: list[float]) -> bool:
    """Codes such as 0 and 1 are small too, but they are replicated, and seldom the whole count."""
    pairs = [(part, whole) for part, whole in zip(parts, wholes, strict=True) if part]
    if any(part > whole for part, whole in pairs):
        return False
    ragged = min(Counter(parts).values()) < 3
    return ragged or sum(part == whole for part, whole in pairs) >= len(pairs) / 3


def _is_an_outcome(labels: list[str], tallies: list[Tally]) -> bool:
    """Whether a column only retells the counts, as one parasitoid's share of them does."""
    pairs = list(zip(labels, tallies, strict=True))
    kinds = len(set(labels))
    if _in_blocks(labels) and len({t.hosts for t in tallies}) > kinds:
        return False  # as years are
    if len({(text, t.parasitised / t.hosts) for text, t in pairs}) == kinds:
        return True
    if _retells_density(labels, tallies):
        return True
    if "0" not in labels or not all(text.isdecimal() for text in labels if text):
        return False
    parts, counted = [int(text) for text in labels if text], [t for text, t in pairs if text]
    return _is_part_of(parts, [t.parasitised for t in counted]) or _is_part_of(
        parts, [t.hosts - t.parasitised for t in counted]
    )


def pooled(
    table: Table, spare: list[int], tallies: Mapping[int, Tally], patches: list[list[int]]
) -> list[str]:
    """A caution for each spare column whose groups differ twofold in their hosts' risk."""
    patch_of = {row: i for i, patch in enumerate(patches) for row in patch if tallies[row].hosts}
    rows = sorted(patch_of)
    own = [tallies[row] for row in rows]
    found = labellings(table, rows, spare)
    found = {column: labels for column, labels in found.items() if not _is_an_outcome(labels, own)}
    cautions = []
    for column, labels in found.items():
        hosts: dict[tuple[str, int], float] = defaultdict(float)
        parasitised = hosts.copy()
        for row, text, tally in zip(rows, labels, own, strict=True):
            hosts[text, patch_of[row]] += tally.hosts
            parasitised[text, patch_of[row]] += tally.parasitised
        fractions = ((key[0], parasitised[key] / hosts[key]) for key in hosts)
        means = differing_means(fractions, len(found))
        risks = [-math.log1p(-min(mean, 0.999)) for mean in means.values()]
        if risks and max(risks) > 2 * min(risks):
            cautions.append(pooled_caution(table.header[column], "parasitism", means))
    return cautions[:3]


def numbered_afresh(table: Table, spare: list[int], patches: list[list[int]]) -> list[str]:
    """A caution if plant 1 of one site seems to be added to plant 1 of another."""
    rows = sorted(row for patch in patches for row in patch)
    if len(rows) == len(patches):
        return []
    for column, labels in labellings(table, rows, spare).items():
        heading, label_of = table.header[column], dict(zip(rows, labels, strict=True))
        split = sum(len({label_of[row] for row in patch} - {""}) > 1 for patch in patches)
        is_wider = _in_blocks(labels) or _PLACES_AND_TIMES.fullmatch(plain(heading))
        if is_wider and split > len(patches) / 4:
            return [
                f"{split} patches have rows from more than one {heading!r}, and those are added "
                "up. If they are different patches with the same name, name that column too in "
                "patch_column, or in group_column."
            ]
    return []


def zeros_left_blank(
    table: Table, column: int, missing: Sequence[int], tallies: Mapping[int, Tally]
) -> list[str]:
    """A caution if the patches that escaped seem to be those left out for an empty cell."""
    blank = [row for row in missing if plain(table.rows[row][column]) in ("", "none")]
    if len(blank) < 2 or any(tally.hosts and not tally.parasitised for tally in tallies.values()):
        return []
    return [
        f"Column {table.header[column]!r} has no zeros, and {len(blank)} rows with no number there "
        f"are left out ({rows_named(blank)}). If no host in them was parasitised, write 0."
    ]
