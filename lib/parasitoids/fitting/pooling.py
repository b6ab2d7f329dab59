"""Noticing that a table's rows mix years, sites or treatments that differ."""

import re
from collections import defaultdict
from collections.abc import Iterable, Mapping
from statistics import fmean

from scipy.special import fdtrc

from parasitoids.fitting.measurements import MOST_GROUPS, Rows
from parasitoids.tables.reading import is_blank
from parasitoids.tables.sheets import Unusable

_CHANCE = 0.01  # of a false alarm, shared among the columns that are tried
_DATE = re.compile(r"(\d{4})[-/.]\d\d?[-/.]\d\d?\b.*|\d\d?[-/. ]\w+[-/. ](\d{4})")


def _year_if_date(text: str) -> str:
    date = _DATE.fullmatch(text)
    return date[1] or date[2] if date else text


def labellings(rows: Rows, chosen: list[int]) -> dict[int, list[str]]:
    """The chosen rows' labels, in each spare column that has a few values that repeat."""
    found, most = {}, min(len(chosen) / 2, MOST_GROUPS)
    for column in rows.spare:
        cells = [rows.table.rows[row][column] for row in chosen]
        labels = {c: "" if isinstance(c, Unusable) or is_blank(c) else str(c) for c in set(cells)}
        if len(set(labels.values())) > most:  # too many days can still fall into a few years
            labels = {cell: _year_if_date(text) for cell, text in labels.items()}
        if 2 <= len(set(labels.values()) - {""}) <= most:
            found[column] = [labels[cell] for cell in cells]
    return found


def differing_means(pairs: Iterable[tuple[str, float]], tried: int) -> Mapping[str, float]:
    """The mean value for each label, if an analysis of variance tells them apart; else nothing."""
    by_label = defaultdict(list)
    for label, value in pairs:
        by_label[label].append(value)
    samples = {label: values for label, values in by_label.items() if label and len(values) > 1}
    if len(samples) < 2:
        return {}
    means = {label: fmean(values) for label, values in samples.items()}
    overall = fmean(value for values in samples.values() for value in values)
    between = sum(len(samples[label]) * (mean - overall) ** 2 for label, mean in means.items())
    within = sum((x - means[label]) ** 2 for label, values in samples.items() for x in values)
    free = len(samples) - 1, sum(map(len, samples.values())) - len(samples)
    ratio = between / free[0] / max(within / free[1], 1e-12)
    return means if fdtrc(*free, ratio) < _CHANCE / tried else {}


def pooled_caution(heading: str, what: str, means: Mapping[str, float]) -> str:
    """The caution for a column whose labels have these `means` of `what`."""
    low, high = min(means, key=means.__getitem__), max(means, key=means.__getitem__)
    return (
        f"The rows look pooled: by column {heading!r}, {what} runs from {means[low]:.0%} ({low}) "
        f"to {means[high]:.0%} ({high}). If those are separate years, sites or treatments, fit "
        "them apart with group_column."
    )
