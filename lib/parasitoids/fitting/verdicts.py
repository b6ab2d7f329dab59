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
    with progress("Fitting", steps * sum(not part.problem for part in data.parts)) as step:
        return [_not_fitted(part) if part.problem else fit(part, step) for part in data.parts]


def _not_fitted(part: Measurements) -> Record:
    return dict(verdict="not fitted", problem=part.problem, cautions=[])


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
        If the table has groups, a caution that they do not all share starts with its group's name.
    """
    fitted = [fit for part, fit in zip(data.parts, fits, strict=True) if not part.problem]
    shared = [c for c in fitted[0]["cautions"] if all(c in fit["cautions"] for fit in fitted)]
    own = [(fit, c) for fit in fitted for c in fit["cautions"] if c not in shared]
    return shared + [f"({fit['group']}) {caution}" for fit, caution in own]


def in_words(data: Measurements, fits: list[Record], say: Callable[[Record], list[str]]) -> str:
    """What was read, and each verdict with its cautions. `say` gives a verdict and details."""
    lines = [data.account]
    for part, fit in zip(data.parts, fits, strict=True):
        verdict, *details = [f"not fitted; {part.problem}"] if part.problem else say(fit)
        whose = f" on {part.name} ({part.contents})" if data.groups else ""
        lines.append(f"Verdict{whose}: {verdict}")
        lines += [f"  Caution: {caution}" for caution in fit["cautions"]]
        lines += [f"  {detail}" for detail in details]
    return "\n".join(lines)
