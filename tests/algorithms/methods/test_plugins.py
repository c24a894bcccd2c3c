import numpy as np
import plain
import pytest

import kinetic_ising as ki
from kinetic_ising.algorithms import is_built_in, keeps_pairs


@pytest.mark.parametrize(
    "options", [{"state": lambda model, m: (m,)}, {"odd": [True]}, {"state": (), "odd": []}]
)
def test_a_state_needs_both_its_function_and_its_signs(options):
    with pytest.raises(ValueError, match="state and odd go together"):
        ki.register_method("mine", **options)


@pytest.mark.parametrize("name", ["", "my method", "a/b", print])
def test_a_name_must_be_fit_for_a_file(name):
    with pytest.raises(ValueError, match=r"letters, digits.*register_method\('mine'\)"):
        ki.register_method(name)


@pytest.mark.parametrize(
    ("step", "cause"),
    [
        (lambda m: m, r"returns \(m, state\)"),
        (lambda m: (m, m, m), r"returns \(m, state\)"),
        (lambda m: (m, m[None]), "tuple of 1 arrays"),
        (lambda m: (m, (m[1:],)), r"shape \(1,\) in place of \(2,\)"),
        (lambda m: (m, (m * np.nan,)), "state must be finite"),
        (lambda m: (m + 101, (m,)), "m must be from -100 to 100"),
    ],
)
def test_a_bad_result_of_a_step_with_a_state_is_named(step, cause):
    ki.register_method("mine", state=lambda model, m: (m,), odd=[True])(lambda _, p: step(p.m))
    with pytest.raises(ValueError, match=f"'mine'.*on step 1.*{cause}"):
        ki.predict(plain.free(2), "mine")


def test_a_bad_first_state_is_named():
    ki.register_method("mine", state=lambda model, m: (m * np.nan,), odd=[True])(print)
    with pytest.raises(ValueError, match=r"first state.*state must be finite"):
        ki.predict(plain.free(2), "mine")


def test_a_plugin_that_takes_a_later_name_does_not_inherit_what_that_method_can_do():
    assert (is_built_in("loop"), keeps_pairs("loop"), is_built_in("mine")) == (True, True, False)
    with pytest.warns(UserWarning, match="replaces"):
        ki.register_method("loop")(print)
    assert (is_built_in("loop"), keeps_pairs("loop")) == (False, False)
