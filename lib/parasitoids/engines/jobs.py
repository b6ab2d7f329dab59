"""Long lists of independent jobs: here or on a Dask cluster, with progress, and resumable."""

import hashlib
import json
from collections.abc import Callable, Iterator, Sequence
from contextlib import nullcontext
from importlib import metadata
from pathlib import Path
from typing import Any

from parasitoids.engines.cluster import connect, on_cluster
from parasitoids.progress import progress
from parasitoids.report.run_folder import write_whole

__all__ = ["run_jobs"]


def run_jobs(
    function: Callable[[Any], Any],
    jobs: Sequence[Any],
    *,
    label: str = "",
    scheduler: str = "",
    keep_in: str | Path = "",
    version: str = "",
) -> list[Any]:
    """Do a long list of independent jobs, here or on a Dask cluster.

    Parameters
    ----------
    function : callable
        Takes one job, and returns its result.
    jobs : sequence
        With `keep_in`, each job and each result must be plain data that JSON can hold.
    label : str
        If given, progress and the time left are shown under this name.
    scheduler : str
        If given, the address of the Dask cluster that does the work.
    keep_in : str or path
        If given, each result is saved in this folder, and a later call reads it back.
    version : str
        Saved results count only for the same version. Change it when `function` changes.

    Returns
    -------
    list
        The results, in the order of the jobs.
    """

    release = metadata.version("parasitoids")

    def place(job: Any) -> Path:
        key = hashlib.sha256(
            json.dumps([release, version, job], sort_keys=True).encode()
        ).hexdigest()
        return Path(keep_in).expanduser() / f"{key[:24]}.json"

    def second(numbered: tuple[int, Any]) -> Any:
        return function(numbered[1])

    results = {
        i: json.loads(place(job).read_bytes())
        for i, job in enumerate(jobs)
        if keep_in and place(job).exists()
    }
    todo = [i for i in range(len(jobs)) if i not in results]

    def finished() -> Iterator[tuple[int, Any]]:
        if scheduler and todo:
            with connect(scheduler) as client:
                for (i, _), result in on_cluster(client, second, ((i, jobs[i]) for i in todo)):
                    if isinstance(result, Exception):
                        raise result
                    yield i, result
        else:
            yield from ((i, function(jobs[i])) for i in todo)

    with progress(label, len(jobs), done=len(results)) if label else nullcontext() as step:
        for i, result in finished():
            results[i] = result
            if keep_in:
                write_whole(place(jobs[i]), json.dumps(result).encode())
            if step:
                step()
    return [results[i] for i in range(len(jobs))]
