"""The built book in headless Chromium, with outside hosts blocked. `make book-test` runs this.

The live explorers are tested only if the site has its own copy of Pyodide. Set SCREENSHOTS to a
folder to keep pictures, and PYTEST_ADDOPTS=-s to see the sizes and times.
"""

import os
import re
import shutil
import statistics
import threading
import time
from contextlib import suppress
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from urllib.parse import parse_qsl, urlsplit

import nbformat
import pytest
from playwright.sync_api import expect, sync_playwright

from book import pyodide
from book.browser.page_explorer import make
from book.explorers import recipes
from book.notebook_page import stored, stored_outputs
from parasitoids.notebooks import Notebook, notebooks

SITE = Path(os.environ.get("BOOK_SITE", "")).resolve()
CHROMIUM = (
    os.environ.get("CHROMIUM") or shutil.which("chromium") or shutil.which("chromium-browser")
)
PHONE = {"width": 390, "height": 800}
pytestmark = pytest.mark.skipif("BOOK_SITE" not in os.environ, reason="run by make book-test")
has_pyodide = (SITE / "pyodide").is_dir()
with_pyodide = pytest.mark.skipif(not has_pyodide, reason="needs PYODIDE_DIR")


class Files(SimpleHTTPRequestHandler):
    """Serves the site under a prefix, as many hosts do."""

    def do_GET(self):
        name = urlsplit(self.path).path.rpartition("/")[2]
        if not self.path.startswith(f"/{SITE.name}/") or name.startswith(self.server.missing):
            self.send_error(404)
        else:
            self.server.served.append(Path(self.translate_path(self.path)))
            with suppress(ConnectionError):  # a page that was closed
                super().do_GET()

    def log_message(self, *_):
        pass


@pytest.fixture(scope="module")
def server():
    with ThreadingHTTPServer(("127.0.0.1", 0), partial(Files, directory=SITE.parent)) as made:
        threading.Thread(target=made.serve_forever, daemon=True).start()
        yield made
        made.shutdown()


@pytest.fixture(scope="module")
def browser():
    if not CHROMIUM and not os.environ.get("REQUIRE_BROWSER"):
        pytest.skip("no browser found: install Chromium, or set CHROMIUM to its path")
    assert CHROMIUM
    # No name resolves, so even a request that slipped past the route below could not leave.
    nowhere = "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"
    options = ["--disable-quic", "--no-proxy-server", nowhere]
    with sync_playwright() as driver:
        yield driver.chromium.launch(executable_path=CHROMIUM, args=options)


@pytest.fixture
def outside():
    """The addresses at other hosts that the page asked for."""
    return []


@pytest.fixture
def page(browser, server, outside):
    def refuse(route):
        outside.append(route.request.url)
        route.abort()

    server.served, server.missing, errors = [], (), []
    base = f"http://127.0.0.1:{server.server_port}/{SITE.name}/"
    context = browser.new_context(base_url=base, viewport={"width": 1366, "height": 900})
    context.route(re.compile(r"^https?://(?!127\.0\.0\.1:)"), refuse)
    context.set_default_timeout(60_000)
    expect.set_options(timeout=180_000)
    opened = context.new_page()
    opened.on("pageerror", lambda error: errors.append(error))
    yield opened
    context.close()
    expect.set_options(timeout=5000)
    assert not errors


def snap(page, name, at=None):
    if folder := os.environ.get("SCREENSHOTS"):
        if at:
            at.evaluate("element => element.scrollIntoView({behavior: 'instant'})")
        page.screenshot(path=f"{folder}/book_{name}.png")


def settled(explorer):
    """Wait until Python has answered, and return the verdict."""
    expect(explorer).to_have_attribute("data-phase", re.compile("live|failed"))
    assert explorer.get_attribute("data-phase") == "live"
    return explorer.locator(".verdict").text_content()


@pytest.mark.parametrize("name", ["index", "findings", "glossary", "gallery", *notebooks()])
def test_a_page_is_typeset_and_fits_a_phone_with_no_outside_host(page, server, outside, name):
    page.set_viewport_size(PHONE)
    page.goto(f"{name}.html")
    if name in notebooks():
        page.evaluate("MathJax.startup.promise")
        assert page.locator("mjx-container").count() == page.locator(".math").count() > 0
        assert not page.locator("mjx-merror").count()
        prose = page.locator("article :is(p, td, li):not(.output *)").all_text_contents()
        assert not [text for text in prose if "$" in text]
    assert page.evaluate("document.documentElement.scrollWidth") <= PHONE["width"]
    assert not outside and not [path for path in server.served if "pyodide" in path.name]
    snap(page, f"phone_{name}")


def test_code_is_whole_and_leads_to_the_reference(page):
    page.goto("taylor_1997.html")
    code = page.locator("details.code[open] pre")
    assert code.count() and code.evaluate_all(
        "all => all.every(e => e.scrollWidth <= e.clientWidth)"
    )
    assert not page.locator("pre.execute_result", has_text=re.compile("^['\"]")).count()
    snap(page, "code", code.nth(1))
    code.get_by_role("link", name="hazard", exact=True).first.click()
    expect(page.locator("dt:target + dd")).to_contain_text("Parameters")
    snap(page, "reference")


def test_code_and_solutions_fold(page):
    page.goto("taylor_1997.html")
    folds = [page.locator("details.code:not([open])").first]
    if page.locator("summary:text-is('Solution')").count():  # a student's edition has none
        folds.append(page.locator("details:has(> summary:text-is('Solution'))").first)
    for fold in [fold.element_handle() for fold in folds]:
        inside = fold.query_selector("summary + *")
        assert not inside.is_visible()
        fold.query_selector("summary").click()
        assert inside.is_visible()


def test_the_menu_and_search_on_a_phone(page, outside):
    page.set_viewport_size(PHONE)
    page.goto("index.html")
    page.locator("button.primary-toggle:visible").click()
    page.locator("nav a[href='findings.html']:visible").click()
    page.wait_for_url("**/findings.html")
    page.locator("button.search-button__button:visible").first.click()
    page.keyboard.type("hyperparasitoid")
    page.keyboard.press("Enter")
    page.wait_for_url("**/search.html?q=hyperparasitoid")
    page.locator("#search-results a[href^='classics.html']").first.click()
    expect(page).to_have_url(re.compile("classics.html"))
    assert not outside


@pytest.mark.parametrize("missing", ["pyodide", "pyodide.asm.wasm", "numpy"])
def test_a_failed_load_leaves_the_still_picture_and_says_so(page, server, outside, missing):
    if missing != "pyodide" and not has_pyodide:
        pytest.skip("needs PYODIDE_DIR")
    server.missing = (missing,)
    page.goto("taylor_1997.html?1.q=0.2#explorer-1")
    explorer = page.locator("#explorer-1")
    expect(explorer.locator(".message")).to_contain_text("This link has its own setting")
    explorer.locator(".start").click()
    expect(explorer.locator(".message")).to_contain_text("The sliders could not start")
    expect(explorer.locator(".start")).to_be_visible()
    picture = explorer.locator("img")
    assert picture.get_attribute("src").endswith("pictures/taylor_1997-1.png")
    assert picture.is_visible() and picture.evaluate("i => i.decode().then(() => i.naturalWidth)")
    assert outside == ([] if has_pyodide else [f"{pyodide.OFFICIAL}pyodide.js"])
    snap(page, "failed", explorer)
    if missing == "numpy":
        server.missing = ()
        explorer.locator(".start").click()
        assert "spectral radius" in settled(explorer)


def verdict_in_python(reference, address, prefix):
    values = {}
    for key, text in parse_qsl(urlsplit(address).query):
        if not key.startswith(prefix):
            continue
        name = key.removeprefix(prefix)
        options = getattr(reference.controls[name], "options", None)
        values[name] = {str(o): o for o in options}[text] if options else float(text)
    reference.set(**values)
    return reference.verdict


# Moves a slider as a reader would, and gives the milliseconds until the page has the answer.
MOVE = """(track, share) => new Promise((done) => {
    const root = track.closest(".explorer"), began = performance.now();
    track.value = Number(track.min) + share * (track.max - track.min);
    for (const type of ["input", "change"]) track.dispatchEvent(new Event(type));
    new MutationObserver(() => root.dataset.phase === "busy" || done(performance.now() - began))
        .observe(root, {attributes: true});
})"""
COLLECT_PICTURES = """(image) => {
    window.pictures = new Set();
    new MutationObserver(() => pictures.add(image.src)).observe(image, {attributes: true});
}"""


@with_pyodide
@pytest.mark.parametrize("name", notebooks())
def test_sliders_and_presets_give_pythons_verdicts(page, server, outside, name):
    page.goto(f"{name}.html")
    for recipe in recipes(Notebook.find(name)).values():
        reference = make(recipe.sources)  # with the real ipywidgets
        explorer = page.locator(f"#explorer-{recipe.number}")
        explorer.scroll_into_view_if_needed()
        server.served.clear()
        began = time.monotonic()
        explorer.locator(".start").click()
        assert settled(explorer) == reference.verdict
        seconds = time.monotonic() - began
        megabytes = sum(path.stat().st_size for path in server.served) / 1e6

        before = explorer.locator("img").get_attribute("src")
        track = explorer.locator("input[type=range]:visible").first
        shares = [0.3, 0.35, 0.4, 0.45, 0.5] if hasattr(reference, "sharpen") else [0.3]
        redraw = statistics.median(track.evaluate(MOVE, share) for share in shares)
        moved = explorer.locator("input[type=number]:visible").first
        prefix = f"{recipe.number}."
        pair = re.escape(f"{prefix}{moved.get_attribute('name')}={moved.input_value()}")
        expect(page).to_have_url(re.compile(f"[?&]{pair}[&#]"))
        assert settled(explorer) == verdict_in_python(reference, page.url, prefix)
        assert explorer.locator("img").get_attribute("src") != before

        label, values = list(reference.presets.items())[-2:][0]  # the one before Reset
        explorer.get_by_role("button", name=label, exact=True).click()
        reference.set(**values)
        assert settled(explorer) == reference.verdict
        print(f"\n{recipe.key}: {megabytes:.1f} MB, start {seconds:.1f} s, redraw {redraw:.0f} ms")
        snap(page, recipe.key, explorer)
    page.set_viewport_size(PHONE)
    snap(page, f"phone_live_{name}", explorer.locator(".presets"))
    assert not outside


@with_pyodide
def test_a_link_sets_the_sliders_and_its_text_stays_text(page):
    page.goto("taylor_1997.html?1.model=host_dependent&1.r=4&1.q=7&1.<i>x</i>=1#explorer-1")
    explorer = page.locator("#explorer-1")
    page.evaluate("MathJax.startup.promise")
    explorer.locator("img").evaluate(COLLECT_PICTURES)
    expect(explorer.locator(".start")).to_be_in_viewport()
    explorer.locator(".start").click()
    expect(explorer.locator("progress")).to_be_visible()
    snap(page, "loading", explorer)
    (recipe,) = recipes(Notebook.find("taylor_1997")).values()
    reference = make(recipe.sources)
    reference.set(model="host_dependent", r=4)
    assert settled(explorer) == reference.verdict
    expect(explorer.locator("[name=r]")).to_have_value("4")
    expect(explorer.locator("[name=y]")).to_be_hidden()
    expect(explorer.locator(".message")).to_contain_text("q, <i>x</i>.")
    page.wait_for_function("pictures.size == 2")  # the diagram sharpens by itself
    explorer.locator("[name=model]").select_option("scramble")
    explorer.locator("[name=k]").fill("99")  # beyond the slider's end
    explorer.locator("[name=k]").press("Enter")
    reference.set(model="scramble", k=99)
    assert settled(explorer) == reference.verdict


@with_pyodide
def test_the_front_pages_explorer_takes_a_start_and_has_a_way_back(page):
    page.goto("index.html?1.k=0.5&1.initial=30,+0#explorer-1")
    explorer = page.locator("#explorer-1")
    explorer.locator(".start").click()
    box = explorer.locator("[name=initial]")
    assert "is absent" in settled(explorer) and box.input_value() == "30, 0"
    for text, failed in [("-1, 2", True), ("300, 2", False)]:
        box.fill(text)
        box.press("Enter")
        settled(explorer)
        assert explorer.locator("img").is_visible() != failed
    expect(page).to_have_url(re.compile(r"1\.initial=300%2C\+2"))
    snap(page, "start", explorer)
    box.fill("")
    box.press("Enter")
    assert "is absent" not in settled(explorer)
    expect(page).not_to_have_url(re.compile("initial"))
    expect(box).to_have_attribute("placeholder", re.compile("Type your own"))


def edit(page, old, new):
    """Change some words in the cell that has them, and return that cell."""
    position = page.evaluate(POSITION, old)
    found = page.frame_locator("iframe").locator(".jp-Notebook-cell").nth(position)
    found.scroll_into_view_if_needed()
    found.locator(".cm-content").click()
    source = page.evaluate("i => current.content.widgets[i].model.sharedModel.source", position)
    page.keyboard.press("ControlOrMeta+a")
    page.keyboard.insert_text(source.replace(old, new))
    return found


def has_cell(page, text):
    page.wait_for_function("typeof current == 'object' && current.context.isReady")
    return page.evaluate(POSITION, text) >= 0


def saved(page):
    page.wait_for_function("!current.context.model.dirty")


def live(page):
    expect(page.locator("body")).to_have_attribute("data-phase", re.compile("ready|failed|unreach"))
    assert page.locator("body").get_attribute("data-phase") == "ready"


POSITION = """(text) => current.content.widgets.findIndex(
    ({model}) => model.type == "code" && model.sharedModel.source.includes(text))"""


def test_an_exercise_opens_and_work_is_kept_downloaded_and_started_afresh(page, server, outside):
    server.missing = ("pyodide.js",)  # none of this needs Python
    page.goto("start_here.html")
    page.locator("a.exercise").nth(1).click()
    expect(page.locator("#state")).to_contain_text("Python could not be loaded")
    expect(page.locator("header")).to_contain_text("in this browser on this computer only")
    active = page.frame_locator("iframe").locator(".jp-Notebook-cell.jp-mod-active")
    expect(active).to_contain_text("answer = None")
    expect(active).to_be_in_viewport()
    edit(page, "answer = None", "answer = 1234")
    saved(page)
    page.reload()
    assert has_cell(page, "answer = 1234")
    with page.expect_download() as download:
        page.locator("#download").click()
    assert download.value.suggested_filename == "start_here.ipynb"
    work = nbformat.read(download.value.path(), 4)
    nbformat.validate(work)
    assert any("answer = 1234" in one.source for one in work.cells)
    with page.expect_navigation():
        page.locator("#fresh").click()
    assert not has_cell(page, "answer = 1234")
    copy = "app.serviceManager.contents.get('start_here (copy).ipynb', {content: true})"
    assert "answer = 1234" in str(page.evaluate(copy))
    assert set(outside) == (set() if has_pyodide else {f"{pyodide.OFFICIAL}pyodide.js"})


@with_pyodide
def test_a_student_edits_a_model_moves_a_slider_passes_a_check_and_reloads(page, server, outside):
    page.goto("start_here.html")
    server.served.clear()
    began = time.monotonic()
    page.get_by_role("link", name="Open as a notebook").click()
    live(page)
    megabytes = sum(path.stat().st_size for path in set(server.served) if path.is_file()) / 1e6
    print(f"\nstart_here as a notebook: {megabytes:.0f} MB, {time.monotonic() - began:.0f} s")
    explorer = page.frame_locator("iframe").locator(".parasitoids-live").last
    verdict = explorer.locator("b").first
    expect(verdict).to_have_text(re.compile("^stable"))
    edit(page, "P ** (1 - m)", "P ** (1 - m / 4)")
    page.keyboard.press("Control+Enter")
    expect(verdict).to_have_text(re.compile("^unstable"))
    before = verdict.text_content()
    explorer.locator(".noUi-target").last.click(position={"x": 5, "y": 2})
    expect(verdict).not_to_have_text(before)
    snap(page, "notebook", explorer)
    exercise = edit(page, "answer = None", "answer = np.log(3) / 0.05")
    page.keyboard.press("Control+Enter")
    expect(exercise.locator(".jp-OutputArea-output")).to_have_text("Right.")
    saved(page)
    page.reload()
    live(page)
    assert has_cell(page, "answer = np.log(3) / 0.05")
    expect(verdict).to_have_text(before)
    assert not outside


RUN_ALL = """async () => {
    await app.commands.execute("notebook:run-all-cells");
    return current.content.model.toJSON().cells.filter((cell) => cell.cell_type == "code");
}"""
RUN = """async (code) => {
    const request = current.sessionContext.session.kernel.requestExecute({code});
    let printed = "";
    request.onIOPub = ({content}) => (printed += content.text ?? "");
    return [(await request.done).content.status, printed];
}"""
SOLUTION = re.compile(r"<summary>Solution.*?```python\n(.*?)```", re.DOTALL)
VERDICT = re.compile(r"<b>[✓✗◐?]&nbsp;(\w+).*?<i>Id:</i> ([^<]+)")


@with_pyodide
@pytest.mark.skipif("WHOLE" not in os.environ, reason="takes many minutes: set WHOLE=1")
@pytest.mark.parametrize("name", notebooks())
def test_a_notebook_and_its_solutions_run_and_its_verdicts_are_the_stored_ones(page, server, name):
    began = time.monotonic()
    page.goto(f"notebook.html?open={name}")
    live(page)
    megabytes = sum(path.stat().st_size for path in set(server.served) if path.is_file()) / 1e6
    opening = time.monotonic() - began
    texts = (one.source for one in Notebook.find(name).cells)
    for solution in (code for text in texts for code in SOLUTION.findall(text)):
        status, printed = page.evaluate(RUN, solution)  # with only the opening cells run
        assert status == "ok" and "This cell needs" not in printed, solution
    exercises = time.monotonic() - began - opening
    cells = page.evaluate(RUN_ALL)
    whole = time.monotonic() - began - opening - exercises
    outputs = [output for one in cells for output in one["outputs"]]
    skipped = [one for one in cells if "This cell needs" in str(one["outputs"])]

    def verdicts(outputs):
        html = "".join(stored(output, "text/html") for output in outputs)
        lines = (VERDICT.search(part) for part in html.split("<details"))
        return {line.groups() for line in lines if line}

    here, before = verdicts(outputs), verdicts(sum(stored_outputs(Notebook.find(name)), []))
    print(f"\n{name}: {megabytes:.0f} MB, live in {opening:.0f} s, whole in {whole:.0f} s more")
    print(f"solutions {exercises:.0f} s", end="; ")
    print(f"{len(here)} of {len(before)} verdicts; {len(skipped)} of {len(cells)} cells skipped")
    assert not [output["traceback"] for output in outputs if output["output_type"] == "error"]
    assert all(one["execution_count"] for one in cells)
    assert not [one for one in skipped if "scenario" in one["metadata"].get("tags", ())]
    assert here <= before and (name == "lane_2002" or (here == before and not skipped))
