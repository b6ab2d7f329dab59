"""The book's builder, without Sphinx or a browser."""

import hashlib
import json
import re

import pytest
from conftest import ROOT, write_notebook

from book import BookError, pyodide
from book.__main__ import build
from book.explorers import recipes
from book.findings import findings_page
from book.links import broken_links
from book.notebook_page import NotebookPage
from book.pages import relink, write_sources
from parasitoids.notebooks import Notebook, notebooks


@pytest.fixture(scope="module")
def editions(tmp_path_factory):
    folders = {name: tmp_path_factory.mktemp(name) for name in ("teacher", "student")}
    for name, folder in folders.items():
        write_sources(folder, student=name == "student", runtime=pyodide.OFFICIAL)
    return folders


@pytest.mark.parametrize("name", notebooks())
def test_a_page_has_its_explorers_and_only_the_teachers_has_solutions(editions, name):
    teacher, student = ((folder / f"{name}.md").read_text("utf-8") for folder in editions.values())
    cells = Notebook.find(name).cells
    explorers = sum("Explorer(" in cell.source for cell in cells if cell.kind == "code")
    assert student.count('class="explorer"') == teacher.count('class="explorer"') == explorers > 0
    assert not re.search(r"Run\s+All\s+Above|and\s+Run\s+Cell", teacher)
    solutions = re.findall(r"(?s)<summary>Solution</summary>(.*?)</details>", teacher)
    assert solutions and "<summary>Solution" not in student
    assert not any(solution.strip() in student for solution in solutions)


def test_findings_are_the_headlines_and_the_tally_without_the_other_claims():
    page = findings_page([Notebook.find("taylor_1997")])
    headlines = sum(
        path.read_text("utf-8").count("lead=")
        for path in ROOT.glob("notebooks/claims/taylor_1997*.py")
    )
    assert page.count("<details") == page.count("</details>") == headlines > 0
    assert re.search(r"<p><b>.*\d+ reproduced", page) and "**The question.**" in page


def test_an_explorer_gets_the_model_cells_above_it_and_scipy_only_if_they_import_it(tmp_path):
    cells = [
        ("model", "a = 1"),
        ("plot", "b = 2"),
        ("other", "draw.Explorer(a)"),
        ("model", "from scipy.special import xlogy"),
        ("other", "kept = draw.Explorer(a)"),
        ("other", "draw.LatticeExplorer(a)"),
    ]
    notebook = Notebook.find(write_notebook(tmp_path / "mine.ipynb", *cells))
    first, second = recipes(notebook).values()
    assert (first.sources, first.packages) == (["a = 1", "draw.Explorer(a)"], ["matplotlib"])
    assert (second.key, second.packages) == ("mine-2", ["matplotlib", "scipy"])
    with pytest.raises(BookError, match="mine-1 has no stored picture"):
        NotebookPage(notebook, tmp_path, "").markdown(str, student=False)


def test_links_are_pointed_at_pages_but_not_inside_code(tmp_path):
    origin = ROOT / "docs/teaching.md"
    pages = {origin: "teaching", ROOT / "notebooks/classics.ipynb": "classics"}
    text = "[a](../notebooks/classics.ipynb#4.-The-enemy's-enemy) `f[0](x)` [b](../notebooks)"
    assert (
        relink(text, origin, pages, tmp_path) == "[a](classics.md#4-the-enemys-enemy) `f[0](x)` b"
    )
    assert relink("[c](../Makefile)", origin, pages, tmp_path) == "[c](project/Makefile)"
    assert (tmp_path / "project/Makefile").is_file()
    with pytest.raises(BookError, match="gone.md"):
        relink("[d](gone.md)", origin, pages, tmp_path)


def test_the_link_check_finds_missing_files_and_headings_and_outside_loads(tmp_path):
    (tmp_path / "b.html").write_text('<h1 id="here"></h1>')
    sound = '<a href="b.html#here"></a><a href="#"></a><a href="https://example.invalid/"></a>'
    bad = '<a href="b.html#no"></a><img src="c.png"><script src="//example.invalid/x"></script>'
    (tmp_path / "a.html").write_text(sound + bad)
    expected = ["b.html#no", "c.png", "//example.invalid/x"]
    assert broken_links(tmp_path) == [f"a.html: {link}" for link in expected]


def test_a_folder_that_is_not_the_book_is_never_replaced(tmp_path):
    (tmp_path / "thesis.txt").write_text("mine")
    with pytest.raises(BookError, match="something other than the book"):
        build(tmp_path, student=False, local_pyodide=None)
    assert (tmp_path / "thesis.txt").read_text() == "mine"


def lock_file(digest, version=pyodide.VERSION):
    packages = {"numpy": {"file_name": "numpy.whl", "sha256": digest}}
    return json.dumps({"info": {"version": version}, "packages": packages})


DIGEST = hashlib.sha256(b"wheel").hexdigest()


@pytest.mark.parametrize(
    ("changes", "complaint"),
    [
        ({}, None),
        ({"numpy.whl": "other"}, "numpy.whl is damaged"),
        ({"numpy.whl": None}, "cannot read .*numpy.whl"),
        ({"pyodide-lock.json": "[]"}, "not Pyodide's lock file"),
        ({"pyodide-lock.json": lock_file(DIGEST, "0.26.0")}, "holds Pyodide 0.26.0"),
        ({"pyodide-lock.json": lock_file("0" * 64)}, "differs from the release's about numpy"),
    ],
)
def test_a_local_pyodide_is_checked_before_it_is_copied(tmp_path, changes, complaint):
    files = {"numpy.whl": "wheel", "unused.whl": "", "pyodide-lock.json": lock_file(DIGEST)}
    for name, text in (files | changes).items():
        if text is not None:
            (tmp_path / name).write_text(text)
    target = tmp_path / "copy"
    if complaint:
        with pytest.raises(BookError, match=complaint):
            pyodide.copy(tmp_path, target, {"numpy.whl": DIGEST})
        assert not target.exists()
    else:
        pyodide.copy(tmp_path, target, {"numpy.whl": DIGEST})
        assert {path.name for path in target.iterdir()} == {"numpy.whl", "pyodide-lock.json"}
