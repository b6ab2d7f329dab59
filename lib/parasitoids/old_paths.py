"""Keeping the import paths of earlier releases working. Nothing else needs to know about them.

old_paths.csv lists each old module, or `module:name`, with the modules that now hold its contents.
They are imported only when an old path is used.
"""

import csv
from functools import cache
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from pathlib import Path
from types import ModuleType
from typing import Any


@cache
def new_homes() -> dict[str, list[str]]:
    """For each old path, the modules that now hold its contents."""
    lines = Path(__file__).with_suffix(".csv").read_text("utf-8").splitlines()
    return {row["old"]: row["now_in"].split() for row in csv.DictReader(lines)}


def moved_name(module: str, name: str) -> Any:
    """A name that has left a module which still exists. That module's `__getattr__` calls this."""
    for home in new_homes().get(f"{module}:{name}", []):
        return getattr(import_module(home), name)
    raise AttributeError(f"module {module!r} has no attribute {name!r}")


class OldModules(MetaPathFinder, Loader):
    """Python asks this for a module that it cannot find, and gets one made from the new homes."""

    def find_spec(self, name: str, path: object, target: object = None) -> ModuleSpec | None:
        """Answer for the old paths, and for no others."""
        if name.startswith("parasitoids.") and name in new_homes():
            return ModuleSpec(name, self, is_package=True)
        return None

    def exec_module(self, module: ModuleType) -> None:
        """Fill an old module with the public names of its new homes."""
        homes = [import_module(home) for home in new_homes()[module.__name__]]
        contents = {n: v for home in homes for n, v in vars(home).items() if not n.startswith("_")}
        vars(module).update(contents, __all__=list(contents))
