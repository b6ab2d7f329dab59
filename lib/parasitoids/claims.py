"""A paper's claims, their verdicts, and how they are shown."""

import csv
import io
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from decimal import Decimal
from html import escape
from typing import Any

VERDICTS = {"reproduced": "#0072B2", "differs": "#D55E00", "not checkable": "#808080"}
_SIGNS = dict(zip(VERDICTS, "✓✗?", strict=True))


@dataclass(frozen=True)
class Claim:
    """One row of claims.csv."""

    id: str
    source: str
    statement: str
    paper: str
    computed: str
    verdict: str
    assumed: bool
    note: str

    def __str__(self) -> str:
        return f"{self.verdict}: {self.id} ({self.source}): {self.computed or self.note}"

    def badge(self) -> str:
        sign = f"{_SIGNS[self.verdict]} {self.verdict}".replace(" ", "&nbsp;")
        return f'<b style="color:{VERDICTS[self.verdict]}">{sign}</b>'

    def html(self) -> str:
        parts = {"Paper": self.paper, "Here": self.computed, "Note": self.note}
        detail = "".join(f"<br><i>{k}:</i> {escape(text)}" for k, text in parts.items() if text)
        source = escape(self.source) + "; rests on an assumption" * self.assumed
        return (
            f'<div style="border-left:4px solid {VERDICTS[self.verdict]};padding:2px 10px;'
            f'margin:3px 0;line-height:1.45">{self.badge()} &nbsp;{escape(self.statement)} '
            f"<small>({source})</small>{detail}</div>"
        )


def matches(printed: str, value: float) -> tuple[bool, str]:
    """Whether `value` rounds to the printed digits, and `value` with two digits more."""
    last_place = int(Decimal(printed).as_tuple().exponent)
    agrees = abs(value - float(printed)) <= 0.5 * 10.0**last_place * (1 + 1e-9)
    return bool(agrees), f"{value:.{max(2 - last_place, 0)}f}"


def read_claims(content: bytes) -> list[Claim]:
    """The claims in the content of a claims.csv."""
    rows: Any = csv.DictReader(io.StringIO(content.decode()))
    return [Claim(**row | {"assumed": row["assumed"] == "true"}) for row in rows]


def tally(claims: Iterable[Claim]) -> str:
    counts = Counter(claim.verdict for claim in claims)
    return f"{counts.total()} claims: " + ", ".join(f"{counts[v]} {v}" for v in VERDICTS)


def table(claims: Sequence[Claim]) -> str:
    """The claims as an HTML table."""

    def row(tag: str, *cells: str) -> str:
        left = 'style="text-align:left;vertical-align:top"'
        return "<tr>" + "".join(f"<{tag} {left}>{cell}</{tag}>" for cell in cells) + "</tr>"

    rows = [row("th", "Verdict", "Where", "Claim", "Paper", "Here", "Assumed")]
    for c in claims:
        texts = c.source, c.statement, c.paper, c.computed or c.note, "yes" if c.assumed else ""
        rows.append(row("td", c.badge(), *map(escape, texts)))
    return f"<p><b>{tally(claims)}</b></p><table>{''.join(rows)}</table>"
