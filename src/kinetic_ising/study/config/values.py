"""The kinds of value in a config. Numbers may arrive as text, since YAML reads 1e-3 that way."""

import math
import re
from collections.abc import Callable, Collection
from decimal import Decimal
from pathlib import Path
from typing import Annotated, Any

from pydantic import BaseModel, ConfigDict, PlainValidator, ValidationInfo, WithJsonSchema

from ...algorithms import arguments
from ...algorithms.ensemble import SCALES
from ...algorithms.montecarlo.layout import MOST_SWEEPS

MOST_POINTS = 100_000

_Parse = Callable[[str, Any], Any]
_NUMERAL = re.compile(r"[+-]?(\d+(_\d+)*\.?\d*|\.\d+)([eE][+-]?\d+)?")
_NUMBER = {"type": ["number", "string"], "pattern": f"^{_NUMERAL.pattern}$"}
_RANGE_KEYS = ("from", "to", "step")
_RANGE = {
    "type": "object",
    "properties": dict.fromkeys(_RANGE_KEYS, _NUMBER),
    "required": list(_RANGE_KEYS),
    "additionalProperties": False,
}


class Section(BaseModel):
    """A mapping in the config."""

    model_config = ConfigDict(extra="forbid", frozen=True, use_attribute_docstrings=True)


def numeric(value: Any) -> Any:
    """The number that text spells, or else the value itself."""
    text = value.strip().replace("−", "-") if isinstance(value, str) else ""
    if not _NUMERAL.fullmatch(text):
        return value
    return int(text) if text.isdigit() else float(text)


def spell(value: float | str) -> str:
    """The one spelling of a value: 1, 1.0 and 1e0 are all "1"."""
    return value if isinstance(value, str) else repr(float(value) + 0.0).removesuffix(".0")


def _real(low: float = -math.inf, high: float = math.inf) -> _Parse:
    return lambda key, value: arguments.number(key, numeric(value), low, high) + 0.0


def _whole(low: float, high: float = math.inf) -> _Parse:
    return lambda key, value: arguments.whole(key, numeric(value), low, high)


def _scale(key: str, value: Any) -> str:
    if not isinstance(numeric(value), str):
        return spell(_real(0)(key, value))
    if (name := value.replace(" ", "")) not in SCALES:
        hint = arguments.suggestion(name, (*SCALES, "or a number"))
        raise ValueError(f"unknown {key} {value!r}. {hint}")
    return str(name)


def _text(key: str, value: Any) -> str:
    if isinstance(value, bool) or not isinstance(value, str | int | Path) or value == "":
        raise ValueError(f"{key} must be text, got {value!r}")
    return str(value)


def _listed(key: str, value: Any) -> list[Any]:
    """The items of a single value, a list or a range."""
    if isinstance(value, dict):
        return _range(key, value)
    if value == []:
        raise ValueError(f"{key} is an empty list, []. Give at least one value.")
    if not isinstance(value, list | tuple):
        return [value]
    items = []
    for part in value:
        items += _listed(key, part)
        if len(items) > MOST_POINTS:
            raise ValueError(f"{key} lists more values than the limit of {MOST_POINTS:,} points")
    return items


def _range(key: str, given: dict[str, Any]) -> list[float]:
    for name in given:
        arguments.choice(f"key in the range of {key}:", name, _RANGE_KEYS)
    if len(given) < 3:
        raise ValueError(f"a range needs from, to and step; {key} has only {list(given)}")
    # In decimal, 0.1 + 0.2 is the same point as 0.3.
    first, last, step = (Decimal(repr(_real()(name, given[name]))) for name in _RANGE_KEYS)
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


def _one(parse: _Parse) -> PlainValidator:
    def validate(value: Any, info: ValidationInfo) -> Any:
        return parse(str(info.field_name), value)

    return PlainValidator(validate)


def _many(parse: _Parse, order: Callable[[Any], Any] | None = None) -> PlainValidator:
    """A list without repeats. It is sorted if it has an `order`, so reordering changes nothing."""

    def parse_all(key: str, value: Any) -> tuple[Any, ...]:
        values = dict.fromkeys(parse(key, item) for item in _listed(key, value))
        return tuple(sorted(values, key=order) if order else values)

    return _one(parse_all)


def _list_schema(*items: dict[str, Any]) -> WithJsonSchema:
    array = {"type": "array", "items": {"anyOf": list(items)}, "minItems": 1}
    return WithJsonSchema({"anyOf": [*items, array]})


def rising(value: Any) -> tuple[bool, Any]:
    """Sorts numbers, spelled or not, before words."""
    return isinstance(numeric(value), str), numeric(value)


def _name(value: Any) -> str:
    if not re.fullmatch(r"\w([\w .+-]{0,98}[\w+-])?", str(value)):
        raise ValueError(
            f"the name {value!r} is not allowed, since it names a file in the results folder. "
            "Use up to 100 letters, digits, spaces and _ . + -, starting with a letter or digit."
        )
    return str(value)


def _path(key: str, value: Any) -> Path:
    try:
        return Path(_text(key, value)).expanduser()
    except RuntimeError:
        raise ValueError(f"{value!r} starts in a home folder, but there is none") from None


def _input_file(value: Any, info: ValidationInfo) -> Path:
    folder = (info.context or {}).get("folder")
    path = Path(folder or ".", _path("file", value))
    if not path.is_file():
        names = sorted(file.name for file in path.parent.glob("*") if file.is_file())
        raise ValueError(
            f"there is no file {value!r}; looked for {path}. "
            f"{arguments.nearest(path.name, names)}Paths are relative to "
            f"{'the config file' if folder else 'the working directory'}."
        )
    return path.resolve()


def _folder(key: str, value: Any) -> Path:
    path = _path(key, value)
    if set("{}") & set(str(path)):
        raise ValueError(f"Snakemake reads braces as wildcards, so {key} cannot be {value!r}")
    return path


def choices(allowed: Collection[str]) -> Any:
    """The type of an axis whose values are among the `allowed` words."""
    parse = _many(lambda key, value: arguments.choice(key, value, allowed), rising)
    return Annotated[tuple[str, ...], parse, _list_schema({"enum": list(allowed)})]


_NUMBER_SCHEMA, _NUMBERS_SCHEMA = WithJsonSchema(_NUMBER), _list_schema(_NUMBER, _RANGE)
_TEXT = {"type": "string"}

Real = Annotated[float, _one(_real()), _NUMBER_SCHEMA]
Size = Annotated[float, _one(_real(0)), _NUMBER_SCHEMA]
Damping = Annotated[float, _one(_real(0, 0.999)), _NUMBER_SCHEMA]
Magnetization = Annotated[float, _one(_real(-1, 1)), _NUMBER_SCHEMA]
Whole = Annotated[int, _one(_whole(0)), _NUMBER_SCHEMA]
Count = Annotated[int, _one(_whole(1)), _NUMBER_SCHEMA]
Repeats = Annotated[int, _one(_whole(1, MOST_POINTS)), _NUMBER_SCHEMA]
Sweeps = Annotated[int, _one(_whole(1, MOST_SWEEPS)), _NUMBER_SCHEMA]

Reals = Annotated[tuple[float, ...], _many(_real(), rising), _NUMBERS_SCHEMA]
Sizes = Annotated[tuple[float, ...], _many(_real(0), rising), _NUMBERS_SCHEMA]
Shares = Annotated[tuple[float, ...], _many(_real(0, 1), rising), _NUMBERS_SCHEMA]
SpinCounts = Annotated[tuple[int, ...], _many(_whole(1, 1e9), rising), _NUMBERS_SCHEMA]
Factors = Annotated[
    tuple[str, ...], _many(lambda key, value: spell(_real()(key, value)), rising), _NUMBERS_SCHEMA
]
Scales = Annotated[
    tuple[str, ...], _many(_scale, rising), _list_schema({"enum": list(SCALES)}, _NUMBER, _RANGE)
]
Words = Annotated[tuple[str, ...], _many(_text), _list_schema(_TEXT)]
Selection = Annotated[
    tuple[Any, ...],
    _many(lambda key, value: numeric(value if isinstance(value, float) else _text(key, value))),
    _list_schema(_TEXT, _NUMBER, _RANGE),
]
Series = Annotated[
    tuple[float, ...],
    _one(lambda key, value: tuple(_real()(key, item) for item in _listed(key, value))),
    _NUMBERS_SCHEMA,
]

Text = Annotated[str, _one(_text), WithJsonSchema(_TEXT)]
Name = Annotated[str, PlainValidator(_name), WithJsonSchema(_TEXT)]
InputFile = Annotated[Path, PlainValidator(_input_file), WithJsonSchema(_TEXT)]
Folder = Annotated[Path, _one(_folder), WithJsonSchema(_TEXT)]
