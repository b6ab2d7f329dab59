"""The verdict on a table of growth, with its cautions, as a record and in words."""

import math

from parasitoids.fitting.growth_fit import Curves, compare_curves
from parasitoids.fitting.measurements import Measurements
from parasitoids.fitting.verdicts import Record, Step, fit_each, in_words


def fit_rearings(curves: Curves, rearings: Measurements, resamples: int, seed: int) -> list[Record]:
    """Find the best curve for a table, or for each of its groups, and the reasons to doubt it.

    Parameters
    ----------
    curves : Curves
    rearings : Measurements
        What `read_growth` gives.
    resamples, seed : int
        The number of bootstrap samples, and the seed that draws them.

    Returns
    -------
    list of dict
        For each of `rearings.parts`: `group`, `rows`, `missing_rows`, `verdict`, `cautions`, and
        either `curves`, as from `compare_curves`, or the `problem` that prevents a fit.
    """

    def fit_one(part: Measurements, step: Step) -> Record:
        N, g = part.columns
        records = compare_curves(curves, N, g, resamples, seed, step)
        for record in records:
            record["cautions"] = part.cautions + _cautions(record)
        best = _winners(records)
        names = {how: winner["curve"] if winner else "too few rows" for how, winner in best.items()}
        verdict = "best by " + "; by ".join(f"{how}: {name}" for how, name in names.items())
        cautions = [caution for winner in best.values() if winner for caution in winner["cautions"]]
        return dict(verdict=verdict, cautions=list(dict.fromkeys(cautions)), curves=records)

    return [
        dict(group=part.name, rows=part.size, missing_rows=part.missing) | fit
        for part, fit in zip(rearings.parts, fit_each(rearings, fit_one, resamples), strict=True)
    ]


def _winners(records: list[Record]) -> dict[str, Record | None]:
    """The curve that wins by each criterion. AICc needs enough rows for all of them."""
    has_aicc = all(record["aicc"] is not None for record in records)
    return {
        "SSQadj": min(records, key=lambda record: record["ssq_adj"]),
        "AICc": min(records, key=lambda record: record["aicc"]) if has_aicc else None,
        "bootstrap": max(records, key=lambda record: record["bootstrap_share"]),
    }


def _cautions(record: Record) -> list[str]:
    """The reasons to doubt a curve, in the order in which they are shown."""
    name, p, cautions = record["curve"], record["lack_of_fit_p"], []
    if loose := record["not_identified"]:
        cautions.append(
            f"Parameters of {name} are not identified by these data: {', '.join(loose)}. "
            "Do not quote their values."
        )
    if p is not None and p < 0.01:
        cautions.append(f"The {name} curve fits badly: it misses the means (p = {p:.1g}).")
    return cautions


def describe_rearings(rearings: Measurements, fits: list[Record]) -> tuple[str, str]:
    """The verdict on a table of growth in words, for a terminal or a page.

    Parameters
    ----------
    rearings : Measurements
    fits : list of dict
        What `fit_rearings` gives for it.

    Returns
    -------
    verdicts : str
        Each verdict with its cautions, and last a line on what was read.
    tables : str
        Every curve's scores and parameters, in a table for each group.
    """
    header = f"{'curve':26}{'SSQadj':>10}{'AICc':>8}{'wins':>6}{'fit p':>7}  parameters"
    tables = [
        "\n".join([f["group"], header, *map(_row, f["curves"])]) for f in fits if "curves" in f
    ]
    return in_words(rearings, fits, lambda fit: [fit["verdict"]]), "\n\n".join(tables)


def _row(r: Record) -> str:
    keys = [key for key in r if f"{key}_interval" in r and key != "r"]  # r only repeats lam
    values = ", ".join(f"{key} = {r[key]:.3g}" for key in keys if math.isfinite(r[key]))
    if r["not_identified"]:
        values += f" (not identified: {', '.join(r['not_identified'])})"
    aicc = "-" if r["aicc"] is None else f"{r['aicc']:.1f}"
    p = "-" if r["lack_of_fit_p"] is None else f"{r['lack_of_fit_p']:.2f}"
    return (
        f"{r['curve']:26}{r['ssq_adj']:10.3g}{aicc:>8}{r['bootstrap_share']:6.0%}{p:>7}  {values}"
    )
