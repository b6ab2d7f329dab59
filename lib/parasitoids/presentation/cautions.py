"""Keeping a verdict's cautions in its figure, which may travel without the text."""

import textwrap
from collections.abc import Sequence

from matplotlib.figure import Figure

from parasitoids.presentation.style import literal

_MOST, _POINTS = 12, 8.5


def add_cautions(figure: Figure, cautions: Sequence[str], caption: str = "") -> Figure:
    """Write the cautions under the panels, and make the figure taller to hold them.

    Parameters
    ----------
    figure : Figure
    cautions : list of str
        The first twelve are written out, and the rest are counted.
    caption : str, optional
        Goes above them, to say what was read.

    Returns
    -------
    Figure
        The same figure.
    """
    texts = [caption, *(f"Caution: {caution}" for caution in cautions[:_MOST])]
    if len(cautions) > _MOST:
        texts.append(f"{len(cautions) - _MOST} more cautions are in the text.")
    width = int(figure.get_figwidth() * 72 / (0.56 * _POINTS))
    lines = [line for text in texts for line in textwrap.wrap(text, width, subsequent_indent="   ")]
    if lines:
        figure.set_figheight(figure.get_figheight() + (1.25 * len(lines) + 1) * _POINTS / 72)
        figure.supxlabel(literal("\n".join(lines)), x=0.01, ha="left", fontsize=_POINTS)
    return figure
