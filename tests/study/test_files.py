import pytest

from kinetic_ising.study.files import as_text


@pytest.mark.parametrize("label", ["=1+1", " @sum", "-a", "+1e"])
def test_a_label_that_a_spreadsheet_would_run_gets_an_apostrophe(label):
    assert as_text(label) == "'" + label


@pytest.mark.parametrize("label", ["AVAL", "a=b", "-12", "7", ""])
def test_any_other_label_stays_as_it_is(label):
    assert as_text(label) == label
