"""Running notebooks through papermill, one or several at a time."""
# ruff: noqa: E402

import json
import logging
import re
import signal
import sys
import tempfile
import threading
from collections.abc import Generator, Iterator, Mapping, Sequence
from concurrent.futures import Future, ThreadPoolExecutor, wait
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from parasitoids.reruns.startup import import_jsonschema_quickly

import_jsonschema_quickly()

import nbformat
import papermill
from nbformat import NotebookNode

from parasitoids.notebooks import Cell, Notebook
from parasitoids.progress import progress as show_progress
from parasitoids.report.run_folder import names_in, results_json
from parasitoids.reruns.kernel import OPTIONS, Kernel

_INJECTED = "injected-parameters"
_STARTS = 3  # tries for a kernel that does not answer, as when it has lost a port on Windows


class RunFailed(Exception):
    """The notebook stopped before its end. The message is one line."""


@dataclass
class Run:
    """A notebook with checked parameters. `stand_ins` are copies of the files that they name."""

    notebook: Notebook
    parameters: Mapping[str, Any]
    stand_ins: Mapping[str, str] = field(default_factory=dict)
    kernel: Kernel = field(default_factory=Kernel)


def _assignments(parameters: Mapping[str, Any]) -> str:
    """The parameters as Python. papermill's own version turns a tuple into text."""
    lines = "".join(f"{name} = {value!r}\n" for name, value in parameters.items())
    imports = "from math import inf, nan\n" if re.search(r"\b(inf|nan)\b", lines) else ""
    return f"# Parameters\n{imports}{lines}"


def _source(notebook: Notebook, parameters: Mapping[str, Any]) -> NotebookNode:
    """The notebook, with these values in a cell after its parameters."""
    cells = [cell for cell in notebook.cells if _INJECTED not in cell.tags]
    if places := [i for i, cell in enumerate(cells) if "parameters" in cell.tags]:
        injected = Cell("code", _assignments(parameters), frozenset([_INJECTED]), _INJECTED)
        cells.insert(places[-1] + 1, injected)
    source: NotebookNode = nbformat.reads(Notebook(notebook.path, tuple(cells)).content(), 4)
    return source


def _tidy(executed: NotebookNode, run: Run) -> bytes:
    """The notebook without timings, scratch paths, or widgets that have lost their kernel."""
    for key in ("papermill", "widgets"):
        executed.metadata.pop(key, None)
    for cell in executed.cells:
        for key in ("papermill", "execution"):
            cell.metadata.pop(key, None)
        if _INJECTED in cell.metadata.get("tags", []):
            kept = {name: value for name, value in run.parameters.items() if name != "output_dir"}
            cell.source = _assignments(kept)
        if not cell.metadata.get("tags"):
            cell.metadata.pop("tags", None)
        for output in cell.get("outputs", []):
            output.get("data", {}).pop("application/vnd.jupyter.widget-view+json", None)
            for name, copy in run.stand_ins.items():
                if "text" in output:
                    output.text = output.text.replace(copy, run.parameters[name])
    return str(nbformat.writes(executed)).encode() + b"\n"


def _papermill(source: NotebookNode, run: Run, progress: bool, starts: int) -> NotebookNode:
    """The executed notebook. A kernel that fails before any cell has run is started again."""
    name, began = run.notebook.name, threading.Event()
    label = f"{name}, cells" if progress else ""
    cells = sum(cell.cell_type == "code" and bool(cell.source.strip()) for cell in source.cells)
    manager = run.kernel.manager_class(run.notebook.path.parent)
    try:
        with manager as manager_class, show_progress(label, cells, always=True) as step:
            executed: NotebookNode = papermill.execute_notebook(
                source,
                None,
                kernel_manager_class=manager_class,
                extra_arguments=[*OPTIONS],
                on_notebook_start=lambda **_: began.set(),
                on_cell_executed=lambda **_: step(),
                progress_bar=False,
                stderr_file=sys.stderr if progress else None,  # the notebook's own progress
                store_widget_state=False,
                shutdown_kernel="immediate",
            )
    except papermill.PapermillExecutionError as error:
        cause = " ".join(f"{error.ename}: {error.evalue}".split())
        raise RunFailed(f"{name} failed in cell [{error.exec_count}]: {cause}") from None
    except Exception as error:
        if began.is_set() or run.kernel.stopped or starts == 1:
            raise RunFailed(f"{name} failed: {error!r}") from None
        return _papermill(source, run, progress, starts - 1)
    for cell in executed.cells:  # papermill takes sys.exit() for success
        if any(output.output_type == "error" for output in cell.get("outputs", [])):
            raise RunFailed(f"{name} exited early, in cell [{cell.execution_count}]")
    return executed


def _files(run: Run, progress: bool) -> dict[str, bytes]:
    """Run in a scratch folder, and return the files of the run."""
    with tempfile.TemporaryDirectory(prefix="parasitoids-") as scratch:
        output = Path(scratch, "output")
        injected = {**run.parameters, **run.stand_ins}
        if "output_dir" in injected:
            injected["output_dir"] = str(output)
        executed = _papermill(_source(run.notebook, injected), run, progress, _STARTS)
        files = {name: (output / name).read_bytes() for name in names_in(output)}
    scenario = json.loads(files.pop("results.json", "{}")).get("scenario", {})
    files["notebook.ipynb"] = _tidy(executed, run)
    files["results.json"] = results_json(run.notebook.name, run.parameters, scenario, files)
    return files


@contextmanager
def _terminate_interrupts() -> Iterator[None]:
    """Take `kill` as Ctrl-C for a while, so that no kernel is left behind."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    before = signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        yield
    finally:
        signal.signal(signal.SIGTERM, before)


def side_by_side(
    runs: Sequence[Run], at_once: int, *, progress: bool
) -> Generator[tuple[Run, Future[dict[str, bytes]]], None, None]:
    """Each run as it ends, with a future that holds its files or its RunFailed.

    They run in threads, where papermill cannot take over the signals.
    """
    logging.getLogger("papermill").setLevel(logging.CRITICAL)
    pool = ThreadPoolExecutor(at_once)
    with _terminate_interrupts():
        try:
            running = {pool.submit(_files, run, progress): run for run in runs}
            while running:
                # Without a timeout, Windows would not notice Ctrl-C.
                for future in wait(running, 0.5, "FIRST_COMPLETED").done:
                    yield running.pop(future), future
        finally:
            pool.shutdown(wait=False, cancel_futures=True)
            for run in runs:
                run.kernel.stop()
            pool.shutdown()


def execute(run: Run, *, progress: bool) -> dict[str, bytes]:
    """The files of one run."""
    ((_, finished),) = side_by_side([run], 1, progress=progress)
    return finished.result()
