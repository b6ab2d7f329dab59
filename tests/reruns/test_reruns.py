"""Runs and sweeps of a user's own notebook: nothing is lost, and nothing is silently wrong."""

import json
import os
import shutil
import signal
import subprocess
import sys

import openpyxl
import pytest
from conftest import ROOT, command_here, contents, results, rows, slow_but_for, write_notebook
from matplotlib.image import imread

from parasitoids import load
from parasitoids.cli import main
from parasitoids.notebooks import Notebook
from parasitoids.report.run_folder import results_json
from parasitoids.reruns.execute import Run, execute
from parasitoids.reruns.parameter_files import read_parameters
from parasitoids.reruns.sweeps import workers

CHECK = "from parasitoids.inputs import *\ngiven = check_parameters(globals(), x=Number(0, 9))"
REPORT = "from parasitoids.report import Report\nreport = Report('own', given)\n"


def own(folder, scenario, parameters="x = 1.0", *more):
    return write_notebook(
        folder / "own.ipynb",
        ("parameters", parameters + "\noutput_dir = ''"),
        ("check", CHECK),
        ("scenario", f"{REPORT}{scenario}\nreport.finish()"),
        *more,
    )


def test_an_early_exit_is_a_failure_that_leaves_good_results_and_the_signals(tmp_path, capsys):
    path = own(tmp_path, "import sys\nif x > 1: sys.exit()\nreport.scenario(y=x)")
    line = ["run", str(path), "--out", str(tmp_path / "out")]
    handlers = [signal.getsignal(number) for number in (signal.SIGINT, signal.SIGTERM)]
    assert main(line) == 0
    before = contents(tmp_path / "out")
    assert main([*line, "-p", "x", "2"]) == 1 and "exited early" in capsys.readouterr().err
    assert contents(tmp_path / "out") == before
    assert handlers == [signal.getsignal(number) for number in (signal.SIGINT, signal.SIGTERM)]


def test_both_kinds_of_sweep_take_new_parameters_tuples_and_a_module_beside(tmp_path):
    (tmp_path / "work").mkdir()
    (tmp_path / "work/myhelper.py").write_text("SCALE = 10")
    scenario = "import myhelper\nreport.scenario(y=myhelper.SCALE * sum(pair + (extra,)), t='CV²')"
    path = own(tmp_path / "work", scenario, "x = 1.0\nextra = 0.5\npair = (1, 2)")
    line = ["sweep", path, "--grid", "extra=4", "-p", "pair", "(2, 3)", "--jobs", 1, "--xlsx"]
    for out, kind in [("a", []), ("b", ["--table-only"])]:
        done = command_here(*line, *kind, "--out", out, cwd=tmp_path)
        assert done.returncode == 0, done.stderr
        assert rows(tmp_path / out / "summary.csv")[0]["y"] == "90.0"
    header, first = openpyxl.load_workbook(tmp_path / "b/summary.xlsx").active.values
    assert dict(zip(header, first, strict=True)).items() >= {"y": 90, "t": "CV²"}.items()


def test_a_workbook_keeps_text_as_text(tmp_path):
    path = own(tmp_path, "report.scenario(t='=1+1', n=x)")
    assert main(["run", str(path), "--xlsx", "--out", str(tmp_path / "out")]) == 0
    assert "results.xlsx" in results(tmp_path / "out/own")["files"]
    sheet = openpyxl.load_workbook(tmp_path / "out/own/results.xlsx")["scenario"]
    assert [(cell.value, cell.data_type) for cell in sheet["B"]] == [("=1+1", "s"), (1, "n")]


def test_a_sweep_survives_prose_and_new_parameters_and_keeps_its_model(tmp_path, rows_here):
    path, folder = own(tmp_path, "report.scenario(y=2 * x)"), tmp_path / "s"

    def finish(notebook):
        first, *_ = (folder / "rows.jsonl").read_text().splitlines(keepends=True)
        (folder / "rows.jsonl").write_text(first)
        return command_here("sweep", notebook, *options)

    options = ["--grid", "x=1,2", "--table-only", "--jobs", 1, "--out", folder]
    assert command_here("sweep", path, *options).returncode == 0
    own(tmp_path, "report.scenario(y=2 * x)  # doubled", "x = 1.0", ("figure", "1"))
    done = finish(path)
    assert done.returncode == 0 and "checking" not in done.stderr
    own(tmp_path, "report.scenario(y=slope * x)", "x = 1.0\nslope = 2.0")
    assert finish(path).returncode == 0
    own(tmp_path, "report.scenario(y=1 + slope * x)", "x = 1.0\nslope = 2.0")
    done = finish(path)
    assert done.returncode == 2 and "y was 2.0 and is now 3.0" in done.stderr
    assert str(folder / "notebook/own.ipynb") in done.stderr
    assert finish(folder / "notebook/own.ipynb").returncode == 0
    assert [row["y"] for row in rows(folder / "summary.csv")] == ["2.0", "4.0"]


def test_a_windows_path_stays_whole_in_the_kept_notebook(tmp_path):
    data = 'C:\\new "trial"\\Ann\'s.csv'
    path = own(tmp_path, "print(data)", "x = 1.0\ndata = ''")
    run = Run(Notebook.find(path), {"x": 1.0, "data": data}, {"data": "copy.csv"})
    cells = json.loads(execute(run, progress=False)["notebook.ipynb"])["cells"]
    exec("".join(cells[1]["source"]), kept := {})
    assert kept["data"] == "".join(cells[3]["outputs"][0]["text"]).strip() == data


def test_windows_gets_no_more_workers_than_it_can_wait_for(monkeypatch):
    asked = []
    pool = workers.ProcessPoolExecutor
    monkeypatch.setattr(workers, "ProcessPoolExecutor", lambda n, *_: asked.append(n) or pool(1))
    monkeypatch.setattr(workers, "sys", type("Windows", (), {"platform": "win32"}))
    assert list(workers.on_this_machine([], 128)) == [] and asked == [61]


def test_magics_are_dropped_and_the_code_that_they_wrap_is_kept(tmp_path):
    cells = ["%%time\na = 1", "%time b = 2\nif b:\n    !echo hello", "c = (7\n% 4)\n%pwd"]
    module = load(write_notebook(tmp_path / "own.ipynb", *(("model", cell) for cell in cells)))
    assert (module.a, module.b, module.c) == (1, 2, 3)


def test_the_engines_load_where_numba_can_keep_no_cache():
    nowhere = os.environ | {"NUMBA_CACHE_LOCATOR_CLASSES": "IPythonCacheLocator"}
    code = "from parasitoids.engines import compiling; print(compiling.CACHE)"
    out = subprocess.check_output([sys.executable, "-c", code], env=nowhere, text=True)
    assert out.strip() == "False"
    assert not [
        loop for loop in (ROOT / "lib").rglob("*loop.py") if "cache=True" in loop.read_text()
    ]


@pytest.mark.parametrize("way_out", slow_but_for({"exit()"}, ["exit()", "quit()"]))
def test_ipythons_own_exit_is_a_failure_too(way_out, tmp_path, capsys):
    path = own(tmp_path, f"{way_out}\nreport.scenario(y=x)")
    assert main(["run", str(path), "--out", str(tmp_path / "out")]) == 1
    assert "exited early" in capsys.readouterr().err


def test_whatever_a_cell_raises_fails_only_its_row(tmp_path):
    path = own(tmp_path, "if x < 2: raise [KeyboardInterrupt, BaseException][int(x)]")
    line = ["sweep", str(path), "--grid", "x=0,1,2", "--table-only", "--jobs", "1"]
    assert main([*line, "--out", str(tmp_path / "s")]) == 1
    assert [row["status"] for row in rows(tmp_path / "s/summary.csv")] == ["failed", "failed", "ok"]


def test_a_magic_that_sets_variables_is_not_dropped_in_silence(tmp_path):
    path = write_notebook(tmp_path / "own.ipynb", ("model", "gain = 1\n%run constants.py"))
    with pytest.raises(RuntimeError, match="%run needs a kernel"):
        load(path)


def test_parameters_come_back_from_results_json_with_their_types(tmp_path):
    values = {"a": (1, 2), "b": [(1, 2)], "c": {1: 2}, "d": {"p", "q"}, "e": 1j, "f": [1.5, "g"]}
    cell = "\n".join(f"{name} = {value!r}" for name, value in values.items())
    notebook = Notebook.find(own(tmp_path, "", f"x = 1.0\n{cell}"))
    (tmp_path / "results.json").write_bytes(results_json("own", values, {}, []))
    again = vars(notebook.check(read_parameters(tmp_path / "results.json")))
    assert {name: again[name] for name in values} == values
    assert results(tmp_path)["parameters"]["f"] == [1.5, "g"]


def test_a_change_in_a_helpers_helper_is_not_mixed_in(tmp_path):
    (tmp_path / "work").mkdir()
    (tmp_path / "work/helper.py").write_text("from rates import R")
    (tmp_path / "rates.py").write_text("R = 1")
    path = own(tmp_path / "work", "import helper\nreport.scenario(y=helper.R * x)")
    options = ["--grid", "x=1,2", "--table-only", "--jobs", 1, "--out", "s"]
    assert command_here("sweep", path, *options, cwd=tmp_path).returncode == 0
    journal = tmp_path / "s/rows.jsonl"
    journal.write_text(journal.read_text().splitlines(keepends=True)[0])
    (tmp_path / "rates.py").write_text("R = 100")
    done = command_here("sweep", path, *options, cwd=tmp_path)
    assert done.returncode == 2 and "y was 1.0 and is now 100.0" in done.stderr
    assert command_here("sweep", "s/notebook/own.ipynb", *options, cwd=tmp_path).returncode == 0
    assert [row["y"] for row in rows(tmp_path / "s/summary.csv")] == ["1.0", "2.0"]


def test_kept_rows_gain_todays_cautions(tmp_path, rows_here):
    line = [
        "sweep",
        str(own(tmp_path, "report.scenario(y=x, data_summary='best', fit_cautions=['old'])")),
    ]
    line += ["--grid", "x=1", "--table-only", "--jobs", "1", "--out", str(tmp_path / "s")]
    assert main(line) == 0
    own(tmp_path, "report.scenario(y=x, data_summary='best, but', fit_cautions=['few'])")
    assert main(line) == 0
    (row,) = rows(tmp_path / "s/summary.csv")
    assert (row["data_summary"], row["fit_cautions_0"]) == ("best, but", "few")


def test_a_sweep_whose_run_folders_were_deleted_is_not_overwritten(tmp_path, rows_here):
    line = ["sweep", own(tmp_path, "report.scenario(y=x)"), "--out", tmp_path / "s", "--grid"]
    assert command_here(*line, "x=1").returncode == 0
    shutil.rmtree(tmp_path / "s/runs")
    before = contents(tmp_path / "s")
    assert "other parameters" in command_here(*line, "x=2").stderr
    assert contents(tmp_path / "s") == before


def test_a_damaged_record_runs_again_and_a_failed_row_leaves_the_picture(tmp_path, rows_here):
    path = own(tmp_path, "report.scenario(a=1, b=1, c=1, d=1, y=1 / x)")
    line = ["sweep", path, "--table-only", "--out"]
    assert command_here(*line, tmp_path / "whole", "--grid", "x=1,2").returncode == 0
    assert command_here(*line, tmp_path / "s", "--grid", "x=0,1,2").returncode == 1
    (tmp_path / "s/rows.jsonl").write_text('{"row": 2}\n[]\n')
    assert command_here(*line, tmp_path / "s", "--grid", "x=0,1,2").returncode == 1
    assert [row["y"] for row in rows(tmp_path / "s/summary.csv")] == ["", "1.0", "0.5"]
    sizes = {imread(tmp_path / name / "summary.png").shape for name in ("whole", "s")}
    assert len(sizes) == 1  # one panel, for y
