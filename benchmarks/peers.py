"""Other ways to compute a trend, for the speed and accuracy tables."""

from typing import Any

import numpy as np

Array = np.typing.NDArray[np.float64]


def statsmodels_trend(y: Any, lamb: float) -> Any:
    from statsmodels.tsa.filters.hp_filter import hpfilter

    return hpfilter(y, lamb)[1]


def banded(y: Array, order: int, lamb: float) -> tuple[Array, Array]:
    """Trend and cycle of all columns from one banded Cholesky solve."""
    from scipy.linalg import solveh_banded

    bands = np.zeros((order + 1, len(y)))
    if order == 1:
        bands[0], bands[1] = 1 + 2 * lamb, -lamb
        bands[0, [0, -1]] = 1 + lamb
    else:
        bands[0], bands[1], bands[2] = 1 + 6 * lamb, -4 * lamb, lamb
        bands[0, 0] = bands[0, -1] = 1 + lamb
        bands[0, 1] = bands[0, -2] = 1 + 5 * lamb
        bands[1, 0] = bands[1, -2] = -2 * lamb
    trend = solveh_banded(bands, y, lower=True)
    return trend, y - trend


def whitsmooth(y: Array, order: int, lamb: float) -> Array:
    """The trend of each column. Its own layout is a Fortran-ordered ``y``; any other is copied."""
    from whitsmooth_rust import whittaker_solve_f64

    # It penalises divided differences, which for the second order are half the plain ones.
    time = np.arange(len(y), dtype=float)
    return whittaker_solve_f64(time, np.ascontiguousarray(y.T), lam=lamb * order**2, d=order, ridge=0.0).T


def sparse_lagrangian(y: Array, lamb: float, level: dict[int, Any], change: dict[int, Any]) -> Array:
    """The HP trend under tunes ``{period: (value, weight)}``, hard where the weight is infinite."""
    from scipy import sparse
    from scipy.sparse.linalg import spsolve

    n = len(y)
    identity = sparse.identity(n, format="csr")
    second = sparse.diags([1.0, -2.0, 1.0], [0, 1, 2], shape=(n - 2, n))
    moves = np.array(list(change))
    picks = sparse.vstack([identity[list(level)], identity[moves] - identity[moves - 1]]).tocsr()
    value, weight = np.array([*level.values(), *change.values()]).T
    hard = np.isinf(weight)
    pulls = picks[~hard].T @ sparse.diags(weight[~hard])
    normal = identity + lamb * second.T @ second + pulls @ picks[~hard]
    system = sparse.bmat([[normal, picks[hard].T], [picks[hard], None]], format="csc")
    return spsolve(system, np.concatenate([y + pulls @ value[~hard], value[hard]]))[:n]
