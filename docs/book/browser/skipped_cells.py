"""A cell that needs what a browser lacks says so in a sentence, and the cells after it go on."""

import ast
from typing import Any

_LACKING = ("numba", "SciPy 1.15", "statsmodels")  # a copy of Pyodide may come without the last
_SKIPPED = (
    "This cell needs {}, so it stops here and the rest goes on. The book's page shows its results, "
    "and the closing table here leaves out any verdicts that it would add."
)


def install(shell: Any) -> None:
    """`shell` is IPython's."""
    cell = ""
    never_made: set[str] = set()  # the names that skipped cells would have assigned

    def remember(info: Any) -> None:
        nonlocal cell
        cell = info.raw_cell

    def explain(_shell: Any, kind: type, error: Any, traceback: Any, **_: Any) -> None:
        if isinstance(error, ModuleNotFoundError) and error.name in _LACKING:
            print(_SKIPPED.format(f"{error.name}, which this browser's Python lacks"))
        elif isinstance(error, NameError) and error.name in never_made:
            print(_SKIPPED.format(f"`{error.name}` from a cell that could not run in a browser"))
        else:
            shell.showtraceback((kind, error, traceback))
            return
        never_made.update(_assigned(shell.transform_cell(cell)))

    shell.events.register("pre_run_cell", remember)
    shell.set_custom_exc((ModuleNotFoundError, NameError), explain)


def _assigned(source: str) -> set[str]:
    lines = (line for line in ast.parse(source).body if isinstance(line, ast.Assign))
    parts = (part for line in lines for target in line.targets for part in ast.walk(target))
    return {part.id for part in parts if isinstance(part, ast.Name)}
