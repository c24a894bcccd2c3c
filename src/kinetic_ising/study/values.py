"""The kinds of value in a config. Numbers may arrive as text, since YAML reads 1e-3 that way.

A *parse* function takes a key and what the config gives for it. It returns the checked value, or
raises a ValueError that names the key.
"""

import math
import re
from collections.abc import Callable, Collection, Sequence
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
    TypeAdapter,
    ValidationError,
    ValidationInfo,
    WithJsonSchema,
    create_model,
)
from pydantic.json_schema import JsonSchemaValue
from pydantic_core import CoreSchema, core_schema

from .. import algorithms
from ..algorithms.support import arguments, limits

Scalar = float | str | None  # of an axis; whole numbers, true and false count as floats
Parsed = TypeVar("Parsed", covariant=True)
Item = TypeVar("Item", bound=Scalar)
Parse = Callable[[str, object], Parsed]

_NUMERAL = re.compile(r"[+-]?(\d+(_\d+)*\.?\d*|\.\d+)([eE][+-]?\d+)?")
_LONGEST_NUMBER = 6  # signs, before it is rounded for a reader
MOST_INCHES = 30
MOST_POINTS = 100_000
_SPACINGS = ("linear", "log")
_DIGITS = 12  # of the values within a range, where a count leaves them endless

# For editors, in JSON Schema.
_TEXT = {"type": "string"}
_NUMBER = {"type": ["number", "string"], "pattern": f"^{_NUMERAL.pattern}$"}
_TWO_NUMBERS = {"type": "array", "items": _NUMBER, "minItems": 2, "maxItems": 2}
_RANGE = {
    "type": "object",
    "properties": {
        **dict.fromkeys(("from", "to", "step", "count"), _NUMBER),
        "spacing": {"enum": list(_SPACINGS)},
    },
    "required": ["from", "to"],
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


def is_word(value: Scalar) -> bool:
    """Whether a value is text that spells no number."""
    return isinstance(numeric(value), str)


def spell(value: Scalar) -> str:
    """The one spelling of a value: 1, 1.0 and 1e0 are all "1"."""
    if isinstance(value, bool):
        return "true" if value else "false"
    if value is None or isinstance(value, str):
        return str(value)
    return repr(float(value) + 0.0).removesuffix(".0")  # adding 0 turns −0 into 0


def brief(value: Scalar, among: Sequence[Scalar] = ()) -> str:
    """A value for a reader. A long number is rounded, but stays apart from those it is `among`."""
    number = numeric(value)
    if isinstance(number, bool) or not isinstance(number, int | float):
        return spell(value)
    text = spell(number)
    if len(text) > _LONGEST_NUMBER:
        others = [x for x in map(numeric, among) if isinstance(x, int | float) and x != number]
        for digits in range(3, 17):
            text = f"{number:.{digits}g}"
            if all(f"{other:.{digits}g}" != text for other in others):
                break
    if isinstance(number, int) and float(text) != number:  # a count is never rounded
        return spell(number)
    return re.sub(r"e\+?(-?)0*", r"e\1", text)


def is_same(a: Scalar, b: Scalar) -> bool:
    """Whether two values are one, however each is spelled."""
    return spell(numeric(a)) == spell(numeric(b))


def reciprocal(value: float) -> float:
    """The temperature of a β. Rounding gives back exactly the number that a config had."""
    return float(f"{1 / value:.14g}")


# Single values


def _as_number(given: object) -> object:
    return numeric(given) if isinstance(given, str) else given


def real(low: float = -math.inf, high: float = math.inf) -> Parse[float]:
    """The parse function for a finite number from `low` to `high`."""
    return lambda key, given: arguments.number(key, _as_number(given), low, high) + 0.0


def whole(low: float, high: float = math.inf) -> Parse[int]:
    """The parse function for a whole number from `low` to `high`."""
    return lambda key, given: arguments.whole(key, _as_number(given), low, high)


def _text(key: str, given: object) -> str:
    if isinstance(given, bool) or not isinstance(given, str | int | Path) or given == "":
        raise ValueError(f"{key} must be text, got {given!r}")
    return str(given)


def _truth(key: str, given: object) -> bool:
    try:
        return TypeAdapter(bool).validate_python(given)
    except ValidationError:
        raise ValueError(f"{key} must be true or false, got {given!r}") from None


def _temperature(key: str, given: object) -> float:
    temperature = real()(key, given)
    if temperature <= 0 or math.isinf(1 / temperature):
        raise ValueError(f"{key} must be above 0, since beta is 1/{key}; got {spell(temperature)}")
    return temperature


def _limits(key: str, given: object) -> tuple[float, float]:
    if not isinstance(given, list | tuple) or len(given) != 2:
        raise ValueError(f"{key} must be two numbers, as in [0, 1]; got {given!r}")
    first, last = (real()(key, end) for end in given)
    if first == last:
        raise ValueError(f"the two ends of {key} must differ, got {spell(first)} twice")
    return first, last


def _inches(key: str, given: object) -> tuple[float, float]:
    if not isinstance(given, list | tuple) or len(given) != 2:
        raise ValueError(f"{key} must be a width and a height, as in [3.375, 4]; got {given!r}")
    width, height = (real(0.5, MOST_INCHES)(f"{key}, in inches,", side) for side in given)
    return width, height


def _label(key: str, given: object) -> str:
    """Text, or a number or a truth value that stands for text."""
    return spell(given) if isinstance(given, float | bool) else _text(key, given)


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


def _number_or_word(key: str, given: object) -> Scalar:
    return given if isinstance(given, float | bool) else numeric(_text(key, given))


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


def input_file(given: object, info: ValidationInfo) -> Path:
    """A file that must exist. Pydantic's context is the config's folder, if it has one."""
    folder = info.context
    path = Path(folder or ".", _path("file", given))
    if not path.is_file():
        names = sorted(file.name for file in path.parent.glob("*") if file.is_file())
        raise ValueError(
            f"there is no file {given!r}; looked for {path}. "
            f"{arguments.nearest(path.name, names)}Paths are relative to "
            f"{'the config file' if folder else 'the working directory'}."
        )
    return path.resolve()


@dataclass(frozen=True)
class NamedFile:
    """A user's file."""

    spelled: str  # as in the config
    path: Path


def _input_files(given: object, info: ValidationInfo) -> tuple[NamedFile, ...]:
    """One file or several, in the order of their names."""
    names = given if isinstance(given, list | tuple) else [given]
    if not names:
        raise ValueError("file is an empty list, []. Give at least one file.")
    paths = {_text("file", name): input_file(name, info) for name in names}
    return tuple(NamedFile(name, paths[name]) for name in sorted(paths))


def one_of(what: str, allowed: Collection[str]) -> Parser[str]:
    """One of the `allowed` words."""
    return Parser(lambda _, given: arguments.choice(what, given, allowed), {"enum": list(allowed)})


# Lists of values


def _listed(key: str, given: object, rounded: bool = False) -> list[object]:
    """The items of a single value, a list or a range. One with a count may be `rounded`."""
    if isinstance(given, dict):
        return list(_range(key, given, rounded))
    if not isinstance(given, list | tuple):
        return [given]
    if not given:
        raise ValueError(f"{key} is an empty list, []. Give at least one value.")
    items = []
    for part in given:
        items += _listed(key, part, rounded)
        if len(items) > MOST_POINTS:
            raise ValueError(f"{key} lists more values than the limit of {MOST_POINTS:,} points")
    return items


def _range(key: str, given: dict[str, object], rounded: bool) -> list[float]:
    """The numbers of {from: 0.5, to: 2, step: 0.5}. With a count they may be `rounded`.

    They are worked out in decimal, where 0.1 + 0.2 is 0.3.
    """
    for name in given:
        allowed = ("from", "to", "step", "count", "spacing")
        arguments.choice(f"key in the range of {key}:", name, allowed)
    if not {"from", "to"} <= set(given) or ("step" in given) == ("count" in given):
        raise ValueError(
            f"a range needs from, to, and either step or count; {key} has {', '.join(given)}"
        )
    first, last = real()("from", given["from"]), real()("to", given["to"])
    spacing = arguments.choice("spacing", given.get("spacing", "linear"), _SPACINGS)
    if "step" in given:
        return _by_step(key, first, last, real()("step", given["step"]), spacing)
    numbers = _by_count(key, first, last, whole(1)(f"the count of {key}", given["count"]), spacing)
    return [float(round(number)) for number in numbers] if rounded else numbers


def _by_step(key: str, first: float, last: float, step: float, spacing: str) -> list[float]:
    if step == 0 or (step < 0 and last > first):
        raise ValueError(f"the step of {key} must be above 0, got {step:g}")
    if spacing == "log":
        raise ValueError(f"spacing: log needs a count in place of the step of {key}")
    start, end = Decimal(repr(first)), Decimal(repr(last))
    stride = Decimal(repr(step)).copy_sign(end - start)
    count = int((end - start) / stride + Decimal("1e-9")) + 1
    _check_length(key, count)
    return [float(start + i * stride) for i in range(count)]


def _by_count(key: str, first: float, last: float, count: int, spacing: str) -> list[float]:
    _check_length(key, count)
    if spacing == "log" and min(first, last) <= 0:
        raise ValueError(
            f"a logarithmic range cannot reach 0 or pass through it, but that of {key} "
            f"runs from {first:g} to {last:g}. Keep both ends above 0."
        )
    if count == 1 and first != last:
        raise ValueError(f"the range of {key} has two ends, so its count must be 2 or more")
    start, end = Decimal(repr(first)), Decimal(repr(last))
    shares = [Decimal(i) / (count - 1) for i in range(1, count - 1)]
    if spacing == "log":
        between = [start * (end / start) ** share for share in shares]
    else:
        between = [start + (end - start) * share for share in shares]
    # What rounding leaves of a value that should be 0 is no part of it.
    least = max(abs(start), abs(end)) * Decimal("1e-20") if spacing == "linear" else 0
    between = [value if abs(value) > least else Decimal(0) for value in between]
    return [first, *(float(f"{value:.{_DIGITS}g}") for value in between), last]


def _check_length(key: str, count: int) -> None:
    if count > MOST_POINTS:
        raise ValueError(
            f"the range of {key} has {count:,} values, past the limit of {MOST_POINTS:,} points"
        )


def _rising(value: Scalar) -> tuple[bool, float, str]:
    """Sorts numbers, spelled or not, before words."""
    number = numeric(value)
    return (True, 0, number) if isinstance(number, str) else (False, number or 0, "")


def _one_or_several(*items: JsonSchemaValue) -> JsonSchemaValue:
    array = {"type": "array", "items": {"anyOf": list(items)}, "minItems": 1}
    return {"anyOf": [*items, array]}


def several(
    parse: Parse[Item], *schemas: JsonSchemaValue, in_order: bool = True, rounded: bool = False
) -> Parser[tuple[Item, ...]]:
    """One value, a list or a range, without repeats. By default they are numbers.

    They are sorted if they are wanted `in_order`, so that reordering a list changes nothing.
    """

    def parse_all(key: str, given: object) -> tuple[Item, ...]:
        distinct = dict.fromkeys(parse(key, item) for item in _listed(key, given, rounded))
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
COUNTS = several(whole(1, 1e9), rounded=True)
STEP_LIMITS = several(whole(1), rounded=True)
SWEEPS = several(whole(1, limits.MOST_SWEEPS), rounded=True)
DAMPINGS = several(real(0, 0.999))
MAGNETIZATIONS = several(real(-1, 1))
TRUTHS = several(_truth, {"type": "boolean"})
FILE_NAMES = several(_text, _TEXT)
SCALES = several(_scale, {"enum": list(algorithms.SCALES)}, _NUMBER, _RANGE)
NUMBERED = Parser(_count_from_zero, _NUMBER)  # the config gives how many

# For the other keys
Real = Annotated[float, Parser(real(), _NUMBER)]
NonNegative = Annotated[float, Parser(real(0), _NUMBER)]
Whole = Annotated[int, Parser(whole(0), _NUMBER)]
Count = Annotated[int, Parser(whole(1), _NUMBER)]
Repeats = Annotated[int, Parser(whole(1, MOST_POINTS), _NUMBER)]
Text = Annotated[str, Parser(_text, _TEXT)]
Name = Annotated[str, Parser(_name, _TEXT)]
Folder = Annotated[Path, Parser(_folder, _TEXT)]
InputFile = Annotated[Path, PlainValidator(input_file), WithJsonSchema(_TEXT)]
Label = Annotated[str, Parser(_label, {"type": ["string", "number", "boolean"]})]
Limits = Annotated[tuple[float, float], Parser(_limits, _TWO_NUMBERS)]
Inches = Annotated[tuple[float, float], Parser(_inches, _TWO_NUMBERS)]

InputFiles = Annotated[
    tuple[NamedFile, ...], PlainValidator(_input_files), WithJsonSchema(_one_or_several(_TEXT))
]
Temperatures = Annotated[tuple[float, ...], several(_temperature)]
MeanSpins = Annotated[tuple[float, ...], MAGNETIZATIONS]
Reals = Annotated[tuple[float, ...], REALS]
NonNegatives = Annotated[tuple[float, ...], SIZES]
WholeNumbers = Annotated[tuple[int, ...], COUNTS]
Factors = Annotated[tuple[str, ...], several(_factor)]
RealsInOrder = Annotated[tuple[float, ...], Parser(_series, _one_or_several(_NUMBER, _RANGE))]
Words = Annotated[tuple[str, ...], several(_text, _TEXT, in_order=False)]
SortedWords = Annotated[tuple[str, ...], several(_text, _TEXT)]
Selection = Annotated[
    tuple[Scalar, ...],
    several(_number_or_word, _TEXT, _NUMBER, _RANGE, {"type": "boolean"}, in_order=False),
]
