"""`Model`: a network at an inverse temperature, in a field.

updates.py       the rules by which spins take turns
schedule.py      a field that changes from step to step
spin_values.py   how a value for each spin is matched to the right spin
field_values.py  the few values that the field on a spin of low degree can take
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, wraps
from typing import TypeVar
from weakref import WeakKeyDictionary

import numpy as np
from scipy import sparse

from ..network import Network
from ..support import arguments
from ..support.arrays import Vector, frozen
from .spin_values import SpinValues, aligned, per_spin
from .updates import UPDATES, UpdateRule


@dataclass(frozen=True, eq=False, init=False, repr=False)
class Model:
    """A network at the inverse temperature `beta`, in the field `theta`.

    An update draws spin i with mean tanh(βθ_i + Σ_j K_ji σ_j), where K = βJ. With "parallel"
    `updates` all spins take their turn at once. With "sequential" ones each does so at random
    times, once a sweep on average. `theta` is one number, or one for each spin. A dict or a pandas
    Series is matched by label.
    """

    network: Network
    beta: float
    theta: Vector
    updates: str = "parallel"

    def __init__(
        self, network: Network, beta: float, theta: SpinValues = 0.0, *, updates: str = "parallel"
    ) -> None:
        arguments.instance("network", network, Network)
        object.__setattr__(self, "network", network)
        object.__setattr__(self, "beta", arguments.number("beta", beta, 0))
        object.__setattr__(self, "theta", per_spin("theta", theta, network))
        object.__setattr__(self, "updates", arguments.choice("updates", updates, UPDATES))
        largest = float(max(np.abs(self.theta).max(), np.abs(network.weights).max(initial=0)))
        if self.beta * largest > 1e50:
            raise ValueError(f"beta={beta} times a coupling or theta of {largest:g} is above 1e50")

    @property
    def n(self) -> int:
        """The number of spins."""
        return self.network.n

    @property
    def rule(self) -> UpdateRule:
        return UPDATES[self.updates]

    @cached_property
    def field(self) -> Vector:
        """βθ_i for each spin."""
        return frozen(self.beta * self.theta)

    @cached_property
    def couplings(self) -> Vector:
        """K for each link, in the network's order of links."""
        return frozen(self.beta * self.network.weights)

    def input_sum(self, values: Vector, power: int = 1) -> Vector:
        """Σ_j K_ji^power values_j for each spin i."""
        if power not in self._powers:
            self._powers[power] = self.network.on_links(self.couplings**power).T
        return np.asarray(self._powers[power] @ values)

    def mean_field(self, m: Vector) -> Vector:
        """g_i = βθ_i + Σ_j K_ji m_j: the mean of each spin's field."""
        return self.field + self.input_sum(m)

    def field_variance(self, m: Vector) -> Vector:
        """V_i = Σ_j K_ji² (1 − m_j²): the variance of each spin's field, for independent inputs."""
        return self.input_sum(1 - m * m, power=2)

    @cached_property
    def _powers(self) -> dict[int, sparse.csr_array]:
        return {}

    def __reduce__(self) -> tuple[Callable[..., "Model"], tuple[Network, float, Vector, str]]:
        """A copy is built anew, so that it is read-only too."""
        return _rebuilt, (self.network, self.beta, self.theta, self.updates)

    def __repr__(self) -> str:
        return f"Model({self.network!r}, beta={self.beta:g}, {self.updates} updates)"


def _rebuilt(network: Network, beta: float, theta: Vector, updates: str) -> Model:
    return Model(network, beta, aligned(theta), updates=updates)


_Owner = TypeVar("_Owner", Model, Network)
_Value = TypeVar("_Value")


def computed_once(function: Callable[[_Owner], _Value]) -> Callable[[_Owner], _Value]:
    """Keep a function's value for as long as its argument, a model or a network, lives."""
    values: WeakKeyDictionary[_Owner, _Value] = WeakKeyDictionary()

    @wraps(function)
    def remembered(owner: _Owner) -> _Value:
        if owner not in values:
            values[owner] = function(owner)
        return values[owner]

    return remembered
