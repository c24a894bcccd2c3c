import pytest

import kinetic_ising as ki


@pytest.mark.parametrize(
    ("read", "option"), [(ki.read_network, "scale"), (ki.read_fields, "default")]
)
def test_the_help_of_a_reader_says_what_it_does_and_then_lists_its_options(read, option):
    summary, _, options = read.__doc__.partition("\nArgs:\n")
    assert summary.startswith("Read ")
    assert f"    {option}: " in options
    assert "    encoding: " in options
