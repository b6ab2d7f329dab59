"""Counts from a column of proportions or percentages, and the numbers that they are out of."""

import re
from collections.abc import Mapping

from parasitoids.tables.reading import Table
from parasitoids.tables.sheets import Percent


def share(table: Table, row: int, column: int) -> float:
    """The number as it is shown: 30 for 30%, and 0.3 for 0.3."""
    x = table.number(row, column, percent_sign=True)
    x = round(100 * x, 10) if isinstance(table.rows[row][column], Percent) else x
    if not 0 <= x <= 100:
        raise table.error(row, column, f"{x:g} is neither a proportion nor a percentage")
    return x


def _has_sign(cell: object) -> bool:
    return isinstance(cell, Percent) or str(cell).endswith("%")


def _whole(shown: float, scale: int, hosts: float) -> int | None:
    """The number of hosts that gives this share to its last digit, if there is one."""
    count = round(shown / scale * hosts)
    digit = 10.0 ** -len(f"{shown:.6f}".rstrip("0").partition(".")[2])
    agrees = hosts == 0 or abs(scale * count / hosts - shown) < 0.999 * digit
    return count if agrees and shown <= scale else None


def counts_from_shares(
    table: Table, column: int, pairs: Mapping[int, tuple[float, float]]
) -> tuple[dict[int, float], str]:
    """The count for each row's (hosts, share), and whether the shares were percentages."""
    signed = {row for row in pairs if _has_sign(table.rows[row][column])}
    bare = [shown for row, (_, shown) in pairs.items() if row not in signed]
    says_percent = re.search(r"%|per_? ?cent|pct", table.header[column], re.IGNORECASE)
    scales = [100] if max(bare, default=2) > 1 else [100, 1] if says_percent else [1]
    failures = []
    for scale in scales:
        counts = {}
        for row, (hosts, shown) in pairs.items():
            if (count := _whole(shown, 100 if row in signed else scale, hosts)) is None:
                sign = "%" if scale == 100 or row in signed else ""
                problem = f"{shown:g}{sign} of {hosts:g} hosts is no whole number of them"
                failures.append(table.error(row, column, problem))
                break
            counts[row] = float(count)
        else:
            if scale == scales[-1] or any(counts.values()):
                return counts, "percentages" if scale == 100 else "proportions"
    raise failures[-1]
