"""A sweep folder: checking its rows, running those that are missing, and keeping every result."""

import hashlib
import json
import re
import shutil
import sys
from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import ExitStack, closing
from dataclasses import dataclass
from functools import cached_property, lru_cache, partial
from pathlib import Path
from typing import Any

from filelock import FileLock, Timeout

from parasitoids.engines.cluster import connect
from parasitoids.errors import InputError
from parasitoids.inputs.parameters import DataFile
from parasitoids.notebooks import Notebook
from parasitoids.progress import progress
from parasitoids.report.run_folder import check_writable, strict, versions, write_run, write_whole
from parasitoids.reruns.sweeps.evaluate import Task
from parasitoids.reruns.sweeps.plans import Plan, Row
from parasitoids.reruns.sweeps.summary import write_summary
from parasitoids.reruns.sweeps.upgrade import code_of, left_to_chance, modules_beside, recheck
from parasitoids.reruns.sweeps.workers import Spread, on_dask, on_this_machine

FORMAT = 1
_MOST_KEPT = 10_000  # rows that each keep a notebook: about 2 GB, and hours


@lru_cache(maxsize=8)
def _content(path: str) -> bytes:
    return Path(path).read_bytes()


def begun_in(folder: Path) -> dict[str, Any]:
    """The content of the folder's sweep.json, or nothing."""
    try:
        return dict(json.loads((folder / "sweep.json").read_bytes()))
    except (OSError, ValueError, TypeError):
        return {}


@dataclass(frozen=True)
class Sweep:
    """A notebook's scenario, the rows to run it for, and the folder that keeps their results."""

    notebook: Notebook
    plan: Plan
    fixed: Mapping[str, Any]
    table_only: bool
    folder: Path
    xlsx: bool = False

    @cached_property
    def _scenario(self) -> Notebook:
        return self.notebook.scenario_only()

    def task(self, number: int, row: Row) -> Task:
        """One row, checked, with the content of its data files."""
        try:
            given = self.notebook.check({**self.fixed, **row.values})
        except InputError as error:
            raise InputError(f"{row.where}: {error}") from None
        values, rules = vars(given), given.rules()
        files = [name for name in values if isinstance(rules[name], DataFile) and values[name]]
        data = {name: _content(values[name]) for name in files}
        return Task(number, self._scenario, values, data, self.table_only)

    def tasks(self) -> Iterator[Task]:
        """Every row, in order."""
        return (self.task(number, row) for number, row in enumerate(self.plan.rows(), 1))

    def digest(self, names: Collection[str]) -> str:
        """Of these parameters, the labels and the data in every row. This checks the rows too."""
        digest = hashlib.sha256()
        for number, row in enumerate(self.plan.rows(), 1):
            task = self.task(number, row)
            values = {name: value for name, value in task.parameters.items() if name in names}
            digest.update(json.dumps([strict(values), row.notes], sort_keys=True).encode())
            digest.update(b"".join(task.data.values()))
        return digest.hexdigest()

    def identity(self) -> dict[str, Any]:
        """What makes this sweep this one: the content of sweep.json."""
        if not self.table_only and self.plan.count > _MOST_KEPT:
            raise InputError(
                f"this sweep has {self.plan.count:,} rows; the limit is {_MOST_KEPT:,}, "
                "or 100,000 with --table-only"
            )
        names = list(next(self.tasks()).parameters)
        cells = json.dumps([cell.source for cell in self.notebook.cells])
        return {
            "format": FORMAT,
            "paper": self.notebook.name,
            "notebook": hashlib.sha256(cells.encode()).hexdigest(),
            "code": code_of(self.notebook),
            "table_only": self.table_only,
            "names": names,
            "parameters": self.digest(names),
            "rows": self.plan.count,
            "versions": versions(),
        }

    def refusal(self, words: str) -> InputError:
        """The error for a folder that holds something else."""
        return InputError(f"{self.folder} holds {words}; choose a new or empty folder")

    def earlier(self, identity: Mapping[str, Any]) -> dict[str, Any]:
        """The sweep that the folder holds, or nothing if it is empty. Anything else is refused."""
        check_writable(self.folder)
        if all(path.name.startswith((".lock", ".sweep.json")) for path in self.folder.glob("*")):
            return {}
        earlier = begun_in(self.folder)
        for key, words in [
            ("format", "files that are not a sweep"),
            ("paper", "a sweep of another paper"),
            ("table_only", f"a sweep made {'without' if self.table_only else 'with'} --table-only"),
        ]:
            if earlier.get(key) != identity[key]:
                raise self.refusal(words)
        return earlier

    def refuse_a_mix(
        self, earlier: Mapping[str, Any], identity: Mapping[str, Any], spread: Spread
    ) -> None:
        """Refuse unless the rows in the folder are those that this command would give today."""
        same_code = earlier.get("code") == identity["code"]
        if same_code and earlier.get("parameters") == identity["parameters"]:
            return
        records = list(self.records([offset for offset, _ in self.journal().values()]))
        if not records:
            return
        names = (
            earlier.get("names") or records[0]["parameters"]
        )  # the notebook may have gained some
        added = {*self.fixed, *self.plan.names} - {*names}
        if added or self.digest(names) != earlier.get("parameters"):
            raise self.refusal("a sweep with other parameters or data")
        finished = {r["row"]: r["scenario"] for r in records if r["status"] == "ok"}
        by_chance = left_to_chance(earlier, self.notebook)
        today = recheck(self.tasks(), finished, spread, by_chance)
        if today.change:
            raise self.other_model(today.change)
        with (self.folder / "rows.jsonl").open("ab", buffering=0) as journal:
            for record in records:  # so that an old row does not lack a caution that a new one has
                if record["row"] in today.reworded:
                    record["scenario"] = today.reworded[record["row"]]
                    journal.write(json.dumps(record).encode() + b"\n")
        if by_chance:
            print(
                "parasitoids: the finished rows drew other random numbers than the new ones will, "
                "from the same model; they are kept",
                file=sys.stderr,
            )

    def other_model(self, change: str) -> InputError:
        """The error for finished rows that today's model would not give."""
        words = f"rows that this version of the model would not give ({change}), so none was added"
        if self.kept_notebook == self.notebook.path:
            return self.refusal(words)
        earlier = (
            self.kept_notebook if self.kept_notebook.exists() else "the notebook that began it"
        )
        words += f". To finish with the earlier model, sweep {earlier}"
        return InputError(f"{self.folder} holds {words}; or choose a new folder")

    @property
    def kept_notebook(self) -> Path:
        """The sweep's own copy of the scenario's cells."""
        return self.folder / "notebook" / self.notebook.path.name

    def journal(self) -> dict[int, tuple[int, bool]]:
        """For each row that has a record in rows.jsonl: where it starts, and whether it is done."""
        index, offset = {}, 0
        with (self.folder / "rows.jsonl").open("a+b") as file:
            file.seek(0)
            for line in file:
                if not line.endswith(b"\n"):  # cut short by a crash
                    file.truncate(offset)
                    break
                try:
                    record = json.loads(line)
                    kept = self.table_only or (self.folder / record["folder"]).is_dir()
                    index[record["row"]] = offset, record["status"] == "ok" and kept
                except (ValueError, KeyError, TypeError):
                    pass  # a damaged record counts as missing, so its row runs again
                offset += len(line)
        return index

    def records(self, offsets: Sequence[int]) -> Iterator[dict[str, Any]]:
        """The records that start at these places in rows.jsonl."""
        with (self.folder / "rows.jsonl").open("rb") as file:
            for offset in offsets:
                file.seek(offset)
                yield json.loads(file.readline())

    def keep(self, number: int, label: str, files: Mapping[str, bytes]) -> str:
        """Write a row's run folder, which appears whole or not at all."""
        slug = re.sub(r"[^A-Za-z0-9]+", "-", label)[:40]
        name = f"runs/{number:05}-{slug.strip('-')}".rstrip("-")
        stage = self.folder / "runs" / ".partial"
        shutil.rmtree(stage, ignore_errors=True)
        if (self.folder / name).exists():  # a crash came between it and its record
            write_run(self.folder / name, self.notebook.name, files)
        else:
            for file, content in files.items():
                write_whole(stage / file, content)
            stage.rename(self.folder / name)
        return name

    def run(self, jobs: int, scheduler: str) -> list[str]:
        """Run what is missing and write the summary. Returns a line for each row that failed."""
        identity = self.identity()
        self.earlier(identity)
        with ExitStack() as stack:
            spread: Spread = partial(on_this_machine, jobs=jobs)
            if scheduler:
                spread = partial(on_dask, client=stack.enter_context(connect(scheduler)))
            self.folder.mkdir(parents=True, exist_ok=True)
            try:
                stack.enter_context(FileLock(self.folder / ".lock", timeout=0))
            except Timeout:
                raise InputError(f"another sweep is running in {self.folder}") from None
            if earlier := self.earlier(identity):
                self.refuse_a_mix(earlier, identity, spread)
                identity["began_with"] = earlier.get("began_with", earlier.get("versions"))
            write_whole(self.folder / "sweep.json", json.dumps(identity, indent=2).encode())
            write_whole(self.kept_notebook, self._scenario.content())
            for name, content in modules_beside(self.notebook).items():
                write_whole(self.kept_notebook.parent / name, content)
            done = {number for number, (_, ok) in self.journal().items() if ok}
            notes: dict[int, dict[str, str]] = {}

            def tasks() -> Iterator[Task]:
                for number, row in enumerate(self.plan.rows(), 1):
                    if number not in done:
                        notes[number] = row.notes
                        yield self.task(number, row)

            results = stack.enter_context(closing(spread(tasks())))
            journal = stack.enter_context((self.folder / "rows.jsonl").open("ab", buffering=0))
            label, count = f"{self.notebook.name}, rows", self.plan.count
            step = stack.enter_context(progress(label, count, done=len(done), always=True))
            for task, result in results:
                row = notes.pop(task.row)
                kept = (
                    self.keep(task.row, row.get("label", ""), result.files) if result.files else ""
                )
                status = "failed" if result.error else "ok"
                record: dict[str, Any] = {"row": task.row, "status": status}
                record |= {"notes": row, "parameters": task.parameters, "scenario": result.scenario}
                record |= {"error": result.error, "folder": kept}
                journal.write(json.dumps(strict(record)).encode() + b"\n")
                step()
            offsets = [offset for _, (offset, _) in sorted(self.journal().items())]
            records = partial(self.records, offsets)
            write_summary(self.folder, self.notebook.name, records, self.plan.names, self.xlsx)
            return [f"row {r['row']}: {r['error']}" for r in records() if r["error"]]
