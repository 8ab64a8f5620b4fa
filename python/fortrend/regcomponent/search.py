"""The global search: Newton climbs from several points, and an exact landing on the boundary."""

from __future__ import annotations

import math

import numpy as np

from fortrend._kernels.regcomponent import Climb, Form, Plan, Role, System
from fortrend._series.arrays import Floats
from fortrend.regcomponent.starts import scattered_points

_BETTER = 1e-7
"""A gain in log-likelihood below this is rounding error."""
_DISTINCT = 1e-3
"""Searches that end further apart than this have certainly found two."""
_PATIENT = 50
"""A limit on iterations below this asks for an early stop, not for a search elsewhere."""


def _better(best: Climb, other: Climb) -> Climb:
    wins = other.objective < best.objective - (_BETTER if best.converged or not other.converged else -_BETTER)
    return other if wins else best


def continued(first: Climb, second: Climb) -> Climb:
    """One climb that went on where another stopped."""
    return second._replace(path=first.path + second.path[1:])


def _edges(system: System, point: Floats) -> list[tuple[int, float]]:
    """Moves of one coordinate to the boundary: a variance to zero, or an MA root to the unit circle."""
    plan = system.plan
    moves = [(i, 0.0) for i in range(plan.coefficients, len(point)) if plan.free[i]]
    for factor, place in zip(plan.factors, plan.slices, strict=True):
        if factor.role == Role.MA and factor.form == Form.ANGLES:
            for i in range(place.start, place.stop):
                moves.append((i, math.copysign(math.pi / 2, math.sin(point[i]))))
    return moves


def _moved(point: Floats, moves: list[tuple[int, float]]) -> Floats:
    points = np.tile(point, (len(moves), 1))
    for row, (place, value) in enumerate(moves):
        points[row, place] = value
    return points


def settle(system: System, climb: Climb) -> Climb:
    """Put on the boundary exactly what a converged climb has brought next to it."""
    point, c = climb.point, system.plan.coefficients
    largest = point[c:].max()
    near = [
        (i, edge)
        for i, edge in _edges(system, point)
        if (0 < point[i] < 1e-2 * largest if i >= c else abs(math.sin(point[i])) > 0.99)
    ]
    if not near or not climb.converged:
        return climb
    point = point.copy()
    for (i, edge), objective in zip(near, system.evaluate(_moved(point, near)), strict=True):
        if objective < climb.objective + _BETTER:
            point[i] = edge
    objective = float(system.evaluate(point[None])[0])
    if objective > climb.objective + len(near) * _BETTER:
        return climb
    return Climb(point, [*climb.path[:-1], objective], True)


def _scattered_count(plan: Plan) -> int:
    """How many scattered starts a model gets. AR factors, which can cancel or stand in for other
    components, are what most often gives a likelihood several maxima.
    """
    free = dict.fromkeys(Role, 0)
    for factor in plan.factors:
        free[factor.role] += len(factor.lags) * (factor.form != Form.HELD)
    mixed = len(plan.deviations) > 1
    return min(6, any(free.values()) + free[Role.AR] * (2 if mixed or free[Role.MA] else 0))


def _from_scatter(system: System, best: Climb, neutral: Floats, maxiter: int) -> Climb:
    """Climb from the best of many points. Once two climbs end at different heights, make many more."""
    planned = _scattered_count(system.plan)
    if not planned:
        return best
    most = 3 * planned + 3
    points = scattered_points(system.plan, neutral, 4 * most - 8)
    for number, row in enumerate(np.argsort(system.evaluate(points))[:most]):
        if number == planned:
            break
        other = system.climb(points[row], maxiter)
        if abs(other.objective - best.objective) > _DISTINCT:
            planned = most
        best = _better(best, other)
    return best


def _from_faces(system: System, best: Climb, neutral: Floats, maxiter: int) -> Climb:
    """Climb with each component in turn nearly switched off, in case the others can take over its part.

    A level and a slope often give two maxima that way. Components whose scales vary do not.
    """
    plan, c = system.plan, system.plan.coefficients
    steady = (system.scales == system.scales[0]).all(axis=0).tolist()
    rivals = [c + j for j, constant in enumerate(steady) if constant and plan.free[c + j]]
    if len(rivals) < 2:
        return best
    shares = best.point[rivals] / neutral[rivals]
    unit = neutral[rivals] * (shares.max() or 1.0)
    base = best.point.copy()
    base[rivals] += 0.02 * unit
    for place, size in zip(rivals, 1e-3 * unit, strict=True):
        if best.point[place] > size:
            point = base.copy()
            point[place] = size
            best = _better(best, system.climb(point, maxiter))
    return best


def maximise(system: System, neutral: Floats, given: Floats | None, maxiter: int) -> Climb:
    """The highest maximum found from the user's starting values and from automatic ones."""
    best = system.climb(neutral if given is None else given, maxiter)
    if maxiter < _PATIENT and not best.converged:
        return best
    if given is not None:
        best = _better(best, system.climb(neutral, maxiter))
    return _from_faces(system, _from_scatter(system, best, neutral, maxiter), neutral, maxiter)
