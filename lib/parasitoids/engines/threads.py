"""Threads for compiled loops, which release the interpreter's lock."""

import os
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

Done = TypeVar("Done")


def cores() -> int:
    """The cores that this process may use."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def thread_count() -> int:
    """All cores, unless a sweep or the user has set NUMBA_NUM_THREADS or OMP_NUM_THREADS."""
    limits = [os.environ.get(f"{name}_NUM_THREADS", "") for name in ("NUMBA", "OMP")]
    return next((int(n) for n in limits if n.isdigit() and int(n)), cores())


def each(function: Callable[[int], Done], items: Iterable[int], threads: int | None) -> list[Done]:
    """`function` of each item, in order, on that many threads or else on all that are allowed."""
    pool = ThreadPoolExecutor(threads or thread_count())
    try:
        return list(pool.map(function, items))
    finally:
        pool.shutdown(cancel_futures=True)  # so that Ctrl-C does not wait for the whole queue
