"""Predict and simulate each spin's magnetisation in sparse, asymmetric kinetic Ising models."""

from importlib import import_module
from typing import TYPE_CHECKING

__version__ = "0.1.0"

if TYPE_CHECKING:
    from .algorithms.ensemble import random_network as random_network
    from .algorithms.evolution import evolve as evolve
    from .algorithms.exact import solve_exact as solve_exact
    from .algorithms.inference.fit import infer as infer
    from .algorithms.inference.fit import log_likelihood as log_likelihood
    from .algorithms.methods.interface import Past as Past
    from .algorithms.methods.interface import register_method as register_method
    from .algorithms.methods.stationary import predict as predict
    from .algorithms.methods.threshold import critical_beta as critical_beta
    from .algorithms.model import Model as Model
    from .algorithms.montecarlo.histories import sample as sample
    from .algorithms.montecarlo.stationary import simulate as simulate
    from .algorithms.network import Network as Network
    from .algorithms.scoring import score as score
    from .formats.fields import read_fields as read_fields
    from .formats.networks import read_network as read_network
    from .formats.spins import read_spins as read_spins

# Loaded on first use, so that `--help` and the pipeline's small jobs do not wait for Numba.
_HOMES = {
    "Model": "algorithms.model",
    "Network": "algorithms.network",
    "Past": "algorithms.methods.interface",
    "critical_beta": "algorithms.methods.threshold",
    "evolve": "algorithms.evolution",
    "infer": "algorithms.inference.fit",
    "log_likelihood": "algorithms.inference.fit",
    "predict": "algorithms.methods.stationary",
    "random_network": "algorithms.ensemble",
    "read_fields": "formats.fields",
    "read_network": "formats.networks",
    "read_spins": "formats.spins",
    "register_method": "algorithms.methods.interface",
    "sample": "algorithms.montecarlo.histories",
    "score": "algorithms.scoring",
    "simulate": "algorithms.montecarlo.stationary",
    "solve_exact": "algorithms.exact",
}
__all__ = list(_HOMES)

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        if name not in _HOMES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(import_module(f".{_HOMES[name]}", __name__), name)

    def __dir__() -> list[str]:
        return [*__all__, "__version__"]
