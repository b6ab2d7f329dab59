"""Threads for compiled loops, which release the interpreter's lock."""

import os
import sys
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from importlib import import_module
from typing import TypeVar

from parasitoids.pauses import aside, wait_for

Done = TypeVar("Done")


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def thread_count() -> int:
    """All cores, unless a sweep or the user has set NUMBA_NUM_THREADS or OMP_NUM_THREADS."""
    limits = [os.environ.get(f"{name}_NUM_THREADS", "") for name in ("NUMBA", "OMP")]
    return next((int(n) for n in limits if n.isdigit() and int(n)), cores())


def prepare(loop: str) -> None:
    """Import one of the modules of loops, which numba takes seconds over on its first use."""
    if (name := f"{__package__}.{loop}") not in sys.modules:
        aside(import_module, name)


def each(function: Callable[[int], Done], items: Iterable[int], threads: int | None) -> list[Done]:
    pool = ThreadPoolExecutor(threads or thread_count())
    try:
        return [wait_for(future) for future in [pool.submit(function, item) for item in items]]
    finally:
        pool.shutdown(cancel_futures=True)  # so that Ctrl-C does not wait for the whole queue
