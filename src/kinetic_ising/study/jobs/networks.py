"""Make, store and load networks, and build a point's model on one."""

import json
from pathlib import Path

import numpy as np

from ...algorithms.arrays import Matrix, Vector, frozen
from ...algorithms.ensemble import SCALES, random_network
from ...algorithms.model import Model
from ...algorithms.network import Network
from ..plan.work import Course, NetworkSpec, Point, Reading
from . import archive


def make_network(spec: NetworkSpec) -> Network:
    if spec.reading:
        from ..reading.networks import read_network  # PyArrow is slow to import

        path, options = spec.reading.input.unchanged(), dict(spec.reading.options)
        return read_network(path, scale=float(spec.scale), **options)
    return random_network(
        spec.n,
        spec.c or 0,
        spec.epsilon or 0,
        spec.seed,
        couplings=str(spec.couplings),
        scale=spec.scale if spec.scale in SCALES else float(spec.scale),
        tied=spec.tied,
    )


def save_network(results: Path, spec: NetworkSpec, network: Network) -> None:
    names = np.frombuffer(json.dumps(network.names).encode(), np.uint8)
    links = {"offsets": network.offsets, "sources": network.sources, "weights": network.weights}
    archive.save(results / spec.file, [("network", {**links, "names": names})])


def load_network(results: Path, spec: NetworkSpec) -> Network:
    arrays = archive.load(results / spec.file, "network")
    names = json.loads(arrays.pop("names").tobytes())
    links = {name: frozen(array) for name, array in arrays.items()}
    return Network(**links, names=names and tuple(names))


def read_theta(reading: Reading, network: Network) -> Vector:
    from ..reading.fields import read_fields  # PyArrow is slow to import

    return read_fields(reading.input.unchanged(), network, **dict(reading.options))


def model_at(point: Point, network: Network) -> Model:
    theta = read_theta(point.theta, network) if isinstance(point.theta, Reading) else point.theta
    return Model(network, point.beta or 0, theta)


def driven_fields(model: Model, course: Course) -> Matrix:
    return np.outer(np.resize(course.drive, course.steps), model.theta)
