"""How the values of a config are read, refused and shown."""

import math

import pytest
from pydantic import TypeAdapter

from kinetic_ising.study import values


def read(kind, given):
    return TypeAdapter(kind).validate_python(given)


@pytest.mark.parametrize(
    ("value", "among", "text"),
    [
        (0.1234, [], "0.1234"),
        (1 / 3, [], "0.333"),
        (1 / 3, [1 / 3, 0.5, "word", None], "0.333"),
        (1 / 3, [0.5, "0.3334"], "0.3333"),
        (1234567, [], "1234567"),
        (1000000, [], "1e6"),
        ("1e-05", [], "1e-5"),
        (-0.0, [], "0"),
        (True, [], "true"),
        ("1/c", [], "1/c"),
    ],
)
def test_a_long_number_is_rounded_unless_it_is_a_count_or_would_equal_another(value, among, text):
    assert values.brief(value, among) == text


@pytest.mark.parametrize(
    ("kind", "given", "expected"),
    [
        (values.Reals, [10, "2", -1, 0, 2.0], (-1, 0, 2, 10)),
        (values.Factors, [10, 9], ("9", "10")),
        (values.RealsInOrder, [1, 0, 1], (1, 0, 1)),
        (values.Inches, ["3.5", 4], (3.5, 4)),
        (values.Label, 1.0, "1"),
        (values.Label, False, "false"),
        (values.Text, 7, "7"),
        (values.Reals, {"from": 0.1, "to": 0.3, "step": 0.1}, (0.1, 0.2, 0.3)),
        (values.RealsInOrder, {"from": 3, "to": 1, "step": 1}, (3, 2, 1)),
        (values.RealsInOrder, {"from": 3, "to": 1, "step": -1}, (3, 2, 1)),
        (values.RealsInOrder, {"from": -3, "to": -1, "step": 1.5}, (-3, -1.5)),
        (values.RealsInOrder, {"from": -1, "to": 2, "count": 4}, (-1, 0, 1, 2)),
        (
            values.WholeNumbers,
            {"from": 1, "to": 100, "count": 5, "spacing": "log"},
            (1, 3, 10, 32, 100),
        ),
    ],
)
def test_a_value_a_list_or_a_range_is_read_as_it_is_meant(kind, given, expected):
    assert read(kind, given) == expected


def test_minus_zero_is_read_as_zero():
    assert math.copysign(1, read(values.Real, "-0.0")) == 1


@pytest.mark.parametrize(
    ("kind", "given", "words"),
    [
        (values.Text, True, "must be text"),
        (values.Text, "", "must be text"),
        (values.Text, ["a"], "must be text"),
        (values.Temperatures, 1e-320, "must be above 0"),
        (values.Limits, 3, "two numbers"),
        (values.Limits, [1, 2, 3], "two numbers"),
        (values.Inches, 3, "a width and a height"),
        (values.Inches, [3, 4, 5], "a width and a height"),
        (values.Folder, "a{b", "braces"),
        (values.Folder, "a}b", "braces"),
        (values.Reals, {"from": 1, "to": 2, "step": 0}, "must be above 0, got 0"),
        (values.Reals, {"from": 1, "to": 2, "step": -1}, "must be above 0, got -1"),
    ],
)
def test_a_value_of_the_wrong_kind_is_refused(kind, given, words):
    with pytest.raises(ValueError, match=words):
        read(kind, given)
