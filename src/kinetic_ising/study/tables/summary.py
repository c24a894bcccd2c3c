"""The table `summary`: each quantity's average over the instances of each point."""

import math
import statistics
from collections import defaultdict
from collections.abc import Iterable, Iterator

from ..axes import Point
from ..experiments.calls import Measured
from ..experiments.outline import Outline
from ..values import Value


class Summary:
    """Collects the values of every instance, and then gives the rows."""

    def __init__(self, experiment: Outline) -> None:
        self._along = {each.name: each.along for each in experiment.details.quantities}
        # By the point of the first instance and the method, and then by the quantity and its t.
        self._values: dict[tuple[Point, str], dict[tuple[str, int | None], list[Measured]]] = {}

    def add(self, point: Point, method: str, measured: Iterable[Measured]) -> None:
        first = point.with_values({"instance": 0})
        of_method = self._values.setdefault((first, method), defaultdict(list))
        for each in measured:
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
    if len(values) == 1:
        stderr = instances[0].stderr
    elif all(map(math.isfinite, values)):
        stderr = statistics.stdev(values) / math.sqrt(len(values))
    else:
        stderr = None
    has_no_value = any(map(math.isnan, values))  # such as the relative error of no couplings
    return {
        "mean": statistics.fmean(values),
        "median": math.nan if has_no_value else statistics.median(values),
        "stderr": stderr,
        "instances": len(values),
        "trusted": sum(each.trusted and not math.isnan(each.value) for each in instances),
    }
