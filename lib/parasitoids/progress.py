"""Showing how far a long fit has got: as a bar, or to a widget that is watching."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from parasitoids.pauses import pause

__all__ = ["progress"]

_watcher: ContextVar[Callable[[str], None] | None] = ContextVar("watcher", default=None)


@contextmanager
def watching(show: Callable[[str], None]) -> Iterator[None]:
    """Hand progress to `show`, as words, in place of a bar."""
    token = _watcher.set(show)
    try:
        yield
    finally:
        _watcher.reset(token)


@contextmanager
def progress(label: str, total: int) -> Iterator[Callable[[], object]]:
    """Gives a function to call after each of `total` steps. Quick work shows nothing."""
    show, done, started = _watcher.get(), 0, time.monotonic()
    shown = started

    def step() -> None:
        nonlocal done, shown
        pause()
        done, now = done + 1, time.monotonic()
        if show and now - shown > 0.5:
            left = (now - started) * max(total - done, 0) / done
            show(f"{label}: {done:,} of {total:,}, about {left:.0f} s left")
            shown = now

    if show:
        yield step
    else:
        from tqdm import tqdm

        with tqdm(desc=label, total=total, delay=3, mininterval=2, smoothing=0) as bar:

            def advance() -> None:
                pause()
                bar.update()

            yield advance
