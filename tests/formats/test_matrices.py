import io
import zipfile

import numpy as np
import pandas as pd
import pytest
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
