"""The kinds of value in a config. Numbers may arrive as text, since YAML reads 1e-3 that way.

A *parse* function takes a key and what the config gives for it. It returns the checked value, or
raises a ValueError that names the key.
"""

import math
import re
from collections.abc import Callable, Collection
from dataclasses import dataclass
from decimal import Decimal
from pathlib import Path
from typing import Annotated, Generic, TypeVar

from pydantic import (
    BaseModel,
    ConfigDict,
    Field,
    GetCoreSchemaHandler,
    GetJsonSchemaHandler,
    PlainValidator,
    ValidationInfo,
    WithJsonSchema,
    create_model,
)
from pydantic.json_schema import JsonSchemaValue
from pydantic_core import CoreSchema, core_schema

from .. import algorithms
from ..algorithms import arguments, limits

MOST_POINTS = 100_000

Value = float | str | None  # of an axis; whole numbers, true and false count as floats
Parsed = TypeVar("Parsed", covariant=True)
Item = TypeVar("Item", bound=Value)
Parse = Callable[[str, object], Parsed]

_NUMERAL = re.compile(r"[+-]?(\d+(_\d+)*\.?\d*|\.\d+)([eE][+-]?\d+)?")
_RANGE_KEYS = ("from", "to", "step")

# For editors, in JSON Schema.
_TEXT = {"type": "string"}
_NUMBER = {"type": ["number", "string"], "pattern": f"^{_NUMERAL.pattern}$"}
_RANGE = {
    "type": "object",
    "properties": dict.fromkeys(_RANGE_KEYS, _NUMBER),
    "required": list(_RANGE_KEYS),
    "additionalProperties": False,
}


class Section(BaseModel):
    """A mapping in the config."""

    model_config = ConfigDict(
        extra="forbid", frozen=True, use_attribute_docstrings=True, defer_build=True
    )


AnySection = TypeVar("AnySection", bound=Section)


@dataclass(frozen=True)
class Key:
    """A key of a section that is declared elsewhere, as an axis or a reading option is."""

    name: str
    annotation: object  # whatever may follow the colon in a class
    about: str
    default: object = ...  # Pydantic's sign for a key that is required


def with_keys(section: type[AnySection], keys: list[Key]) -> type[AnySection]:
    """The same section, with further keys."""
    fields = {key.name: (key.annotation, Field(key.default, description=key.about)) for key in keys}
    return create_model(  # type: ignore[call-overload]  # it cannot tell our keys from its own
        section.__name__,
        __base__=section,
        __module__=section.__module__,
        __doc__=section.__doc__,
        **fields,
    )


@dataclass(frozen=True, eq=False)
class Parser(Generic[Parsed]):
    """Tells Pydantic how to read a key, as in `Annotated[float, Parser(...)]`."""

    parse: Parse[Parsed]
    schema: JsonSchemaValue

    def __get_pydantic_core_schema__(self, _: type, __: GetCoreSchemaHandler) -> CoreSchema:
        def validate(given: object, info: ValidationInfo) -> Parsed:
            return self.parse(str(info.field_name), given)

        return core_schema.with_info_plain_validator_function(validate)

    def __get_pydantic_json_schema__(
        self, _: CoreSchema, __: GetJsonSchemaHandler
    ) -> JsonSchemaValue:
        return dict(self.schema)


def numeric(value: Item) -> Item | float:
    """The number that text spells, or else the value itself."""
    if not isinstance(value, str):
        return value
    text = value.strip().replace("−", "-")
    if not _NUMERAL.fullmatch(text):
        return value
    return int(text) if text.isdigit() else float(text)


def is_word(value: Value) -> bool:
    """Whether a value is text that spells no number."""
    return isinstance(numeric(value), str)


def spell(value: Value) -> str:
    """The one spelling of a value: 1, 1.0 and 1e0 are all "1"."""
    if value is None or isinstance(value, str):
        return str(value)
    return repr(float(value) + 0.0).removesuffix(".0")  # adding 0 turns −0 into 0


# Single values


def _as_number(given: object) -> object:
    return numeric(given) if isinstance(given, str) else given


def real(low: float = -math.inf, high: float = math.inf) -> Parse[float]:
    return lambda key, given: arguments.number(key, _as_number(given), low, high) + 0.0


def whole(low: float, high: float = math.inf) -> Parse[int]:
    return lambda key, given: arguments.whole(key, _as_number(given), low, high)


def _text(key: str, given: object) -> str:
    if isinstance(given, bool) or not isinstance(given, str | int | Path) or given == "":
        raise ValueError(f"{key} must be text, got {given!r}")
    return str(given)


def _scale(key: str, given: object) -> str:
    """A name such as 1/c, or a number in its one spelling."""
    if not (isinstance(given, str) and is_word(given)):
        return spell(real(0)(key, given))
    name = given.replace(" ", "")
    if name not in algorithms.SCALES:
        hint = arguments.suggestion(name, (*algorithms.SCALES, "or a number"))
        raise ValueError(f"unknown {key} {given!r}. {hint}")
    return name


def _factor(key: str, given: object) -> str:
    return spell(real()(key, given))


def _number_or_word(key: str, given: object) -> Value:
    return given if isinstance(given, float) else numeric(_text(key, given))


def _name(_: str, given: object) -> str:
    if not re.fullmatch(r"\w([\w .+-]{0,98}[\w+-])?", str(given)):
        raise ValueError(
            f"the name {given!r} is not allowed, since it names a file in the results folder. "
            "Use up to 100 letters, digits, spaces and _ . + -, starting with a letter or digit."
        )
    return str(given)


def _path(key: str, given: object) -> Path:
    try:
        return Path(_text(key, given)).expanduser()
    except RuntimeError:
        raise ValueError(f"{given!r} starts in a home folder, but there is none") from None


def _folder(key: str, given: object) -> Path:
    path = _path(key, given)
    if "{" in str(path) or "}" in str(path):
        raise ValueError(f"Snakemake reads braces as wildcards, so {key} cannot be {given!r}")
    return path


@dataclass(frozen=True)
class Origin:
    """Pydantic's context while it reads a config."""

    folder: Path | None  # of the config's file, if there is one


def _input_file(given: object, info: ValidationInfo) -> Path:
    folder = info.context.folder if isinstance(info.context, Origin) else None
    path = Path(folder or ".", _path("file", given))
    if not path.is_file():
        names = sorted(file.name for file in path.parent.glob("*") if file.is_file())
        raise ValueError(
            f"there is no file {given!r}; looked for {path}. "
            f"{arguments.nearest(path.name, names)}Paths are relative to "
            f"{'the config file' if folder else 'the working directory'}."
        )
    return path.resolve()


def one_of(what: str, allowed: Collection[str]) -> Parser[str]:
    """One of the `allowed` words."""
    return Parser(lambda _, given: arguments.choice(what, given, allowed), {"enum": list(allowed)})


# Lists of values


def _listed(key: str, given: object) -> list[object]:
    """The items of a single value, a list or a range."""
    if isinstance(given, dict):
        return list(_range(key, given))
    if not isinstance(given, list | tuple):
        return [given]
    if not given:
        raise ValueError(f"{key} is an empty list, []. Give at least one value.")
    items = []
    for part in given:
        items += _listed(key, part)
        if len(items) > MOST_POINTS:
            raise ValueError(f"{key} lists more values than the limit of {MOST_POINTS:,} points")
    return items


def _range(key: str, given: dict[str, object]) -> list[float]:
    for name in given:
        arguments.choice(f"key in the range of {key}:", name, _RANGE_KEYS)
    if len(given) < 3:
        raise ValueError(f"a range needs from, to and step; {key} has only {list(given)}")
    # In decimal, 0.1 + 0.2 is the same point as 0.3.
    first, last, step = (Decimal(repr(real()(name, given[name]))) for name in _RANGE_KEYS)
    if step <= 0:
        raise ValueError(f"the step of {key} must be above 0, got {given['step']}")
    if last < first:
        raise ValueError(f"the range of {key} must rise, got from {first} to {last}")
    count = int((last - first) / step + Decimal("1e-9")) + 1
    if count > MOST_POINTS:
        raise ValueError(
            f"the range of {key} has {count:,} values, past the limit of {MOST_POINTS:,} points"
        )
    return [float(first + i * step) for i in range(count)]


def _rising(value: Value) -> tuple[bool, float, str]:
    """Sorts numbers, spelled or not, before words."""
    number = numeric(value)
    return (True, 0, number) if isinstance(number, str) else (False, number or 0, "")


def _one_or_several(*items: JsonSchemaValue) -> JsonSchemaValue:
    array = {"type": "array", "items": {"anyOf": list(items)}, "minItems": 1}
    return {"anyOf": [*items, array]}


def several(
    parse: Parse[Item], *schemas: JsonSchemaValue, in_order: bool = True
) -> Parser[tuple[Item, ...]]:
    """One value, a list or a range, without repeats. By default they are numbers.

    They are sorted if they are wanted `in_order`, so that reordering a list changes nothing.
    """

    def parse_all(key: str, given: object) -> tuple[Item, ...]:
        distinct = dict.fromkeys(parse(key, item) for item in _listed(key, given))
        return tuple(sorted(distinct, key=_rising) if in_order else distinct)

    return Parser(parse_all, _one_or_several(*(schemas or (_NUMBER, _RANGE))))


def choices(allowed: Collection[str]) -> Parser[tuple[str, ...]]:
    """Some of the `allowed` words."""
    return several(
        lambda key, given: arguments.choice(key, given, allowed), {"enum": list(allowed)}
    )


def _series(key: str, given: object) -> tuple[float, ...]:
    """Numbers in their order, with their repeats."""
    return tuple(real()(key, item) for item in _listed(key, given))


def _count_from_zero(key: str, given: object) -> tuple[int, ...]:
    return tuple(range(whole(1, MOST_POINTS)(key, given)))


def as_list(given: object) -> object:
    """A list from a single word, or from nothing."""
    return [given] if isinstance(given, str) else given or []


# For axes
REALS = several(real())
SIZES = several(real(0))
SHARES = several(real(0, 1))
COUNTS = several(whole(1, 1e9))
SCALES = several(_scale, {"enum": list(algorithms.SCALES)}, _NUMBER, _RANGE)
NUMBERED = Parser(_count_from_zero, _NUMBER)  # the config gives how many

# For the other keys
Real = Annotated[float, Parser(real(), _NUMBER)]
Size = Annotated[float, Parser(real(0), _NUMBER)]
Damping = Annotated[float, Parser(real(0, 0.999), _NUMBER)]
Magnetization = Annotated[float, Parser(real(-1, 1), _NUMBER)]
Whole = Annotated[int, Parser(whole(0), _NUMBER)]
Count = Annotated[int, Parser(whole(1), _NUMBER)]
Repeats = Annotated[int, Parser(whole(1, MOST_POINTS), _NUMBER)]
Sweeps = Annotated[int, Parser(whole(1, limits.MOST_SWEEPS), _NUMBER)]
Text = Annotated[str, Parser(_text, _TEXT)]
Name = Annotated[str, Parser(_name, _TEXT)]
Folder = Annotated[Path, Parser(_folder, _TEXT)]
InputFile = Annotated[Path, PlainValidator(_input_file), WithJsonSchema(_TEXT)]

Reals = Annotated[tuple[float, ...], REALS]
Counts = Annotated[tuple[int, ...], COUNTS]
Factors = Annotated[tuple[str, ...], several(_factor)]
Series = Annotated[tuple[float, ...], Parser(_series, _one_or_several(_NUMBER, _RANGE))]
Words = Annotated[tuple[str, ...], several(_text, _TEXT, in_order=False)]
Selection = Annotated[
    tuple[Value, ...], several(_number_or_word, _TEXT, _NUMBER, _RANGE, in_order=False)
]
