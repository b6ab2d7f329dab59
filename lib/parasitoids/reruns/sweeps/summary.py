"""What a finished sweep shows: summary.csv, a picture, and a page."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from itertools import chain, islice
from pathlib import Path
from typing import Any

from parasitoids.report.run_folder import csv_bytes, flatten, write_whole
from parasitoids.reruns.pages import sweep_page

_ON_PAGE = 500
_DULL = ("final", "generations_lasted")


def _line(record: Mapping[str, Any]) -> tuple[dict[str, Any], dict[str, Any]]:
    """A row's own columns, and its results."""
    own = {"row": record["row"], "status": record["status"]}
    own |= {name: value for name, value in record["parameters"].items() if name != "output_dir"}
    results = flatten(record["scenario"])
    taken = {*own, "error", "folder"}
    results = {"result_" * (name in taken) + name: value for name, value in results.items()}
    notes = {"note_" * (n in taken or n in results) + n: v for n, v in record["notes"].items()}
    return {"row": own["row"], **notes, **own}, results


def write_summary(
    folder: Path, paper: str, records: Callable[[], Iterator[Any]], swept: Sequence[str], xlsx: bool
) -> None:
    """Write summary.csv, .png and .html, and .xlsx if it is asked for, from the rows' records."""
    from parasitoids.presentation.style import png
    from parasitoids.reruns.sweeps.plot import plot_sweep

    columns: dict[str, None] = {}
    levels: dict[str, set[str]] = {}  # two values of each column: enough to know that it varies
    numeric: dict[str, None] = {}
    for own, results in map(_line, records()):
        columns |= dict.fromkeys(own | results)
        numeric |= {n: None for n, v in results.items() if type(v) in (int, float)}
        for name, value in (own | results).items():
            if len(levels.setdefault(name, set())) < 2:
                levels[name].add(repr(value))
    # A null list has no items, so its bare name would be an empty column.
    header = [n for n in columns if f"{n}_0" not in columns or n in own] + ["error", "folder"]

    def rows() -> Iterator[list[Any]]:
        for record in records():
            own, results = _line(record)
            line = own | results | {"error": record["error"], "folder": record["folder"]}
            yield [line.get(name) for name in header]

    write_whole(folder / "summary.csv", (csv_bytes([row]) for row in chain([header], rows())))
    if xlsx or (folder / "summary.xlsx").exists():  # an earlier one must not go out of date
        from parasitoids.reruns.excel import workbook

        write_whole(folder / "summary.xlsx", workbook({"summary": chain([header], rows())}))

    axes = [name for name in swept if len(levels[name]) > 1]
    shown = [name for name in numeric if not name.startswith(_DULL)]
    shown = ([name for name in shown if len(levels[name]) > 1] or shown)[:4]
    picture = b""
    if len(axes) in (1, 2) and shown:
        places = [header.index(name) for name in axes + shown]
        values = zip(*([row[i] for i in places] for row in rows()), strict=True)
        picture = png(plot_sweep(paper, dict(zip(axes + shown, values, strict=True)), axes))
        write_whole(folder / "summary.png", picture)
    page = sweep_page(paper, picture, header, list(islice(rows(), _ON_PAGE)), own["row"])
    write_whole(folder / "summary.html", page)
