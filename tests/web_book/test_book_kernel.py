"""What the browser's kernel does in place of numba, tried in a Python that cannot import it."""

import json
import os
import subprocess
import sys

import pytest
from conftest import ROOT

from book.notebook_page import plain_text, stored_outputs
from parasitoids.notebooks import SCENARIO_TAGS, Notebook

KERNEL = """
import json, sys
from IPython.core.interactiveshell import InteractiveShell
from IPython.utils.capture import capture_output
import skipped_cells, without_numba

without_numba.install()
sys.modules["numba"] = None
shell, answers = InteractiveShell.instance(), []
skipped_cells.install(shell)
for cell in json.load(sys.stdin):
    with capture_output() as shown:
        shell.run_cell(cell)
    answers.append(shown.stdout)
print(json.dumps(answers))
"""


def run(name, *more):
    """What a paper's scenario prints, and then what each further cell does."""
    cells = Notebook.find(name).cells
    scenario = [c.source for c in cells if c.tags & {*SCENARIO_TAGS} and "plot" not in c.tags]
    done = subprocess.run(
        [sys.executable, "-c", KERNEL],
        input=json.dumps([*scenario, *more]),
        env=os.environ | {"PYTHONPATH": str(ROOT / "docs/book/browser")},
        capture_output=True,
        text=True,
    )
    assert not done.returncode, done.stderr
    answers = json.loads(done.stdout)
    printed = "".join(answers[: len(scenario)])
    assert "Traceback" not in printed and "This cell needs" not in printed
    return printed, answers[len(scenario) :]


def stored_scenario(name):
    """The lines that the compiled engines gave, by their first word."""
    notebook = Notebook.find(name)
    cells = zip(notebook.cells, stored_outputs(notebook), strict=True)
    outputs = next(outputs for cell, outputs in cells if "# Run your scenario" in cell.source)
    return results("".join(map(plain_text, outputs)))


def results(text):
    return dict(line.split(maxsplit=1) for line in text.splitlines() if " " in line.strip())


def test_lanes_scenario_is_the_same_uncompiled_and_a_pane_is_skipped_in_a_sentence():
    more = "first = pane('1A')", "first.area()", "typo", "import no_such_package"
    printed, (pane, later, typo, missing) = run("lane_2002", *more)
    assert stored_scenario("lane_2002").items() <= results(printed).items()
    assert pane.startswith("This cell needs numba") and later.startswith("This cell needs `first`")
    assert "NameError" in typo and "ModuleNotFoundError" in missing


def test_van_velzens_scenario_agrees_within_chance_and_the_maps_are_read_until_an_edit():
    edit = "def begin(values): return [9, 9, 9]\nsimulations()"
    lopsided = "BASE | dict(k=0.5, r=1, c_max=5, c_g=2), dict(generations=99, replicates=3, seed=1)"
    more = "print(simulations().account)", f"print(tally(({lopsided})))", edit
    printed, (account, counts, edited) = run("van_velzen_2016", *more)
    here, compiled = results(printed), stored_scenario("van_velzen_2016")
    assert here["equilibrium"] == compiled["equilibrium"]
    share = "coexistence_fraction"
    assert float(here[share]) == pytest.approx(float(compiled[share]), abs=0.25)
    assert counts == "[0, 0, 3]\n"  # G lays too few eggs, and is lost in every run
    assert "stored counts" in account and edited.startswith("This cell needs numba")
