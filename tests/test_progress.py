"""Progress fits where it goes: a bar in a terminal, and a few plain lines in a log."""

import itertools
import sys

import pytest

from parasitoids import progress


def work(monkeypatch, steps, seconds_each, **options):
    clock = itertools.count(step=seconds_each)
    monkeypatch.setattr(progress, "time", type("Clock", (), {"monotonic": clock.__next__}))
    with progress.progress("Rows", steps, **options) as step:
        for _ in range(steps - options.get("done", 0)):
            step()


@pytest.mark.parametrize("seconds_each", [0.01, 1, 100])
def test_a_log_gets_a_few_plain_lines(seconds_each, monkeypatch, capsys):
    work(monkeypatch, 5000, seconds_each)
    log = capsys.readouterr().err
    *before, last = log.splitlines()
    assert 2 <= len(before) <= 10 and all(line.endswith(" s left") for line in before)
    assert last == "Rows: 5,000 of 5,000 (100%)" and "\r" not in log and "\x1b" not in log


def test_the_time_left_counts_only_this_runs_steps(monkeypatch, capsys):
    work(monkeypatch, 100, 20, done=90)
    assert capsys.readouterr().err.startswith("Rows: 91 of 100 (91%), about 180 s left\n")


@pytest.mark.parametrize(("always", "lines"), [(False, 0), (True, 1)])
def test_quick_work_is_silent_unless_asked(always, lines, monkeypatch, capsys):
    work(monkeypatch, 50, 0.01, always=always)
    assert capsys.readouterr().err.count("\n") == lines


def test_a_terminal_gets_a_bar(monkeypatch, capsys):
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    work(monkeypatch, 50, 0.01, always=True)
    assert "\rRows: 100%|" in capsys.readouterr().err
