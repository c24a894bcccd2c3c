"""How a job draws or reads a network, and how it makes the model of a point from that."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

import kinetic_ising as ki

from ...algorithms import Model, Network, aligned
from ...algorithms.support.arrays import Vector

if TYPE_CHECKING:  # a job on a random network runs no reader
    from ...formats.options import FieldOptions, NetworkOptions

UsersFiles = Mapping[str, Path]  # by their digests


@dataclass(frozen=True)
class MadeNetwork:
    """What the rule `network` stores."""

    network: Network
    theta: Vector | None = None  # if the fields come from a file


def draw_network(files: UsersFiles, /, **arguments: float | str | None) -> MadeNetwork:
    """A random network. Beside the seed, each argument is the value of an axis."""
    return MadeNetwork(ki.random_network(**arguments))  # type: ignore[arg-type]


def read_network(files: UsersFiles, *, file: str, options: "NetworkOptions") -> MadeNetwork:
    """The network in the user's file with that digest."""
    return MadeNetwork(ki.read_network(files[file], **vars(options)))


def with_fields(
    files: UsersFiles, *, make: partial[MadeNetwork], file: str, options: "FieldOptions"
) -> MadeNetwork:
    """What `make` gives, with the fields in the user's file with that digest."""
    network = make(files).network
    return MadeNetwork(network, ki.read_fields(files[file], network, **vars(options)))


@dataclass(frozen=True)
class ModelRecipe:
    """How to make the model of one point."""

    network: str  # the key of its task
    theta: float | None  # None if the fields come from a file
    theta_std: float
    field_seed: int  # of the fields' random part, which is the same at every β
    arguments: dict[str, float | str | None]  # each other axis of the model is one of `Model`'s

    def make(self, made: MadeNetwork) -> Model:
        """The model on this network."""
        theta = made.theta if self.theta is None else self.theta
        assert theta is not None
        random = np.random.default_rng([self.field_seed, 1]).standard_normal(made.network.n)
        fields = aligned(theta + self.theta_std * random)
        return Model(made.network, theta=fields, **self.arguments)  # type: ignore[arg-type]
