"""The trend problem solved from its Lagrangian in 60-digit arithmetic, sharing nothing with the filters."""

import math

import mpmath
import numpy as np

mp = mpmath.mp.clone()
mp.dps = 60


def _normal_equations(order, y, lamb, gamma, drift, level, change):
    """Sparse rows and right-hand side. Tunes are {period: (value, weight)}, hard if the weight is inf."""
    n = len(y)
    rows, right, constraints = [{} for _ in range(n)], [mp.zero] * n, []

    def square(weight, terms, target):
        if weight == math.inf:
            constraints.append((terms, target))
            return
        for i, a in terms.items():
            right[i] += mp.mpf(weight) * a * mp.mpf(target)
            for j, b in terms.items():
                rows[i][j] = rows[i].get(j, 0) + mp.mpf(weight) * a * b

    gamma, drift = np.broadcast_to(gamma, n), np.broadcast_to(drift, n)
    for t in range(n):
        if not np.isnan(y[t]):
            square(float(gamma[t]), {t: 1}, float(y[t]))
        if t >= order:
            square(lamb, {t: 1, t - 1: -1} if order == 1 else {t: 1, t - 1: -2, t - 2: 1}, float(drift[t]))
    for t, (value, weight) in level.items():
        square(weight, {t: 1}, value)
    for t, (value, weight) in change.items():
        square(weight, {t: 1, t - 1: -1}, value)
    return rows, right, constraints


def _eliminate(rows, rights):
    """Gaussian elimination on a positive definite band matrix, for several right-hand sides."""
    n = len(rows)
    for i in range(n):
        for k in range(i + 1, min(i + 3, n)):
            factor = rows[k].get(i, 0) / rows[i][i]
            for j in range(i + 1, min(i + 3, n)):
                rows[k][j] = rows[k].get(j, 0) - factor * rows[i].get(j, 0)
            for right in rights:
                right[k] -= factor * right[i]
    for x in rights:
        for i in reversed(range(n)):
            x[i] = (x[i] - sum(rows[i].get(j, 0) * x[j] for j in range(i + 1, min(i + 3, n)))) / rows[i][i]
    return rights


def exact(order, y, lamb, gamma=1.0, drift=0.0, level=None, change=None, variance=False):
    """The trend of a determined problem whose hard tunes are independent, or its variance at unit noise."""
    n = len(y)
    rows, right, constraints = _normal_equations(order, y, lamb, gamma, drift, level or {}, change or {})
    # Adding each constraint's own square changes no solution, and makes the matrix positive definite.
    for terms, target in constraints:
        for i, a in terms.items():
            right[i] += a * mp.mpf(target)
            for j, b in terms.items():
                rows[i][j] = rows[i].get(j, 0) + mp.mpf(a * b)
    columns = [[mp.mpf(terms.get(i, 0)) for i in range(n)] for terms, _ in constraints]
    units = [[mp.mpf(i == j) for i in range(n)] for j in range(n if variance else 0)]
    x, *solved = _eliminate(rows, [right, *columns, *units])
    columns, units = solved[: len(columns)], solved[len(columns) :]
    spread = [unit[i] for i, unit in enumerate(units)]
    if constraints:

        def applied(vector):
            return [sum(a * vector[i] for i, a in terms.items()) for terms, _ in constraints]

        inverse = mp.matrix([applied(column) for column in columns]) ** -1
        multipliers = inverse * (mp.matrix(applied(x)) - mp.matrix([target for _, target in constraints]))
        for i in range(n):
            row = mp.matrix([column[i] for column in columns])
            x[i] -= (row.T * multipliers)[0]
            if variance:
                spread[i] -= (row.T * inverse * row)[0]
    return np.array([float(value) for value in (spread if variance else x)])
