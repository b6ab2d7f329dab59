"""Parasitism that is not written as counts: proportions, percentages, or a word for each host."""

import re

from parasitoids.errors import InputError, unknown
from parasitoids.tables.reading import Table
from parasitoids.tables.sheets import Percent

SAYS_PERCENT = re.compile(r"%|per_? ?cent|pct", re.IGNORECASE)
_YES = ["yes", "y", "true", "t", "parasitised", "parasitized"]
_NO = ["no", "n", "false", "f", "unparasitised", "unparasitized"]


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
    cells = [table.header[column], *(table.rows[row][column] for row in shares)]
    signed = any(isinstance(cell, Percent) or SAYS_PERCENT.search(str(cell)) for cell in cells)
    whole = 100 if signed or max(shares.values(), default=0) > 1 else 1
    counts = {row: float(round(x / whole * totals[row])) for row, x in shares.items()}
    for row, x in shares.items():
        last_digit = 10.0 ** -len(f"{x:.6f}".rstrip("0").partition(".")[2])  # 0.01 for 3.25
        if totals[row] and abs(whole * counts[row] / totals[row] - x) >= 0.999 * last_digit:
            problem = f"{x / whole:g} of {totals[row]:g} hosts is no whole number of them"
            raise table.error(row, column, problem)
    return counts, "percentages" if whole == 100 else "proportions"


def fates_in(table: Table, columns: list[int], named: str) -> dict[str, bool]:
    """Whether each word in these columns, in lower case, means parasitised. Counts give nothing.

    `named` lists the fates that do, with commas. Without it, only yes and no are understood.
    """
    filled = (table.rows[r][c] for r in table.rows for c in columns if not table.missing(r, c))
    words = sorted({str(cell).lower() for cell in filled})
    chosen = [fate.strip().lower() for fate in named.split(",") if fate.strip()]
    if absent := [fate for fate in chosen if fate not in words]:
        raise InputError(f"{table.name}: {unknown('fate', absent[0], words[:20])}")
    are_answers = set(words) <= {*_YES, *_NO, "0", "1"} and not set(words) <= {"0", "1"}
    if not chosen and not are_answers:
        return {}
    return {word: word in (chosen or [*_YES, "1"]) for word in words}


def fates_in_words(fates: dict[str, bool]) -> str:
    """Which words were counted as what."""
    yes, no = (" or ".join([repr(w) for w in fates if fates[w] == s][:20]) for s in (True, False))
    return f"parasitised means {yes or 'no word'}, and unparasitised means {no or 'no word'}"
