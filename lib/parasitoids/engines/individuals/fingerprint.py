"""Whether a notebook's function is still the one with which stored counts were simulated.

Source text is not always to be had from a live function, and bytecode changes between versions of
Python. So the old source is stored, and this Python compiles it for the comparison.
"""

import ast
import hashlib
from collections.abc import Callable
from typing import Any

from parasitoids.numerics.edits import Uses


def fingerprint(function: Callable[..., Any]) -> str:
    """A digest of `function` and of all that it uses. Comments and layout do not count."""
    return hashlib.sha256(repr(Uses(function).fingerprint).encode()).hexdigest()


def fingerprint_of_source(source: str, name: str) -> str:
    """The fingerprint of the function that `source` defines as `name`."""
    namespace: dict[str, Any] = {"__name__": "<stored>"}
    for statement in ast.parse(source).body:  # singly: an import changes the bytecode beside it
        exec(compile(ast.Module([statement], []), "<stored>", "exec"), namespace)
    return fingerprint(namespace[name])
