"""Finding a notebook's explorers, and the code that makes each."""

import ast
from collections.abc import Iterator
from dataclasses import dataclass

from parasitoids.notebooks import MODEL_TAGS, Notebook


@dataclass(frozen=True)
class Recipe:
    """The code that makes an explorer: the model cells above it, and then its own cell."""

    notebook: str
    number: int
    sources: list[str]

    @property
    def key(self) -> str:
        return f"{self.notebook}-{self.number}"

    @property
    def packages(self) -> list[str]:
        """What Pyodide must load. SciPy is 20 MB, and so comes only if it is imported."""
        imported = (f"{name}." for source in self.sources for name in _imports(source))
        if any(name.startswith(("scipy.", "parasitoids.engines.")) for name in imported):
            return ["matplotlib", "scipy"]
        return ["matplotlib"]


def _imports(source: str) -> Iterator[str]:
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


def _is_explorer(source: str) -> bool:
    if "Explorer(" not in source:
        return False
    match ast.parse(source).body:
        case [*_, ast.Expr(ast.Call(ast.Attribute(ast.Name("draw"), name)))]:
            return name in ("Explorer", "LatticeExplorer")
    return False


def recipes(notebook: Notebook) -> dict[int, Recipe]:
    """The notebook's explorers, by the position of their cells."""
    found: dict[int, Recipe] = {}
    for position, cell in enumerate(notebook.cells):
        if cell.kind == "code" and _is_explorer(cell.source):
            above = Notebook(notebook.path, notebook.cells[:position]).sources(*MODEL_TAGS)
            found[position] = Recipe(notebook.name, len(found) + 1, [*above, cell.source])
    return found
