"""Reach a fixed point in fewer steps, where the way there does not matter.

Richardson's second-order iteration is x(t+1) = x(t−1) + ω [step(x(t)) − x(t−1)]. With ω near 2 it
shortens a slow, real decay from τ steps to about √τ. It is stable only on an ellipse within the
unit circle, so whatever point it settles on, the plain iteration is stable there too.
"""

from ..model import Model
from .flows import Steps, between
from .interface import Method, Past

_OMEGAS = (1.0, 1.2, 1.4, 1.6, 1.75, 1.85)
_WINDOW = 16  # steps, after which ω is chosen anew
_NEAR = 1e-6  # a delta that suggests a linear approach
_SLOW = 0.9 ** (2 * _WINDOW)  # the fall of delta in a window


class Momentum(Steps):
    """ω rises while the decay is slow. Once the changes grow instead, it only falls."""

    def __init__(self, method: Method) -> None:
        super().__init__(method)
        self._level, self._rising = 0, True
        self._older: Past | None = None
        self._latest: Past | None = None
        self._deltas: list[float] = []

    def advance(self, model: Model, past: Past, damping: float = 0.0) -> tuple[Past, float]:
        if past is not self._latest:  # another run has begun
            self._older, self._latest, self._deltas = None, None, []
        new, delta = super().advance(model, past, damping)
        older, self._older = self._older, past
        if older and self._level and not new._strayed:
            new = _carried_on(older, new, _OMEGAS[self._level])
        self._deltas.append(delta)
        if len(self._deltas) == 2 * _WINDOW:
            earlier, self._deltas = self._deltas[:_WINDOW], self._deltas[_WINDOW:]
            self._choose(sum(self._deltas) / (sum(earlier) or 1))
        self._latest = new
        return new, delta

    def _choose(self, fall: float) -> None:
        if fall >= 1 and self._level:
            self._level, self._rising = max(self._level - 2, 0), False
        elif _SLOW < fall < 1 and self._rising and self._deltas[-1] < _NEAR:
            self._level = min(self._level + 1, len(_OMEGAS) - 1)


def _carried_on(older: Past, new: Past, omega: float) -> Past:
    """It overwrites the new state, which may be too large to copy."""
    m = between(older.m, new.m, omega).clip(-1, 1)
    m_before = between(older.m_before, new.m_before, omega).clip(-1, 1)
    for a, b in zip(older.state, new.state, strict=True):
        b.setflags(write=True)
        b -= a
        b *= omega
        b += a
    return Past(m, m_before, new.t, new.state)
