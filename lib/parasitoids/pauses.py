"""Places in long work at which it is safe to stop, so that an explorer can answer its sliders."""

import threading
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor, wait
from typing import Any, TypeVar

Done = TypeVar("Done")
listeners: list[Callable[[], None]] = []  # empty unless an explorer is live in JupyterLab


def pause() -> None:
    """Let the listeners work. Only the main thread does, since Matplotlib is not thread-safe."""
    if threading.current_thread() is threading.main_thread():
        for listener in listeners:
            listener()


def wait_for(future: Future[Done]) -> Done:
    """The result of another thread's work, with pauses until it comes."""
    pause()
    while listeners and not wait([future], timeout=0.05).done:
        pause()
    return future.result()


def aside(function: Callable[..., Done], *arguments: Any) -> Done:
    """Call a function that has no pauses of its own, such as one that waits for numba."""
    if not listeners:
        return function(*arguments)
    pool = ThreadPoolExecutor(1)
    try:
        return wait_for(pool.submit(function, *arguments))
    finally:
        pool.shutdown(wait=False)  # so that an interrupt takes effect at once
