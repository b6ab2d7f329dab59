"""What every verdict on a table shares: a fit for each group, its cautions, and its words."""

from collections.abc import Callable
from typing import Any

from parasitoids.fitting.measurements import Measurements
from parasitoids.progress import progress

Record = dict[str, Any]  # a fit, as results.json holds it
Step = Callable[[], object]  # to be called as a long fit advances


def fit_each(
    data: Measurements, fit: Callable[[Measurements, Step], Record], steps: int
) -> list[Record]:
    """`fit` of each group that can be fitted. Each takes `steps` steps, and progress is shown."""
    with progress("Resampling", steps * sum(not part.problem for part in data.parts)) as step:
        return [
            dict(verdict="not fitted", problem=part.problem, cautions=[])
            if part.problem
            else fit(part, step)
            for part in data.parts
        ]


def all_cautions(data: Measurements, fits: list[Record]) -> list[str]:
    """The cautions of a table's fits, in one list.

    Parameters
    ----------
    data : Measurements
    fits : list of dict
        A fit for each of `data.parts`.

    Returns
    -------
    list of str
        If the table has groups, each caution starts with the name of its own.
    """
    if not data.groups:
        return list(fits[0]["cautions"])
    return [f"({fit['group']}) {caution}" for fit in fits for caution in fit["cautions"]]


def in_words(data: Measurements, fits: list[Record], say: Callable[[Record], list[str]]) -> str:
    """Each verdict with its cautions, and then what was read. `say` gives a verdict and details."""
    lines = []
    for part, fit in zip(data.parts, fits, strict=True):
        verdict, *details = [f"not fitted; {part.problem}"] if part.problem else say(fit)
        lines.append(f"{part.name} (n = {part.size}): {verdict}" if data.groups else verdict)
        lines += [f"  Caution: {caution}" for caution in fit["cautions"]]
        lines += [f"  {detail}" for detail in details]
    return "\n".join([*lines, data.account])
