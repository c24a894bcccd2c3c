"""What a method is: one time step. Iteration, damping and stopping belong to the shared loop."""

import inspect
import re
import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple, TypeVar

import numpy as np
from scipy import sparse

from .. import arguments
from ..arrays import Matrix, Vector, frozen
from ..model import Model
from ..updates import UPDATES
from .registry import BUILT_IN, LATER_NAMES, PLUGINS, TIME_COURSES_ONLY

State = tuple[Matrix, ...]
_NOTHING = frozen(np.empty(0))
_DIVERGED = 100  # a linear method may overshoot ±1 for a while


@dataclass(frozen=True, eq=False)
class Past:
    """What a method's step may read. All of it is read-only.

    Attributes:
        m: The magnetisations one step before.
        m_before: Those two steps before. On the first step both are the start.
        t: The number of this step, from 1.
        state: The tuple of arrays that the last step returned, if the method has a state.
    """

    m: Vector
    m_before: Vector
    t: int
    state: State = ()
    _strayed: bool = False  # whether a method that must keep m within ±1 has ever left it
    # The first release had these, and a plugin always found them empty.
    links: Matrix = field(default_factory=lambda: _NOTHING, repr=False)
    links_before: Matrix = field(default_factory=lambda: _NOTHING, repr=False)

    def __post_init__(self) -> None:
        for array in (self.m, self.m_before, *self.state):
            frozen(array)


class Linear(NamedTuple):
    """A step near m = 0, as x(t) = A x(t−1) + memory · x(t−2). The first entries of x are m."""

    A: sparse.csr_array
    memory: Vector
    x: Vector
    x_before: Vector


@dataclass(frozen=True)
class Method:
    """`step` gives m(t) and the state that later steps need."""

    step: Callable[[Model, Past], tuple[Vector, State]]
    first_state: Callable[[Model, Vector], State] = lambda model, m: ()
    odd: Sequence[bool] = ()  # for each array of the state: whether it changes sign with the spins
    updates: Sequence[str] = ("parallel",)  # of a plugin; the registry lists the built-in ones'
    bounded: bool = False  # whether |m| > 1 means that it has broken down
    hurried: bool = False  # whether `predict` may leave the plain iteration, to converge sooner
    observe: Callable[[Model, Past], dict[str, Any]] = lambda model, past: {}  # for a Prediction
    linearise: Callable[[Model, Past], Linear | None] = lambda model, past: None  # only for speed

    @classmethod
    def on_spins(cls, step: Callable[[Model, Past], Vector], **more: Any) -> "Method":
        """A method without a state."""
        return cls(lambda model, past: (step(model, past), ()), **more)

    def start(self, model: Model, m: Vector) -> Past:
        return Past(m, m, 1, self.first_state(model, frozen(m)))


class PluginError(ValueError):
    """A user's method failed."""


_Step = TypeVar("_Step", bound=Callable[[Model, Past], Any])


def register_method(
    name: str,
    *,
    state: Callable[[Model, Vector], Sequence[Any]] | None = None,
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
    if not isinstance(name, str) or not re.fullmatch(r"\w[\w.+-]*", name):
        raise ValueError(
            f"name must be letters, digits and _ . + -, as in register_method('mine'); got {name!r}"
        )
    if name in LATER_NAMES:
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
    their_step: Callable[..., Any]
    their_state: Callable[..., Any] | None
    odd: tuple[bool, ...]

    def first_state(self, model: Model, m: Vector) -> State:
        if not self.their_state:
            return ()
        return self._call(model, "for its first state", self.their_state, m, self._state)

    def step(self, model: Model, past: Past) -> tuple[Vector, State]:
        def check(result: Any) -> tuple[Vector, State]:
            if self.their_state and not (isinstance(result, tuple) and len(result) == 2):
                raise ValueError("a method with a state returns (m, state)")
            m, state = result if self.their_state else (result, ())
            m, state = arguments.reals("m", m, _DIVERGED), self._state(state, past.state)
            for new, old in zip((m, *state), (past.m, *past.state), strict=True):
                if new.shape != old.shape:
                    raise ValueError(f"it has the shape {new.shape} in place of {old.shape}")
            return m, state

        return self._call(model, f"on step {past.t}", self.their_step, past, check)

    def _state(self, state: Any, old: State = ()) -> State:
        if not isinstance(state, tuple | list) or len(state) != len(self.odd):
            raise ValueError(f"the state must be a tuple of {len(self.odd)} arrays, as odd says")
        return tuple(x if any(x is y for y in old) else arguments.reals("state", x) for x in state)

    def _call(self, model: Model, when: str, function: Any, given: Any, check: Any) -> Any:
        file = f" in {function.__code__.co_filename}" if inspect.isfunction(function) else ""
        where = f"the plugin method {self.name!r}{file}, {when} at beta={model.beta:g},"
        try:
            result = function(model, given)
        except (Exception, SystemExit) as error:
            raise PluginError(f"{where} raised {type(error).__name__}: {error}") from error
        try:
            return check(result)
        except ValueError as error:
            raise PluginError(f"{where} returned a bad result: {error}") from None
