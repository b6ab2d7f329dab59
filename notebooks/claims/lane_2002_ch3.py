"""Lane 2002, chapter 3: the four growth curves of Table 11, and the ANOVA tables."""

from importlib.resources import files

import numpy as np
import pandas as pd
from scipy import special

from parasitoids.claims import Evidence, Lacking, claim, shared

from .words import SLIGHT, difference

RAW_DATA = Lacking("the raw data, which were not printed.")
ERRORS = {"2 standard errors": 2, "3 standard errors": 3}


@shared
def reconstruction(lane):
    return lane.reconstruct()


@shared
def fits(lane, reconstruction):
    return {name: lane.fit_curve(name, lane.DENSITIES, reconstruction[0]) for name in lane.CURVES}


@shared
def ssq(lane, fits, reconstruction):
    """Each curve's SSQadj, and the standard error that the rounding of Table 11 gives it."""
    means, covariance = reconstruction
    # Ten sets of means, in opposite pairs, that have just this covariance.
    shifts = np.sqrt(len(means)) * np.linalg.cholesky(covariance).T
    plausible = np.vstack([means + shifts, means - shifts])
    found = {}
    for name, fit in fits.items():
        others = [lane.ssq_adj(lane.fit_curve(name, lane.DENSITIES, g), 5) for g in plausible]
        found[name] = lane.ssq_adj(fit, 5), np.std(others)
    return found


def within(paper, found, errors):
    value, error = found
    return Evidence(
        abs(value - float(paper)) <= errors * error + 0.05,
        f"{value:.1f}, with a standard error of {error:.1f} from rounding in the table",
        paper,
    )


@claim(
    "ch3-ssq-linear",
    "Ch. 3, Table 11",
    topic="ch3-curves",
    assuming={"errors": ERRORS},
    consistency=True,
)
def ssq_of_linear(lane, ssq, errors):
    """SSQadj of the linear curve."""
    return within("1285.5", ssq["linear"], errors)


@claim(
    "ch3-ssq-ricker",
    "Ch. 3, Table 11",
    topic="ch3-curves",
    assuming={"errors": ERRORS},
    consistency=True,
)
def ssq_of_ricker(lane, ssq, errors):
    """SSQadj of the Ricker curve."""
    return within("725.6", ssq["ricker"], errors)


@claim(
    "ch3-ssq-generalised_ricker",
    "Ch. 3, Table 11",
    topic="ch3-curves",
    assuming={"errors": ERRORS},
    consistency=True,
)
def ssq_of_generalised_ricker(lane, ssq, errors):
    """SSQadj of the generalised Ricker curve."""
    return within("124.9", ssq["generalised_ricker"], errors)


@claim(
    "ch3-ssq-generalised_beverton_holt",
    "Ch. 3, Table 11",
    topic="ch3-curves",
    assuming={"errors": ERRORS},
    consistency=True,
)
def ssq_of_generalised_beverton_holt(lane, ssq, errors):
    """SSQadj of the generalised Beverton-Holt curve."""
    return within("12.2", ssq["generalised_beverton_holt"], errors)


@claim(
    "ch3-best",
    "Ch. 3, Results",
    topic="ch3-curves",
    assumed=True,
    lead={
        "reproduced": "Table 11's curves imply that crowding in flour moths sets in at a "
        "threshold, which the Ricker curve misses. The data behind them were not printed."
    },
    follows=True,
)
def beverton_holt_fits_best(lane, fits):
    """The generalised Beverton-Holt curve fits best, then the generalised Ricker; Ricker is
    poor."""
    ranking = sorted(fits, key=lambda name: lane.ssq_adj(fits[name], 5))
    return Evidence(
        ranking[:3] == ["generalised_beverton_holt", "generalised_ricker", "ricker"],
        ", ".join(ranking),
        note="The five means were fitted to Table 11's parameters, so this is no fresh evidence.",
    )


@claim(
    "ch3-threshold",
    "Ch. 3, Discussion, Fig. 10",
    topic="ch3-curves",
    assuming={"little": SLIGHT},
    follows=True,
)
def crowding_has_a_threshold(lane, fits, reconstruction, little):
    """Crowding has little effect below about 25 eggs, and overcompensates above 45: a scramble."""
    g = fits["generalised_beverton_holt"].g
    recruits = lane.DENSITIES * reconstruction[0]
    return Evidence(
        [difference(g(25.0), g(0.0)) <= little, np.diff(recruits)[1:] < 0],
        f"at 25 eggs g is {g(25.0) / g(0.0):.0%} of its greatest value",
    )


@claim("ch3-figs1-9", "Ch. 3", topic="ch3-curves")
def life_histories(lane):
    """Figs. 1-9: survival, weight, timing and fecundity vary with density as described."""
    return RAW_DATA


@claim("ch3-fig10-parasitoids", "Ch. 3", topic="ch3-curves")
def recruitment_with_parasitoids(lane):
    """With parasitoids, host recruitment is independent of density (Fig. 10)."""
    return RAW_DATA


@claim("ch3-fig11-intervals", "Ch. 3", topic="ch3-curves")
def error_bars(lane):
    """The error bars of Fig. 11."""
    return RAW_DATA


@claim("ch3-bootstrap", "Ch. 3", topic="ch3-curves")
def bootstrap_shares(lane):
    """The curves win 0, 0.4, 8.5 and 91.1% of bootstrap samples (Table 11)."""
    return RAW_DATA


@claim("ch3-comparisons", "Ch. 3", topic="ch3-curves")
def multiple_comparisons(lane):
    """The differences between means in Tables 7E and 10B, and the data behind the correlations."""
    return RAW_DATA


# The ANOVA tables


@shared
def anova(lane):
    path = files("parasitoids") / "data" / "lane_2002_anova.csv"
    return pd.read_csv(path, dtype=str, keep_default_na=False)


def ends(text):
    """The least and the greatest value that round to this text."""
    if text.startswith("<"):
        return 0, float(text[1:])
    half = 0.5 / 10 ** len(text.partition(".")[2])
    return float(text) - half, float(text) + half


def terms_of(anova, table):
    return {row.term: row for row in anova[anova.table == table].itertuples()}


def consistent(anova, table):
    """Whether each F and P can follow from the mean squares, allowing each number its rounding."""
    terms = terms_of(anova, table)
    holds, faults = [], []
    for term, row in terms.items():
        if term == "error":
            continue
        base = terms["deviations" if term == "regression" else "error"]
        F = ends(row.ms)[0] / ends(base.ms)[1], ends(row.ms)[1] / ends(base.ms)[0]
        P = special.fdtrc(int(row.df), int(base.df), ends(row.f)[::-1])
        for symbol, text, (low, high) in [("F", row.f, F), ("P", row.p, P)]:
            if text:
                holds.append(low <= ends(text)[1] and high >= ends(text)[0])
                if not holds[-1]:
                    faults.append(f"{symbol} for {term} is {text}, not {low:.4g} to {high:.4g}.")
    return Evidence(holds, over="each F and P", note=" ".join(faults))


@claim("ch3-table-2", "Ch. 3, Table 2", topic="ch3-anova", consistency=True)
def table_2(lane, anova):
    """Table 2's F and P follow from its mean squares."""
    return consistent(anova, "2")


@claim("ch3-table-3", "Ch. 3, Table 3", topic="ch3-anova", consistency=True)
def table_3(lane, anova):
    """Table 3's F and P follow from its mean squares."""
    return consistent(anova, "3")


@claim("ch3-table-4", "Ch. 3, Table 4", topic="ch3-anova", consistency=True)
def table_4(lane, anova):
    """Table 4's F and P follow from its mean squares."""
    return consistent(anova, "4")


@claim("ch3-table-5A", "Ch. 3, Table 5A", topic="ch3-anova", consistency=True)
def table_5a(lane, anova):
    """Table 5A's F and P follow from its mean squares."""
    return consistent(anova, "5A")


@claim("ch3-table-5B", "Ch. 3, Table 5B", topic="ch3-anova", consistency=True)
def table_5b(lane, anova):
    """Table 5B's F and P follow from its mean squares."""
    return consistent(anova, "5B")


@claim("ch3-table-5C", "Ch. 3, Table 5C", topic="ch3-anova", consistency=True)
def table_5c(lane, anova):
    """Table 5C's F and P follow from its mean squares."""
    return consistent(anova, "5C")


@claim("ch3-table-6A", "Ch. 3, Table 6A", topic="ch3-anova", consistency=True)
def table_6a(lane, anova):
    """Table 6A's F and P follow from its mean squares."""
    return consistent(anova, "6A")


@claim("ch3-table-6B", "Ch. 3, Table 6B", topic="ch3-anova", consistency=True)
def table_6b(lane, anova):
    """Table 6B's F and P follow from its mean squares."""
    return consistent(anova, "6B")


@claim("ch3-table-6C", "Ch. 3, Table 6C", topic="ch3-anova", consistency=True)
def table_6c(lane, anova):
    """Table 6C's F and P follow from its mean squares."""
    return consistent(anova, "6C")


@claim("ch3-table-6D", "Ch. 3, Table 6D", topic="ch3-anova", consistency=True)
def table_6d(lane, anova):
    """Table 6D's F and P follow from its mean squares."""
    return consistent(anova, "6D")


@claim("ch3-table-7A", "Ch. 3, Table 7A", topic="ch3-anova", consistency=True)
def table_7a(lane, anova):
    """Table 7A's F and P follow from its mean squares."""
    return consistent(anova, "7A")


@claim("ch3-table-7B", "Ch. 3, Table 7B", topic="ch3-anova", consistency=True)
def table_7b(lane, anova):
    """Table 7B's F and P follow from its mean squares."""
    return consistent(anova, "7B")


@claim("ch3-table-7C", "Ch. 3, Table 7C", topic="ch3-anova", consistency=True)
def table_7c(lane, anova):
    """Table 7C's F and P follow from its mean squares."""
    return consistent(anova, "7C")


@claim("ch3-table-7D", "Ch. 3, Table 7D", topic="ch3-anova", consistency=True)
def table_7d(lane, anova):
    """Table 7D's F and P follow from its mean squares."""
    return consistent(anova, "7D")


@claim("ch3-table-8A", "Ch. 3, Table 8A", topic="ch3-anova", consistency=True)
def table_8a(lane, anova):
    """Table 8A's F and P follow from its mean squares."""
    return consistent(anova, "8A")


@claim("ch3-table-8B", "Ch. 3, Table 8B", topic="ch3-anova", consistency=True)
def table_8b(lane, anova):
    """Table 8B's F and P follow from its mean squares."""
    return consistent(anova, "8B")


@claim("ch3-table-8C", "Ch. 3, Table 8C", topic="ch3-anova", consistency=True)
def table_8c(lane, anova):
    """Table 8C's F and P follow from its mean squares."""
    return consistent(anova, "8C")


@claim("ch3-table-9A", "Ch. 3, Table 9A", topic="ch3-anova", consistency=True)
def table_9a(lane, anova):
    """Table 9A's F and P follow from its mean squares."""
    return consistent(anova, "9A")


@claim("ch3-table-9B", "Ch. 3, Table 9B", topic="ch3-anova", consistency=True)
def table_9b(lane, anova):
    """Table 9B's F and P follow from its mean squares."""
    return consistent(anova, "9B")


@claim("ch3-table-9C", "Ch. 3, Table 9C", topic="ch3-anova", consistency=True)
def table_9c(lane, anova):
    """Table 9C's F and P follow from its mean squares."""
    return consistent(anova, "9C")


@claim("ch3-table-10A", "Ch. 3, Table 10A", topic="ch3-anova", consistency=True)
def table_10a(lane, anova):
    """Table 10A's F and P follow from its mean squares."""
    return consistent(anova, "10A")
