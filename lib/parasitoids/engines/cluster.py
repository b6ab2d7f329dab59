"""Jobs on a Dask cluster, which may have no workers, the wrong ones, or lose its scheduler."""

import logging
import sys
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from importlib import import_module
from itertools import islice
from queue import Empty, SimpleQueue
from typing import TYPE_CHECKING, Any, TypeVar

from tqdm import tqdm

from parasitoids.errors import InputError
from parasitoids.installation import release
from parasitoids.pauses import pause

if TYPE_CHECKING:
    from distributed import Client, Future

Job = TypeVar("Job")
_LOGS = ("distributed", "distributed.client")
_UNFIT = "a Dask worker"  # begins the message of a worker that must not be used
_LOST = "the Dask scheduler was lost; finished work is kept, and the same command carries on"


@contextmanager
def connect(scheduler: str) -> Iterator["Client"]:
    try:
        from distributed import Client
    except ImportError:
        raise InputError("a scheduler needs Dask: pip install 'dask[distributed]'") from None
    try:
        client = Client(scheduler, timeout=10, set_as_default=False)
    except (OSError, ValueError, TypeError):
        raise InputError(
            f"no Dask scheduler answers at {scheduler!r}; give its address, like tcp://host:8786"
        ) from None
    # It logs pages of traceback where we give one line.
    levels = {log: log.level for log in map(logging.getLogger, _LOGS)}
    for log in levels:
        log.setLevel(logging.CRITICAL + 1)
    try:
        yield client
    finally:
        with suppress(OSError):
            client.close()
        for log, level in levels.items():
            log.setLevel(level)


def _guarded(function: Callable[[Job], Any]) -> Callable[[bytes], Any]:
    """`function` for a worker, which first shows that it has this version of the package.

    Everything travels as bytes, so that a machine without the package can still say so.
    """
    import cloudpickle

    packed, ours, unfit = cloudpickle.dumps(function), release(), _UNFIT

    def guarded(job: bytes) -> Any:
        import pickle

        try:
            import_module("parasitoids")
        except ImportError as error:
            raise RuntimeError(f"{unfit} cannot import parasitoids ({error})") from None
        try:
            theirs = import_module("parasitoids.installation").release()
        except ImportError:
            theirs = "an earlier one"
        if theirs != ours:
            raise RuntimeError(f"{unfit} has another version of parasitoids ({theirs}, not {ours})")
        return pickle.loads(packed)(pickle.loads(job))

    return guarded


def on_cluster(
    client: "Client", function: Callable[[Job], Any], jobs: Iterable[Job]
) -> Iterator[tuple[Job, Any]]:
    """Each job with its result, as they finish. Dask reruns what a lost worker held.

    A job that keeps killing its worker has the KilledWorker error as its result.
    """
    import cloudpickle

    waiting, guarded = iter(jobs), _guarded(function)
    running: dict[Future, Job] = {}
    finished: SimpleQueue[Future] = SimpleQueue()
    threads, counted = -1, 0.0
    while True:
        with _scheduler_needed(client):
            if time.monotonic() > counted + 1:  # workers come and go
                threads, before = sum(client.nthreads().values()), threads
                counted = time.monotonic()
                if before and not threads:
                    tqdm.write("parasitoids: the cluster has no workers; waiting", sys.stderr)
        # A short queue keeps memory flat on a long list.
        for job in islice(waiting, max(4 * max(threads, 4) - len(running), 0)):
            with _scheduler_needed(client):
                future = client.submit(guarded, cloudpickle.dumps(job), pure=False)
                future.add_done_callback(finished.put)
            running[future] = job
        if not running:
            return
        try:
            future = finished.get(timeout=1)
        except Empty:
            pause()
            continue
        yield running.pop(future), _result(client, future)


@contextmanager
def _scheduler_needed(client: "Client") -> Iterator[None]:
    if client.status != "running":
        raise ConnectionError(_LOST)
    try:
        yield
    except Exception as error:
        if isinstance(error, OSError) or client.status != "running":
            raise ConnectionError(_LOST) from None
        raise


def _result(client: "Client", future: "Future") -> Any:
    from distributed import KilledWorker

    if future.cancelled():
        raise ConnectionError(_LOST)
    if future.status != "error":
        with _scheduler_needed(client):
            return future.result()
    error = future.exception()
    if isinstance(error, KilledWorker):
        return error
    if str(error).startswith(_UNFIT):
        raise InputError(f"{error}; install this same version on every worker")
    raise error
