"""Verdicts as HTML: the statement and its verdict first, and the evidence folded."""

from collections.abc import Sequence
from html import escape

from parasitoids.claims.records import VERDICTS, Claim, tally

_LOOKS = {
    "reproduced": ("✓", "#0072B2"),
    "differs": ("✗", "#C24E00"),
    "depends": ("◐", "#8E5BA6"),
    "not checkable": ("?", "#757575"),
}
_MARKS = {"slip": "a small slip", "calibration": "used in calibrating"}
_GROUPS = {  # in the order of the closing table
    "differs": "Differs: fails on the paper's own values, or under every reading",
    "slip": "Small slips: these differ, but change no conclusion",
    "depends": "Depends: holds for some reasonable values or readings, and fails for others",
    "reproduced": "Reproduced",
    "calibration": "Used in calibrating lost values, and so no evidence for the paper",
    "not checkable": "Not checkable: needs something that the text does not give",
}


def _badge(claim: Claim) -> str:
    sign, colour = _LOOKS[claim.verdict]
    words = f"{sign} {claim.verdict}".replace(" ", "&nbsp;")
    mark = f" ({_MARKS[claim.mark]})" if claim.mark in _MARKS else ""
    return f'<span style="color:{colour}"><b>{words}</b>{mark}</span>'


def _fold(summary: str, body: str, colour: str = "#bbb") -> str:
    return (
        f'<details style="border-left:4px solid {colour};padding:2px 10px;margin:4px 0;'
        f'line-height:1.5"><summary style="cursor:pointer">{summary}</summary>{body}</details>'
    )


def line(claim: Claim, *, headline: bool = False) -> str:
    """One claim, which opens to show its evidence."""
    parts = {"Paper": claim.paper, "Here": claim.computed, "Note": claim.note, "Id": claim.id}
    body = "".join(
        f"<div><i>{name}:</i> {escape(text).replace(' | ', '<br>')}</div>"
        for name, text in parts.items()
        if text
    )
    source = claim.source + ("; rests on an assumption" if claim.assumed else "")
    summary = f"{_badge(claim)} &nbsp;{escape(claim.statement)} <small>({escape(source)})</small>"
    if headline and claim.finding != claim.statement:
        summary = f"<b>{escape(claim.finding)}</b><br>{summary}"
    return _fold(summary, body, _LOOKS[claim.verdict][1])


def under_a_figure(claims: Sequence[Claim]) -> str:
    """A topic's verdicts. In a long list, the plainly reproduced ones share one line."""
    plain = [c for c in claims if c.verdict == "reproduced" and not c.finding and not c.mark]
    if len(plain) < 2 or len(claims) < 5:
        return "".join(map(line, claims))
    others = [claim for claim in claims if claim not in plain]
    summary = f"{_badge(plain[0])} &nbsp;{len(plain)} {'more ' if others else ''}statements"
    folded = _fold(summary, "".join(map(line, plain)), _LOOKS["reproduced"][1])
    return "".join(map(line, others)) + folded


def table(claims: Sequence[Claim]) -> str:
    """The main findings, and then every claim, folded by verdict.

    Parameters
    ----------
    claims : sequence of Claim

    Returns
    -------
    str
        HTML, in which the claims' own text is escaped.
    """
    findings = sorted((c for c in claims if c.finding), key=lambda c: VERDICTS.index(c.verdict))
    parts = [line(claim, headline=True) for claim in findings]
    parts.append(f"<p><b>{tally(claims)}</b></p>")
    for group, heading in _GROUPS.items():
        if members := [claim for claim in claims if (claim.mark or claim.verdict) == group]:
            parts.append(_fold(f"{heading} ({len(members)})", "".join(map(line, members))))
    return "".join(parts)
