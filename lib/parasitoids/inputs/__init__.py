"""Checking what a user hands in."""

from parasitoids.inputs.errors import InputError
from parasitoids.inputs.measurements import read_growth, read_patches
from parasitoids.inputs.parameters import Choice, DataFile, Integer, Number, Text, check_parameters

__all__ = [
    "Choice",
    "DataFile",
    "InputError",
    "Integer",
    "Number",
    "Text",
    "check_parameters",
    "read_growth",
    "read_patches",
]
