"""A real JupyterLab, started by `parasitoids lab` from the wheel, in headless Chromium.

Set SCREENSHOTS to a folder to keep pictures of what the tests see.
"""

import os
import re
import shutil
import subprocess
from urllib.error import HTTPError
from urllib.request import ProxyHandler, build_opener

import pytest
from conftest import free_port, listening, wait_for
from playwright.sync_api import expect, sync_playwright

from parasitoids.cli import main
from parasitoids.notebooks import Notebook, notebooks

CHROMIUM = (
    os.environ.get("CHROMIUM") or shutil.which("chromium") or shutil.which("chromium-browser")
)
NOTEBOOK = "jupyterapp.shell.currentWidget.content"
SESSION = "window.jupyterapp?.shell.currentWidget?.sessionContext"
UPLOADS = {
    "hassell_1991": (b"Hosts;Parasitised\n5;1\n8;8\n3;0\n9;4\n2;1\n", "Verdict:"),
    "lane_2002": (b"density,final\n5,20\n10,30\n20,35\n40,20\n80,4\n", "best by"),
}


@pytest.fixture(scope="module")
def lab(installed, tmp_path_factory):
    if not CHROMIUM and not os.environ.get("REQUIRE_BROWSER"):
        pytest.skip("no browser found: install Chromium, or set CHROMIUM to its path")
    assert CHROMIUM
    folder, port = tmp_path_factory.mktemp("lab"), free_port()
    private = ["JUPYTERLAB_WORKSPACES", "JUPYTERLAB_SETTINGS", "JUPYTER_RUNTIME", "JUPYTER_CONFIG"]
    options = [
        "--no-browser",
        f"--port={port}",
        "--LabApp.expose_app_in_browser=True",
        "--LabApp.news_url=None",
        "--LabApp.extension_manager=readonly",
        "--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate",
    ]
    with (folder / "log").open("w") as log:
        server = subprocess.Popen(
            [installed, "-m", "parasitoids", "lab", folder / "class", "--", *options],
            env=os.environ | {f"{name}_DIR": str(folder / name) for name in private},
            stderr=log,
        )
    try:
        wait_for(lambda: listening(port) and "token=" in (folder / "log").read_text(), server)
        token = re.search(r"token=(\w+)", (folder / "log").read_text())[1]
        with sync_playwright() as driver:
            browser = driver.chromium.launch(executable_path=CHROMIUM, args=["--disable-quic"])
            yield browser, f"http://127.0.0.1:{port}", token, folder / "class"
    finally:
        server.terminate()
        server.wait()


def test_lab_needs_its_token(lab):
    with pytest.raises(HTTPError, match="403"):
        build_opener(ProxyHandler({})).open(f"{lab[1]}/api/contents")


def scroll_to(page, text):
    page.evaluate(f"{NOTEBOOK}.scrollToItem({cell_with(text)}, 'start')")
    index = page.evaluate(cell_with(text))
    return page.locator(f'.jp-Cell[data-windowed-list-index="{index}"]')


def snap(page, name):
    if folder := os.environ.get("SCREENSHOTS"):
        page.screenshot(path=f"{folder}/{name}.png")


def open_notebook(lab, name):
    browser, address, token, _ = lab
    page = browser.new_page(viewport={"width": 1366, "height": 768})
    page.set_default_timeout(300_000)
    page.goto(f"{address}/lab/workspaces/{name}/tree/{name}.ipynb?token={token}")
    page.wait_for_function(f"{SESSION}?.session?.kernel?.status == 'idle'")
    page.add_style_tag(content=".Toastify {display: none}")
    return page


def do(page, command):
    assert page.evaluate(f"jupyterapp.commands.execute('{command}')") is not False


def cell_with(text):
    return f"{NOTEBOOK}.widgets.findIndex(c => c.model.sharedModel.source.includes({text!r}))"


def edit_and_run(page, old, new):
    page.evaluate(f"{NOTEBOOK}.activeCellIndex = {cell_with(old)}")
    text = f"{NOTEBOOK}.activeCell.model.sharedModel"
    page.evaluate(f"{text}.setSource({text}.source.replace({old!r}, {new!r}))")
    do(page, "notebook:run-cell")


def test_an_explorer_follows_edits_and_leaves_a_picture_when_saved(lab):
    shutil.copy(lab[3] / "start_here.ipynb", lab[3] / "mine.ipynb")
    page = open_notebook(lab, "mine")
    do(page, "notebook:run-all-cells")
    for old, new, words, command in [
        ("P ** (1 - m)", "P ** (1 - n)", "NameError", ""),
        ("P ** (1 - n)", "max(0, P**1)", "growing oscillations", "No command can rerun this"),
    ]:
        edit_and_run(page, old, new)
        cell = scroll_to(page, "No interference")
        expect(cell.locator(".widget-html b")).to_contain_text(words, timeout=60_000)
        expect(cell.locator(".widget-html").nth(1)).to_contain_text(command)
    do(page, "docmanager:save")
    cell.get_by_role("button", name="No interference").click()
    expect(cell.locator(".widget-html code")).to_contain_text("mine.ipynb", timeout=60_000)
    expect(cell.locator(".parasitoids-still")).to_be_hidden()
    page.evaluate(f"{SESSION}.restartKernel()")
    expect(cell.locator(".parasitoids-still")).to_be_visible(timeout=60_000)
    expect(cell.locator(".noUi-base:visible")).to_have_count(0)
    snap(page, "restarted")
    page.evaluate(f"{SESSION}.shutdown()")
    page.close()

    page = open_notebook(lab, "mine")
    cell = scroll_to(page, "No interference")
    expect(cell.locator("img:visible")).to_have_count(1, timeout=60_000)
    page.wait_for_function("document.body.textContent.includes('model not found')")
    assert "model not found" not in cell.inner_text()
    snap(page, "reopened")
    page.evaluate(f"{SESSION}.shutdown()")
    page.close()


def test_a_slider_answers_before_run_all_has_ended(lab):
    shutil.copy(lab[3] / "lane_2002.ipynb", lab[3] / "running.ipynb")
    page = open_notebook(lab, "running")
    page.evaluate("void jupyterapp.commands.execute('notebook:run-all-cells')")
    last = f"{NOTEBOOK}.widgets.findLast(cell => cell.model.type == 'code').model"
    explorer = f"{NOTEBOOK}.widgets[{cell_with('draw.Explorer(')}].model"
    page.wait_for_function(f"{last}.executionState == 'running' && {explorer}.executionCount")
    cell = scroll_to(page, "draw.Explorer(")
    cell.get_by_role("button", name="Wasps overexploit").click()
    expect(cell.locator(".widget-html b")).to_contain_text("unstable", timeout=60_000)
    cell.locator(".noUi-base:visible").nth(3).click(position={"x": 15, "y": 2})
    expect(cell.locator(".widget-html b")).not_to_contain_text("unstable", timeout=60_000)
    assert page.evaluate(f"{last}.executionState") == "running"
    page.evaluate(f"{SESSION}.shutdown()")
    page.close()


def run_cells_for_upload(page, name):
    in_section = False
    for i, cell in enumerate(Notebook.find(name).cells):
        if cell.source.startswith("##"):
            in_section = cell.source.startswith("### Your own data")
        wanted = {"setup", "model", "scenario"} if in_section else {"setup", "model"}
        if cell.tags & wanted or "Upload(_analyse" in cell.source:
            page.evaluate(f"{NOTEBOOK}.activeCellIndex = {i}")
            do(page, "notebook:run-cell")


@pytest.mark.parametrize("name", notebooks())
def test_an_explorer_answers_and_the_equations_are_typeset(lab, name):
    page = open_notebook(lab, name)
    # As the notebook tells a student to. Other tests run every cell, without a browser.
    page.evaluate(f"{NOTEBOOK}.activeCellIndex = {cell_with('draw.Explorer(')} + 1")
    do(page, "notebook:run-all-above")
    outputs = f"{NOTEBOOK}.model.toJSON().cells.flatMap(cell => cell.outputs ?? [])"
    assert not page.evaluate(f"{outputs}.filter(o => o.evalue || o.name == 'stderr')")

    cell = scroll_to(page, "draw.Explorer(")
    picture, verdict = cell.locator("img.widget-image"), cell.locator(".widget-html b")
    picture.scroll_into_view_if_needed()
    before = picture.get_attribute("src"), verdict.inner_text()
    track = cell.locator(".noUi-base:visible").nth(1)
    track.click(position={"x": 0.7 * track.bounding_box()["width"], "y": 2})
    expect(picture).not_to_have_attribute("src", before[0], timeout=60_000)
    expect(verdict).not_to_have_text(before[1], timeout=60_000)
    picture.scroll_into_view_if_needed()
    snap(page, f"{name}-explorer")
    assert picture.bounding_box()["x"] + picture.bounding_box()["width"] <= 1366

    if name in UPLOADS:
        content, words = UPLOADS[name]
        run_cells_for_upload(page, name)
        cell = scroll_to(page, "Upload(_analyse")
        with page.expect_file_chooser() as chooser:
            cell.get_by_role("button", name="Upload a table").click()
        chooser.value.set_files({"name": "mine.csv", "mimeType": "text/csv", "buffer": content})
        expect(cell.locator(".widget-html pre")).to_contain_text(words, timeout=120_000)
        expect(cell.locator("img.widget-image")).to_be_visible()
        expect(cell.get_by_label("group column")).to_contain_text(content.decode()[:5])
        snap(page, f"{name}-upload")
        if name == "hassell_1991":  # both pass the size at which Jupyter drops a message
            notes = (b"# " + b"x" * 997 + b"\n") * 12_000
            for large, words in [(notes + content, "Verdict:"), (2 * notes, "is too large")]:
                with page.expect_file_chooser() as chooser:
                    cell.get_by_role("button", name="Upload a table").click()
                file = {"name": f"{len(large)}.csv", "mimeType": "text/csv", "buffer": large}
                chooser.value.set_files(file)
                answer = re.compile(rf"{file['name']}\s{words}")
                expect(cell.locator(".widget-html pre")).to_contain_text(answer, timeout=120_000)
            expect(cell.locator("img.widget-image")).to_be_hidden()

    texts = page.evaluate(f"{NOTEBOOK}.widgets.map(cell => cell.model.sharedModel.source)")
    for i, text in enumerate(texts):
        if "$$" in text:
            page.evaluate(f"{NOTEBOOK}.scrollToItem({i}, 'start')")
            node = f"{NOTEBOOK}.widgets[{i}].node.querySelector('.jp-RenderedMarkdown')"
            page.wait_for_function(f"{node}?.querySelector('mjx-container')")
            assert not page.evaluate(f"{node}.querySelectorAll('mjx-merror').length"), text
            assert "$" not in page.evaluate(f"{node}.innerText"), text
            assert page.evaluate(f"{node}.scrollWidth <= {node}.clientWidth + 1"), text
            snap(page, f"{name}-cell{i:03}")
    page.evaluate(f"{SESSION}.shutdown()")
    page.close()


def test_student_copies_have_no_solutions_and_edits_are_kept(tmp_path, capsys):
    (tmp_path / "taylor_1988.ipynb").write_text("my work")
    assert main(["lab", "--student", str(tmp_path), "--copy-only"]) == 0
    assert (tmp_path / "taylor_1988.ipynb").read_text() == "my work"
    assert "kept" in capsys.readouterr().out
    for name in notebooks():
        text = (tmp_path / f"{name}.ipynb").read_text(encoding="utf-8")
        assert "Solution" not in text and "```python" not in text
        assert name == "taylor_1988" or ("**5. " in text and "self_check" in text)
