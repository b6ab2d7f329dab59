import csv
import json
import os
import shutil
import signal
import socket
import subprocess
import sys
import sysconfig
import time
import venv
from functools import cache
from pathlib import Path

import nbformat
import pytest
from hypothesis import settings

import parasitoids
from parasitoids.notebooks import Notebook
from parasitoids.reruns.sweeps.evaluate import scenario_here

ROOT = Path(__file__).resolve().parents[1]
settings.register_profile("quick", max_examples=60, derandomize=True, deadline=None, database=None)
settings.load_profile("quick")

# Started with a shell's `&`, we and our children would ignore the Ctrl-C that some tests send.
signal.signal(signal.SIGINT, signal.default_int_handler)

load = cache(parasitoids.load)


def slow_but_for(quick, names):
    """`names` as a test's cases, of which `make test` runs only those in `quick`."""
    return [pytest.param(name, marks=[] if name in quick else pytest.mark.slow) for name in names]


def command(*arguments, module="parasitoids", python=sys.executable, **options):
    line = [python, "-m", module, *map(str, arguments)]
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
    notebook = Notebook.find(paper)
    return scenario_here(notebook, vars(notebook.check(values)))


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as server:
        return server.getsockname()[1]


def wait_for(condition, *processes):
    deadline = time.monotonic() + 120
    while not condition():
        assert all(p.poll() is None for p in processes) and time.monotonic() < deadline
        time.sleep(0.05)


def listening(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


@pytest.fixture(scope="session")
def installed(tmp_path_factory):
    """Python in a new environment outside the checkout, with the built wheel installed.

    It borrows this environment's other packages, so nothing is downloaded.
    """
    folder = tmp_path_factory.mktemp("wheel")
    build = ["wheel", "-q", "--no-deps", "--no-build-isolation", "-w", folder, ROOT]
    assert command(*build, module="pip").returncode == 0
    venv.create(folder / "env")
    python = folder / "env" / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
    install = [
        "--python",
        python,
        "install",
        "-q",
        "--no-deps",
        "--no-index",
        *folder.glob("*.whl"),
    ]
    assert command(*install, module="pip").returncode == 0
    (packages,) = (folder / "env").glob("**/site-packages")
    (packages / "borrowed.pth").write_text(sysconfig.get_path("purelib"))
    for name in ("share", "etc"):  # JupyterLab's own pages and the widgets' extension
        shutil.copytree(Path(sys.prefix, name, "jupyter"), folder / "env" / name / "jupyter")
    where = subprocess.check_output([python, "-c", "import parasitoids as p; print(p.__file__)"])
    assert str(packages) in where.decode()
    return python


@pytest.fixture(scope="session")
def full_run(tmp_path_factory, installed):
    """The run folder of a paper with its default parameters, made once, from the wheel."""
    out = tmp_path_factory.mktemp("runs")

    @cache
    def run(paper):
        done = command("run", paper, "--html", "--out", out, python=installed, cwd=out)
        assert done.returncode == 0, done.stderr
        (out / f"{paper}.txt").write_text(done.stdout, encoding="utf-8")
        return out / paper

    return run
