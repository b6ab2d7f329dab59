"""What every paper's notebook must do. nbval compares the stored outputs as well."""

import re
import symtable
import tempfile
from collections import Counter
from itertools import pairwise

import nbformat
import numpy as np
import papermill
import pytest
from conftest import ROOT, load, results, rows

from parasitoids.presentation import self_check
from parasitoids.running.notebooks import Notebook, papers

# How many claims there are, and every one that is not reproduced.
VERDICTS = {
    "taylor_1988": (77, {"not checkable": "fig1-species A12b", "differs": "A12c-as-printed"}),
    "taylor_1997": (
        48,
        {"differs": "fig4-lag-shrinks contest-hosts-otherwise-same variant-y-like-fig3"},
    ),
    "hassell_1991": (
        35,
        {
            "not checkable": "fig1-field fig3-threshold",
            "differs": "eq2-any-F II-rule source-equal eq13 fig3-cycles fig3-stable-cv2 "
            "five-models",
        },
    ),
    "lane_2002": (
        172,
        {
            "not checkable": "ch2-overall-success ch3-figs1-9 ch3-fig10-parasitoids "
            "ch3-fig11-intervals ch3-bootstrap ch3-comparisons ch4-count-stable "
            "ch4-count-over_25 ch4-count-over_80 ch4-best-details",
            "differs": "ch2-eq6-words ch2-fig1-A-fate ch2-fig1-B-fate ch2-beta-min-k ch2-all-chi2 "
            "ch2-Lepidoptera-t ch2-Lepidoptera-tail ch2-orders ch2-two-orders ch4-fig1-search "
            "ch4-fig1-eggs ch4-fig3-calmer ch4-fig7-area ch4-growth-density ch4-self-limitation "
            "ch4-resident-eggs ch4-starts ch4-fig6-oscillation ch4-fig9-newcomer "
            "ch4-clumping-newcomer ch4-clumping-first ch4-fig1-ratios "
            "ch4-limit-mitigated ch4-fig11B",
        },
    ),
    "van_velzen_2016": (
        28,
        {
            "not checkable": "fig2a fig2b high-overlap fig3-room fig3-k roomy-collapse "
            "no-competition-simulated fig4-helps fig4e fig4-room nasonia simulations-restricted "
            "smaller-clutches fig2a-overlap fig4-intermediate fig4-only-cramped",
            "differs": "fig1-no-competition-r",
        },
    ),
}
each_paper = pytest.mark.parametrize("paper", papers())
each_notebook = pytest.mark.parametrize("paper", [*papers(), "start_here"])


@each_paper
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


@each_paper
def test_the_command_and_the_readme_give_the_counts(paper, full_run):
    counts = Counter(c["verdict"] for c in rows(full_run(paper) / "claims.csv"))
    good, bad, unknown = counts["reproduced"], counts["differs"], counts["not checkable"]
    printed = full_run(paper).with_suffix(".txt").read_text(encoding="utf-8")
    assert f"{good} reproduced, {bad} differs, {unknown} not checkable" in printed
    readme = (ROOT / "README.md").read_text(encoding="utf-8")
    assert re.search(rf"{paper}\.ipynb.*\| {good} \| {bad} \| {unknown} \|", readme)


@each_paper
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


@each_notebook
def test_outputs_are_clean(paper, full_run):
    for path in (Notebook.find(paper).path, full_run(paper) / "notebook.ipynb"):
        notebook = nbformat.read(path, as_version=4)
        nbformat.validate(notebook)
        outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
        assert any("image/png" in output.get("data", {}) for output in outputs)
        assert not [o for o in outputs if o.output_type == "error" or o.get("name") == "stderr"]
        text = path.read_text(encoding="utf-8")
        assert "jupyter.widget" not in text and str(ROOT) not in text
        assert tempfile.gettempdir() + "/" not in re.sub(r'"image/png": ".*"', "", text)
        assert len(text) < 2.5e6


@each_notebook
def test_papermill_sees_every_parameter(paper):
    ours = Notebook.find(paper).parameters
    assert list(papermill.inspect_notebook(str(Notebook.find(paper).path))) == list(ours)
    assert all(meaning for _, meaning in ours.values())


@each_notebook
def test_solutions_run_and_pass_their_self_checks(paper):
    cells = [cell.source for cell in Notebook.find(paper).cells] + [""]
    assert "You will learn to" in cells[0]
    solved = 0
    for text, following in pairwise(cells):
        for code in re.findall(r"<details>.*?```python\n(.*?)```", text, flags=re.DOTALL):
            exec(code, namespace := {"np": np} | vars(load(paper)))
            solved += "assert" in code
            if "answer" in namespace:
                (key,) = re.findall(r'self_check\(None, "(\w+)"', following)
                assert self_check(namespace["answer"], key) == "Right."
                assert self_check(1.2 * namespace["answer"], key) != "Right."
    assert solved >= 5


@each_paper
def test_the_page_has_everything(paper, full_run):
    page = (full_run(paper) / "report.html").read_text(encoding="utf-8")
    assert page.count("<img") == len(list((full_run(paper) / "figures").glob("*.png")))
    assert f"{VERDICTS[paper][0]} claims" in page and "<td>seed</td>" in page and "numpy" in page


@each_notebook
def test_no_cell_rebinds_a_name_of_the_model(paper):
    """The explorers, which run later, would use the new value."""
    notebook = Notebook.find(paper)
    model = set()
    for cell in (cell for cell in notebook.cells if cell.kind == "code"):
        symbols = symtable.symtable(cell.source, paper, "exec").get_symbols()
        bound = {symbol.get_name() for symbol in symbols if symbol.is_assigned()}
        assert not bound & model, cell.source
        if "model" in cell.tags:
            model |= {name for name in bound if len(name) > 1}
    assert model
