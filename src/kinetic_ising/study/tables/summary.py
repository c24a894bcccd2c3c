"""The table `summary`: each quantity's average over the instances of each point."""

import math
import statistics
from collections import defaultdict
from collections.abc import Iterable, Iterator

from ..axes import Point
from ..experiments.doubts import (
    OF_METHOD,
    OF_SIMULATION,
    Doubt,
    Measured,
    doubts_of_mean,
    spell_doubts,
    squared_error,
)
from ..experiments.outline import Outline
from ..values import Value


class Summary:
    """Collects the values of every instance, and then gives the rows."""

    def __init__(self, experiment: Outline) -> None:
        self._along = {each.name: each.along for each in experiment.summarised}
        # By the point of the first instance and the method, and then by the quantity and its t.
        self._values: dict[tuple[Point, str], dict[tuple[str, int | None], list[Measured]]] = {}

    def add(self, point: Point, method: str, measured: Iterable[Measured]) -> None:
        first = point.with_values({"instance": 0})
        of_method = self._values.setdefault((first, method), defaultdict(list))
        for each in measured:
            if each.quantity in self._along:
                of_method[each.quantity, each.at].append(each)

    def rows(self) -> Iterator[dict[str, Value]]:
        for (point, method), of_method in self._values.items():
            shared = point.by_name() | {"method": method}
            del shared["instance"]
            for (quantity, at), instances in of_method.items():
                along = self._along[quantity]
                row = shared | {"quantity": quantity} | _average(instances)
                yield row | {along: at} if along else row


def _average(instances: list[Measured]) -> dict[str, Value]:
    """Every instance counts, doubtful or not: leaving any out would bias the mean."""
    values = [float(each.value) for each in instances]
    mean = statistics.fmean(values)
    if len(values) == 1:
        stderr = instances[0].stderr
    elif all(map(math.isfinite, values)):
        stderr = statistics.stdev(values) / math.sqrt(len(values))
    else:
        stderr = None

    of_instances = frozenset(doubt for each in instances for doubt in each.doubts)
    doubts = doubts_of_mean(of_instances)
    bound = None
    if Doubt.LOWER_BOUND in doubts:
        bound = statistics.fmean(x.value if x.bound is None else x.bound for x in instances)
    elif instances[0].quantity == "mse":
        # The reference's noise decides what is resolved. The instances' spread can widen a bound.
        noise = math.hypot(*(each.stderr or 0 for each in instances)) / len(instances)
        if squared_error(mean, noise, doubts).bound is not None:
            error = squared_error(mean, max(noise, stderr or 0), of_instances & OF_SIMULATION)
            bound = error.bound
            doubts |= error.doubts & {Doubt.UPPER_BOUND}

    # The relative error of no couplings, for one, is NaN.
    with_value = [each for each in instances if not math.isnan(each.value)]
    return {
        "mean": mean,
        "median": statistics.median(values) if len(with_value) == len(values) else math.nan,
        "stderr": stderr,
        "instances": len(values),
        "trusted": sum(not each.doubts & (OF_METHOD | OF_SIMULATION) for each in with_value),
        "bound": bound,
        "doubt": spell_doubts(doubts),
    }
