"""Counts from a column of proportions or percentages, and the numbers that they are out of."""

import re

from parasitoids.tables.reading import Table, last_digit
from parasitoids.tables.sheets import Percent


def share(table: Table, row: int, column: int) -> float:
    """The number as it is shown: 30 for 30%, and 0.3 for 0.3."""
    x = table.number(row, column, percent_sign=True)
    x = round(100 * x, 10) if isinstance(table.rows[row][column], Percent) else x
    if not 0 <= x <= 100:
        raise table.error(row, column, f"{x:g} is neither a proportion nor a percentage")
    return x


def counts_from_shares(
    table: Table, column: int, shares: dict[int, float], totals: dict[int, float]
) -> tuple[dict[int, float], str]:
    """Each row's count, which must give its share to the last digit, and what the shares were."""
    cells = {row: table.rows[row][column] for row in shares}
    signed = {row for row, c in cells.items() if isinstance(c, Percent) or str(c).endswith("%")}
    largest = max((x for row, x in shares.items() if row not in signed), default=100)
    says_percent = re.search(r"%|per_? ?cent|pct", table.header[column], re.IGNORECASE)
    # Under a heading that says percent, 0.5 may be either.
    for scale in [100] if largest > 1 else [100, 1] if says_percent else [1]:
        counts, wrong = {}, []
        for row, x in shares.items():
            whole, hosts = 100 if row in signed else scale, totals[row]
            counts[row] = float(round(x / whole * hosts))
            if hosts and abs(whole * counts[row] / hosts - x) >= 0.999 * last_digit(x):
                wrong.append((row, f"{x:g}{'%' if whole == 100 else ''} of {hosts:g} hosts"))
        if not wrong and any(counts.values()):
            break
    if wrong:
        raise table.error(wrong[0][0], column, f"{wrong[0][1]} is no whole number of them")
    return counts, "percentages" if scale == 100 else "proportions"
