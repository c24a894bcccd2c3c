import numpy as np
import pandas as pd
import pytest

from kinetic_ising.algorithms.network import Network
from kinetic_ising.formats.fields import read_fields
from kinetic_ising.formats.networks.read import read_network

NETWORK = Network.from_matrix(np.eye(3), labels=["NA", "007", "7"])
SERIES = pd.Series({"7": 3, "NA": 0.5, "007": -1})
MARKET = "%%MatrixMarket matrix coordinate real general\n3 3 1\n1 2 5\n"
FORMS = {
    "no header": "7,3\nNA,0.5\n007,-1\n",
    "any header": "who;how much\n7;3\nNA;0,5\n007;−1\n",
    "value first": "Theta\tLabel\n3\t7\n0.5\tNA\n-1\t007\n",
    "extra columns": "name,size,field\n7,1,3\nNA,1,0.5\n007,1,-1\n",
    "title": "Fields,\n\nlabel,theta\n7,3\nNA,0.5\n007,-1\n",
    "title of two cells": "Fields,Spring\nlabel,theta\n7,3\nNA,0.5\n007,-1\n",
    "empty column": ",7,3\n,NA,0.5\n,007,-1\n",
    "R write.csv": '"","x"\n"7",3\n"NA",0.5\n"007",-1\n',
    "R write.table": '"x"\n"7" 3\n"NA" 0.5\n"007" -1\n',
    "R data frame": '"theta"\n"7" 3\n"NA" 0.5\n"007" -1\n',
    "Parquet": SERIES.to_frame("theta").to_parquet(),
    "pandas series": SERIES.to_csv(),
    "pandas frame": SERIES.reset_index(name="theta").to_csv(),
}


@pytest.mark.parametrize("form", FORMS)
def test_fields_are_matched_to_spins_by_label(saved, form):
    assert read_fields(saved(FORMS[form]), NETWORK).tolist() == [0.5, -1, 3]


def test_an_accent_matches_however_it_is_composed(saved):
    network = Network.from_matrix(np.eye(2), labels=["Zo\u00eb", "Al"])
    assert read_fields(saved("Al,1\nZoe\u0308,2\n"), network).tolist() == [2, 1]
    assert read_fields(saved("Zoe\u0308,2\n"), network, default=0).tolist() == [2, 0]


def test_spins_without_a_row_get_the_default(saved):
    assert read_fields(saved("007,2\n"), NETWORK, default=0).tolist() == [0, 2, 0]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("NA,1\n7,2\n", "'007'.*option default"),
        ("NA,1\n07,2\n", "line 2.*no spin '07'"),
        ("NA,1\n7,2\nNA,3\n", "line 3.*'NA'.*line 1"),
        ("NA,1\n7,nan\n", "line 2.*'nan'"),
        ("NA,\n7,1\n", "line 1.*missing"),
        ("NA,high\n7,1\n", "line 1.*'high'"),
        ("NA,1,2\n7,1,2\n", "3 columns"),
        ("label,low,high\nNA,1,2\n", "3 columns"),
        ("label,theta,bias\nNA,1,2\n", "3 columns"),
        ("who,size,theta\nNA,1,2\n", "3 columns"),
        ("0.5\n0.25\n", "a label and a value"),
    ],
)
def test_a_bad_file_of_fields_names_the_file_and_the_cause(saved, text, message):
    with pytest.raises(ValueError, match=f"input.csv.*{message}"):
        read_fields(saved(text), NETWORK)


def test_fields_for_a_file_that_counts_from_one_get_a_warning(saved):
    network = read_network(saved(MARKET))
    with pytest.warns(UserWarning, match="nodes from 1.*from 0.*label 2 is that file's node 3"):
        assert read_fields(saved("2,0.5\n"), network, default=0).tolist() == [0, 0, 0.5]


@pytest.mark.parametrize("text", ["0,1\n1,2\n2,3\n", "2,3\n1,2\n0,1\n"])
def test_fields_that_count_from_zero_get_no_warning(saved, text):
    network = read_network(saved(MARKET))
    assert read_fields(saved(text), network).tolist() == [1, 2, 3]


def test_a_numpy_array_counts_from_zero_like_its_fields(saved, tmp_path):
    np.save(tmp_path / "J.npy", np.eye(3))
    network = read_network(tmp_path / "J.npy")
    assert read_fields(saved("2,0.5\n"), network, default=0).tolist() == [0, 0, 0.5]


@pytest.mark.parametrize("text", ["h,1\nb,2\n", ",h,1\n,b,2\n"])
def test_a_spin_may_have_the_name_of_a_heading(saved, text):
    network = Network.from_matrix(np.eye(2), labels=["b", "h"])
    assert read_fields(saved(text), network).tolist() == [2, 1]
