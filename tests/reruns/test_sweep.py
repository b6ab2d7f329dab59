"""Sweeps: on this machine, interrupted, and on a real Dask cluster on loopback."""

import os
import signal
import subprocess
import sys
from contextlib import ExitStack

import pytest
from conftest import (
    command,
    contents,
    free_port,
    listening,
    load,
    results,
    rows,
    wait_for,
    write_notebook,
)

from parasitoids import InputError
from parasitoids.cli import main
from parasitoids.engines.jobs import run_jobs
from parasitoids.reruns.sweeps.plans import from_table

DASK = [sys.executable, "-m", "dask"]
LOCAL = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
OWN = [
    ("parameters", "x = 1.0\nlog = ''\nwait = 0.0\noutput_dir = ''"),
    (
        "scenario",
        "import os, time\n"
        "from parasitoids.inputs import check_parameters\n"
        "from parasitoids.report import Report\n"
        "report = Report('own', check_parameters(globals()))\n"
        "if log: open(log, 'a').write(f'{x}\\n')\n"
        "time.sleep(wait)\n"
        "if x == -1: os._exit(1)\n"
        "report.scenario(inverse=1 / x, threads=os.environ.get('OMP_NUM_THREADS'))\n"
        "report.finish()",
    ),
]


@pytest.fixture
def own(tmp_path):
    return write_notebook(tmp_path / "own.ipynb", *OWN)


def test_kernels_and_table_only_give_the_same_table(tmp_path):
    label = "=HYPERLINK(1)/../<script>"
    table = f"My runs\n\nLabel;LN F;k;Model;site\n{label};2,5;inf;contest;A\nsecond;3;0,5;NA;B\n"
    (tmp_path / "t.csv").write_bytes(table.encode("utf-16"))
    line = ["sweep", "taylor_1988", "--table", tmp_path / "t.csv", "--out"]
    done = command(*line, tmp_path / "a")
    assert done.returncode == 0 and "model keeps its default in 1 rows" in done.stderr
    assert command(*line, tmp_path / "b", "--table-only", "--jobs", 1).returncode == 0
    a, b = (rows(tmp_path / name / "summary.csv") for name in "ab")
    folders = [row.pop("folder") for row in a]
    assert [row | {"folder": ""} for row in a] == b
    assert (a[0]["label"], a[0]["ln_f"], a[0]["site"]) == ("'" + label, "2.5", "A")
    assert folders == ["runs/00001-HYPERLINK-1-script", "runs/00002-second"]
    kept = tmp_path / "a" / folders[1]
    assert results(kept)["scenario"]["spectral_radius"] == float(a[1]["spectral_radius"])
    assert (kept / "notebook.ipynb").exists()
    page = (tmp_path / "a/summary.html").read_text(encoding="utf-8")
    assert "&lt;script&gt;" in page and "<script>" not in page


def test_a_copy_of_the_first_lesson_sweeps_alike_on_any_number_of_workers(tmp_path):
    assert main(["lab", str(tmp_path), "--copy-only"]) == 0
    mine = (tmp_path / "start_here.ipynb").rename(tmp_path / "mine.ipynb")
    line = ["sweep", mine, "--grid", "m=0:0.9:10", "--grid", "lam=1,2,4", "--table-only"]
    for jobs in "13":
        assert command(*line, "--jobs", jobs, "--out", tmp_path / jobs).returncode == 0
    for name in ("summary.csv", "summary.png"):
        assert (tmp_path / "1" / name).read_bytes() == (tmp_path / "3" / name).read_bytes()
    table = rows(tmp_path / "1/summary.csv")
    assert [row["stable"] for row in table[1::3]] == ["false"] * 3 + ["true"] * 7
    assert table[0]["equilibrium_0"] == "" and "equilibrium" not in table[0]


def test_failing_and_crashing_rows_are_recorded_while_the_others_go_on(own, tmp_path):
    done = command("sweep", own, "--grid", "x=2,0,-1,4,5", "--table-only", "--out", tmp_path / "s")
    assert done.returncode == 1 and "Traceback" not in done.stderr
    table = rows(tmp_path / "s/summary.csv")
    assert [row["status"] for row in table] == ["ok", "failed", "failed", "ok", "ok"]
    assert "ZeroDivisionError" in table[1]["error"] and "crashed" in table[2]["error"]
    assert (table[3]["inverse"], table[3]["threads"]) == ("0.25", "1")


@pytest.mark.skipif(os.name == "nt", reason="needs POSIX signals")
@pytest.mark.parametrize("name", ["SIGINT", "SIGKILL"])
def test_the_same_command_finishes_only_what_is_missing(own, tmp_path, name, capsys):
    log, journal = tmp_path / "log", tmp_path / "s/rows.jsonl"
    line = ["sweep", own, "--grid", "x=1:30:30", "-p", "log", log, "-p", "wait", "0.1"]
    line = [*map(str, line), "--table-only", "--jobs", "2", "--out", str(tmp_path / "s")]
    process = subprocess.Popen([sys.executable, "-m", "parasitoids", *line], stdout=subprocess.PIPE)
    wait_for(lambda: journal.exists() and journal.read_text().count("\n") >= 5, process)
    assert main(line) == 2 and "another sweep" in capsys.readouterr().err
    process.send_signal(getattr(signal, name))
    process.communicate(timeout=60)  # ends only when the workers have gone too
    finished = journal.read_text().count("\n")
    with journal.open("a") as file:
        file.write('{"row": 30, "sta')
    log.write_text("")
    assert command(*line).returncode == 0
    assert 0 < len(log.read_text().split()) == 30 - finished
    assert [row["x"] for row in rows(tmp_path / "s/summary.csv")] == [
        f"{x}.0" for x in range(1, 31)
    ]


def test_another_sweep_is_refused_not_mixed(own, tmp_path, capsys):
    line = ["sweep", str(own), "--grid", "x=1,2", "--out", str(tmp_path / "s")]
    assert command(*line, "--table-only").returncode == 0
    before = contents(tmp_path / "s")
    assert main([*line, "--table-only", "-p", "wait", "1"]) == main(line) == 2
    assert main([*line[:-1], str(tmp_path)]) == 2
    write_notebook(own, *OWN, ("scenario", "report.scenario(inverse=2 / x)"))
    assert main([*line, "--table-only"]) == 2
    err = capsys.readouterr().err
    assert all(w in err for w in ("other parameters", "with --table", "not a sweep", "version"))
    assert contents(tmp_path / "s") == before


def test_columns_are_told_from_parameters(tmp_path):
    (tmp_path / "t.csv").write_text("k,case,note\n2,a,b\n")
    (row,) = from_table(tmp_path / "t.csv", {"k": 1.0, "a": 1.0, "b": 1, "scale": ""}).rows()
    assert (row.values, row.notes) == ({"k": 2}, {"case": "a", "note": "b"})
    with pytest.raises(InputError, match="unknown column 'k'"):
        from_table(tmp_path / "t.csv", {"K": 1.0, "k_p": 1.0})


@pytest.mark.parametrize("code", ["cp1252", "utf-8", "utf-16"])
def test_a_guess_at_the_letters_of_labels_is_reported(tmp_path, code):
    (tmp_path / "t.csv").write_bytes("k,label\n2,été\n".encode(code))
    plan = from_table(tmp_path / "t.csv", {"k": 1.0})
    assert [row.notes for row in plan.rows()] == [{"label": "été"}]
    assert ("Windows-1252" in "".join(plan.remarks)) == (code == "cp1252")


def test_finished_jobs_are_not_run_again(tmp_path):
    def fragile(x):
        return 1 / x

    with pytest.raises(ZeroDivisionError):
        run_jobs(fragile, [1, 2, 0], keep_in=tmp_path)
    assert run_jobs(lambda x: "new", [1, 2, 0], keep_in=tmp_path) == [1, 0.5, "new"]
    assert run_jobs(lambda x: "new", [1], keep_in=tmp_path, version="2") == ["new"]


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    """A scheduler and two workers, in a folder of their own."""
    port, folder = free_port(), tmp_path_factory.mktemp("elsewhere")
    address = f"tcp://127.0.0.1:{port}"
    worker = ["worker", address, "--nthreads", "1", "--no-nanny"]
    processes = [
        subprocess.Popen([*DASK, *line, *LOCAL], cwd=folder)
        for line in (["scheduler", "--port", str(port)], worker, worker)
    ]
    try:
        from distributed import Client

        wait_for(lambda: listening(port), *processes)
        with Client(address) as client:
            client.wait_for_workers(2, timeout=120)
        yield address, processes[1]
    finally:
        for process in processes:
            process.kill()
            process.wait()


def test_a_cluster_finishes_although_a_worker_is_killed(cluster, own, tmp_path):
    (address, worker), journal = cluster, tmp_path / "s/rows.jsonl"
    line = ["sweep", own, "--grid", "x=1:40:40", "-p", "wait", "0.1", "--table-only"]
    line += ["--scheduler", address, "--out", tmp_path / "s"]
    process = subprocess.Popen([sys.executable, "-m", "parasitoids", *line])
    wait_for(lambda: journal.exists() and journal.read_text().count("\n") >= 6, process)
    worker.kill()
    assert process.wait(timeout=120) == 0
    table = rows(tmp_path / "s/summary.csv")
    assert [float(row["inverse"]) for row in table] == [1 / x for x in range(1, 41)]


def test_notebooks_and_data_travel_to_a_cluster(cluster, tmp_path):
    from parasitoids.notebooks import Notebook
    from parasitoids.reruns.sweeps.evaluate import Task, evaluate

    content = b"hosts,parasitised\n5,1\n8,8\n3,0\n9,4\n2,1\n"
    (tmp_path / "p.csv").write_bytes(content)
    line = ["sweep", "hassell_1991", "--grid", "resamples=20", "-p", "data", "p.csv"]
    assert command(*line, "--scheduler", cluster[0], "--out", "s", cwd=tmp_path).returncode == 0
    kept = results(tmp_path / "s/runs/00001")
    (tmp_path / "p.csv").unlink()  # as on a worker that cannot see the user's disk
    task = Task(1, Notebook.find("hassell_1991"), kept["parameters"], {"data": content}, True)
    assert evaluate(task).scenario == kept["scenario"] and kept["scenario"]["fit"]["patches"] == 5


def test_both_engines_run_on_a_cluster(cluster):
    lane, wasps = load("lane_2002"), load("van_velzen_2016")
    job = 12, lane.SETS[200]
    ((code, _),) = run_jobs(lane.census_pane, [job], scheduler=cluster[0])
    assert (code == lane.census_pane(job)[0]).all()
    job = (
        wasps.BASE | {"k": 0.9, "r": 1, "c_max": 5},
        {"generations": 300, "replicates": 9, "seed": 1},
    )
    assert run_jobs(wasps.count, [job], scheduler=cluster[0]) == [wasps.count(job)]


def test_no_code_goes_to_another_version_of_python(cluster, monkeypatch):
    from distributed import Client

    usual = Client.get_versions

    def with_an_odd_worker(client):
        found = usual(client)
        next(iter(found["workers"].values()))["packages"]["python"] = "3.99.1.final.0"
        return found

    monkeypatch.setattr(Client, "get_versions", with_an_odd_worker)
    monkeypatch.setattr(Client, "submit", pytest.fail)
    with pytest.raises(InputError, match=r"a Dask worker runs Python 3\.99, and this is 3\."):
        run_jobs(abs, [1], scheduler=cluster[0])


@pytest.mark.parametrize(
    ("content", "words"),
    [("raise ImportError('gone')", "cannot import parasitoids"), ("", "another version")],
)
def test_a_cluster_that_cannot_do_the_work_says_why(content, words, own, tmp_path):
    (tmp_path / "other/parasitoids").mkdir(parents=True)
    (tmp_path / "other/parasitoids/__init__.py").write_text(content)

    port, log = free_port(), tmp_path / "log"
    address = f"tcp://127.0.0.1:{port}"
    line = ["sweep", own, "--grid", "x=1,2", "--table-only", "--scheduler", address]
    line = [sys.executable, "-m", "parasitoids", *line, "--out", tmp_path / "s"]
    with ExitStack() as stack:

        def start(line, **options):
            process = stack.enter_context(subprocess.Popen(line, **options))
            stack.callback(process.kill)
            return process

        def waiting_sweep():
            sweep = start(line, stderr=stack.enter_context(log.open("w")))
            wait_for(lambda: "has no workers" in log.read_text(), sweep)
            return sweep

        scheduler = start([*DASK, "scheduler", "--port", str(port), *LOCAL])
        wait_for(lambda: listening(port), scheduler)
        sweep = waiting_sweep()
        elsewhere = os.environ | {"PYTHONPATH": str(tmp_path / "other")}
        worker = start([*DASK, "worker", address, "--no-nanny", *LOCAL], env=elsewhere)
        assert sweep.wait(timeout=120) == 2 and words in log.read_text()
        assert not (tmp_path / "s/rows.jsonl").read_text()
        if not content:
            worker.kill()
            sweep = waiting_sweep()
            scheduler.kill()
            assert sweep.wait(timeout=120) == 1 and "scheduler was lost" in log.read_text()
        assert "Traceback" not in log.read_text()
