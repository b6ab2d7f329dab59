"""Jobs on a Dask cluster, which may have no workers, the wrong ones, or lose its scheduler."""

import logging
import math
import sys
import time
import warnings
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from importlib import import_module
from itertools import chain, islice
from queue import Empty, SimpleQueue
from typing import TYPE_CHECKING, Any, TypeVar

from parasitoids.errors import InputError
from parasitoids.installation import release

if TYPE_CHECKING:
    from distributed import Client, Future

Job = TypeVar("Job")
_LOGS = ("distributed", "distributed.client")
_UNFIT = "a Dask worker"  # begins the message of a worker that must not be used
_LOST = "the Dask scheduler was lost; finished work is kept, and the same command carries on"


@contextmanager
def connect(scheduler: str) -> Iterator["Client"]:
    """A client of the Dask scheduler at this address, or one line on why there is none."""
    try:
        from distributed import Client
        from distributed.versions import VersionMismatchWarning
    except ImportError:
        raise InputError("a scheduler needs Dask: pip install 'dask[distributed]'") from None
    try:
        with warnings.catch_warnings():  # a table of every package; we check those that matter
            warnings.simplefilter("ignore", VersionMismatchWarning)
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


def _check_python(client: "Client") -> None:
    """Code travels as bytecode, which crashes another version of Python."""
    found = client.get_versions()
    machines = [("the Dask scheduler", found["scheduler"])]
    machines += [(_UNFIT, worker) for worker in found["workers"].values()]
    ours = f"{sys.version_info.major}.{sys.version_info.minor}"
    for name, versions in machines:
        theirs = ".".join(versions["packages"]["python"].split(".")[:2])
        if theirs != ours:
            raise InputError(
                f"{name} runs Python {theirs}, and this is {ours}; use the same on every machine"
            )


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
    first = list(islice(waiting, 1))
    if not first:  # or we would wait for workers with nothing to do
        return
    waiting = chain(first, waiting)
    running: dict[Future, Job] = {}
    finished: SimpleQueue[Future] = SimpleQueue()
    workers: dict[str, int] | None = None  # each one's number of threads
    counted = -math.inf
    while True:
        with _scheduler_needed(client):
            if time.monotonic() > counted + 1:  # workers come and go
                had_workers = workers != {}
                workers, before = client.nthreads(), workers or {}
                counted = time.monotonic()
                if workers.keys() - before.keys():
                    _check_python(client)
                if had_workers and not workers:
                    print("parasitoids: the cluster has no workers; waiting", file=sys.stderr)
        # Nothing is sent before a worker has been checked. A short queue keeps memory flat.
        room = 4 * max(sum(workers.values()), 4) - len(running) if workers else 0
        for job in islice(waiting, max(room, 0)):
            with _scheduler_needed(client):
                future = client.submit(guarded, cloudpickle.dumps(job), pure=False)
                future.add_done_callback(finished.put)
            running[future] = job
        if workers and not running:
            return
        try:
            future = finished.get(timeout=1)
        except Empty:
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
