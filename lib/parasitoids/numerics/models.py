"""Calling a user's model: on whole arrays where that gives the right answer, else cell by cell."""

import traceback
from collections.abc import Hashable
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np

from parasitoids.errors import InputError
from parasitoids.numerics.arrays import Params, State, Step, Values, grid_shape, in_cells, stack
from parasitoids.numerics.edits import Uses
from parasitoids.numerics.habits import (
    GATHERS,
    HAS_GENERATOR,
    IN_PLACE,
    MEMORY,
    NOT_ANALYTIC,
    suspected,
    without_slopes,
)

_PROBES = np.array([1.0, 0.04, 23.0, 0.4, 3.1])  # multiples of the densities, for the one check
_EXTREMES = np.array([1.0, 1e-12, 1.0, 1e12, 1.0])  # two cells, which must not disturb the others
_MOST_REMEMBERED = 512
_ARGUMENTS = "a model takes each density of the guess or start, and then its parameters by name"
_ADVICE = {  # by words in Python's own message
    "bitwise_xor": "write a power as **, not ^",
    "multiply sequence": "give several values as np.array([...])",
    "cannot be interpreted as an integer": "if this is np.max(a, b), write np.maximum(a, b)",
    "multiple values for argument": _ARGUMENTS,
    "required positional argument": _ARGUMENTS,
    "positional arguments but": _ARGUMENTS,
}


class ModelError(InputError, TypeError):
    """A model that cannot work as it is written. The message is one line of advice."""


class Miscompiled(ModelError):
    """numba reads the model otherwise than Python does."""


class _ManyValues(ModelError):
    """One cell gave an array. That is right for a model that holds a whole grid of its own."""


@dataclass
class Findings:
    """What the checks have shown about one version of a model."""

    whole_arrays: bool | None = None  # None until it is checked
    complex_step: bool | None = None
    hints: frozenset[str] = frozenset()  # the habits that its code suggests
    obstacle: str | None = None

    @property
    def always_check_slopes(self) -> bool:
        return NOT_ANALYTIC in self.hints


_findings: dict[Hashable, Findings] = {}


class Model:
    """A step that takes numbers or arrays, and returns one density for each that it is given."""

    def __init__(self, step: Step, findings: Findings | None = None) -> None:
        self.step, self.findings = step, findings or Findings()

    def __call__(self, /, *state: Values, **params: Any) -> State:
        if self.findings.whole_arrays is not False:
            try:
                return self.directly(state, params)
            except ModelError:
                raise
            except (TypeError, ValueError, ArithmeticError):
                pass  # as from `if` or `math` on an array; a real fault is raised again below
            except Exception as error:
                raise briefly(error, self.step) from None
        return self.cell_by_cell(state, params)

    def directly(self, state: State, params: Params) -> State:
        if IN_PLACE in self.findings.hints:  # `H *= 2` would change the caller's array
            state = [_own(x) for x in state]
            params = {name: _own(value) for name, value in params.items()}
        image: Any = self.step(*state, **params)
        if type(image) is not tuple or len(image) != len(state):
            image = densities(image, state, self.step)
        single = getattr(state[0], "ndim", 0) == 0
        for x in image:
            if x is None or type(x) is tuple:
                what = "None" if x is None else "a tuple"
                slip = "does a function lack return" if x is None else "is there a stray comma"
                raise ModelError(f"{name_of(self.step)} returns {what} for a density; {slip}?")
        for x in image if single else ():
            if getattr(x, "ndim", 0) > 0 and not grid_shape(state, params):
                return [_one_number(value, self.step) for value in image]
        return image  # type: ignore[no-any-return]

    def obstacle(self, state: State, params: Params) -> str:
        """Why the model has no slopes, as in "draws random numbers", or nothing if it has them."""
        known = self.findings
        if known.obstacle is None and known.hints and 0 not in grid_shape(state, params):
            probes, few = probe_cells(state, params)
            try:
                with np.errstate(all="ignore"):
                    known.obstacle = without_slopes(
                        lambda x: np.array(self.cell_by_cell(x, few)), np.array(probes), known.hints
                    )
            except Exception:  # it refuses these densities; a real fault is raised by its next call
                known.obstacle = ""
        if known.obstacle == MEMORY:
            raise ModelError(
                f"{name_of(self.step)} gives different answers for the same densities; make "
                "whatever it remembers, such as last year's hosts, one more density"
            )
        return known.obstacle or ""

    def need_slopes(self, state: State, params: Params) -> None:
        if habit := self.obstacle(state, params):
            raise ModelError(f"{name_of(self.step)} {habit}, so it has no slopes; leave that out")

    def cell_by_cell(self, state: State, params: Params) -> State:
        shape = grid_shape(state, params)
        grids = {
            name: np.broadcast_to(value, shape).ravel()
            for name, value in params.items()
            if isinstance(value, np.ndarray)
        }
        # NumPy's own integers refuse a negative power.
        grids |= {name: x.astype(object) for name, x in grids.items() if x.dtype.kind == "i"}
        cells, here = stack(state, shape).reshape(len(state), -1).T, dict(params)
        images = np.full(cells.shape, np.nan)
        for i in np.flatnonzero(np.isfinite(cells).all(axis=1)):
            for name, values in grids.items():
                here[name] = values[i]
            try:
                images[i] = self.directly(tuple(cells[i]), here)
            except OverflowError:  # `math` raises where NumPy gives inf or NaN
                images[i] = np.inf
            except Exception as error:
                if not isinstance(error, ZeroDivisionError) and not _outside_domain(error):
                    raise briefly(error, self.step) from None
        return list(images.T.reshape(len(state), *shape))


def _own(value: Any) -> Any:
    return value.copy()[()] if isinstance(value, np.ndarray) else value


def _one_number(value: Any, step: Step) -> Values:
    """A density that came wrapped in an array, as from SciPy's solvers."""
    if np.size(value) != 1:
        raise _ManyValues(
            f"{name_of(step)} returns {np.size(value)} values for one density; to try several "
            "values of a parameter, pass them to it as np.array([...])"
        )
    return np.ravel(value)[0]


def _outside_domain(error: Exception) -> bool:
    words = ("math domain error", "expected a positive input", "expected a nonnegative input")
    return isinstance(error, ValueError) and str(error).startswith(words)


def name_of(step: Step) -> str:
    return getattr(getattr(step, "func", step), "__name__", "the model")


def densities(image: Any, state: State, step: Step) -> State:
    """What a step returned, as one density for each species."""
    if isinstance(image, tuple | list):
        count = len(image)
    elif image is None:
        count = 0
    elif np.ndim(image) > np.ndim(state[0]) and (len(state) > 1 or len(image) == 1):
        count = len(image)  # an array with a row for each species
    else:
        count, image = 1, [image]
    if count != len(state):
        raise ModelError(
            f"{name_of(step)} is given {len(state)} densities and returns {count}; "
            "end it with one for each species, as in: return new_H, new_P"
        )
    return list(image)


def briefly(error: Exception, step: Step) -> Exception:
    """The model's own error, which IPython is to show as one line without the library's frames."""
    if not isinstance(error, InputError):
        frames = traceback.extract_tb(error.__traceback__)
        own = [frame for frame in frames if frame.name == name_of(step)]
        place = f", at `{own[-1].line}`" if own and own[-1].line else ""
        line = f"{type(error).__name__} in {name_of(step)}{place}: {error}"
        line += next((f" ({tip})" for words, tip in _ADVICE.items() if words in str(error)), "")
        vars(error)["_render_traceback_"] = lambda: [line]
    return error


def as_model(step: Step, state: State, params: Params) -> Model:
    """`step` as a Model. Each version of it is checked once, against calls with single numbers."""
    if isinstance(step, Model):
        return step
    uses = Uses(step, *filter(callable, params.values()))
    key = uses.fingerprint, len(state), _switches(params)
    if key not in _findings:
        if len(_findings) >= _MOST_REMEMBERED:
            _findings.clear()
        hints = suspected(uses.functions, [*uses.objects(), *params.values()])
        _findings[key] = Findings(hints=hints)
        if HAS_GENERATOR in hints:  # two calls would differ, and extra ones would use up draws
            _findings[key].whole_arrays = None if GATHERS in hints else True
    model = Model(step, _findings[key])
    if model.findings.whole_arrays is None:
        model.findings.whole_arrays = _takes_whole_arrays(model, state, params)
    return model


def _switches(params: Params) -> Hashable:
    """A zero, False or a word can turn part of a model off, and so hide it from a check."""
    return frozenset(
        (name, value if isinstance(value, str) else bool(np.any(value)))
        for name, value in params.items()
        if isinstance(value, str | int | float)
        or (isinstance(value, np.ndarray | np.generic) and value.dtype.kind in "biuf")
    )


def probe_cells(state: State, params: Params) -> tuple[State, Params]:
    """The densities and parameters of a few unlike cells."""
    shape = grid_shape(state, params)
    cells = np.linspace(0, np.prod(shape) - 1, _PROBES.size).astype(int)
    few = {**params, **in_cells(params, shape, cells)}
    probes = [
        np.nan_to_num(np.broadcast_to(x, shape).flat[cells], nan=1.0) * np.roll(_PROBES, 2 * i)
        for i, x in enumerate(state)
    ]
    return probes, few


def _takes_whole_arrays(model: Model, state: State, params: Params) -> bool | None:
    """Whether a few unlike cells give the same together as apart. np.min([H, P]) does not."""
    shape, hints = grid_shape(state, params), model.findings.hints
    # One cell is searched as an array too, in which `left = H; left *= 2` changes H.
    if 0 in shape or not (shape or (IN_PLACE in hints and MEMORY not in hints)):
        return None
    probes, few = probe_cells(state, params)
    with np.errstate(all="ignore"):
        try:
            apart = model.cell_by_cell(probes, few)
        except _ManyValues:
            return True
        except ModelError:
            raise
        except Exception:  # it needs arrays, or refuses these densities
            return True
        try:
            together = stack(model.directly(probes, few), _PROBES.shape)
        except Exception:
            return False
        agree = np.isclose(together, apart, rtol=1e-6, atol=0) | ~np.isfinite(apart)
        if GATHERS in hints:  # as in `if np.any(H < 0.01)`
            with suppress(Exception):  # a model may refuse such densities
                beside = stack(model.directly([x * _EXTREMES for x in probes], few), _PROBES.shape)
                same = np.isclose(beside, apart, rtol=1e-6, atol=0) | ~np.isfinite(apart)
                agree &= same | (_EXTREMES != 1)
    return bool(agree.all())
