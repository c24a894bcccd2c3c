"""The text in some bytes, however it is encoded."""

import codecs
import os
import re
import warnings

# UTF-32 comes first, because its little-endian mark starts with that of UTF-16.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
_CODE_PAGES = [f"cp{page}" for page in (*range(1250, 1259), 874, 932, 949, 950)] + ["gbk"]

_ENCODING_REMEDY = "Set the option encoding to that of the file, or save it as UTF-8."


def decode(
    data: bytes,
    path: str | os.PathLike[str],
    encoding: str | None,
    remedy: str = _ENCODING_REMEDY,
) -> str:
    """The text in `data`. A byte-order mark outranks `encoding`."""
    marked = _marked_encoding(data)
    known = marked or encoding or _wide_encoding(data)
    message = "this is not a text file. Save it as plain text (a spreadsheet as CSV)."
    not_text = ValueError(f"{path}: {message} {remedy}")
    if not known and b"\0" in data:
        raise not_text
    try:
        text = data.decode(known or "utf-8")
    except (LookupError, TypeError):
        raise ValueError(
            f"{path}: unknown encoding {encoding!r}. Use a name such as 'utf-8' or 'cp1252'."
        ) from None
    except UnicodeDecodeError as error:
        line = data[: error.start].decode(known or "utf-8", "replace").count("\n") + 1
        problem = f"{path}, line {line}: the text is not {known or 'UTF-8'}"
        if marked:
            raise ValueError(f"{problem}, despite its mark. The file is damaged.") from None
        if known:
            raise ValueError(f"{problem}. {remedy}") from None
        text = _decode_by_guess(data, problem, remedy)
    if "\0" in text:
        raise not_text
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    # Joined files have marks in the middle, and DOS tools end a file with Ctrl-Z.
    return text.replace("\ufeff", "").removesuffix("\x1a")


def _decode_by_guess(data: bytes, problem: str, remedy: str) -> str:
    """Text that is not UTF-8, in the likeliest of Windows' code pages."""
    if _mostly_utf8(data):
        raise ValueError(f"{problem}, though other parts are. Mend that line. {remedy}") from None
    guess = _code_page(data)
    if not guess:
        raise ValueError(f"{problem}. {remedy}") from None
    warnings.warn(f"{problem}, so it is read as {guess}, which is a guess. {remedy}", stacklevel=3)
    return data.decode(guess)


def _marked_encoding(data: bytes) -> str | None:
    """The encoding that a byte-order mark names."""
    for mark, name in _MARKS.items():
        if data.startswith(mark):
            return name
    return None


def _wide_encoding(data: bytes) -> str | None:
    """UTF-16 or UTF-32 without a mark, which shows in where the zero bytes are."""
    start = data[:4096]
    zeros = [start[k::4].count(0) / max(len(start[k::4]), 1) for k in range(4)]
    if min(zeros[2], zeros[3]) > 0.9 > zeros[0]:
        return "utf-32-le"
    if min(zeros[0], zeros[1]) > 0.9 > zeros[3]:
        return "utf-32-be"
    odd_over_even = zeros[1] + zeros[3] - zeros[0] - zeros[2]
    if abs(odd_over_even) > 0.5:
        return "utf-16-le" if odd_over_even > 0 else "utf-16-be"
    return None


def _mostly_utf8(data: bytes) -> bool:
    """Whether sound UTF-8 characters outnumber the faults, which they seldom do by chance."""
    text = data.decode("utf-8", "replace")
    faults = text.count("\ufffd")
    sound = len(text) - len(text.encode("ascii", "ignore")) - faults
    return sound > faults


def _code_page(data: bytes) -> str | None:
    from charset_normalizer import from_bytes

    # A few scattered accents are too little for statistics, and are mostly Western European.
    scattered = not re.search(rb"[\x80-\xff]{3}", data)
    if scattered and "\ufffd" not in data.decode("cp1252", "replace"):
        return "cp1252"
    best = from_bytes(data, cp_isolation=_CODE_PAGES).best()
    return best.encoding if best else None


def opening(data: bytes) -> str:
    """The first lines, roughly, to tell a format by."""
    encoding = _marked_encoding(data) or _wide_encoding(data) or "utf-8"
    text = data[:65536].decode(encoding, "replace")
    return text.lstrip("\ufeff").replace("\r", "\n").lstrip()
