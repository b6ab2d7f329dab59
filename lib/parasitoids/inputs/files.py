"""Reading a user's parameter file."""

import codecs
import json
from pathlib import Path
from typing import Any

import yaml

from parasitoids.inputs.errors import InputError, shown

_MOST_BYTES = 1_000_000


def read_text(path: Path) -> str:
    """The text of a small file, in whichever encoding an editor saved it."""
    try:
        with path.open("rb") as file:
            raw = file.read(_MOST_BYTES + 1)
    except OSError as error:
        raise InputError(f"cannot read {shown(str(path))}: {error.strerror}") from None
    if len(raw) > _MOST_BYTES:
        raise InputError(f"{path} is too large; the limit is {_MOST_BYTES:,} bytes")
    if raw.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return raw.decode("utf-32", errors="replace")
    if raw.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return raw.decode("utf-16", errors="replace")
    # Names and values are ASCII, so a legacy code page can only matter in a comment.
    return raw.decode("utf-8-sig", errors="replace")


def _unique(pairs: list[tuple[Any, Any]]) -> dict[str, Any]:
    values: dict[str, Any] = {}
    for key, value in pairs:
        name = str(key).strip()
        if name in values:
            raise InputError(f"{shown(name)} is set twice; keep one")
        values[name] = value
    return values


class _TextLoader(yaml.BaseLoader):
    """Leaves every value as text for its rule to read: YAML would make 010 eight."""

    def construct_mapping(self, node: yaml.MappingNode, deep: bool = False) -> Any:
        return _unique(self.construct_pairs(node, deep=True))

    def compose_node(self, parent: Any, index: Any) -> Any:
        node = super().compose_node(parent, index)
        if not isinstance(node, yaml.ScalarNode):
            self.anchors.clear()  # aliases of lists can blow a small file up without limit
        return node


def _parse(text: str) -> Any:
    try:
        return json.loads(text, object_pairs_hook=_unique)
    except json.JSONDecodeError:
        return yaml.load(text.expandtabs(4).replace("\N{NO-BREAK SPACE}", " "), _TextLoader)


def read_parameters(path: Path) -> dict[str, Any]:
    """The names and unchecked values in a YAML or JSON file, or in an earlier results.json."""
    text = read_text(path)
    try:
        values = _parse(text)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    except yaml.MarkedYAMLError as error:
        line = f", line {error.problem_mark.line + 1}" if error.problem_mark else ""
        raise InputError(f"{path}{line}: not valid YAML or JSON ({error.problem})") from None
    except (yaml.YAMLError, RecursionError, ValueError):
        raise InputError(f"{path}: not valid YAML or JSON") from None
    if isinstance(values, dict) and {"format", "paper", "parameters"} <= values.keys():
        values = values["parameters"]
    if not isinstance(values, dict):
        raise InputError(f"{path} must hold one 'name: value' a line, or a JSON object")
    return values
