import numpy as np
import pytest

from kinetic_ising.study.experiments.experiment import experiment_kinds
from kinetic_ising.study.tables import store

COLUMNS = {"a": int, "b": str}


def written(path, pieces):
    with store.writing_table(path, COLUMNS, {}) as writer:
        for piece in pieces:
            writer.add(piece)
    return [piece.to_pydict() for piece in store.read_pieces(path, COLUMNS)]


def test_a_column_takes_a_value_for_each_row_one_for_all_or_none(tmp_path):
    pieces = [{"a": np.arange(2), "b": "x"}, {"a": 7, "b": ["y", "z"]}, {"a": 9}]
    expected = {"a": [0, 1, 7, 7, 9], "b": ["x", "x", "y", "z", None]}
    assert written(tmp_path / "table", pieces) == [expected]


@pytest.mark.parametrize(("length", "sizes"), [(1, [3, 2]), (6, [12, 12, 6])])
def test_rows_are_written_once_there_are_many_rows_or_pieces(tmp_path, monkeypatch, length, sizes):
    monkeypatch.setattr(store, "_ROWS_AT_ONCE", 10)
    monkeypatch.setattr(store, "_PIECES_AT_ONCE", 3)
    found = written(tmp_path / "table", [{"a": np.arange(length)}] * 5)
    assert [len(piece["a"]) for piece in found] == sizes


@pytest.mark.parametrize(
    ("kind", "table", "own"),
    [
        ("threshold", "thresholds", "beta_cr beta_max"),
        ("stationary", "convergence", "start delta iterations converged stable"),
    ],
)
def test_later_axes_move_no_column_of_the_first_release(kind, table, own):
    released = f"n c epsilon couplings scale instance beta theta method {own}".split()
    assert list(experiment_kinds()[kind].columns(table))[: len(released)] == released
