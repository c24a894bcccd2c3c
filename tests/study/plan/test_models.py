import numpy as np
import pandas as pd
from scipy import stats
from studies import compute, write


def test_the_random_fields_are_normal_and_the_same_at_every_beta(here):
    """A spin without inputs has m = tanh(βθ), which gives its field away."""
    free = {"network": {"n": 1000, "c": 0, "epsilon": 0}, "methods": "naive", "monte_carlo": None}
    compute(write(theta=0.3, theta_std=0.2, **free))
    rows = pd.read_parquet("results/my/tables/e/magnetizations.parquet")
    warm, cold = (np.arctanh(rows.m[rows.beta == beta]) / beta for beta in (0.5, 1))
    np.testing.assert_allclose(warm, cold, atol=1e-9)
    assert stats.kstest(cold, stats.norm(0.3, 0.2).cdf).pvalue > 1e-6
