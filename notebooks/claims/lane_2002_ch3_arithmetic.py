"""Lane 2002, chapter 3: further checks that its printed statistics agree with each other."""

import numpy as np

from parasitoids.claims import Evidence, claim, printed
from parasitoids.report import listed

from .lane_2002_ch3 import (
    anova,  # noqa: F401 (a claim asks for it by name)
    ends,
    terms_of,
)

# The printed 99% intervals, for 0 against 1 parasitoid, 0 against 3, and 1 against 3.
TABLE_7E = [
    ["-0.77 4.71", "3.65 9.13", "1.69 7.17", "1.52 7.00"],
    ["-1.57 3.90", "5.07 10.6", "2.51 7.98", "0.45 5.93"],  # 10.60 is padded from three digits
    ["-2.88 1.27", "-0.65 3.49", "-1.26 2.89", "-3.14 1.00"],
]
TABLE_10B = [
    ["-0.83 1.16", "-0.41 1.58", "-1.68 0.31", "0.19 2.18"],
    ["-0.54 1.45", "0.08 2.07", "-1.93 0.06", "0.31 2.3"],
    ["-0.68 1.29", "-0.51 1.48", "-1.25 0.74", "-0.88 1.11"],
]


def overlap(one, other):
    """Whether two ranges, each given by its least and greatest value, have a value in common."""
    return one[0] <= other[1] and other[0] <= one[1]


def sum_of_squares(row):
    return int(row.df) * np.array(ends(row.ms))


@claim("ch3-sums-of-squares", "Ch. 3, Tables 5 to 9", topic="ch3-anova", consistency=True)
def sums_of_squares_add_up(lane, anova):  # noqa: F811
    """In each regression table, the line and the deviations from it add up to density's effect."""
    holds = []
    for table in anova.table[anova.term == "regression"]:
        terms = terms_of(anova, table)
        parts = sum_of_squares(terms["regression"]) + sum_of_squares(terms["deviations"])
        holds.append(overlap(parts, sum_of_squares(terms["hosts"])))
    return Evidence(holds, over="the sums of squares of each table")


@claim("ch3-correlations", "Ch. 3, Results", topic="ch3-anova", consistency=True)
def correlations_follow_from_t(lane):
    """The two correlations with the moth's weight follow from their t values."""
    t, df = np.array([6.625, 5.734]), np.array([9, 8])
    r = t / np.sqrt(t**2 + df)
    holds = [printed("0.91", r[0]).holds, printed("0.90", r[1]).holds]
    return Evidence(holds, listed(r, ".3f"), "0.91, 0.90")


def implied_errors(table, critical, sizes):
    """For each interval, the least and the greatest error mean square that its width allows.

    Half of the width is the critical point times √[MS (1/n + 1/m)], for samples of n and m.
    """
    found = []
    for row, (n, m) in zip(table, sizes, strict=True):
        for interval in row:
            low, high = map(ends, interval.split())
            half = np.array([high[0] - low[1], high[1] - low[0]]) / 2
            found.append((half / ends(critical)[::-1]) ** 2 / (1 / n + 1 / m))
    return np.array(found)


@claim("ch3-table-10B", "Ch. 3, Table 10B", topic="ch3-anova", consistency=True)
def table_10b(lane, anova):  # noqa: F811
    """The widths of Table 10B's intervals follow from its critical point of 3.49."""
    error = terms_of(anova, "10A")["error"].ms
    implied = implied_errors(TABLE_10B, "3.49", [(8, 8)] * 3)
    return Evidence(
        [overlap(one, ends(error)) for one in implied],
        f"they imply an error mean square of {np.median(implied):.3f}",
        error,
    )


@claim(
    "ch3-table-7E",
    "Ch. 3, Table 7E",
    topic="ch3-anova",
    assuming={
        "refitted": {
            "the error of Table 7A": False,
            "an error from only the four densities that are compared": True,
        }
    },
    slip=True,
    consistency=True,
    depends="With Table 7A's error the widths imply 3.27. They fit 3.39 if the error was estimated "
    "again without the lowest density, which the table leaves out; that error is not printed.",
    holds_in=1,
)
def table_7e(lane, anova, refitted):  # noqa: F811
    """The widths of Table 7E's intervals follow from its critical point of 3.39."""
    error = terms_of(anova, "7A")["error"]
    implied = implied_errors(TABLE_7E, "3.39", [(8, 20), (8, 20), (20, 20)])
    typical = np.median(implied)
    if not refitted:
        return Evidence(
            [overlap(one, ends(error.ms)) for one in implied],
            f"they imply a critical point of {3.39 * np.sqrt(typical / float(error.ms)):.2f}",
        )
    df = 4 * (7 + 19 + 19)  # at each density, samples of 8, 20 and 20
    one_error_fits_all = implied[:, 0].max() <= implied[:, 1].min()
    return Evidence(
        [one_error_fits_all, df * typical <= sum_of_squares(error)[1]],
        f"all imply an error mean square of {typical:.2f}, for which Table 7A leaves room",
    )


@claim("ch3-missing-cell", "Ch. 3, Table 7A", topic="ch3-anova", slip=True, consistency=True)
def the_missing_treatment(lane, anova):  # noqa: F811
    """The treatment with no egg weights is that of 10 hosts and one parasitoid."""
    with_one, with_three = (int(terms_of(anova, table)["hosts"].df) + 1 for table in ("7C", "7D"))
    return Evidence(
        [with_one == 4, with_three == 5],
        f"7C has {with_one} host densities with one parasitoid, and 7D has {with_three} with three",
        note="The degrees of freedom put the gap at three parasitoids, where Table 4 also has no "
        "adult moths.",
        tried="the footnote would be right if the headings of Tables 7C and 7D were swapped. One "
        "of the two is a slip either way.",
    )
