import numpy as np
import plain
import pytest

import kinetic_ising as ki

MODEL = ki.Model(plain.regular(3, 0.2), 1, 0.1)


def test_a_plugin_works_like_a_built_in_method():
    @ki.register_method("linear")
    def linear(model, past):
        return model.mean_field(past.m)

    assert ki.predict(MODEL, "linear").m == pytest.approx(0.1 / (1 - 0.6))
    assert ki.evolve(MODEL, "linear", 0.5, 1).m[1] == pytest.approx(0.4)
    assert ki.critical_beta(MODEL.network, "linear") == pytest.approx(1 / 0.6, rel=1e-3)


def test_a_plugin_that_reuses_its_output_array_is_safe():
    out = np.empty(4)
    ki.register_method("thrifty")(lambda model, past: np.tanh(model.mean_field(past.m), out=out))
    assert ki.predict(MODEL, "thrifty").m == pytest.approx(ki.predict(MODEL, "naive").m)


@pytest.mark.parametrize(
    ("step", "cause"),
    [
        (lambda model, past: 1 / 0, "ZeroDivisionError"),
        (lambda model, past: past.m * np.nan, "nan"),
        (lambda model, past: past.m[1:], r"shape \(3,\)"),
        (lambda model, past: None, "None"),
        (lambda model, past: past.m.fill(1), "read-only"),
    ],
)
def test_a_faulty_plugin_is_named_with_its_fault(step, cause):
    ki.register_method("faulty")(step)
    with pytest.raises(ValueError, match=f"'faulty' in .*test_interface.py.*{cause}"):
        ki.predict(MODEL, "faulty")


def test_a_built_in_name_is_reserved():
    with pytest.raises(ValueError, match="built-in"):
        ki.register_method("bp")


def register_delayed(name, odd=(True,)):
    """Linear, and driven by the m of two steps before, which it keeps in its state."""

    @ki.register_method(name, state=lambda model, m: (m,), odd=odd)
    def step(model, past):
        return model.mean_field(past.state[0]), (past.m,)


def test_a_plugin_with_a_state_is_iterated_damped_and_has_a_threshold():
    register_delayed("delayed")
    assert ki.evolve(MODEL, "delayed", 0.5, 3).m[:, 0] == pytest.approx([0.5, 0.4, 0.4, 0.34])
    assert ki.predict(MODEL, "delayed", damping=0.5).m == pytest.approx(0.25)
    assert ki.critical_beta(MODEL.network, "delayed") == pytest.approx(1 / 0.6, rel=1e-3)


def test_a_state_that_does_not_fit_its_registration_is_named():
    register_delayed("delayed", odd=(True, False))
    with pytest.raises(ValueError, match=r"'delayed'.*tuple of 2 arrays"):
        ki.predict(MODEL, "delayed")


@pytest.mark.parametrize("name", ["loop", "pair"])
def test_a_plugin_keeps_a_name_that_a_later_method_took(name):
    with pytest.warns(UserWarning, match="replaces the built-in"):
        ki.register_method(name)(lambda model, past: model.field)
    assert ki.predict(MODEL, name).m == pytest.approx(0.1)
