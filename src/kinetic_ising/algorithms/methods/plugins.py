"""Users' own methods: how they are added, and how what they return is checked."""

import inspect
import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TypeVar

from numpy.typing import ArrayLike

from ... import compat
from ..model import Model
from ..model.updates import UPDATES
from ..support import arguments
from ..support.arguments import blaming_the_call, blaming_the_result, check_name
from ..support.arrays import Vector
from .interface import Method, Past, State
from .registry import BUILT_IN, PLUGINS, TIME_COURSES_ONLY

_DIVERGED = 100  # a linear method may overshoot ±1 for a while

TheirStep = Callable[[Model, Past], ArrayLike | tuple[ArrayLike, Sequence[ArrayLike]]]
TheirState = Callable[[Model, Vector], Sequence[ArrayLike]]


_Step = TypeVar("_Step", bound=TheirStep)


def register_method(
    name: str,
    *,
    state: TheirState | None = None,
    odd: Sequence[bool] | None = None,
    updates: str | Sequence[str] = "parallel",
) -> Callable[[_Step], _Step]:
    """Decorate a function `step(model, past)`, which returns each spin's m(t), to make it a method.

    Args:
        state: For a method that keeps more than m: a function `state(model, m)` that gives the
            first state, a tuple of float arrays. The step then reads `past.state`, and returns
            `(m, state)`.
        odd: With `state`: for each array, whether it changes sign when all spins do. A message
            does, and a correlation does not.
        updates: The update rules that it is for. Under "sequential", m and the state each follow
            dx/dt = (what the step returns) − x.
    """
    check_name(name, "register_method")
    if name in compat.LATER_METHODS:
        warnings.warn(f"the plugin {name!r} replaces the built-in method", stacklevel=2)
    elif name in (*BUILT_IN, *TIME_COURSES_ONLY):
        raise ValueError(f"name {name!r} belongs to a built-in method; choose another")
    if (state is None) != (odd is None) or not (state is None or callable(state)):
        raise ValueError(
            "state and odd go together, as in state=lambda model, m: (m,), odd=[True]: "
            "a function that gives the first state, and which of its arrays change sign with m"
        )
    rules = [updates] if isinstance(updates, str) else updates
    rules = [arguments.choice("updates", rule, UPDATES) for rule in rules]

    def register(step: _Step) -> _Step:
        guard = _Guard(name, step, state, tuple(odd or ()))
        PLUGINS[name] = Method(guard.step, guard.first_state, guard.odd, rules)
        return step

    return register


@dataclass(frozen=True)
class _Guard:
    """Calls a user's functions, and checks and copies what they return."""

    name: str
    their_step: TheirStep
    their_state: TheirState | None
    odd: tuple[bool, ...]

    def first_state(self, model: Model, m: Vector) -> State:
        if self.their_state is None:
            return ()
        phrase = self._blaming_phrase(self.their_state, model, "for its first state")
        with blaming_the_call(phrase):
            state = self.their_state(model, m)
        with blaming_the_result(phrase):
            return self._checked_state(state, old=())

    def step(self, model: Model, past: Past) -> tuple[Vector, State]:
        phrase = self._blaming_phrase(self.their_step, model, f"on step {past.t}")
        with blaming_the_call(phrase):
            result = self.their_step(model, past)
        with blaming_the_result(phrase):
            return self._checked_step(result if self.their_state else (result, ()), past)

    def _checked_step(self, result: object, past: Past) -> tuple[Vector, State]:
        if not (isinstance(result, tuple) and len(result) == 2):
            raise ValueError("a method with a state returns (m, state)")
        their_m, their_state = result
        m = arguments.reals("m", their_m, _DIVERGED)
        state = self._checked_state(their_state, past.state)
        for new, old in zip((m, *state), (past.m, *past.state), strict=True):
            if new.shape != old.shape:
                raise ValueError(f"it has the shape {new.shape} in place of {old.shape}")
        return m, state

    def _checked_state(self, state: object, old: State) -> State:
        if not isinstance(state, tuple | list) or len(state) != len(self.odd):
            raise ValueError(f"the state must be a tuple of {len(self.odd)} arrays, as odd says")
        checked = []
        for array in state:
            handed_on = any(array is earlier for earlier in old)
            checked.append(array if handed_on else arguments.reals("state", array))
        return tuple(checked)

    def _blaming_phrase(self, function: TheirStep | TheirState, model: Model, when: str) -> str:
        file = f" in {function.__code__.co_filename}" if inspect.isfunction(function) else ""
        return f"the plugin method {self.name!r}{file}, {when} at beta={model.beta:g},"
