"""Compiling a notebook's plain NumPy functions, together with those that they call."""

import inspect
import threading
from collections.abc import Callable, Hashable
from types import FunctionType
from typing import Any

import numba
import numpy as np
from numba.np.unsafe.ndarray import to_fixed_tuple

from parasitoids.numerics.arrays import Params, State, Step, Values, stack
from parasitoids.numerics.special import _HUGE_K, hazard

_VECTOR = numba.types.CPointer(numba.float64)
STEP = numba.void(_VECTOR, _VECTOR, _VECTOR)  # densities, parameters, next densities
_compiled: dict[Hashable, Any] = {}
_lock = threading.Lock()


def _real_hazard(x: float, k: float) -> float:
    k = min(k, _HUGE_K)
    return float(k * np.log1p(x / k))


def _used(function: FunctionType) -> dict[str, Any]:
    found = function.__globals__
    return {name: found[name] for name in function.__code__.co_names if name in found}


def _fingerprint(value: Any) -> Hashable:
    """Changes when a function, or anything it calls, is edited."""
    if not isinstance(value, FunctionType):
        return repr(value)
    cells = [cell.cell_contents for cell in value.__closure__ or ()]
    return value.__code__, *map(_fingerprint, [*_used(value).values(), *cells, value.__defaults__])


def _jit(function: Any) -> Any:
    if function is hazard:
        function = _real_hazard
    if not isinstance(function, FunctionType):
        return function
    code = function.__code__
    positional = code.replace(
        co_argcount=code.co_argcount + code.co_kwonlyargcount, co_kwonlyargcount=0
    )
    names = {name: _jit(value) for name, value in _used(function).items()}
    names["__name__"] = "<notebook>"  # numba imports the module, and a file might share its name
    defaults = None if code.co_kwonlyargcount else function.__defaults__
    copy = FunctionType(
        positional, function.__globals__ | names, None, defaults, function.__closure__
    )
    return numba.njit(copy, error_model="numpy")


def compile_step(step: Callable[..., Any], species: int, parameters: int) -> Any:
    """`step` behind one fixed signature, so that the loop that calls it is compiled only once."""
    key = _fingerprint(step), species, parameters
    with _lock:
        if key not in _compiled:
            inner = _jit(step)

            def call(state: Any, values: Any, out: Any) -> None:
                arguments = to_fixed_tuple(numba.carray(state, species), species) + to_fixed_tuple(
                    numba.carray(values, parameters), parameters
                )
                for i, density in enumerate(inner(*arguments)):
                    out[i] = density

            try:
                _compiled[key] = numba.cfunc(STEP, error_model="numpy")(call)
            except numba.core.errors.NumbaError as error:
                raise TypeError(
                    f"{step.__name__} cannot be compiled: keep to arithmetic, NumPy's functions of "
                    "numbers, and functions of your own that do the same"
                ) from error
        return _compiled[key]


def as_rows(columns: State, shape: tuple[int, ...]) -> Values:
    """A new table with a row for each cell of the grid."""
    cells = int(np.prod(shape))
    return stack(columns, shape).reshape(len(columns), cells).T.copy()


def compile_on_grid(
    step: Step, start: State, params: Params, shape: tuple[int, ...]
) -> tuple[Any, Values]:
    """The compiled step, and a row of its parameters, defaults included, for each cell."""
    bound = inspect.signature(step).bind(*start, **params)
    bound.apply_defaults()
    values = list(bound.arguments.values())[len(start) :]
    if not all(np.asarray(value).dtype.kind in "biuf" for value in values):
        raise TypeError("a step can be compiled only if all its parameters are numbers")
    return compile_step(step, len(start), len(values)), as_rows(values, shape)
