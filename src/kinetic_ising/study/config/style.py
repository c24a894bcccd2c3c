"""The key `style`: Matplotlib's settings, checked before any job starts."""

import logging
import re
import warnings
from pathlib import Path
from typing import Annotated

from pydantic import PlainValidator, ValidationInfo, WithJsonSchema

from ...algorithms.support.arguments import nearest
from ...formats.text import decode
from ..figures.settings import StyleSettings, StyleValue
from ..values import MOST_INCHES, input_file

_BEFORE_COMMENT = re.compile(r'(?:"[^"]*"|[^#])*')  # a colour such as "#1559b7" is in quotes


def _read_style(given: object, info: ValidationInfo) -> StyleSettings:
    if given is None:
        return {}
    if isinstance(given, dict):
        settings = {str(name): _checked(str(name), value) for name, value in given.items()}
    else:
        settings = _read_file(input_file(given, info))
    if any(name.startswith(("font.", "mathtext.")) for name in settings):
        _warn_of_missing_fonts(settings)
    return settings


def _warn_of_missing_fonts(settings: StyleSettings) -> None:
    """Matplotlib would use another font, and say so only in a job's log."""
    logging.getLogger("matplotlib.font_manager").setLevel(logging.ERROR)
    import matplotlib as mpl
    from matplotlib.font_manager import FontProperties, findfont, get_font_names

    with mpl.rc_context(settings):  # type: ignore[arg-type]  # their names were checked
        rc = dict[str, list[str]](mpl.rcParams)  # type: ignore[arg-type]
        fonts = [FontProperties(family=[family]) for family in rc["font.family"]]
        if mpl.rcParams["mathtext.fontset"] == "custom":
            keys = [f"mathtext.{kind}" for kind in ("rm", "it", "bf")]
            fonts += [FontProperties(str(rc[key])) for key in keys]
        for font in fonts:
            try:
                findfont(font, fallback_to_default=False)
            except ValueError:
                family = font.get_family()[0]
                # A family such as serif stands for a list of fonts.
                wanted = rc[f"font.{family}"][0] if f"font.{family}" in settings else family
                warnings.warn(
                    f"style: the font {wanted!r} is not installed, so the figures will have "
                    f"another. {nearest(wanted, get_font_names())}".strip(),
                    stacklevel=1,
                )


def _read_file(path: Path) -> StyleSettings:
    """The settings in a style file. Matplotlib's own reader would skip a bad line, and go on."""
    text = decode(path.read_bytes(), path, None, "Save the style as UTF-8.")
    settings = {}
    for number, line in enumerate(text.splitlines(), 1):
        before_comment = _BEFORE_COMMENT.match(line)
        setting = before_comment[0].strip() if before_comment else ""
        if not setting:
            continue
        name, colon, value = (part.strip() for part in setting.partition(":"))
        try:
            if not colon:
                raise ValueError(f"expected a line such as 'font.size: 9', got {setting!r}")
            settings[name] = _checked(name, value.removeprefix('"').removesuffix('"'))
        except ValueError as error:
            raise ValueError(f"{path.name}, line {number}: {error}") from None
    return settings


def _checked(name: str, given: object) -> StyleValue:
    from matplotlib import RcParams, colormaps, rcParamsDefault  # only a style waits for it

    if name not in rcParamsDefault or name == "backend":
        hint = nearest(name, list(rcParamsDefault))
        raise ValueError(f"{name!r} is no setting of a Matplotlib style. {hint}".strip())
    value = tuple(map(str, given)) if isinstance(given, list | tuple) else str(given)
    try:
        with warnings.catch_warnings(action="ignore"):  # of a setting that is deprecated
            checked = RcParams({name: value})
    except (ValueError, TypeError, RuntimeError) as error:
        cause = str(error).removeprefix(f"Key {name}: ")
        if value == "":
            cause = 'it has no value. Put a colour that starts with # in quotes, as "#1559b7"'
        raise ValueError(f"{name}: {cause}") from None
    if name == "figure.figsize" and max(checked["figure.figsize"]) > MOST_INCHES:
        warnings.warn(f"style: figure.figsize is in inches, so {given} is huge", stacklevel=1)
    if name == "image.cmap" and value not in colormaps:
        raise ValueError(
            f"image.cmap: unknown colour map {value!r}. {nearest(value, list(colormaps))}"
            "Some that suit print are viridis, cividis, magma and Greys."
        )
    if any(checked.find_all("text.usetex").values()):
        raise ValueError(
            "text.usetex would run your names and labels as LaTeX. For its look, set "
            "mathtext.fontset: cm and font.family: serif."
        )
    return value


Style = Annotated[
    StyleSettings, PlainValidator(_read_style), WithJsonSchema({"type": ["string", "object"]})
]
