"""The table `summary`: each quantity's average over the instances of each point."""

import math
import statistics
from collections import defaultdict
from collections.abc import Iterable, Iterator

from ...algorithms import RESOLVED_AT, upper_bound
from ..axes import Point
from ..experiments.doubts import (
    OF_METHOD,
    OF_SIMULATION,
    Doubt,
    Measured,
    doubts_of_mean,
    spell_doubts,
)
from ..experiments.outline import Outline
from ..values import Value

_Instances = dict[int, Measured]  # by their numbers


class Summary:
    """Collects the values of every instance, and then gives the rows."""

    def __init__(self, experiment: Outline) -> None:
        self._along = {each.name: each.along for each in experiment.summarised}
        # By the point of the first instance and the method, and then by the quantity and its t.
        self._values: dict[tuple[Point, str], dict[tuple[str, int | None], _Instances]] = {}
        self._unsound: dict[Point, set[int]] = defaultdict(set)  # instances, by their simulation

    def add(self, point: Point, method: str, measured: Iterable[Measured]) -> None:
        first = point.with_values({"instance": 0})
        of_method = self._values.setdefault((first, method), defaultdict(dict))
        for each in measured:
            if each.doubts & OF_SIMULATION:
                self._unsound[first].add(point.instance)
            if each.quantity in self._along:
                of_method[each.quantity, each.at][point.instance] = each

    def rows(self) -> Iterator[dict[str, Value]]:
        for (point, method), of_method in self._values.items():
            shared = point.by_name() | {"method": method}
            del shared["instance"]
            for (quantity, at), instances in of_method.items():
                along = self._along[quantity]
                row = shared | {"quantity": quantity} | _average(instances, self._unsound[point])
                yield row | {along: at} if along else row


def _average(by_instance: _Instances, unsound: set[int]) -> dict[str, Value]:
    """Every instance counts, doubtful or not: leaving any out would bias the mean.

    `unsound` are those whose simulation is in doubt.
    """
    instances = list(by_instance.values())
    values = [float(each.value) for each in instances]
    mean = statistics.fmean(values)
    if len(values) == 1:
        stderr = instances[0].stderr
    elif all(map(math.isfinite, values)):
        stderr = statistics.stdev(values) / math.sqrt(len(values))
    else:
        stderr = None

    doubts = doubts_of_mean(frozenset(doubt for each in instances for doubt in each.doubts))
    bound = None
    if Doubt.LOWER_BOUND in doubts:
        bound = statistics.fmean(x.value if x.bound is None else x.bound for x in instances)
    elif instances[0].quantity == "mse":
        # The reference's noise decides what is resolved. The instances' spread can widen a bound.
        noise = math.hypot(*(each.stderr or 0 for each in instances)) / len(instances)
        if mean <= RESOLVED_AT * noise:
            bound = float(upper_bound(mean, max(noise, stderr or 0)))
            doubts |= set() if unsound else {Doubt.UPPER_BOUND}

    # The relative error of no couplings, for one, is NaN.
    with_value = {number: x for number, x in by_instance.items() if not math.isnan(x.value)}
    stable = {number for number, each in with_value.items() if not each.doubts & OF_METHOD}
    return {
        "mean": mean,
        "median": statistics.median(values) if len(with_value) == len(values) else math.nan,
        "stderr": stderr,
        "instances": len(values),
        "trusted": len(stable - unsound),
        "bound": bound,
        "doubt": spell_doubts(doubts),
    }
