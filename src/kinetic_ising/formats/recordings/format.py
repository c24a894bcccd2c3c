"""What a format for the times of spikes declares."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from ..options import SpinOptions
from .events import Events


@dataclass(frozen=True)
class SpikeFormat:
    """It gets the path itself, since that may be a folder, or a file too large to read whole."""

    recognises: Callable[[Path], bool]
    read: Callable[[Path, SpinOptions], Events]
