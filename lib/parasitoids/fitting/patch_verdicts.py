"""The verdict on a survey of patches, with its cautions, as a record and in words."""

from collections import Counter
from collections.abc import Iterator

import numpy as np

from parasitoids.fitting import patch_fit
from parasitoids.fitting.measurements import Measurements
from parasitoids.fitting.verdicts import Record, Step, all_cautions, fit_each, in_words

ASSUMPTIONS = (
    "The rule assumes a specialist parasitoid, discrete generations, random search within a patch, "
    "and no interference among parasitoids or competition among hosts."
)


def fit_survey(
    model: patch_fit.PatchModel, survey: Measurements, resamples: int, seed: int
) -> Record:
    """Fit a survey, or each of its groups, and find the reasons to doubt the verdict.

    Parameters
    ----------
    model : PatchModel
    survey : Measurements
        What `read_patches` gives.
    resamples, seed : int
        The number of surveys in the check of fit, which is never under 200, and their seed.

    Returns
    -------
    dict
        What `fit_patches` gives, with `condition_2a`, the approximation, `fit_check` and
        `cautions`. A survey with groups has one such record for each in `groups`, and its own
        `verdict` counts theirs. docs/your-own-data.md lists the keys.
    """
    simulations = max(resamples, 200) - 1  # the real survey makes up the number

    def fit_one(part: Measurements, step: Step) -> Record:
        hosts, parasitised = part.columns
        density = hosts if part.density is None else part.density
        patches = hosts, parasitised, density
        fit = patch_fit.fit_patches(model, patches, simulations, seed, step)
        parasitism = float(np.average(parasitised / hosts, weights=density))
        left = model.condition_2a(density, parasitism, fit["mu"], fit["sigma2"])
        fit |= dict(parasitism=parasitism, condition_2a=left, model_stable=left < 1)
        fit |= model.approximation(density, fit["mu"], fit["sigma2"])
        fit["fit_check"] = patch_fit.check_fit(model, patches, fit, simulations, seed, step)
        return fit | dict(cautions=[*part.cautions, *_cautions(fit)])

    fits = fit_each(survey, fit_one, patch_fit.SEARCHES + simulations)
    if not survey.groups:
        return _used(survey) | fits[0]
    fits = [dict(group=g.name) | _used(g) | fit for g, fit in zip(survey.groups, fits, strict=True)]
    tally = Counter(fit["verdict"] for fit in fits)
    verdict = "; ".join(f"{words} in {n} of {len(fits)} groups" for words, n in tally.items())
    return _used(survey) | dict(verdict=verdict, cautions=all_cautions(survey, fits), groups=fits)


def _used(survey: Measurements) -> Record:
    return dict(patches=survey.size, without_hosts=survey.empty, missing_rows=survey.missing)


def _cautions(fit: Record) -> Iterator[str]:
    """The reasons to doubt a fit, the gravest first. Only a firm verdict can be contradicted."""
    check, is_uneven = fit["fit_check"], fit["verdict"] == patch_fit.UNEVEN
    exact = f"condition 2a gives {_condition_2a(fit)}, and stability needs less than 1."
    if is_uneven and not fit["model_stable"]:
        yield f"The fitted model is itself unstable, although its CV² is above 1: {exact}"
    if fit["verdict"] == patch_fit.NOT_UNEVEN and fit["model_stable"]:
        yield f"The fitted model is stable, although its CV² is below 1: {exact}"
    if check["p"] < 0.05:
        yield f"The model fits badly: it misses {check['worst']} (p = {check['p']:.2g})."
    if is_uneven and fit["mu_interval"][1] < 0:
        yield (
            "With inverse density dependence, a few hosts in near-empty patches can carry the "
            "variance, and the rule then promises too much."
        )
    reach = max(abs(fit["mu"]) / patch_fit.MOST_MU, fit["sigma2"] / patch_fit.MOST_SIGMA2)
    if is_uneven and reach > 0.998:
        yield "The fit ran to the edge of its search (mu ±5, sigma2 50)."
    if not fit["mu_identified"]:
        yield "All patches have one density, so mu is left at 0. For samples, set density_column."


def _condition_2a(fit: Record) -> str:
    return f"{fit['condition_2a']:.2f} at {fit['parasitism']:.0%} parasitism"


def _lines(fit: Record) -> list[str]:
    def estimate(name: str) -> str:
        return "{:.2f} ({:.2f} to {:.2f})".format(fit[name], *fit[f"{name}_interval"])

    stability = "stable" if fit["model_stable"] else "unstable"
    return [
        f"{fit['verdict']}; CV² = {estimate('cv2')}",
        f"density dependent part {estimate('cv2_hdd')}, from mu = {estimate('mu')}",
        f"density independent part {estimate('cv2_hdi')}",
        "C_I = {c_i:.2f} and C_D = {c_d:.2f} give CV² ≈ {cv2_approximate:.2f}".format(**fit),
        f"condition 2a: {_condition_2a(fit)}, so the fitted model is {stability}",
        f"check of fit: p = {fit['fit_check']['p']:.2g}",
    ]


def describe_survey(survey: Measurements, fit: Record) -> str:
    """The verdict on a survey in words, for a terminal or a page.

    Parameters
    ----------
    survey : Measurements
    fit : dict
        What `fit_survey` gives for it.

    Returns
    -------
    str
        What was read, each verdict with its cautions and estimates, and what the rule assumes.
    """
    tally = [f"In all: {fit['verdict']}"] if survey.groups else []
    return "\n".join([in_words(survey, fit.get("groups", [fit]), _lines), *tally, ASSUMPTIONS])
