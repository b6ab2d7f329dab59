"""The command that reruns an explorer's setting, offered only if it would run the same model."""

import ast
import os
import subprocess
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import lru_cache
from html import escape
from pathlib import Path
from shlex import join
from typing import Any

from IPython.core.getipython import get_ipython

from parasitoids.errors import InputError
from parasitoids.notebooks import MODEL_TAGS, Notebook
from parasitoids.numerics.edits import Uses, global_names
from parasitoids.presentation.widgets.display import notebook_path

Definitions = dict[str, list[ast.stmt]]


class Rerun:
    """`paper` is the notebook as it ships. An open notebook's own file takes its place."""

    def __init__(
        self, paper: str, system: Callable[..., Any], views: Sequence[Callable[..., Any]] = ()
    ) -> None:
        self._paper, self._system, self._views = paper, system, views
        self._known: tuple[Any, str, dict[str, Any]] = None, "", {}
        self._defaults: dict[str, Any] = {}  # of the saved parameters cell
        self._not_run: list[str] = []  # models that the command leaves out, and that may be edited

    def html(self, settings: Mapping[str, Any], fixed: Mapping[str, float]) -> str:
        """`settings` are the controls' values, and `fixed` are the model's other numbers."""
        path, shell = notebook_path(), get_ipython()
        history = shell.user_ns.get("In", []) if shell else []
        saved = path.stat().st_mtime_ns if path and path.is_file() else None
        state = saved, len(history), *settings
        if state != self._known[0]:
            self._known = state, *self._examine(path, history, settings)
        _, obstacle, more = self._known
        if obstacle:
            return f"<small>No command can rerun this: {escape(obstacle)}.</small>"
        for name in sorted(fixed.keys() & self._defaults.keys()):
            if fixed[name] != more.get(name, self._defaults[name]):  # edited in a model cell
                more = {**more, name: fixed[name]}
        words = ["parasitoids", "run", str(path or self._paper), "--scenario-only"]
        for name, value in {**more, **settings}.items():
            words += ["-p", name, f"{value:.10g}" if isinstance(value, float) else str(value)]
        line = subprocess.list2cmdline(words) if os.name == "nt" else join(words)
        style = "white-space:normal;user-select:all;font-size:85%"
        command = f'<code style="{style}">{escape(line)}</code>'
        if not self._not_run:
            return command
        names = escape(" or ".join(self._not_run))
        return f"{command}<br><small>It cannot rerun an edit to {names}.</small>"

    def _examine(
        self, path: Path | None, history: list[str], settings: Mapping[str, Any]
    ) -> tuple[str, dict[str, Any]]:
        """What stands in the way, and the parameters that the command must put back."""
        shipped = _shipped(self._paper)
        try:
            saved = Notebook.find(path) if path else shipped
            if saved is None:
                return "", {}
            defaults = {name: value for name, (value, _) in saved.parameters.items()}
        except InputError as error:
            return str(error), {}
        self._defaults = defaults
        if missing := [name for name in settings if name not in defaults]:
            return f"{missing[0]} is not in this notebook's parameters cell", {}
        live = _definitions(history)
        left_out = self._left_out(live, saved) if shipped else []
        in_place = bool(shipped and saved.path.samefile(shipped.path))
        released = _definitions(shipped.sources(*MODEL_TAGS)) if shipped else {}
        if in_place:  # saving has replaced the original
            first = _definitions(reversed(history))
            released = {name: first.get(name, found) for name, found in released.items()}
        if name := next((n for n in left_out if n in released and _differ(n, live, released)), ""):
            return f"{name} has been edited, and the scenario does not use it", {}
        # In the shipped file itself, an edit from before this kernel started leaves no trace.
        functions = [name for name in left_out if isinstance(live[name][0], ast.FunctionDef)]
        self._not_run = [n for n in functions if not n.startswith("_")] if path and in_place else []
        if name := self._first_difference(live, saved):
            if not path:
                return f"{name} has been edited here", {}
            return (
                f"{name} is not what the saved model cells say. Run them, save, move a slider",
                {},
            )
        # The explorer does not read the parameters cell, so edits there must not reach the run.
        original = shipped.parameters if shipped else {}
        changed = [name for name in original if defaults.get(name) not in (None, original[name][0])]
        return "", {name: original[name][0] for name in changed if name != "output_dir"}

    def _first_difference(self, live: Definitions, saved: Notebook) -> str:
        """A name that the explorer uses, and that the kernel and the file define differently."""
        written = _definitions(saved.sources(*MODEL_TAGS))
        used = _reached(_names(self._system, written), live)
        used += [name for name in self._behind_views(live) if name in written]
        return next((name for name in used if _differ(name, live, written)), "")

    def _left_out(self, live: Definitions, saved: Notebook) -> list[str]:
        """The names that the views use and the scenario does not."""
        scenario = [
            part for source in saved.sources("scenario") for part, *_ in _statements(source)
        ]
        run = _reached(_looked_up(scenario), live) + _reached(_names(self._system, live), live)
        return [name for name in self._behind_views(live) if name not in run]

    def _behind_views(self, live: Definitions) -> list[str]:
        return _reached([name for view in self._views for name in _names(view, {})], live)


def _names(function: Callable[..., Any], defined: Definitions) -> list[str]:
    """The names that `function` looks up, and its own if that is among the `defined`."""
    functions = Uses(function).functions
    names = [name for each in functions for name in global_names(each.__code__)]
    return names + [each.__name__ for each in functions if each.__name__ in defined]


def _looked_up(statements: list[ast.stmt]) -> list[str]:
    return list(global_names(compile(ast.Module(statements, []), "<cell>", "exec")))


def _reached(names: list[str], definitions: Definitions) -> list[str]:
    """Those of `names` that are defined, and whatever their definitions use in turn."""
    waiting, seen = list(names), []
    while waiting:
        name = waiting.pop()
        if name in definitions and name not in seen:
            seen.append(name)
            waiting += _looked_up(definitions[name])
    return seen


def _differ(name: str, one: Definitions, other: Definitions) -> bool:
    return [*map(ast.dump, one[name])] != [*map(ast.dump, other.get(name, []))]


def _shipped(paper: str) -> Notebook | None:
    try:
        return Notebook.find(Path(paper).stem)
    except InputError:
        return None


def _definitions(sources: Iterable[str]) -> Definitions:
    """For each name, the statement that last bound it and those that have since changed a part."""
    found: Definitions = {}
    for source in sources:
        for statement, bound, changed in _statements(source):
            for name in changed:
                found[name] = [*found.get(name, []), statement]
            found |= {name: [statement] for name in bound - changed}
    return found


@lru_cache(maxsize=1024)
def _statements(source: str) -> list[tuple[ast.stmt, set[str], set[str]]]:
    try:
        body = ast.parse(source).body
    except SyntaxError:
        return []
    return [(statement, *_targets(statement)) for statement in body]


def _targets(node: ast.AST) -> tuple[set[str], set[str]]:
    """The names that a statement binds, and those that it changes in place."""
    match node:
        case ast.FunctionDef(name=name) | ast.ClassDef(name=name) | ast.Name(name, ast.Store()):
            return {name}, set()
        case (
            ast.AugAssign(target=ast.Name(name))
            | ast.Subscript(value=ast.Name(name), ctx=ast.Store())
            | ast.Attribute(value=ast.Name(name), ctx=ast.Store())
            | ast.Call(func=ast.Attribute(value=ast.Name(name), attr="update"))
        ):
            return set(), {name}
        case ast.comprehension():
            return set(), set()
    parts = [_targets(child) for child in ast.iter_child_nodes(node)]
    return {n for bound, _ in parts for n in bound}, {n for _, changed in parts for n in changed}
