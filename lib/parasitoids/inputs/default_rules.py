"""Rules for the parameters that a notebook gives none of its own. Only the command needs them."""

import ast
import math
from dataclasses import dataclass
from typing import Any

from parasitoids.inputs.parameters import Choice, Integer, Number, Rule, Text, refusal


@dataclass(frozen=True)
class Literal:
    """A list or the like, typed as Python."""

    is_tuple: bool = False  # JSON and YAML have only lists

    def read(self, name: str, value: object) -> Any:
        """The value, read as Python if it is text."""
        try:
            found = ast.literal_eval(value) if isinstance(value, str) else value
            return tuple(found) if self.is_tuple and isinstance(found, list) else found
        except (ValueError, SyntaxError):
            raise refusal(name, self, value) from None

    def __str__(self) -> str:
        return "a Python literal"


class Flag:
    """True or false."""

    def read(self, name: str, value: object) -> bool:
        """The value as True or False."""
        return Choice("true", "false").read(name, value) == "true"

    def __str__(self) -> str:
        return "true or false"


def rule_for(default: object) -> Rule:
    """The rule for a parameter that has none of its own: a value like its default."""
    if isinstance(default, bool):
        return Flag()
    if isinstance(default, int):
        return Integer(-(2**53), 2**53)
    if isinstance(default, float):
        return Number(-math.inf, math.inf)
    return Text() if isinstance(default, str) else Literal(isinstance(default, tuple))
