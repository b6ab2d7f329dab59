"""The files of a run folder, and replacing them without losing anything."""

import ast
import csv
import io
import json
import math
import os
import shutil
import signal
import tempfile
import threading
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from importlib import metadata
from pathlib import Path
from platform import python_version
from typing import Any

from parasitoids.errors import InputError

FORMAT = 1
_STAGE = ".replacing-"
_PACKAGES = ("parasitoids", "numpy", "scipy", "numba", "matplotlib", "papermill")


def strict(value: Any) -> Any:
    """Plain data for strict JSON: infinity becomes "inf", and NaN becomes None."""
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {str(key): strict(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [strict(item) for item in value]
    if isinstance(value, float) and not math.isfinite(value):
        return None if math.isnan(value) else str(value)
    if isinstance(value, set) and value:
        return "{" + ", ".join(sorted(map(repr, value))) + "}"  # the same text in every process
    return repr(value) if isinstance(value, set | complex | bytes) else value


def _as_stored(parameter: Any) -> Any:
    """A parameter that JSON would change, such as {1: 2}, is kept as the Python that `-f` reads."""
    inside = list(parameter) if isinstance(parameter, tuple) else parameter
    if isinstance(inside, list | dict) and repr(strict(inside)) != repr(inside):
        with suppress(ValueError, SyntaxError):  # infinity, for one, has no literal
            ast.literal_eval(repr(parameter))
            return repr(parameter)
    return parameter


def flatten(value: Any, prefix: str = "") -> dict[str, Any]:
    """Nested results as scalars with names like equilibrium_0 and fit_mu."""
    if isinstance(value, list):
        value = {v.get("curve", i) if isinstance(v, dict) else i: v for i, v in enumerate(value)}
    if not isinstance(value, dict):
        return {prefix: value}
    parts = (flatten(item, f"{prefix}_{key}".lstrip("_")) for key, item in value.items())
    return {name: scalar for part in parts for name, scalar in part.items()}


def versions() -> dict[str, str]:
    """The versions of Python and of the packages that can change a result."""
    return {"python": python_version()} | {name: metadata.version(name) for name in _PACKAGES}


def results_json(
    paper: str, parameters: Mapping[str, Any], scenario: Mapping[str, Any], files: Iterable[str]
) -> bytes:
    """The content of results.json, whose list of `files` says what a later run may replace."""
    results = {
        "format": FORMAT,
        "paper": paper,
        "parameters": {
            n: _as_stored(value) for n, value in parameters.items() if n != "output_dir"
        },
        "versions": versions(),
        "scenario": scenario,
        "files": sorted({*files} - {"results.json"}),
    }
    return json.dumps(strict(results), indent=2, allow_nan=False).encode() + b"\n"


def _spreadsheet_safe(value: Any) -> Any:
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, str) and value.lstrip().startswith(("=", "+", "-", "@")):
        try:
            float(value)
        except ValueError:
            return "'" + value
    return value


def csv_bytes(rows: Iterable[Sequence[Any]]) -> bytes:
    """CSV in which no text can be taken for a spreadsheet formula."""
    text = io.StringIO()
    csv.writer(text).writerows(map(_spreadsheet_safe, row) for row in rows)
    return text.getvalue().encode()


def our_files(folder: Path, paper: str) -> set[str]:
    """What an earlier run of `paper` wrote in `folder`; empty if there was none."""
    try:
        results = json.loads((folder / "results.json").read_bytes())
        if results["format"] == FORMAT and results["paper"] == paper:
            return {"results.json", *results["files"]}
    except (OSError, ValueError, KeyError, TypeError):
        pass
    return set()


def check_writable(folder: Path) -> None:
    """Refuse a place where a folder cannot be made or written to."""
    nearest = next(p for p in [folder, *folder.absolute().parents] if os.path.lexists(p))
    if not nearest.is_dir():
        raise InputError(f"{nearest} is not a folder; choose a new or empty folder")
    if not os.access(nearest, os.R_OK | os.W_OK):
        raise InputError(f"{nearest} is read-only; choose a folder that you can write to")


def _finish_replacing(folder: Path, paper: str) -> None:
    """Complete the work of a `write_run` that was killed, or clear away what it had begun."""
    for stage in folder.glob(f"{_STAGE}*"):
        old, new = stage / "old", stage / "new"
        if old.is_dir():  # it is made once all of the new files are written
            wanted = our_files(new, paper) or our_files(folder, paper)
            if not wanted:
                raise InputError(f"{stage} holds another paper's run; choose a new or empty folder")
            outdated = (our_files(old, paper) | our_files(folder, paper)) - wanted
            for file in list(folder.rglob("*")):
                if file.relative_to(folder).as_posix() in outdated:
                    file.unlink()
            for name in sorted(wanted):
                if (new / name).exists():
                    (folder / name).parent.mkdir(parents=True, exist_ok=True)
                    (new / name).replace(folder / name)
        shutil.rmtree(stage)


def check_folder(folder: Path, paper: str, *, beside: str = "") -> None:
    """Refuse a folder that is not new, empty, or an earlier run of this paper.

    Files with the suffix `beside` do not count: papermill may be writing its notebook there.
    """
    check_writable(folder)
    _finish_replacing(folder, paper)
    if any(not beside or p.suffix != beside for p in folder.glob("*")) and not our_files(
        folder, paper
    ):
        raise InputError(
            f"{folder} holds files that are not a run of {paper}; choose a new or empty folder"
        )


@contextmanager
def _uninterrupted() -> Iterator[None]:
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    before = {s: signal.signal(s, signal.SIG_IGN) for s in (signal.SIGINT, signal.SIGTERM)}
    try:
        yield
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)


def write_run(folder: Path, paper: str, files: Mapping[str, bytes]) -> None:
    """Put `files` in place of an earlier run's, all or none. A user's own files there stay."""
    _finish_replacing(folder, paper)
    earlier = our_files(folder, paper)
    present = {p.relative_to(folder).as_posix() for p in folder.rglob("*") if not p.is_dir()}
    if in_the_way := sorted(present.intersection(files) - earlier):
        raise InputError(f"{folder / in_the_way[0]} is not from a run; move it, or choose a folder")
    folder.mkdir(parents=True, exist_ok=True)
    with _uninterrupted():
        stage = Path(tempfile.mkdtemp(prefix=_STAGE, dir=folder))
        moves = [(folder / name, stage / "old" / name) for name in sorted(earlier & present)]
        moves += [(stage / "new" / name, folder / name) for name in files]
        done: list[tuple[Path, Path]] = []
        try:
            for name, content in files.items():
                (stage / "new" / name).parent.mkdir(parents=True, exist_ok=True)
                (stage / "new" / name).write_bytes(content)
            (stage / "old").mkdir()
            for source, target in moves:
                target.parent.mkdir(parents=True, exist_ok=True)
                source.rename(target)
                done.append((source, target))
        except OSError:
            for source, target in reversed(done):
                target.rename(source)
            shutil.rmtree(stage / "old", ignore_errors=True)  # first, or the rest would look whole
            shutil.rmtree(stage)
            raise
        shutil.rmtree(stage)


def write_whole(path: Path, content: bytes | Iterable[bytes]) -> None:
    """Whatever stops the program, the file is the old one or the new one."""
    path.parent.mkdir(parents=True, exist_ok=True)
    partial = path.with_name(f".{path.name}.partial")
    with partial.open("wb") as file:
        file.writelines([content] if isinstance(content, bytes) else content)
    os.replace(partial, path)
