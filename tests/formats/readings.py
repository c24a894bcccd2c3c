"""What the tests of recordings share."""

from contextlib import contextmanager

import numpy as np
import pytest

from kinetic_ising.formats.options import SpinOptions
from kinetic_ising.formats.recordings.read import read_recording


def read(path, **options):
    return read_recording(path, SpinOptions(**options))


def drawn(frame):
    """Each unit's steps as text, with | where it is up."""
    return {str(unit): "".join(".|"[int(s > 0)] for s in frame[unit]) for unit in frame}


def drawn_by_trial(frame):
    return {str(trial): drawn(steps) for trial, steps in frame.groupby("trial", sort=False)}


def cells(entries, shape=(1, -1)):
    """A cell array for MATLAB."""
    array = np.empty(len(entries), object)
    for k, entry in enumerate(entries):
        array[k] = entry if isinstance(entry, str) else np.array(entry, float)
    return array.reshape(shape)


@contextmanager
def warns(*texts):
    """Expects one warning with each of these texts, and no other."""
    with pytest.warns(UserWarning) as caught:  # noqa: PT030
        yield
    messages = [str(each.message) for each in caught]
    assert len(messages) == len(texts), messages
    for text, message in zip(texts, messages, strict=True):
        assert text in message


@contextmanager
def refused(text):
    with pytest.raises(ValueError) as caught:  # noqa: PT011
        yield
    assert text in str(caught.value)
