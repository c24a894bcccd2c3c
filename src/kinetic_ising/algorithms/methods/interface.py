"""What a method is: one time step. Iteration, damping and stopping belong to the shared loop."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from scipy import sparse

from ..model import Model
from ..support.arrays import Matrix, Vector, frozen

State = tuple[Matrix, ...]
_NOTHING = frozen(np.empty(0))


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
class Observed:
    """What a method knows beside m. `Prediction` describes each field."""

    delayed: sparse.csr_array | None = None
    covariance: Matrix | sparse.csr_array | None = None
    entropy_production: float | None = None


Linearise = Callable[[Model, Past], Linear | None]


@dataclass(frozen=True)
class Method:
    """`step` gives m(t) and the state that later steps need."""

    step: Callable[[Model, Past], tuple[Vector, State]]
    first_state: Callable[[Model, Vector], State] = lambda model, m: ()
    odd: Sequence[bool] = ()  # for each array of the state: whether it changes sign with the spins
    updates: Sequence[str] = ("parallel",)  # of a plugin; the registry lists the built-in ones'
    bounded: bool = False  # whether |m| > 1 means that it has broken down
    hurried: bool = False  # whether `predict` may leave the plain iteration, to converge sooner
    observe: Callable[[Model, Past], Observed] = lambda model, past: Observed()
    linearise: Linearise = lambda model, past: None  # only for speed
    # For a method that keeps all pairs: Cov(σ_i(t − 1 + τ), σ_j(t − 1)) at [i, j], for τ = 0, 1, …
    # Beyond τ = 1 it holds only in a stationary state.
    lagged: Callable[[Model, Past], Iterator[Matrix]] | None = None

    @classmethod
    def on_spins(
        cls, step: Callable[[Model, Past], Vector], linearise: Linearise = lambda model, past: None
    ) -> "Method":
        """A method without a state."""
        return cls(lambda model, past: (step(model, past), ()), linearise=linearise)

    def start(self, model: Model, m: Vector) -> Past:
        return Past(m, m, 1, self.first_state(model, frozen(m)))
