"""Starting a kernel: without a race for ports, and wherever the scratch folder lies."""

import os
import subprocess
import sys
import tempfile

import pytest
from conftest import write_notebook

from parasitoids.notebooks import Notebook
from parasitoids.reruns import kernel
from parasitoids.reruns.execute import Run, RunFailed, execute, side_by_side

TRANSPORT = "from ipykernel import get_connection_info\nprint(get_connection_info(unpack=True))"


def run_of(folder, source):
    return Run(Notebook.find(write_notebook(folder / "own.ipynb", ("scenario", source))), {})


@pytest.mark.skipif(os.name == "nt", reason="Windows uses ports")
def test_a_kernel_talks_through_files_in_an_awkward_scratch_folder(tmp_path, monkeypatch):
    scratch = tmp_path / ("{braces} " + "long" * 30)
    scratch.mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(scratch))
    files = execute(run_of(tmp_path, TRANSPORT), progress=False)
    assert b"'transport': 'ipc'" in files["notebook.ipynb"]
    assert not list(scratch.iterdir())


def test_a_kernel_is_started_again_only_if_no_cell_has_run(tmp_path, monkeypatch):
    environment, broken = kernel._environment, [True, False]

    def first_is_broken(folder):
        return environment(folder) | ({"PYTHONHOME": str(tmp_path)} if broken.pop(0) else {})

    monkeypatch.setattr(kernel, "_environment", first_is_broken)
    log = tmp_path / "log"
    cell = f"import os\nwith open({str(log)!r}, 'a') as file: file.write('ran')\nos._exit(1)"
    with pytest.raises(RunFailed, match="DeadKernel"):
        execute(run_of(tmp_path, cell), progress=False)
    assert log.read_text() == "ran" and not broken


@pytest.mark.slow
def test_many_kernels_start_together_at_the_first_try(tmp_path, monkeypatch):
    """KERNEL_STARTS=300 makes it a longer trial."""
    monkeypatch.setattr("parasitoids.reruns.execute._STARTS", 1)
    runs = [run_of(tmp_path, "1") for _ in range(int(os.getenv("KERNEL_STARTS", 24)))]
    ended = [future.result() for _, future in side_by_side(runs, 12, progress=False)]
    assert len(ended) == len(runs)


@pytest.mark.parametrize("needs_the_grammar", [False, True])
def test_jsonschema_is_imported_with_its_grammar_only_if_it_must_be(needs_the_grammar, tmp_path):
    (tmp_path / "rfc3987_syntax.py").write_text("print('slow')")
    if needs_the_grammar:
        (tmp_path / "jsonschema.py").write_text("import rfc3987_syntax")
    code = (
        "from parasitoids.reruns.startup import import_jsonschema_quickly\n"
        "import_jsonschema_quickly()\n"
        "import jsonschema\n"
        "print('imported')\n"
        "import rfc3987_syntax"
    )
    printed = subprocess.check_output([sys.executable, "-c", code], cwd=tmp_path, text=True)
    assert printed.split() == (["slow", "imported"] if needs_the_grammar else ["imported", "slow"])
