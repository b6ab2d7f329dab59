"""Parameters from a YAML or JSON file, or from an earlier run's results.json."""

import json
import re
from pathlib import Path
from typing import Any

import yaml

from parasitoids.errors import InputError, shown
from parasitoids.tables.decoding import decode, encoding, read_source

_MOST_BYTES = 1_000_000
_NOT_WESTERN = re.compile(r"[^\0-\x7f]{3}|\ufffd")  # another alphabet, read as Windows-1252


def _unique(pairs: list[tuple[Any, Any]]) -> dict[str, Any]:
    values: dict[str, Any] = {}
    for key, value in pairs:
        name = str(key).strip()
        if name in values:
            raise InputError(f"{shown(name)} is set twice; keep one")
        values[name] = value
    return values


class _TextLoader(yaml.BaseLoader):
    """YAML with every value left as text for its rule to read: YAML itself would make 010 eight."""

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
    _, raw = read_source(path, _MOST_BYTES)
    try:
        values = _parse(decode(raw))
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    except yaml.MarkedYAMLError as error:
        line = f", line {error.problem_mark.line + 1}" if error.problem_mark else ""
        raise InputError(f"{path}{line}: not valid YAML or JSON ({error.problem})") from None
    except (RecursionError, ValueError, yaml.YAMLError):
        raise InputError(f"{path}: not valid YAML or JSON") from None
    if isinstance(values, dict) and {"format", "paper", "parameters"} <= values.keys():
        if values["format"] != 1:
            raise InputError(f"{path} has format {shown(values['format'])}; this version reads 1")
        values = values["parameters"]
    if not isinstance(values, dict):
        raise InputError(f"{path} must hold one 'name: value' a line, or a JSON object")
    garbled = [name for name, value in values.items() if _NOT_WESTERN.search(str(value))]
    if garbled and not encoding(raw):
        raise InputError(f"{path}: the letters in {garbled[0]} cannot be read; save it as UTF-8")
    return values
