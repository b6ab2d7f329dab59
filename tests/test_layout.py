"""The helper stands apart from the tools, and the library explains itself."""

import ast
import doctest
import importlib
import inspect
import re
import subprocess
import sys

import numpy as np
import pytest
from conftest import ROOT

from parasitoids.notebooks import Notebook, notebooks

LIBRARY = ROOT / "lib/parasitoids"
HELPER = ["numerics", "presentation", "claims", "report", "inputs"]
TOOLS = ["engines", "tables", "fitting", "reruns", "cli"]
FILES = sorted(LIBRARY.rglob("*.py"))
ROOMS = ["parasitoids", *(f"parasitoids.{room}" for room in [*HELPER, "engines", "fitting"])]


def room_of(file):
    return file.relative_to(LIBRARY).parts[0].removesuffix(".py")


def rooms_imported_by(file):
    for node in ast.walk(ast.parse(file.read_text("utf-8"))):
        if isinstance(node, ast.Import | ast.ImportFrom):
            prefix = f"{node.module}." if isinstance(node, ast.ImportFrom) else ""
            for alias in node.names:
                yield from re.findall(r"^parasitoids\.(\w+)", prefix + alias.name)


def test_the_helper_imports_no_tool_and_tables_know_no_biology():
    for file in FILES:
        imported = set(rooms_imported_by(file))
        if room_of(file) not in [*TOOLS, "__main__"]:
            assert not imported & set(TOOLS), file
        if room_of(file) == "tables":
            assert imported <= {"tables", "errors"}, file


def test_a_paper_with_an_explorer_loads_no_tool():
    code = "".join(f"import parasitoids.{room}\n" for room in HELPER)
    loaded = subprocess.check_output(
        [sys.executable, "-c", code + "import sys; print(*sys.modules)"]
    )
    assert not set(re.findall(r"parasitoids\.(\w+)", loaded.decode())) & set(TOOLS)


def test_the_manuals_map_names_every_room():
    page = (ROOT / "docs/library.md").read_text("utf-8")
    assert all(
        re.search(rf"\b{room_of(file)}(/|\.py)", page) for file in FILES if "__" not in file.name
    )


def test_everything_without_an_underscore_has_a_docstring():
    for file in FILES:
        tree = ast.parse(file.read_text("utf-8"))
        classes = [n for n in tree.body if isinstance(n, ast.ClassDef) and n.name[0] != "_"]
        for node in [*tree.body, *(member for one in classes for member in one.body)]:
            if isinstance(node, ast.FunctionDef | ast.ClassDef) and node.name[0] != "_":
                assert ast.get_docstring(node), (file, node.name)


@pytest.mark.parametrize("room", ROOMS)
def test_an_exported_name_explains_its_arguments_and_its_examples_hold(room):
    module = importlib.import_module(room)
    names = {name: getattr(module, name) for name in module.__all__}
    names |= {"np": np, "System": importlib.import_module("parasitoids.numerics").System}
    for name in module.__all__:
        if callable(value := names[name]) and name != "InputError":
            text = inspect.getdoc(value)
            for argument in inspect.signature(value).parameters:
                assert re.search(rf"(?m)^[\w*, ]*\b{argument}\b", text), (name, argument)
            assert re.search(r"(Parameters|Attributes|Examples)\n---", text), name
            example = doctest.DocTestParser().get_doctest(text, dict(names), name, None, None)
            assert not doctest.DocTestRunner().run(example).failed, name


@pytest.mark.parametrize("name", notebooks())
def test_no_cell_is_long(name):
    assert max(len(cell.source.splitlines()) for cell in Notebook.find(name).cells) <= 88
