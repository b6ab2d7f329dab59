"""Parameter rules and parameter files."""

import math

import pytest
from conftest import write_notebook

from parasitoids import InputError, load
from parasitoids.notebooks import Notebook
from parasitoids.reruns.parameter_files import read_parameters

TAYLOR = Notebook.find("taylor_1988")


@pytest.mark.parametrize(
    ("name", "typed", "value"),
    [
        ("k", "1e-2", 0.01),
        ("k", "inf", math.inf),
        ("k", ".Inf", math.inf),
        ("k", 2, 2.0),
        ("generations", "1e3", 1000),
        ("generations", "010", 10),
        ("model", " Contest", "contest"),
    ],
)
def test_text_is_coerced(name, typed, value):
    found = getattr(TAYLOR.check({name: typed}), name)
    assert found == value and type(found) is type(value)


@pytest.mark.parametrize("value", [True, None, [1], {"a": 1}, "", "1,500", math.nan, 10**400])
def test_what_is_not_a_number_is_refused(value):
    with pytest.raises(InputError, match="^y must be a number from 0 to 1, not"):
        TAYLOR.check({"y": value})


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-32", "cp1252"])
@pytest.mark.parametrize(
    "text", ["# café\r\nk: 2e0\r\ny:\t0.5 # half\r\n", '{\n\t"k": 2,\n\t"y": "0.5"\n}']
)
def test_files_as_editors_save_them(tmp_path, text, encoding):
    (tmp_path / "p").write_bytes(text.encode(encoding))
    given = TAYLOR.check(read_parameters(tmp_path / "p"))
    assert (given.k, given.y) == (2, 0.5)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("k: 1\nk: 2", "'k' is set twice"),
        ('{"k": 1, "k": 2}', "'k' is set twice"),
        ("k: 1\ny: [", "line 2"),
        ("k = 1", "name: value"),
        ("", "name: value"),
        ("\0\1", "not valid"),
        ("a: &a [1, 1]\nb: [*a, *a]", "line 2"),
        pytest.param("[" * 100_000, "not valid", id="nested"),
        pytest.param("#" * 1_000_001, "limit", id="large"),
    ],
)
def test_bad_files(tmp_path, text, message):
    (tmp_path / "p.yaml").write_text(text)
    with pytest.raises(InputError, match=f"p.yaml.*{message}"):
        read_parameters(tmp_path / "p.yaml")


def test_a_notebook_without_rules_takes_values_like_its_defaults(tmp_path):
    cell = "n = 1\nx: float = 0.5\non = True\nname = 'a'\nsizes = [1]"
    notebook = Notebook.find(write_notebook(tmp_path / "own.ipynb", ("parameters", cell)))
    typed = {"n": "2", "x": "inf", "on": "false", "name": "7", "sizes": "[2, 3]"}
    expected = {"n": 2, "x": math.inf, "on": False, "name": "7", "sizes": [2, 3]}
    assert vars(notebook.check(typed)) == expected


def test_load_runs_only_the_model(tmp_path):
    cells = [
        ("setup", "%matplotlib inline\nimport math"),
        ("model", "def area(r):\n    return math.pi * r**2"),
        ("scenario", "raise SystemExit"),
    ]
    assert load(write_notebook(tmp_path / "own.ipynb", *cells)).area(1) == math.pi
