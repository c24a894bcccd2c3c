import io
import zipfile

import numpy as np
import pandas as pd
import pytest
from plain import links
from scipy import sparse
from scipy.io import mmwrite, savemat

from kinetic_ising.formats.networks.read import read_network

J = np.array([[0, 0.5, 0], [0, 2, -1], [1.5, 0, 0]])
NAMES = ("NA", "007", "c")
NUMBERS = ("0", "1", "2")
FRAME = pd.DataFrame(J, index=NAMES, columns=NAMES)
MARKET = "%%MatrixMarket matrix coordinate real general\n"


def written(write):
    file = io.BytesIO()
    write(file)
    return file.getvalue()


def spreadsheet(file):
    with zipfile.ZipFile(file, "w") as archive:
        archive.writestr("xl/workbook.xml", "<workbook/>")


PLAIN = written(lambda file: np.savetxt(file, J))
NPY = written(lambda file: np.save(file, J))
SELF_EVIDENT = {
    "npy": (NPY, NUMBERS),
    "npz": (written(lambda file: np.savez(file, J)), NUMBERS),
    "labelled npz": (written(lambda file: np.savez(file, J=J, h=J[0], labels=NAMES)), NAMES),
    "sparse npz": (written(lambda file: sparse.save_npz(file, sparse.csc_array(J))), NUMBERS),
    "dense Matrix Market": (written(lambda file: mmwrite(file, J)), NUMBERS),
    "sparse Matrix Market": (written(lambda file: mmwrite(file, sparse.coo_array(J))), NUMBERS),
    "labelled": (FRAME.to_csv(), NAMES),
    "blank zeros": (FRAME.where(FRAME != 0).to_csv(), NAMES),
    "MATLAB": (written(lambda file: savemat(file, {"W": J, "note": "text"})), NUMBERS),
    "SuiteSparse": (written(lambda f: savemat(f, {"P": {"A": sparse.csc_array(J)}})), NUMBERS),
    "Excel": (written(FRAME.to_excel), NAMES),
    "Parquet": (FRAME.to_parquet(), NAMES),
    "named corner": (FRAME.to_csv(index_label="cell", sep=";", decimal=","), NAMES),
    "no corner": (FRAME.to_csv(index_label=False, sep=" "), NAMES),
    "columns in another order": (FRAME.iloc[:, ::-1].to_csv(), NAMES),
}
AMBIGUOUS = {
    "numbers alone": (PLAIN, NUMBERS),
    "header alone": (FRAME.to_csv(index=False), NAMES),
    "row labels alone": (FRAME.rename({"NA": "a"}).to_csv(header=False), ("a", "007", "c")),
    "pandas": (pd.DataFrame(J).to_csv(), NUMBERS),
    "R": (pd.DataFrame(J, [1, 2, 3], ["V1", "V2", "V3"]).to_csv(), ("1", "2", "3")),
}


@pytest.mark.parametrize("form", SELF_EVIDENT)
def test_row_j_column_i_is_the_influence_of_j_on_i(saved, form):
    content, labels = SELF_EVIDENT[form]
    network = read_network(saved(content), scale=2)
    assert np.array_equal(network.to_matrix().toarray(), 2 * J)
    assert network.labels == labels


@pytest.mark.parametrize("form", AMBIGUOUS)
def test_a_square_table_that_could_list_edges_needs_its_layout(saved, form):
    content, labels = AMBIGUOUS[form]
    with pytest.raises(ValueError, match=r"square matrix.*option layout"):
        read_network(saved(content))
    network = read_network(saved(content), layout="matrix")
    assert np.array_equal(network.to_matrix().toarray(), J)
    assert network.labels == labels


def test_a_square_table_can_be_read_as_edges(saved):
    assert read_network(saved("1 2 5\n2 3 6\n3 4 7\n"), layout="edges").n == 4


@pytest.mark.parametrize("text", ["1 2\n0 0\n", "1 2\n2 0\n"])
def test_an_undirected_matrix_may_be_a_triangle_or_symmetric(saved, text):
    network = read_network(saved(text), layout="matrix", undirected=True)
    assert network.to_matrix().toarray().tolist() == [[1, 2], [2, 0]]


def test_weight_false_keeps_only_the_pattern(saved):
    assert np.array_equal(read_network(saved(NPY), weight=False).to_matrix().toarray(), J != 0)


def test_repeated_entries_add_up_with_a_warning(saved):
    with pytest.warns(UserWarning, match="repeated"):
        assert read_network(saved(MARKET + "2 2 2\n1 2 1\n1 2 3\n")).weights.tolist() == [4]


BAD = {
    "lost row": ("0,1,2\n3,4,5\n", "square"),
    "cut-off row": ("0,1,2\n3,4,5\n6,7\n", "line 3.*cut off"),
    "missing entry": ("0,1,2\n3,,5\n6,7,8\n", "line 2.*column 2.*missing"),
    "other labels": (",a,b\na,0,1\nc,1,0\n", "line 3.*'c'"),
    "repeated label": (",a,a\na,0,1\na,1,0\n", "'a' is repeated"),
    "cut-off Matrix Market": (MARKET + "2 2 2\n1 2 1\n", "Matrix Market"),
    "cut-off npy": (NPY[:-8], "NumPy"),
    "objects": (written(lambda file: np.save(file, J.astype(object))), "pickle is never used"),
    "oblong": (written(lambda file: np.save(file, J[:2])), "square"),
    "not finite": (written(lambda file: np.save(file, J * np.nan)), "finite"),
    "two arrays": (written(lambda file: np.savez(file, a=J, b=J)), r"\['a', 'b'\].*option array"),
    "too few labels": (written(lambda file: np.savez(file, J=J, labels=["a"])), "labels"),
    "spreadsheet": (written(spreadsheet), "CSV"),
}


@pytest.mark.parametrize("form", BAD)
def test_a_bad_matrix_names_the_file_and_the_cause(saved, form):
    content, message = BAD[form]
    with pytest.raises(ValueError, match=f"input.csv.*{message}"):
        read_network(saved(content), layout="matrix")


@pytest.mark.parametrize("options", [{"source": 1}, {"layout": "edges"}, {"signs": {"up": 1}}])
def test_options_for_edge_lists_are_refused_for_a_matrix(saved, options):
    with pytest.raises(ValueError, match=f"leave out the option {next(iter(options))}"):
        read_network(saved(NPY), **options)


def test_the_option_array_picks_one_of_several(saved):
    path = saved(written(lambda file: savemat(file, {"gap": J.T, "chemical": J})))
    with pytest.raises(ValueError, match=r"'gap', 'chemical'.*option array"):
        read_network(path)
    assert np.array_equal(read_network(path, array="chemical").to_matrix().toarray(), J)


@pytest.mark.parametrize(
    "others", [{"shape": J.shape}, {"format": "dense"}, {"settings": {"seed": 1}}], ids=str
)
def test_the_array_j_is_read_whatever_is_saved_beside_it(saved, others):
    path = saved(written(lambda file: np.savez(file, J=J, **others)))
    assert np.array_equal(read_network(path).to_matrix().toarray(), J)


@pytest.mark.parametrize(("count", "end"), [(2, r"'arr_1'\]\."), (30, r"'arr_19'\] and more\.")])
def test_only_a_long_list_of_arrays_is_cut_short(saved, count, end):
    with pytest.raises(ValueError, match=end):
        read_network(saved(written(lambda file: np.savez(file, *[J] * count))))


def test_numbered_rows_and_columns_show_a_matrix_of_more_than_three_spins(saved):
    wide = np.arange(16.0).reshape(4, 4)
    network = read_network(saved(pd.DataFrame(wide).to_csv()))
    assert np.array_equal(network.to_matrix().toarray(), wide)


def test_a_header_of_numbers_alone_is_no_row_of_the_matrix(saved):
    network = read_network(saved(pd.DataFrame(J).to_csv(index=False)), layout="matrix")
    assert np.array_equal(network.to_matrix().toarray(), J)


@pytest.mark.parametrize("labels", [["V2", "V3", "V1"], ["b", "c", "a"]])
def test_columns_are_matched_by_label_even_with_the_names_that_r_makes_up(saved, labels):
    frame = pd.DataFrame(J, labels, labels).sort_index(axis=1)
    assert np.array_equal(read_network(saved(frame.to_csv())).to_matrix().toarray(), J)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (",a,b\nx,0,1\ny,1,0\n", "line 2: the row 'x' has no column"),
        (",a,b,c\na,0,1,0\nb,0,1\nc,1,0,0\n", "line 3.*cut off"),
        (",a,b,c\na,0,1,0\nb,0,1,0,7\nc,1,0,0\n", "line 3: expected 4 cells.*has 5"),
    ],
)
def test_rows_that_do_not_fit_the_header_are_refused(saved, text, message):
    with pytest.raises(ValueError, match=message):
        read_network(saved(text), layout="matrix")


@pytest.mark.parametrize(
    ("text", "header", "expected"),
    [
        ("a,1,5\nb,2,6\n", None, {("a", "1"): 5, ("b", "2"): 6}),
        ("a,1,5,1999\nb,2,6,2000\n", None, {("a", "1"): 5, ("b", "2"): 6}),
        ("b,a\na,1\n", None, {("b", "a"): 1, ("a", "1"): 1}),
        ("a,b\na,1\nb,2\n", None, {("a", "b"): 1, ("a", "1"): 1, ("b", "2"): 1}),
        ("x,a,w\na,w,1\nw,a,2\n", True, {("a", "w"): 1, ("w", "a"): 2}),
        ("boss,worker,weight\n5,6,2\n6,7,3\n", True, {("5", "6"): 2, ("6", "7"): 3}),
    ],
)
def test_a_table_that_is_not_quite_a_matrix_lists_edges(saved, text, header, expected):
    assert links(read_network(saved(text), header=header)) == expected


def test_a_labelled_matrix_may_have_no_corner_and_a_blank_last_column(saved):
    network = read_network(saved('"a","b"\n"a",2,\n"b",3,\n'))
    assert links(network) == {("a", "a"): 2, ("b", "a"): 3}
