"""What every result has: a table by label, and a short description."""

from dataclasses import MISSING, dataclass, field, fields
from typing import TYPE_CHECKING

import numpy as np

from .arrays import Numbers
from .network import Network

if TYPE_CHECKING:
    import pandas as pd

# For each column: a value for each row, one for all rows, or None to leave it out.
Columns = dict[str, Numbers | bool | None]


@dataclass(frozen=True, eq=False, repr=False)
class Result:
    _network: Network = field(kw_only=True)

    def __setstate__(self, state: dict[str, object]) -> None:
        """A result that an earlier release pickled lacks the later fields."""
        for each in fields(self):
            if each.default_factory is not MISSING:
                state.setdefault(each.name, each.default_factory())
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
        return f"{type(self).__name__}({self._network.n} spins, {self._summary()})"
