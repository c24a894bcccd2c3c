"""How an experiment declares a table."""

from dataclasses import dataclass, fields
from typing import Annotated, ClassVar, get_args

from numpy.typing import ArrayLike

# A column holds a value for each row, or one for all of them. None leaves it null.
Floats = Annotated[ArrayLike | None, float]
Ints = Annotated[ArrayLike | None, int]
Bools = Annotated[ArrayLike | None, bool]
Texts = Annotated[ArrayLike | None, str]


@dataclass(frozen=True)
class Rows:
    """Some rows of a table. Each field of a subclass is a column, beside the point and the method.

    A new field comes last. Its column then follows all that the table had.
    """

    table: ClassVar[str]
    later_axes_follow: ClassVar[str]  # the last field that the table had when it was released

    @classmethod
    def columns(cls) -> dict[str, type]:
        return {field.name: get_args(field.type)[1] for field in fields(cls)}
