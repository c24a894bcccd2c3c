"""The numbers of a range, such as {from: 0.5, to: 2, step: 0.5}."""

from dataclasses import dataclass
from decimal import Decimal

MOST_POINTS = 100_000
SPACINGS = ("linear", "log")
_DIGITS = 12  # of the values between the ends, where a count leaves them endless


@dataclass(frozen=True)
class Range:
    """It has either a `step` or a `count`. It is worked out in decimal, where 0.1 + 0.2 is 0.3."""

    key: str  # for messages
    first: float
    last: float
    step: float | None
    count: int | None
    spacing: str

    def values(self, rounded: bool) -> list[float]:
        """Its numbers, which may fall. With a count they may be `rounded`, and then repeat."""
        first, last = Decimal(repr(self.first)), Decimal(repr(self.last))
        if self.step is not None and (self.step == 0 or (self.step < 0 and last > first)):
            raise ValueError(f"the step of {self.key} must be above 0, got {self.step:g}")
        if self.count is None:
            return self._by_step(first, last, Decimal(repr(self.step)))
        values = self._by_count(first, last, self.count)
        return [float(round(value)) for value in values] if rounded else values

    def _by_step(self, first: Decimal, last: Decimal, step: Decimal) -> list[float]:
        if self.spacing == "log":
            raise ValueError(f"spacing: log needs a count in place of the step of {self.key}")
        step = step.copy_sign(last - first)
        count = int((last - first) / step + Decimal("1e-9")) + 1
        self._check_size(count)
        return [float(first + i * step) for i in range(count)]

    def _by_count(self, first: Decimal, last: Decimal, count: int) -> list[float]:
        self._check_size(count)
        if self.spacing == "log" and min(first, last) <= 0:
            raise ValueError(
                f"a logarithmic range cannot reach 0 or pass through it, but that of {self.key} "
                f"runs from {self.first:g} to {self.last:g}. Keep both ends above 0."
            )
        if count == 1 and first != last:
            raise ValueError(
                f"the range of {self.key} has two ends, so its count must be 2 or more"
            )
        shares = [Decimal(i) / (count - 1) for i in range(1, count - 1)]
        if self.spacing == "log":
            between = [first * (last / first) ** share for share in shares]
        else:
            between = [first + (last - first) * share for share in shares]
        # What rounding leaves of a value that should be 0 is no part of it.
        least = max(abs(first), abs(last)) * Decimal("1e-20") if self.spacing == "linear" else 0
        between = [value if abs(value) > least else Decimal(0) for value in between]
        return [self.first, *(float(f"{value:.{_DIGITS}g}") for value in between), self.last]

    def _check_size(self, count: int) -> None:
        if count > MOST_POINTS:
            raise ValueError(
                f"the range of {self.key} has {count:,} values, past the limit of "
                f"{MOST_POINTS:,} points"
            )
