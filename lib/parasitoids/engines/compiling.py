"""Compiling a notebook's plain NumPy functions, together with those that they call."""

import inspect
import threading
from collections.abc import Callable, Hashable, Iterator
from contextlib import contextmanager
from ctypes import POINTER, c_double
from functools import partial
from types import CellType, FunctionType, ModuleType
from typing import Any

import numba
import numpy as np
from numba import literal_unroll
from numba.extending import intrinsic, overload
from numpy.typing import NDArray

from parasitoids.numerics.arrays import Params, State, Step, Values, grid_shape, stack
from parasitoids.numerics.edits import Uses, global_names, is_users, nested
from parasitoids.numerics.model_checks import trial_cells
from parasitoids.numerics.model_errors import ModelError, briefly, name_of
from parasitoids.numerics.models import RANDOM, Model, as_model
from parasitoids.numerics.special import _HUGE_K, hazard, inverse_hazard

_VECTOR = numba.types.CPointer(numba.float64)
STEP = numba.void(_VECTOR, _VECTOR, _VECTOR)  # densities, parameters, next densities
Array = NDArray[Any]
CompiledStep = Callable[[object, object, object], None]  # takes the arrays' `ctypes`
_compiled: dict[Hashable, "Compiled"] = {}
_lock = threading.Lock()


class Miscompiled(ModelError):
    """numba reads the model otherwise than Python does."""


def _real_hazard(x: float, k: float) -> float:
    k = min(k, _HUGE_K)
    return float(k * np.log1p(x / k))


def _can_cache() -> bool:
    try:
        numba.njit(_real_hazard, cache=True)
    except RuntimeError:  # neither the package's folder nor the user's home can be written to
        return False
    return True


CACHE = _can_cache()


def _real_inverse_hazard(z: float, k: float) -> float:
    k = min(k, _HUGE_K)
    return float(k * np.expm1(z / k))


def _jit(value: Any, attributes: frozenset[str], done: dict[int, Any]) -> Any:
    """A function with all that it calls compiled too. Anything else is returned as it is."""
    if isinstance(value, ModuleType) and any(is_users(vars(value).get(n)) for n in attributes):
        copy = ModuleType(value.__name__)
        used = attributes.intersection(vars(value))
        vars(copy).update({name: _jit(vars(value)[name], attributes, done) for name in used})
        return copy
    if not isinstance(value, FunctionType) or str(value.__module__).startswith("numpy"):
        return value
    if id(value) not in done:
        done[id(value)] = value  # a function that calls itself then fails to compile, and says so
        stand_ins: dict[Any, Any] = {hazard: _real_hazard, inverse_hazard: _real_inverse_hazard}
        done[id(value)] = _jit_function(stand_ins.get(value, value), done)
    return done[id(value)]


def _jit_function(function: FunctionType, done: dict[int, Any]) -> Any:
    code, found = function.__code__, function.__globals__
    attributes = frozenset(name for part in nested(code) for name in part.co_names)
    names = {n: _jit(found[n], attributes, done) for n in global_names(code) if n in found}
    names["__name__"] = "<notebook>"  # numba imports the module, and a file might share its name
    cells = [CellType(_jit(c.cell_contents, attributes, done)) for c in function.__closure__ or ()]
    # numba knows no keyword-only arguments, and only the last arguments can have defaults.
    positional = code.replace(
        co_argcount=code.co_argcount + code.co_kwonlyargcount, co_kwonlyargcount=0
    )
    defaults: list[Any] = []
    signature = inspect.signature(function, follow_wrapped=False)
    for parameter in reversed(list(signature.parameters.values())):
        if parameter.default is parameter.empty:
            break
        defaults.insert(0, parameter.default)
    copy = FunctionType(positional, found | names, None, tuple(defaults), tuple(cells))
    return numba.njit(copy, error_model="numpy", boundscheck=True)


@intrinsic
def _pointer(_: Any, address: Any) -> Any:
    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.inttoptr(arguments[0], context.get_value_type(_VECTOR))

    return _VECTOR(numba.intp), build


def _store(image: Any, out: Any, species: int) -> bool:
    """Write what a step returned to `out`, if it is one density for each species."""
    raise NotImplementedError  # only the compiled versions below are ever called


@overload(_store)
def _store_for(image: Any, out: Any, species: int) -> Any:
    def number(image: Any, out: Any, species: int) -> bool:
        out[0] = image
        return species == 1

    def mixed_tuple(image: Any, out: Any, species: int) -> bool:
        if len(image) != species:
            return False
        i = 0
        for density in literal_unroll(image):
            out[i] = density
            i += 1  # noqa: SIM113 (numba cannot unroll an enumeration)
        return True

    def sequence(image: Any, out: Any, species: int) -> bool:
        if len(image) != species:
            return False
        for i in range(species):
            out[i] = image[i]
        return True

    if isinstance(image, numba.types.Number):
        return number
    return mixed_tuple if isinstance(image, numba.types.Tuple) else sequence


def _from_vectors(step: Step, species: int, parameters: int) -> Any:
    """`step` as a function of two vectors. numba cannot unpack one, so each item is written out."""
    items = [f"x[{i}]" for i in range(species)] + [f"p[{i}]" for i in range(parameters)]
    names = {"__name__": "<notebook>", "step": _jit(step, frozenset(), {})}
    return numba.njit(eval(f"lambda x, p: step({', '.join(items)})", names), inline="always")


class Compiled:
    """A step behind one fixed signature, so that the loop that calls it is compiled only once.

    An error cannot cross that signature. So the step notes the arguments that caused it and
    returns zeros, which end any loop, and `running` raises the error afterwards.
    """

    def __init__(self, step: Step, species: int, parameters: int) -> None:
        self._step, self._species = step, species
        self._fault = np.zeros(1 + species + parameters)  # a flag, the densities, the parameters
        self._users = 0
        inner, address = _from_vectors(step, species, parameters), self._fault.ctypes.data

        def call(state: Any, values: Any, out: Any) -> None:
            try:
                stored = _store(inner(state, values), out, species)
            except Exception:
                stored = False
            if not stored:
                fault = _pointer(address)
                fault[0] = 1
                for i in range(species):
                    fault[1 + i], out[i] = state[i], 0
                for i in range(parameters):
                    fault[1 + species + i] = values[i]

        try:
            self.function = numba.cfunc(STEP, error_model="numpy")(call)
        except Exception as error:
            raise ModelError(
                f"{name_of(step)} cannot be compiled: keep to arithmetic, `if`, and the functions "
                "of numbers in math, NumPy or your own code; or use parasitoids.numerics"
            ) from error

    @contextmanager
    def running(self) -> Iterator[None]:
        """Surrounds a loop that calls `function`, and raises any error that it met."""
        with _lock:
            if not self._users:
                self._fault[0] = 0
            self._users += 1
        try:
            yield
            fault = self._fault.copy()
        finally:
            with _lock:
                self._users -= 1
        if fault[0]:
            self._raise(fault[1 : 1 + self._species], fault[1 + self._species :])

    def once(self, state: Values, values: Values) -> Values:
        """The next densities of one cell."""
        arrays = np.array(state, float), np.array(values, float), np.zeros(self._species)
        self.function.ctypes(*(x.ctypes.data_as(POINTER(c_double)) for x in arrays))
        return arrays[-1]

    def _raise(self, state: Values, values: Values) -> None:
        names = list(inspect.signature(self._step).parameters)[self._species :]
        try:
            with np.errstate(all="ignore"):
                Model(self._step).directly(list(state), dict(zip(names, values, strict=False)))
        except Exception as error:
            raise briefly(error, self._step) from None
        raise ModelError(f"{name_of(self._step)} failed when compiled, at densities {state}")


def compile_step(step: Callable[..., Any], species: int, parameters: int) -> Compiled:
    """`step` compiled, and compiled anew whenever it or anything that it uses has changed."""
    key = Uses(step).fingerprint, species, parameters
    with _lock:
        if key not in _compiled:
            _compiled[key] = Compiled(step, species, parameters)
        return _compiled[key]


def as_rows(columns: State, shape: tuple[int, ...]) -> Values:
    """A new table with a row for each cell of the grid."""
    cells = int(np.prod(shape))
    return stack(columns, shape).reshape(len(columns), cells).T.copy()


def _holding(step: Step, fixed: Params) -> Step:
    """`step` without the parameters that are functions or tables, since a row holds numbers."""
    names = list(inspect.signature(step).parameters)
    numbers = ", ".join(name for name in names if name not in fixed)
    # numba passes on neither *args nor **kwargs, so the arguments have to be written out.
    source = f"lambda {numbers}: __step__({', '.join(f'{name}={name}' for name in names)})"
    held: FunctionType = eval(source, {"__step__": step, **fixed})
    held.__name__ = name_of(step)
    return held


def _check_against_python(compiled: Compiled, step: Step, start: State, params: Params) -> None:
    probes, few = trial_cells(start, params)
    for i, state in enumerate(np.transpose(probes)):
        values = {name: float(x[i] if np.ndim(x) else x) for name, x in few.items()}
        try:
            with np.errstate(all="ignore"):
                plain = np.array(Model(step).directly(list(state), values), dtype=float)
        except Exception:  # it refuses these densities; a real fault is raised by the run
            continue
        fast = compiled.once(state, list(values.values()))
        if np.isfinite(plain).all() and not np.allclose(fast, plain, 1e-6, 1e-12 * state.max()):
            raise Miscompiled(
                f"{name_of(step)} gives other numbers when compiled; write whole numbers with a "
                "point, as in 2.0**-j, or use parasitoids.numerics"
            )


def compile_on_grid(
    step: Step, start: State, params: Params, shape: tuple[int, ...]
) -> tuple[Compiled, Values]:
    """The compiled step, and a row of its parameters, defaults included, for each cell."""
    grids = {name for name, value in params.items() if not isinstance(value, tuple)}
    if isinstance(step, partial) and not step.args:
        params, step = {**step.keywords, **params}, step.func
    try:
        bound = inspect.signature(step).bind(*start, **params)
    except TypeError as error:
        raise ModelError(f"{name_of(step)} cannot take these arguments: {error}") from None
    bound.apply_defaults()
    params = dict(list(bound.arguments.items())[len(start) :])
    fixed = {
        name: value
        for name, value in params.items()
        if isinstance(value, FunctionType) or (name not in grids and np.ndim(value))
    }
    params = {name: np.asarray(value) for name, value in params.items() if name not in fixed}
    if not all(value.dtype.kind in "biuf" for value in params.values()):
        raise ModelError(
            "a step can be compiled only if all its parameters are numbers or your own functions"
        )
    if grid_shape(start, params) != shape:
        raise ModelError("give several values of a parameter as np.array([...])")
    if fixed:
        step = _holding(step, fixed)
    if as_model(step, start, params).obstacle(start, params) == RANDOM:
        # The loops would take a chance repeat for a cycle.
        raise ModelError(f"{name_of(step)} {RANDOM}; use parasitoids.numerics for such a model")
    table = as_rows(list(params.values()), shape)
    try:
        compiled = compile_step(step, len(start), len(params))
    except ModelError:
        first = as_rows(start, shape)[0]
        with np.errstate(all="ignore"):  # a plain call names a fault of its own more exactly
            Model(step)(*first, **dict(zip(params, table[0], strict=True)))
        raise
    if len(table):
        _check_against_python(compiled, step, start, params)
    return compiled, table
