"""Rules for a notebook's parameters."""

from typing import Any

from parasitoids.errors import InputError
from parasitoids.inputs.parameters import (
    Choice,
    DataFile,
    Densities,
    Integer,
    Number,
    Text,
    check_parameters,
)
from parasitoids.old_paths import moved_name

__all__ = [
    "Choice",
    "DataFile",
    "Densities",
    "InputError",
    "Integer",
    "Number",
    "Text",
    "check_parameters",
    "read_growth",
    "read_patches",
]


def __getattr__(name: str) -> Any:
    return moved_name(__name__, name)
