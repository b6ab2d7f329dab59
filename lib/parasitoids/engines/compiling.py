"""Compiling a notebook's plain NumPy functions, together with those that they call."""

import inspect
import threading
from collections.abc import Callable, Hashable, Iterator, Sequence
from contextlib import contextmanager, suppress
from ctypes import POINTER, c_double
from functools import partial
from types import CellType, FunctionType, ModuleType
from typing import Any

import numba
import numpy as np
from numba.extending import intrinsic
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


def _written_out(step: Step, species: int, names: Sequence[str], fixed: Params, bare: bool) -> Any:
    """`step` as a function of vectors. numba passes on no *args, so each argument is written out.

    It reads the densities from x and the parameters in `names` from p, and fills `out`. The
    `fixed` parameters, which are functions or tables, are built in.
    """
    arguments = [f"x[{i}]" for i in range(species)]
    arguments += [f"{name}=p[{i}]" for i, name in enumerate(names)]
    arguments += [f"{name}=fixed_{name}" for name in fixed]
    results = "out[0]" if bare else "".join(f"out[{i}], " for i in range(species))
    known = {"step": step} | {f"fixed_{name}": value for name, value in fixed.items()}
    exec(f"def call(x, p, out): {results} = step({', '.join(arguments)})", known)
    return _jit(known["call"], frozenset(), {})


class Compiled:
    """A step behind one fixed signature, so that the loop that calls it is compiled only once.

    An error cannot cross that signature. So the step notes the arguments that caused it and
    returns zeros, which end any loop, and `running` raises the error afterwards.
    """

    def __init__(self, step: Step, species: int, names: Sequence[str], fixed: Params) -> None:
        self._step, self._species, self._names, self._fixed = step, species, names, fixed
        self._fault = np.zeros(1 + species + len(names))  # a flag, the densities, the parameters
        self._users = 0
        for bare in (True, False) if species == 1 else (False,):  # one density may need no tuple
            with suppress(Exception):
                self.function = self._guarded(_written_out(step, species, names, fixed, bare))
                return
        raise ModelError(
            f"{name_of(step)} cannot be compiled: keep to arithmetic, `if`, and the functions "
            "of numbers in math, NumPy or your own code; or use parasitoids.numerics"
        )

    def _guarded(self, inner: Any) -> Any:
        address, species, parameters = self._fault.ctypes.data, self._species, len(self._names)

        def call(state: Any, values: Any, out: Any) -> None:
            try:
                inner(state, values, out)
            except Exception:
                fault = _pointer(address)
                fault[0] = 1
                for i in range(species):
                    fault[1 + i], out[i] = state[i], 0
                for i in range(parameters):
                    fault[1 + species + i] = values[i]

        return numba.cfunc(STEP, error_model="numpy")(call)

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
            state, values = np.split(fault[1:], [self._species])
            try:
                self._plainly(state, values)
            except Exception as error:
                raise briefly(error, self._step) from None
            raise ModelError(f"{name_of(self._step)} failed when compiled, at densities {state}")

    def check(self, start: State, params: Params) -> None:
        """Raise Miscompiled unless five cells come out as they do in plain Python."""
        x, few = trial_cells(start, params)
        for state, values in zip(x.T.copy(), as_rows(list(few.values()), x.shape[1:]), strict=True):
            try:
                plain = np.array(self._plainly(state, values), dtype=float)
            except Exception:  # it refuses these densities; a real fault is raised by the run
                continue
            fast = np.zeros(self._species)
            vectors = (v.ctypes.data_as(POINTER(c_double)) for v in (state, values, fast))
            self.function.ctypes(*vectors)
            if np.isfinite(plain).all() and not np.allclose(fast, plain, 1e-6, 1e-12 * state.max()):
                raise Miscompiled(
                    f"{name_of(self._step)} gives other numbers when compiled; write whole "
                    "numbers with a point, as in 2.0**-j, or use parasitoids.numerics"
                )

    def _plainly(self, state: Values, values: Values) -> State:
        params = dict(zip(self._names, values.tolist(), strict=True))
        with np.errstate(all="ignore"):
            return Model(self._step).directly(list(state), {**params, **self._fixed})


def compile_step(step: Step, species: int, names: Sequence[str], fixed: Params) -> Compiled:
    """`step` compiled, and compiled anew whenever it or anything that it uses has changed."""
    key = Uses(step, fixed).fingerprint, species, *names
    with _lock:
        if key not in _compiled:
            _compiled[key] = Compiled(step, species, names, fixed)
        return _compiled[key]


def as_rows(columns: State, shape: tuple[int, ...]) -> Values:
    """A new table with a row for each cell of the grid."""
    cells = int(np.prod(shape))
    return stack(columns, shape).reshape(len(columns), cells).T.copy()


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
    plain = partial(step, **fixed) if fixed else step
    if as_model(plain, start, params).obstacle(start, params) == RANDOM:
        # The loops would take a chance repeat for a cycle.
        raise ModelError(f"{name_of(step)} {RANDOM}; use parasitoids.numerics for such a model")
    table = as_rows(list(params.values()), shape)
    try:
        compiled = compile_step(step, len(start), list(params), fixed)
    except ModelError:
        first = as_rows(start, shape)[0]
        with np.errstate(all="ignore"):  # a plain call names a fault of its own more exactly
            Model(plain)(*first, **dict(zip(params, table[0], strict=True)))
        raise
    if len(table):
        compiled.check(start, params)
    return compiled, table
