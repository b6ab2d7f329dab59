"""Compiling a notebook's plain NumPy functions, together with those that they call."""

import inspect
import threading
from collections.abc import Callable, Hashable, Sequence
from contextlib import suppress
from ctypes import POINTER, c_double
from functools import partial
from types import CellType, FunctionType, ModuleType
from typing import Any

import numba
import numpy as np
from numpy.typing import NDArray

from parasitoids.numerics.arrays import Params, State, Step, Values, grid_shape, in_cells, stack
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
machine_code = partial(numba.njit, cache=CACHE, nogil=True, error_model="numpy")
FUNCTION, TABLE = numba.types.FunctionType(STEP), numba.float64[:, ::1]  # for its signature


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

    An error cannot cross that signature. So a row of parameters ends with room for a flag and the
    densities, where the step notes a fault. It then returns zeros, which end any loop.
    """

    def __init__(self, step: Step, species: int, names: Sequence[str], fixed: Params) -> None:
        self._step, self._species, self._names, self._fixed = step, species, names, fixed
        for bare in (True, False) if species == 1 else (False,):  # one density may need no tuple
            with suppress(Exception):
                self.function = self._guarded(_written_out(step, species, names, fixed, bare))
                return
        raise ModelError(
            f"{name_of(step)} cannot be compiled: keep to arithmetic, `if`, and the functions "
            "of numbers in math, NumPy or your own code; or use parasitoids.numerics"
        )

    def _guarded(self, inner: Any) -> Any:
        species, flag = self._species, len(self._names)

        def call(state: Any, row: Any, out: Any) -> None:
            try:
                inner(state, row, out)
            except Exception:
                row[flag] = 1
                for i in range(species):
                    row[flag + 1 + i], out[i] = state[i], 0

        return numba.cfunc(STEP, error_model="numpy")(call)

    def rows(self, params: State, shape: tuple[int, ...]) -> Values:
        """A row for `function` in each cell of the grid."""
        return as_rows([*params, *np.zeros(1 + self._species)], shape)

    def raise_any_fault(self, rows: Values) -> None:
        """After a loop: raise the error that the step met in one of these rows, if it met one."""
        for row in rows[rows[:, len(self._names)] == 1]:
            state = row[-self._species :]
            try:
                self._plainly(state, row)
            except Exception as error:
                raise briefly(error, self._step) from None
            raise ModelError(f"{name_of(self._step)} failed when compiled, at densities {state}")

    def check(self, start: State, params: Params) -> None:
        """Raise Miscompiled unless five cells come out as they do in plain Python."""
        x, few = trial_cells(start, params)
        for state, row in zip(x.T.copy(), self.rows([*few.values()], x.shape[1:]), strict=True):
            try:
                plain = np.array(self._plainly(state, row), dtype=float)
            except Exception:  # it refuses these densities; a real fault is raised by the run
                continue
            ours = np.zeros(self._species)
            self.function.ctypes(*(v.ctypes.data_as(POINTER(c_double)) for v in (state, row, ours)))
            if np.isfinite(plain).all() and not np.allclose(ours, plain, 1e-6, 1e-12 * state.max()):
                raise Miscompiled(
                    f"{name_of(self._step)} gives other numbers when compiled; write whole "
                    "numbers with a point, as in 2.0**-j, or use parasitoids.numerics"
                )

    def _plainly(self, state: Values, row: Values) -> State:
        params = dict(zip(self._names, row.tolist(), strict=False))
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
    try:
        compiled = compile_step(step, len(start), list(params), fixed)
    except ModelError:
        first = {name: np.float64(value) for name, value in in_cells(params, shape, 0).items()}
        with np.errstate(all="ignore"):  # a plain call names a fault of its own more exactly
            Model(plain)(*as_rows(start, shape)[0], **first)
        raise
    if 0 not in shape:
        compiled.check(start, params)
    return compiled, compiled.rows([*params.values()], shape)
