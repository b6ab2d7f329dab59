"""A run that is killed while it replaces its files leaves a folder that the next run can use."""

from pathlib import Path

import pytest
from conftest import contents

from parasitoids import InputError
from parasitoids.report.run_folder import check_folder, results_json, write_run


def run(age, *names):
    files = dict.fromkeys(names, age)
    return files | {"results.json": results_json("own", {}, {"age": age.decode()}, files)}


OLD = run(b"old", "notebook.ipynb", "figures/gone.png", "summary.txt")
NEW = run(b"new", "notebook.ipynb", "figures/added.png")


class Killed(BaseException):
    """As with kill -9, nothing more is done to the disk."""


def killed_at(step, method, folder, monkeypatch):
    usual, steps = getattr(Path, method), iter(range(99))

    def dead(*_, **__):
        raise Killed

    def fatal(*arguments):
        if next(steps) == step:
            patched.setattr(Path, "exists", dead)  # with which any tidying begins
            raise Killed
        return usual(*arguments)

    with monkeypatch.context() as patched, pytest.raises(Killed):
        patched.setattr(Path, method, fatal)
        write_run(folder, "own", NEW)


def held(folder):
    return {path.as_posix(): content for path, content in contents(folder).items()}


@pytest.mark.parametrize(
    ("earlier", "move"), [(files, i) for files in (OLD, {}) for i in range(len(files) + len(NEW))]
)
def test_a_swap_that_was_cut_short_is_undone(earlier, move, tmp_path, monkeypatch):
    write_run(tmp_path, "own", earlier)
    (tmp_path / "mine.ipynb").write_bytes(b"mine")
    killed_at(move, "rename", tmp_path, monkeypatch)
    check_folder(tmp_path, "own", beside=".ipynb")
    assert held(tmp_path) == earlier | {"mine.ipynb": b"mine"}
    write_run(tmp_path, "own", NEW)
    assert held(tmp_path) == NEW | {"mine.ipynb": b"mine"}


@pytest.mark.parametrize("move", range(len(OLD) + len(NEW) - 1))
def test_an_undoing_that_is_killed_too_loses_nothing(move, tmp_path, monkeypatch):
    write_run(tmp_path, "own", OLD)
    killed_at(len(OLD) + len(NEW) - 1, "rename", tmp_path, monkeypatch)
    killed_at(move, "rename", tmp_path, monkeypatch)
    check_folder(tmp_path, "own")
    assert held(tmp_path) == OLD


@pytest.mark.parametrize("file", range(len(NEW)))
def test_new_files_that_were_not_all_written_are_cleared_away(file, tmp_path, monkeypatch):
    write_run(tmp_path, "own", OLD)
    killed_at(file, "with_name", tmp_path, monkeypatch)
    check_folder(tmp_path, "own")
    assert held(tmp_path) == OLD


def test_nothing_is_written_over_through_a_link(tmp_path):
    (tmp_path / "thesis").mkdir()
    (tmp_path / "thesis/added.png").write_bytes(b"mine")
    (tmp_path / "out").mkdir()
    (tmp_path / "out/figures").symlink_to(tmp_path / "thesis")
    with pytest.raises(InputError, match="not a run of own"):
        check_folder(tmp_path / "out", "own")
    with pytest.raises(InputError, match="added.png is not from a run"):
        write_run(tmp_path / "out", "own", NEW)


def test_what_an_earlier_release_left_behind_does_not_count(tmp_path):
    (tmp_path / ".replacing-x1/new").mkdir(parents=True)
    check_folder(tmp_path, "own")
    write_run(tmp_path, "own", NEW)
    assert held(tmp_path) == NEW
