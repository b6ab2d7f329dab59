import csv
import json
import subprocess
import sys
from functools import cache
from pathlib import Path

import nbformat
import pytest
from hypothesis import settings

import parasitoids

ROOT = Path(__file__).resolve().parents[1]
settings.register_profile("quick", max_examples=60, derandomize=True, deadline=None, database=None)
settings.load_profile("quick")

load = cache(parasitoids.load)


def command(*arguments, module="parasitoids", **options):
    line = [sys.executable, "-m", module, *map(str, arguments)]
    return subprocess.run(line, capture_output=True, text=True, encoding="utf-8", **options)


def results(folder):
    def refuse(constant):
        raise AssertionError(f"{constant} is not strict JSON")

    return json.loads((folder / "results.json").read_text(), parse_constant=refuse)


def rows(path):
    with path.open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def contents(folder):
    return {p.relative_to(folder): p.read_bytes() for p in folder.rglob("*") if p.is_file()}


def write_notebook(path, *cells):
    """A notebook of (tag, source) code cells."""
    notebook = nbformat.v4.new_notebook()
    for tag, source in cells:
        notebook.cells.append(nbformat.v4.new_code_cell(source, metadata={"tags": [tag]}))
    nbformat.write(notebook, path)
    return path


def scenario(paper, **values):
    """A notebook's scenario cells, run in this process."""
    from parasitoids.running.notebooks import Notebook

    notebook = Notebook.find(paper)
    namespace = vars(notebook.check(values)).copy()
    notebook.execute(namespace, "setup", "check", "model", "scenario")
    return namespace["report"]._scenario


@pytest.fixture(scope="session")
def full_run(tmp_path_factory):
    """The run folder of a paper with its default parameters, made once."""
    out = tmp_path_factory.mktemp("runs")

    @cache
    def run(paper):
        done = command("run", paper, "--out", out)
        assert done.returncode == 0, done.stderr
        (out / f"{paper}.txt").write_text(done.stdout, encoding="utf-8")
        return out / paper

    return run
