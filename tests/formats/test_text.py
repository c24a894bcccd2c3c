import gzip
import subprocess
import sys

import pytest

from kinetic_ising.formats.source import open_source
from kinetic_ising.formats.text import decode

TEXT = "name: Zoë\nsize: 3 µm\n"


def read_text(path, encoding=None):
    return decode(open_source(path).data, path, encoding)


@pytest.mark.parametrize("mark", ["", "\ufeff"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16-le", "utf-16-be", "utf-32-le", "utf-32-be"])
def test_unicode_is_recognised_with_or_without_a_mark(saved, encoding, mark):
    assert read_text(saved((mark + TEXT).encode(encoding))) == TEXT


@pytest.mark.parametrize("ending", ["\r\n", "\r", "\r\r\n"])
def test_line_endings_become_line_feeds(saved, ending):
    assert read_text(saved(TEXT.replace("\n", ending))) == TEXT


def test_gzip_is_recognised_whatever_the_name(saved):
    assert read_text(saved(gzip.compress(TEXT.encode("utf-16")))) == TEXT


@pytest.mark.parametrize(
    ("text", "page"),
    [(TEXT, "cp1252"), ("источник,цель\nМосква,Новгород\nКазань,Владимир\n", "cp1251")],
)
def test_a_code_page_is_guessed_aloud_unless_it_is_given(saved, text, page):
    path = saved(text.encode(page))
    with pytest.warns(UserWarning, match=f"{page}.*option encoding"):
        assert read_text(path) == text
    assert read_text(path, page) == text


@pytest.mark.parametrize(
    ("content", "encoding", "message"),
    [
        (gzip.compress(TEXT.encode())[:-9], None, "cut off"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR" + bytes(range(256)), None, "not a text file"),
        (b"a\n\xfc\n", "utf-8", "line 2: the text is not utf-8.*option encoding"),
        (TEXT.encode("utf-16")[:-1], None, "damaged"),
        (TEXT.encode() + b"\xfc\n", None, "line 3: the text is not UTF-8, though other parts"),
        (TEXT, "klingon", "unknown encoding 'klingon'"),
    ],
    ids=["gzip", "image", "wrong encoding", "half a character", "mixed", "unknown encoding"],
)
def test_unreadable_content_names_the_file_and_the_cause(saved, content, encoding, message):
    with pytest.raises(ValueError, match=f"input.csv.*{message}"):
        read_text(saved(content), encoding)


def test_a_missing_file_and_a_folder_are_value_errors(tmp_path):
    with pytest.raises(ValueError, match=r"absent.*No such file"):
        read_text(tmp_path / "absent")
    with pytest.raises(ValueError, match="directory"):
        read_text(tmp_path)


def test_reading_text_loads_no_large_library():
    code = (
        "import sys, kinetic_ising.formats.text;"
        "assert not {'numpy', 'scipy', 'pyarrow', 'pandas'} & set(sys.modules)"
    )
    subprocess.run([sys.executable, "-c", code], check=True)
