"""MATLAB's files, in the old format and in that of -v7.3."""

import tracemalloc

import h5py
import hdf5storage
import numpy as np
import pytest
from scipy import sparse
from scipy.io import savemat

import kinetic_ising as ki
from kinetic_ising.formats import source

J = np.array([[0, 1.5, 0], [0, 0, -2], [3, 0, 0]])


def cells(*entries):
    array = np.empty((1, len(entries)), object)
    for k, entry in enumerate(entries):
        array[0, k] = entry
    return array


def structs(**fields):
    columns = {name: cells(*values) for name, values in fields.items()}
    array = np.empty(next(iter(columns.values())).shape, [(name, object) for name in fields])
    for name, column in columns.items():
        array[name] = column
    return array


def matrix(path, **options):
    return ki.read_network(path, **options).to_matrix().toarray().tolist()


@pytest.fixture(params=["-v7", "-v7.3"])
def save(request, tmp_path):
    def save(**variables):
        path = tmp_path / "input.mat"
        if request.param == "-v7":
            savemat(path, variables, do_compression=True)
        else:
            hdf5storage.savemat(str(path), variables, store_python_metadata=False)
        return path

    return save


@pytest.fixture
def hdf5(tmp_path):
    """A file of -v7.3 with no matrix in it yet."""
    path = tmp_path / "input.mat"
    hdf5storage.savemat(str(path), {"note": "by hand"}, store_python_metadata=False)
    return path


@pytest.mark.parametrize(
    "variables",
    [
        {"data": {"W": J, "beta": 0.5}},
        {"data": cells(J, np.array([1.0, 2, 3]))},
        {"W": J, "times": cells(np.array([1.0, 2]), np.array([3.0]))},
    ],
    ids=["in a struct", "beside a vector", "beside cells of vectors"],
)
def test_the_only_matrix_is_found(save, variables):
    assert matrix(save(**variables)) == J.tolist()


def test_labels_beside_the_matrix_name_the_spins(save):
    path = save(net={"W": J, "labels": cells("AVA", "Zoë", "7")})
    assert ki.read_network(path).labels == ("AVA", "Zoë", "7")


@pytest.mark.parametrize(
    ("data", "first", "second"),
    [
        (cells({"W": J}, J.T), "data{1}.W", "data{2}"),
        (structs(W=[J, J.T], beta=[0.5, 1.0]), "data(1).W", "data(2).W"),
        ({"gap": J, "syn": J.T}, "data.gap", "data.syn"),
    ],
    ids=["cells", "structs", "struct"],
)
def test_several_matrices_go_by_their_names_in_matlab(save, data, first, second):
    path = save(data=data)
    with pytest.raises(ValueError, match="option array") as refusal:
        ki.read_network(path)
    assert str([first, second]) in str(refusal.value)
    assert matrix(path, array=second) == J.T.tolist()


def test_the_times_are_found_among_the_other_fields_of_each_unit(save):
    units = structs(
        times=[np.array([0.5, 2.5]), np.array([1.5])],
        depth=[120.0, 340.0],
        note=[np.array([1.0, 2.0]), "lost"],
    )
    spins = ki.read_spins(save(units=units), bin=1, start=0, stop=3)
    assert spins.to_numpy().tolist() == [[1, -1], [-1, 1], [1, -1]]


def test_a_sparse_matrix_keeps_its_shape_and_direction(hdf5):
    stored = sparse.csc_array(J)
    with h5py.File(hdf5, "a") as file:
        group = file.create_group("W")
        group.attrs.update(MATLAB_class=np.bytes_("double"), MATLAB_sparse=3)
        group.update(data=stored.data, ir=stored.indices, jc=stored.indptr)
    assert matrix(hdf5) == J.tolist()


def test_a_matrix_that_is_stored_in_another_file_is_refused(hdf5, saved):
    other = saved(J.tobytes(), "couplings.bin")
    with h5py.File(hdf5, "a") as file:
        stored = file.create_dataset("J", J.shape, float, external=[(other, 0, J.nbytes)])
        stored.attrs["MATLAB_class"] = np.bytes_("double")
    with pytest.raises(ValueError, match=r"input\.mat.*J is stored in another file"):
        ki.read_network(hdf5)


def test_what_matlab_saves_with_ascii_is_text(saved):
    assert matrix(saved("0 1.5 0\n0 0 -2\n3 0 0\n", "J.mat"), layout="matrix") == J.tolist()


def test_a_matrix_beyond_the_limit_is_refused_before_it_is_unpacked(tmp_path, monkeypatch):
    large = np.tile(np.arange(1000.0), (1000, 1)).T
    savemat(path := tmp_path / "input.mat", {"beta": 0.5, "J": large}, do_compression=True)
    savemat(small := tmp_path / "small.mat", {"J": J}, do_compression=True)
    monkeypatch.setattr(source, "MOST_UNPACKED", 10**5)
    assert matrix(small) == J.tolist()  # which also does the imports
    tracemalloc.start()
    try:
        with pytest.raises(ValueError, match="more than the limit"):
            ki.read_network(path)
        _, peak = tracemalloc.get_traced_memory()
    finally:
        tracemalloc.stop()
    assert peak < large.nbytes
