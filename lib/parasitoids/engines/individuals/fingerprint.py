"""Whether a notebook's function is still the one with which stored counts were simulated.

Source text is not always to be had from a live function, and bytecode changes between versions of
Python. So the old source is stored, and this Python compiles it for the comparison. Should a later
Python lay its instructions out otherwise, the two only fail to match, and the notebook simulates.
"""

import ast
import dis
import hashlib
from collections.abc import Callable, Iterator
from types import CodeType, FunctionType, ModuleType
from typing import Any

from parasitoids.numerics.edits import global_names

_LIBRARIES = ("parasitoids.", "numpy.", "scipy.")  # their functions count by name
_LAYOUT = {"NOP", "EXTENDED_ARG"}


def fingerprint(function: Callable[..., Any]) -> str:
    """A digest of `function` and of every function and constant that it uses.

    Comments, docstrings and layout do not count. Digests from two versions of Python differ.
    """
    return hashlib.sha256(repr(_describe(function, [])).encode()).hexdigest()


def fingerprint_of_source(source: str, name: str) -> str:
    """The fingerprint of the function that `source` defines as `name`."""
    namespace: dict[str, Any] = {"__name__": "<stored>"}
    for statement in ast.parse(source).body:  # singly: an import changes the bytecode beside it
        exec(compile(ast.Module([statement], []), "<stored>", "exec"), namespace)
    return fingerprint(namespace[name])


def _describe(value: Any, seen: list[FunctionType]) -> Any:
    if isinstance(value, ModuleType):
        return value.__name__
    if isinstance(value, dict):
        return [(key, _describe(item, seen)) for key, item in value.items()]
    if isinstance(value, list | tuple):
        return [_describe(item, seen) for item in value]
    if isinstance(value, set | frozenset):
        return sorted(map(repr, value))
    if isinstance(value, CodeType):
        counts = value.co_argcount, value.co_kwonlyargcount
        return counts, value.co_varnames, [_describe(step, seen) for step in _steps(value)]
    if not isinstance(value, FunctionType):
        if hasattr(value, "__wrapped__"):  # as by functools.cache
            return _describe(value.__wrapped__, seen)
        return repr(value.tolist() if hasattr(value, "tolist") else value)
    if value.__globals__.get("__name__", "").startswith(_LIBRARIES):
        return value.__qualname__
    if value in seen:
        return seen.index(value)
    seen.append(value)
    found = value.__globals__
    used = {name: found[name] for name in global_names(value.__code__) if name in found}
    enclosed = [cell.cell_contents for cell in value.__closure__ or ()]
    parts = value.__code__, value.__defaults__, value.__kwdefaults__, enclosed, used
    return _describe(parts, seen)


def _steps(code: CodeType) -> Iterator[tuple[str, Any]]:
    """The instructions, with constants by value and the targets of jumps by position."""
    kept = [step for step in dis.get_instructions(code) if step.opname not in _LAYOUT]
    for step in kept:
        if step.opcode in dis.hasjrel:
            yield step.opname, sum(other.offset < step.argval for other in kept)
        elif step.opcode in dis.hasconst and step.arg is not None:
            yield step.opname, code.co_consts[step.arg]
        else:
            yield step.opname, step.argval
