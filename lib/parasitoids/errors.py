"""The one error for bad input, and the pieces of its messages."""

import difflib
from collections.abc import Iterable, Sequence


class InputError(ValueError):
    """Bad input. The message is one line that names the cause and what is allowed.

    It is a ValueError, which a notebook shows without a traceback.
    """

    def _render_traceback_(self) -> list[str]:
        """IPython shows this in place of a traceback."""
        return [f"InputError: {self}"]


def shown(value: object) -> str:
    """A user's value, short and on one line."""
    text = repr(value)
    return text if len(text) <= 80 else text[:77] + "..."


def rows_named(rows: Sequence[int]) -> str:
    """The first few numbers of rows, as in "row 3, 8"."""
    return "row " + ", ".join(map(str, rows[:10])) + (", ..." if len(rows) > 10 else "")


def unknown(what: str, name: object, known: Iterable[str]) -> InputError:
    """The error for a name that is not one of `known`, with the closest that is."""
    known = list(known)
    folded = {option.lower(): option for option in reversed(known)}
    typed = str(name).strip().lower()
    close = difflib.get_close_matches(typed, folded, n=1, cutoff=0.5)
    hint = f" (did you mean {folded[close[0]]!r}?)" if close else ""
    return InputError(f"unknown {what} {shown(name)}{hint}; allowed: {', '.join(known) or 'none'}")
