"""Which sweeper serves which update rule."""

from ..model import Model
from ..updates import SEQUENTIAL
from .parallel import Parallel
from .sequential import Sequential


def sweeper_of(model: Model) -> Parallel:
    return Sequential(model) if model.rule is SEQUENTIAL else Parallel(model)
