import numpy as np
import pytest

from kinetic_ising.algorithms import Simulation
from kinetic_ising.study.files import DamagedFileError
from kinetic_ising.study.storage import records

RECORD = Simulation(
    np.arange(5.0),
    np.array([True]),
    None,
    9,
    None,
    False,
    0.0,
    0.0,
    observables={"<array>": (0.1, np.inf)},
)


def test_no_flipped_bit_and_no_cut_changes_a_number(tmp_path):
    path = tmp_path / "key.npz"
    records.save(path, [("entry", RECORD)])
    whole, refused = path.read_bytes(), 0
    flipped = (whole[:i] + bytes([whole[i] ^ 4]) + whole[i + 1 :] for i in range(len(whole)))
    for data in (*flipped, *(whole[:end] for end in range(0, len(whole), 7))):
        path.write_bytes(data)
        try:
            np.testing.assert_equal(
                vars(records.Archives([path]).load("entry", Simulation)), vars(RECORD)
            )
        except DamagedFileError:
            refused += 1
    assert refused > len(whole) / 2


def test_another_jobs_file_is_refused(tmp_path):
    records.save(tmp_path / "one.npz", [("entry", RECORD)])
    with pytest.raises(DamagedFileError, match=r"one\.npz is damaged"):
        records.Archives([tmp_path / "one.npz"]).load("other", Simulation)


@pytest.mark.parametrize(
    "place",
    [
        "pathlib:Path",
        "pstats:FunctionProfile",  # a dataclass, but not ours
        "kinetic_ising.study.files:Path",
        "kinetic_ising.study.files:writing",
    ],
)
def test_a_file_can_name_nothing_but_our_records(place):
    with pytest.raises(ValueError, match="is no record"):
        records.decode(f'{{"<record>": "{place}"}}', object)
