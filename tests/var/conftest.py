import numpy as np
import pytest

import fortrend as ft


@pytest.fixture
def random_model():
    """A stable model with correlated innovations, and on request a trend and predictors."""

    def make(n, p, seed=0, *, trend=False, m=0):
        rng = np.random.default_rng(seed)
        root = rng.standard_normal((n, n))
        ar = rng.uniform(-1, 1, (p, n, n))
        return ft.VAR(
            0.9 * ar / max(1, np.abs(ar).sum(axis=(0, 2)).max()),
            constant=rng.standard_normal(n),
            covariance=root @ root.T / n + np.eye(n),
            trend=0.01 * rng.standard_normal(n) if trend else None,
            beta=rng.standard_normal((n, m)) if m else None,
        )

    return make


@pytest.fixture
def macro():
    return ft.datasets.macro()[["infl", "unemp", "tbilrate"]]
