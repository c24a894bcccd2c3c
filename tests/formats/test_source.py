"""Archives, spreadsheets, Parquet, and formats that we do not read."""

import gzip
import io
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest
import xlwt
from plain import links
from scipy.io import savemat

import kinetic_ising as ki
from kinetic_ising.formats import source

ROWS = [("post", "pre", "weight"), (7, "NA", 0.5), ("007", 7, -2)]
LINKS = {("NA", "7"): 0.5, ("7", "007"): -2}
FRAME = pd.DataFrame(ROWS[1:], columns=ROWS[0]).astype({"post": str, "pre": str})


def zipped(**files):
    with zipfile.ZipFile(file := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name.replace("_", "."), content)
    return file.getvalue()


def xlsx(**sheets):
    book = openpyxl.Workbook()  # whose first sheet stays empty
    for name, rows in sheets.items():
        for k, row in enumerate(rows):
            for column, cell in enumerate(row):
                sheet = book[name] if name in book else book.create_sheet(name)
                sheet.cell(k + 3, column + 2, cell)
    book.save(file := io.BytesIO())
    return file.getvalue()


def xls(rows):
    sheet = (book := xlwt.Workbook()).add_sheet("links")
    for k, column in np.ndindex(len(rows), 3):
        sheet.write(k, column, rows[k][column])
    book.save(file := io.BytesIO())
    return file.getvalue()


FORMS = {
    "xlsx": xlsx(links=[("A title",), *ROWS]),
    "xls": xls(ROWS),
    "Parquet": FRAME.to_parquet(),
    "zip": zipped(README_txt="About it", links_csv=FRAME.to_csv(index=False)),
    "xlsx in a zip": zipped(links_xlsx=xlsx(links=ROWS)),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_container_gives_the_network_of_the_csv(saved, form):
    assert links(ki.read_network(saved(FORMS[form]))) == LINKS


def test_several_sheets_are_named_and_an_option_picks_one(saved):
    path = saved(xlsx(links=ROWS, fields=[("label", "theta"), (7, 0.25)]))
    with pytest.raises(ValueError, match=r"'links', 'fields'.*option sheet"):
        ki.read_network(path)
    network = ki.read_network(path, sheet="links")
    assert list(ki.read_fields(path, network, sheet=3, default=0)) == [0, 0.25, 0]


def test_a_zip_of_several_networks_names_them(saved):
    with pytest.raises(ValueError, match=r"'a\.csv', 'b\.csv'"):
        ki.read_network(saved(zipped(a_csv="a,b", b_csv="a,b")))


def test_whatever_would_unpack_beyond_the_limit_is_refused(saved, monkeypatch):
    monkeypatch.setattr(source, "MOST_UNPACKED", 10**6)
    text, zeros = b"a,b,1\n" * 10**6, np.zeros((1000, 1000))
    savemat(mat := io.BytesIO(), {"J": zeros}, do_compression=True)
    np.savez_compressed(npz := io.BytesIO(), zeros)
    far = xlsx(links=[*[()] * 999, [*[None] * 99, 1]])
    stored = mat.getvalue(), npz.getvalue(), pd.DataFrame(zeros.reshape(-1, 2)).to_parquet(), far
    for content in (gzip.compress(text), zipped(a_gz=gzip.compress(text)), zipped(a=text), *stored):
        with pytest.raises(ValueError, match=r"input\.csv.*limit of 0\.001 GB"):
            ki.read_network(saved(content))


@pytest.mark.parametrize(
    ("content", "name"),
    [
        ("version https://git-lfs.github.com/spec/v1\noid sha256:ab\nsize 5\n", "Git LFS"),
        ("targets, factors\nx, y | !z\n", "Boolean rules are no couplings"),
        ("digraph G {\na -> b\n}\n", "Graphviz"),
        ('{"nodes": [], "links": []}', "JSON"),
        ("<!DOCTYPE html>\n<html lang=en>", "web page"),
        ("dl n=2\nformat=edgelist1\ndata:\n1 2\n", "UCINET"),
        ("c notes\np edge 2 1\ne 1 2\n", "DIMACS"),
        (b"\x89HDF\r\n\x1a\n", "HDF5"),
        (b"MATLAB 7.3 MAT-file", "-v7"),
    ],
)
def test_a_format_that_we_do_not_read_is_refused_by_its_name(saved, content, name):
    with pytest.raises(ValueError, match=name):
        ki.read_network(saved(content))


GML = 'graph [ directed 1 node [ id 0 label "a" ] edge [ source 0 target 0 value 2 ] ]'


def test_a_text_file_beside_a_graph_in_a_zip_is_taken_for_notes(saved):
    network = ki.read_network(saved(zipped(karate_gml=GML, karate_txt="About it")))
    assert links(network) == {("a", "a"): 2}


@pytest.mark.parametrize(
    ("files", "message"),
    [
        ({"a_gml": GML, "b_csv": "a,b"}, r"'a\.gml', 'b\.csv'"),
        ({"a_txt": "a,b", "b_txt": "a,b"}, r"'a\.txt', 'b\.txt'"),
        ({"a_npy": "", "b_csv": "a,b"}, r"'a\.npy', 'b\.csv'"),
        ({"cytables_xml": "", "net_xgmml": ""}, "Cytoscape session"),
    ],
)
def test_no_file_of_data_in_a_zip_is_passed_over(saved, files, message):
    with pytest.raises(ValueError, match=message):
        ki.read_network(saved(zipped(**files)))


def test_the_size_of_a_parquet_table_counts_all_its_columns(saved, monkeypatch):
    monkeypatch.setattr(source, "MOST_UNPACKED", 10**6)
    with pytest.raises(ValueError, match=r"limit of 0\.001 GB"):
        ki.read_network(saved(pd.DataFrame(np.zeros((20_000, 10))).to_parquet()))
