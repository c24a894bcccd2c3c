"""What every result has: a table by label, and a short description."""

from collections.abc import Iterator
from dataclasses import MISSING, dataclass, field, fields
from typing import TYPE_CHECKING

import numpy as np
from scipy import sparse

from .arrays import Numbers
from .network import Network

if TYPE_CHECKING:
    import pandas as pd

# For each column: a value for each row, one for all rows, or None to leave it out.
Columns = dict[str, Numbers | bool | None]
_ARRAYS = ("covariance", "lagged_covariance", "autocovariance", "theta", "response", "drift")


@dataclass(frozen=True, eq=False, repr=False)
class Result:
    _network: Network = field(kw_only=True)

    def __setstate__(self, state: dict[str, object]) -> None:
        """A result that an earlier release pickled lacks the later fields. They become None."""
        if "_network" not in state:  # so its spins go by their numbers
            n = np.asarray(state["m"]).shape[-1]
            state["_network"] = Network.from_matrix(sparse.csr_array((n, n)))
        for each in fields(self):
            factory = each.default_factory
            state.setdefault(each.name, None if factory is MISSING else factory())
        vars(self).update(state)

    def _columns(self) -> Columns:
        raise NotImplementedError

    def _summary(self) -> str:
        raise NotImplementedError

    def to_frame(self) -> "pd.DataFrame":
        """A pandas DataFrame, indexed by the spins' labels."""
        import pandas as pd

        columns = {name: values for name, values in self._columns().items() if values is not None}
        rows = max(len(values) for values in columns.values() if isinstance(values, np.ndarray))
        labels = self._network.labels * (rows // self._network.n)
        return pd.DataFrame(columns, index=pd.Index(labels, name="label"))

    def __repr__(self) -> str:
        first = f"{type(self).__name__}({self._network.n} spins, {self._summary()})"
        return "\n  ".join([first, *self._further_lines()])

    def _further_lines(self) -> Iterator[str]:
        """What was measured beside m: each single number, and then the names of the arrays."""
        known = vars(self)
        numbers = dict(known.get("observables") or {})
        if known.get("entropy_production_stderr") is not None:
            numbers["entropy_production"] = (
                known["entropy_production"],
                known["entropy_production_stderr"],
            )
        for name, number in numbers.items():
            if isinstance(number, tuple):
                value, stderr = number
                yield f"{name} = {value:.6g}" + (f" ± {stderr:.2g}" if stderr else "")
        arrays = [f"{name} {known[name].shape}" for name in _ARRAYS if known.get(name) is not None]
        if arrays:
            yield f"with {', '.join(arrays)}"
