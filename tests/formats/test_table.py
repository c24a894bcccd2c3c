"""A table keeps track of its lines, also where rows are empty or it is transposed."""

import pytest

import kinetic_ising as ki


def test_a_row_of_delimiters_alone_is_a_missing_step(saved):
    with pytest.warns(UserWarning, match="1 row has a missing value"):
        spins = ki.read_spins(saved("a,b\n1,0\n0,1\n,\n1,1\n0,0\n"))
    assert spins.a.to_dict() == {0: 1, 1: -1, 3: 1, 4: -1}


def test_rows_of_unequal_length_are_transposed_whole(saved):
    path = saved("a,0.5,1.5,3.5\nb,2.5\n")
    spins = ki.read_spins(path, bin=1, start=0, stop=4, transpose=True, layout="columns")
    assert spins.to_dict("list") == {"a": [1, 1, -1, 1], "b": [-1, -1, 1, -1]}


def test_a_transposed_table_counts_its_columns_as_lines(saved):
    with pytest.raises(ValueError, match="transposed, line 4: the state '1x'"):
        ki.read_spins(saved("a,0,1,1x,0\nb,1,1,0,0\n"), transpose=True)
