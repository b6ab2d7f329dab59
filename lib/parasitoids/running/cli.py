"""The `parasitoids` command. Heavy packages are imported only by the commands that need them."""

import argparse
import csv
import io
import json
import sys
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, NoReturn

from parasitoids.inputs.errors import InputError, shown
from parasitoids.running.folders import check_folder, write_run
from parasitoids.running.notebooks import Notebook, papers


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message}; see {self.prog} --help")

    def _parse_optional(self, arg_string: str) -> Any:
        try:
            float(arg_string)  # argparse takes -1e-3 and -inf for options
        except ValueError:
            return super()._parse_optional(arg_string)
        return None


def _parser() -> argparse.ArgumentParser:
    parser = _Parser(
        prog="parasitoids",
        description="Rerun papers on host-parasitoid dynamics and check their claims.",
        epilog="Exit status: 0 done, 1 a run failed, 2 bad input.",
        allow_abbrev=False,
    )
    commands = parser.add_subparsers(required=True, metavar="COMMAND")

    def command(name: str, action: Any, summary: str) -> argparse.ArgumentParser:
        sub = commands.add_parser(name, help=summary, description=summary, allow_abbrev=False)
        sub.set_defaults(action=action)
        return sub

    listing = command("list", _list, "list the papers, or one paper's parameters")
    listing.add_argument("paper", nargs="?", metavar="PAPER")

    run = command("run", _run, "run a notebook and write its figures, claims and results")
    run.add_argument("paper", metavar="PAPER", help="a paper's name, a notebook's path, or all")
    run.add_argument(
        "-p",
        dest="pairs",
        nargs=2,
        action="append",
        default=[],
        metavar=("NAME", "VALUE"),
        help="set a parameter; overrides -f",
    )
    run.add_argument("-f", dest="file", type=Path, help="parameters from a YAML or JSON file")
    run.add_argument(
        "--scenario-only", action="store_true", help="skip the paper's figures and claims"
    )
    run.add_argument(
        "--out", type=Path, default="runs", metavar="DIR", help="write DIR/<paper> (default: runs)"
    )
    return parser


def _list(args: argparse.Namespace) -> None:
    if args.paper is None:
        for name in papers():
            print(f"{name:17}{Notebook.find(name).title}")
        return
    notebook = Notebook.find(args.paper)
    rules = notebook.check({})._rules
    print(notebook.title)
    for name, (default, meaning) in notebook.parameters().items():
        print(f"\n  {name} = {default!r}\n      {meaning}\n      allowed: {rules[name]}")


def _values(pairs: Sequence[Sequence[str]], file: Path | None) -> dict[str, Any]:
    """The parameters that the user set, still unchecked."""
    from parasitoids.inputs.files import read_parameters

    typed: dict[str, Any] = {}
    for name, value in pairs:
        if name in typed:
            raise InputError(f"{shown(name)} is set twice; keep one")
        typed[name] = value
    values = (read_parameters(file) if file else {}) | typed
    if values.pop("output_dir", ""):
        raise InputError("output_dir is set by the command; use --out DIR")
    return values


def _outcome(files: Mapping[str, bytes]) -> list[str]:
    from parasitoids.claims import tally

    scenario = json.loads(files["results.json"])["scenario"]
    lines = [f"scenario: {scenario['summary']}"] if "summary" in scenario else []
    claims = csv.DictReader(io.StringIO(files.get("claims.csv", b"").decode()))
    verdicts = [claim["verdict"] for claim in claims]
    return [tally(verdicts), *lines] if verdicts else lines


def _run(args: argparse.Namespace) -> int:
    values = _values(args.pairs, args.file)
    plans = []
    for notebook in map(Notebook.find, papers() if args.paper == "all" else [args.paper]):
        try:
            given = notebook.check(values)
        except InputError as error:
            raise (
                InputError(f"{notebook.name}: {error}") if args.paper == "all" else error
            ) from None
        if args.scenario_only and not notebook.sources("scenario"):
            raise InputError(f"{notebook.path} has no cell tagged scenario; drop --scenario-only")
        folder = args.out.expanduser() / notebook.name
        check_folder(folder, notebook.name)
        plans.append((notebook, vars(given), folder))

    from parasitoids.running.execute import RunFailed, execute

    status = 0
    for notebook, parameters, folder in plans:
        try:
            files = execute(notebook, parameters, scenario_only=args.scenario_only, progress=True)
            write_run(folder, notebook.name, files)
        except (RunFailed, OSError) as error:
            status = _complain(f"{error}; {folder} is unchanged", 1)
        else:
            for line in [*_outcome(files), f"wrote {folder}"]:
                print(f"{notebook.name}: {line}", flush=True)
    return status


def _complain(message: str, status: int) -> int:
    print("parasitoids:", " ".join(message.splitlines()), file=sys.stderr)
    return status


def main(argv: Sequence[str] | None = None) -> int:
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")  # a Windows pipe has no Greek letters
    try:
        args = _parser().parse_args(argv)
        return args.action(args) or 0
    except InputError as error:
        return _complain(str(error), 2)
    except KeyboardInterrupt:
        return _complain("interrupted; earlier results are unchanged", 130)
