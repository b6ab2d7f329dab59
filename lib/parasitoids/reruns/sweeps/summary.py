"""What a finished sweep shows: summary.csv, a picture, and a page."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from parasitoids.report.run_folder import csv_bytes, flatten, write_whole
from parasitoids.reruns.pages import sweep_page

Record = dict[str, Any]  # a row, as rows.jsonl holds it
_DULL = ("final", "generations_lasted")


def _columns(record: Record) -> tuple[Record, Record]:
    """A row's own columns, and its results. A name that is taken gets a prefix."""
    own = {"row": record["row"], "status": record["status"]}
    own |= {name: value for name, value in record["parameters"].items() if name != "output_dir"}
    results = flatten(record["scenario"])
    taken = {*own, "error", "folder"}
    results = {"result_" * (name in taken) + name: value for name, value in results.items()}
    notes = {"note_" * (n in taken or n in results) + n: v for n, v in record["notes"].items()}
    return {"row": own["row"], **notes, **own}, results


def write_summary(
    folder: Path, paper: str, records: Sequence[Record], swept: Sequence[str], xlsx: bool
) -> None:
    """Write summary.csv, .png and .html, and .xlsx if it is asked for."""
    from parasitoids.presentation.style import png  # not while the workers need the memory
    from parasitoids.reruns.sweeps.plot import plot_sweep

    lines: list[Record] = []
    numeric: dict[str, None] = {}  # the names of results that are numbers, in order
    for own, results in map(_columns, records):
        lines.append(own | results)
        numeric |= {name: None for name, value in results.items() if type(value) in (int, float)}
    names = dict.fromkeys(name for line in lines for name in line)
    # A null list has no items, so its bare name would be an empty column.
    filled = (name for name in names if f"{name}_0" not in names or name in own)
    columns = {name: [line.get(name) for line in lines] for name in filled}
    columns |= {name: [record[name] for record in records] for name in ("error", "folder")}
    table = [list(columns), *zip(*columns.values(), strict=True)]
    write_whole(folder / "summary.csv", csv_bytes(table))
    if xlsx or (folder / "summary.xlsx").exists():  # an earlier one must not go out of date
        from parasitoids.reruns.excel import workbook

        write_whole(folder / "summary.xlsx", workbook({"summary": table}))

    varying = [n for n in names if len({repr(line[n]) for line in lines if n in line}) > 1]
    axes = [name for name in swept if name in varying]
    shown = [name for name in numeric if name in columns and not name.startswith(_DULL)]
    shown = ([name for name in shown if name in varying] or shown)[:4]
    picture = b""
    if len(axes) in (1, 2) and shown:
        picture = png(plot_sweep(paper, {name: columns[name] for name in axes + shown}, axes))
        write_whole(folder / "summary.png", picture)
    write_whole(folder / "summary.html", sweep_page(paper, picture, table))
