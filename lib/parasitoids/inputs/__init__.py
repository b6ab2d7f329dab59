"""Checking what a user hands in."""

from parasitoids.inputs.errors import InputError
from parasitoids.inputs.parameters import Choice, Integer, Number, check_parameters

__all__ = ["Choice", "InputError", "Integer", "Number", "check_parameters"]
