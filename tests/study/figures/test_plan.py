import pytest
from studies import plan_of, write


def test_zero_is_the_loosest_tolerance_shown_except_for_what_is_small_by_nature(here):
    figures = plan_of(write(tol=[1e-9, 1e-5], monte_carlo=None)).figures.values()
    m, last_change = (figure.zero(figure.layers[0]) for figure in figures)
    assert (m, last_change) == (pytest.approx(1e-5), 0)


def test_without_a_tolerance_zero_is_rounding(here):
    (figure,) = plan_of(write(evolve={"steps": 1}, monte_carlo=None)).figures.values()
    assert 1e-16 < figure.zero(figure.layers[0]) < 1e-13
