import numpy as np
import pytest

from kinetic_ising.study.files import DamagedFileError
from kinetic_ising.study.jobs import archive

ARRAYS = {"a": np.arange(5.0), "b": np.array([True])}


def test_no_flipped_bit_and_no_cut_changes_a_number(tmp_path):
    path = tmp_path / "key.npz"
    archive.save(path, [archive.Entry("entry", ARRAYS)])
    whole, refused = path.read_bytes(), 0
    flipped = (whole[:i] + bytes([whole[i] ^ 4]) + whole[i + 1 :] for i in range(len(whole)))
    for data in (*flipped, *(whole[:end] for end in range(0, len(whole), 7))):
        path.write_bytes(data)
        try:
            np.testing.assert_equal(archive.Archives([path])["entry"], ARRAYS)
        except DamagedFileError:
            refused += 1
    assert refused > len(whole) / 2


def test_another_jobs_file_is_refused(tmp_path):
    archive.save(tmp_path / "one.npz", [archive.Entry("entry", ARRAYS)])
    with pytest.raises(DamagedFileError, match=r"one\.npz is damaged"):
        archive.Archives([tmp_path / "one.npz"])["other"]
