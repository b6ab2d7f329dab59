"""What every paper's notebook must do. nbval compares the stored outputs as well."""

import re
import tempfile
from collections import Counter

import nbformat
import numpy as np
import papermill
import pytest
from conftest import ROOT, load, results, rows

from parasitoids.running.notebooks import Notebook, papers

# How many claims there are, and every one that is not reproduced.
VERDICTS = {
    "taylor_1988": (74, {"not checkable": "fig1-species A12b"}),
    "taylor_1997": (
        46,
        {
            "differs": "fig4-lag-shrinks contest-hosts-otherwise-same variant-y-high-q "
            "variant-y-like-fig3"
        },
    ),
}
pytestmark = pytest.mark.parametrize("paper", papers())


def test_verdicts(paper, full_run):
    claims = rows(full_run(paper) / "claims.csv")
    count, exceptions = VERDICTS[paper]
    assert len(claims) == count
    assert {c["id"]: c["verdict"] for c in claims if c["verdict"] != "reproduced"} == {
        id: verdict for verdict, ids in exceptions.items() for id in ids.split()
    }
    assert ",".join(claims[0]) == "id,source,statement,paper,computed,verdict,assumed,note"
    assert all(c["note"] for c in claims if c["verdict"] != "reproduced")
    assert all(c["computed"] for c in claims if c["verdict"] != "not checkable")


def test_the_command_and_the_readme_give_the_counts(paper, full_run):
    counts = Counter(c["verdict"] for c in rows(full_run(paper) / "claims.csv"))
    good, bad, unknown = counts["reproduced"], counts["differs"], counts["not checkable"]
    printed = full_run(paper).with_suffix(".txt").read_text(encoding="utf-8")
    assert f"{good} reproduced, {bad} differs, {unknown} not checkable" in printed
    readme = (ROOT / "README.md").read_text(encoding="utf-8")
    assert re.search(rf"{paper}\.ipynb.*\| {good} \| {bad} \| {unknown} \|", readme)


def test_run_folder(paper, full_run):
    folder = full_run(paper)
    found = results(folder)
    assert (found["format"], found["paper"]) == (1, paper)
    assert {"equilibrium", "spectral_radius", "stable"} <= found["scenario"].keys()
    assert {"scale", "seed", "generations"} <= found["parameters"].keys()
    pictures = sorted((folder / "figures").glob("*.png"))
    assert [p.name for p in pictures] == sorted(
        p.name for p in (ROOT / "figures" / paper).glob("*.png")
    )
    for picture in pictures:
        assert picture.with_suffix(".pdf").read_bytes().startswith(b"%PDF")
        assert picture.with_suffix(".csv").exists() or picture.with_suffix(".npz").exists()


def test_outputs_are_clean(paper, full_run):
    for path in (papers()[paper], full_run(paper) / "notebook.ipynb"):
        notebook = nbformat.read(path, as_version=4)
        nbformat.validate(notebook)
        outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
        assert any("image/png" in output.get("data", {}) for output in outputs)
        assert not [o for o in outputs if o.output_type == "error" or o.get("name") == "stderr"]
        text = path.read_text(encoding="utf-8")
        assert "jupyter.widget" not in text and str(ROOT) not in text
        assert tempfile.gettempdir() + "/" not in re.sub(r'"image/png": ".*"', "", text)
        assert len(text) < 2.5e6


def test_papermill_sees_every_parameter(paper):
    ours = Notebook.find(paper).parameters()
    assert list(papermill.inspect_notebook(str(papers()[paper]))) == list(ours)
    assert all(meaning for _, meaning in ours.values())


def test_solutions_run(paper):
    text = "\n".join(cell.source for cell in Notebook.find(paper).cells if cell.kind == "markdown")
    solutions = re.findall(r"<details>.*?```python\n(.*?)```", text, flags=re.DOTALL)
    assert len(solutions) >= 5
    for code in solutions:
        assert "assert" in code
        exec(code, {"np": np} | vars(load(paper)))
