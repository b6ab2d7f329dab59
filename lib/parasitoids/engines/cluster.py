"""Jobs on a Dask cluster, which may have no workers, the wrong ones, or lose its scheduler."""

import logging
import math
import pickle
import sys
import sysconfig
import time
import warnings
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager, suppress
from importlib import import_module
from itertools import islice
from queue import Empty, SimpleQueue
from typing import TYPE_CHECKING, Any, TypeVar

from parasitoids.engines.release import release
from parasitoids.errors import InputError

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


def _checked_workers(client: "Client", before: dict[str, int]) -> dict[str, int]:
    """The workers, once there are any. Code travels as bytecode, which crashes another Python."""
    if not (workers := client.nthreads()):
        print("parasitoids: the cluster has no workers; waiting", file=sys.stderr)
    while not workers:
        time.sleep(0.5)
        workers = client.nthreads()
    if workers.keys() - before.keys():
        found, ours = client.get_versions(), sysconfig.get_python_version()
        machines = [(_UNFIT, worker) for worker in found["workers"].values()]
        for name, versions in [*machines, ("the Dask scheduler", found["scheduler"])]:
            theirs = ".".join(versions["packages"]["python"].split(".")[:2])
            if theirs != ours:
                raise InputError(
                    f"{name} runs Python {theirs}, and this is {ours}; make them agree"
                )
    return dict(workers)


def _guarded(function: Callable[[Job], Any]) -> Callable[[bytes], Any]:
    """`function` for a worker, which first shows that it has this version of the package.

    Everything travels as bytes, so that a machine without the package can still say so.
    """
    import cloudpickle  # it comes with Dask

    packed, ours, unfit = cloudpickle.dumps(function), release(), _UNFIT

    def guarded(job: bytes) -> Any:
        try:
            theirs = import_module("parasitoids.engines.release").release()
        except ImportError as error:
            problem = f"cannot import parasitoids, or has another version of it ({error})"
            raise RuntimeError(f"{unfit} {problem}") from None
        if theirs != ours:
            raise RuntimeError(f"{unfit} has another version of parasitoids ({theirs}, not {ours})")
        return pickle.loads(packed)(pickle.loads(job))

    return guarded


def on_cluster(
    client: "Client", function: Callable[[Job], Any], jobs: Iterable[Job]
) -> Iterator[tuple[Job, Any]]:
    """Each job with its result, as they finish. Dask reruns what a lost worker held.

    A job that fails, or that keeps killing its worker, has the error as its result.
    """
    import cloudpickle

    waiting, guarded = iter(jobs), _guarded(function)
    running: dict[Future, Job] = {}
    finished: SimpleQueue[Future] = SimpleQueue()
    workers: dict[str, int] = {}  # each one's number of threads
    counted = -math.inf
    try:
        while True:
            room = 4 * max(sum(workers.values()), 4) - len(running)  # a short queue saves memory
            more = list(islice(waiting, max(room, 0)))
            if not (more or running):
                return
            if time.monotonic() > counted + 1:  # workers come and go
                workers, counted = _checked_workers(client, workers), time.monotonic()
            for job in more:
                future = client.submit(guarded, cloudpickle.dumps(job), pure=False)
                future.add_done_callback(finished.put)
                running[future] = job
            with suppress(Empty):
                future = finished.get(timeout=1)
                yield running.pop(future), _result(future)
    except Exception as error:
        if isinstance(error, CancelledError | OSError) or client.status != "running":
            raise ConnectionError(_LOST) from None
        raise


def _result(future: "Future") -> Any:
    try:
        return future.result()
    except Exception as error:
        if future.status != "error":  # the job itself did not fail
            raise ConnectionError(_LOST) from None
        if str(error).startswith(_UNFIT):
            raise InputError(f"{error}; install this same version on every worker") from None
        return error
