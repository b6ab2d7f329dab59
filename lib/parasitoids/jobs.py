"""Long lists of independent jobs: here or on a Dask cluster, with progress, and resumable."""

import hashlib
import json
from collections.abc import Callable, Iterable, Iterator, Sequence
from importlib import metadata
from itertools import count, islice
from pathlib import Path
from typing import Any

from tqdm import tqdm

from parasitoids.inputs.errors import InputError
from parasitoids.machine import write_whole

__all__ = ["run_jobs"]


def connect(scheduler: str) -> Any:
    try:
        from distributed import Client
    except ImportError:
        raise InputError("a scheduler needs Dask: pip install 'dask[distributed]'") from None
    try:
        return Client(scheduler, timeout=10, set_as_default=False)
    except (OSError, ValueError, TypeError):
        raise InputError(
            f"no Dask scheduler answers at {scheduler!r}; give its address, like tcp://host:8786"
        ) from None


def on_cluster(
    client: Any, function: Callable[[Any], Any], jobs: Iterable[Any]
) -> Iterator[tuple[Any, Any]]:
    """Each job with its finished future, as they finish. Dask reruns what a lost worker held."""
    from distributed import as_completed

    waiting, done = iter(jobs), as_completed(loop=client.loop)
    running: dict[Any, Any] = {}
    for turn in count():
        if turn % 20 == 0:  # workers come and go; a short queue keeps memory flat on a long list
            room = 4 * max(sum(client.nthreads().values()), 4)
        for job in islice(waiting, max(room - len(running), 0)):
            future = client.submit(function, job, pure=False)
            running[future] = job
            done.add(future)
        if not running:
            return
        future = next(done)
        yield running.pop(future), future


def run_jobs(
    function: Callable[[Any], Any],
    jobs: Sequence[Any],
    *,
    label: str = "",
    scheduler: str = "",
    keep_in: str | Path = "",
    version: str = "",
) -> list[Any]:
    """`function` of each job, in order. With a `label`, progress and the time left are shown.

    With `keep_in`, each result is saved there as JSON, and a later call with the same job and
    `version` reads it back. With `scheduler`, the jobs run on that Dask cluster.
    """

    release = metadata.version("parasitoids")

    def place(job: Any) -> Path:
        key = hashlib.sha256(
            json.dumps([release, version, job], sort_keys=True).encode()
        ).hexdigest()
        return Path(keep_in).expanduser() / f"{key[:24]}.json"

    def numbered(i: int) -> Any:
        return function(jobs[i])

    results = {
        i: json.loads(place(job).read_bytes())
        for i, job in enumerate(jobs)
        if keep_in and place(job).exists()
    }
    todo = [i for i in range(len(jobs)) if i not in results]

    def finished() -> Iterator[tuple[int, Any]]:
        if scheduler and todo:
            with connect(scheduler) as client:
                yield from ((i, done.result()) for i, done in on_cluster(client, numbered, todo))
        else:
            yield from ((i, numbered(i)) for i in todo)

    bar = {"initial": len(results), "total": len(jobs), "mininterval": 2, "smoothing": 0}
    for i, result in tqdm(finished(), label, disable=not label, **bar):
        results[i] = result
        if keep_in:
            write_whole(place(jobs[i]), json.dumps(result).encode())
    return [results[i] for i in range(len(jobs))]
