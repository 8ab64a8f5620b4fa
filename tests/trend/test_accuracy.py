"""The filters against the original programs' numbers and against 60-digit solutions."""

import json
import math
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import fortrend as ft
from fortrend._kernels.trend import complete_series, steady_gains
from fortrend.reference import trend as reference
from tests.trend.oracle import exact

CASES = json.loads(Path(__file__).with_name("cases.json").read_text())
FILTERS = {1: ft.llf, 2: ft.hpf}
orders = pytest.mark.parametrize("order", [1, 2])


def as_tunes(table):
    return {
        t: value if weight == math.inf else ft.Soft(value, weight) for t, (value, weight) in table.items()
    }


def run(order, y, lamb, *, level=None, change=None, drift=0.0, **options):
    if order == 1:
        options["drift"] = drift
    return FILTERS[order](y, lamb, level=as_tunes(level or {}), change=as_tunes(change or {}), **options)


def assert_within(actual, expected, tolerance, scale=None):
    assert_allclose(
        actual, expected, rtol=0, atol=tolerance * np.nanmax(np.abs(expected if scale is None else scale))
    )


def random_problem(seed, n=None):
    """A determined problem with independent hard tunes, and a bit of everything."""
    rng = np.random.default_rng(seed)
    order, n = int(rng.integers(1, 3)), n or int(rng.integers(8, 60))
    scale = rng.choice([1e-12, 1, 1, 1e12])
    y = (rng.choice([0, 1000]) + rng.normal(size=n).cumsum()) * scale
    full, gamma = y.copy(), np.ones(n)
    y[rng.random(n) < rng.choice([0, 0.2, 0.6])] = np.nan
    y[: rng.choice([0, 0, n // 2])] = np.nan
    if rng.random() < 0.5:
        gamma = 10 ** rng.uniform(-4, 4, n) * (rng.random(n) > 0.2)
    seen = rng.choice(n, 2, replace=False)
    y[seen], gamma[seen] = full[seen], 1

    def weight():
        return math.inf if rng.random() < 0.5 else 10 ** rng.uniform(-4, 10)

    def times(first):
        begin = int(rng.integers(first, n))
        return [
            *rng.integers(first, n, rng.integers(4)).tolist(),
            *range(begin, min(n, begin + rng.integers(6))),
        ]

    change = {t: (rng.normal() * scale, weight()) for t in times(1)}
    level = {t: (full[t] + rng.normal() * scale, weight()) for t in times(0)}
    tied = False  # whether hard changes lead here from a hard level
    for t in range(n):
        tied = tied and change.get(t, (0, 0))[1] == math.inf
        if level.get(t, (0, 0))[1] == math.inf:
            level[t] = level[t][0], 3.0 if tied else math.inf
            tied = True
    drift = rng.normal(size=n) * scale * rng.integers(2) if order == 1 else 0.0
    return (
        order,
        y,
        10 ** rng.uniform(-8, 18),
        {"gamma": gamma, "drift": drift, "level": level, "change": change},
    )


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["name"])
def test_reference_case(case):
    options = {key: case[key] for key in ("gamma", "drift", "one_sided", "log") if key in case}
    for kind in "level", "change":
        options[kind] = as_tunes({t["at"]: (t["value"], t["weight"] or math.inf) for t in case.get(kind, [])})
    result = getattr(ft, case["filter"])(case["y"], case["lamb"], **options)
    assert result.start == case["expected"]["start"]
    assert_within(result.trend, np.array(case["expected"]["trend"], float), 1e-9)


@orders
@pytest.mark.parametrize("lamb", [1e-8, 1e-3, 1, 1600, 1.1e11, 1e14, 1e18])
@pytest.mark.parametrize("kind", ["walk", "noise"])
def test_complete_data_by_every_route(order, lamb, kind):
    noise = np.random.default_rng(0).normal(size=5000)
    y = 1000 + noise.cumsum() if kind == "walk" else noise
    function, panel = FILTERS[order], np.tile(y, (9, 1))
    trends = [
        function(y, lamb).trend,
        function(panel, lamb, axis=1).trend[4],
        function(panel.T.copy(), lamb).trend[:, 4],
        function(panel, [lamb] * 9, axis=1).trend[4],
        reference.complete(y, order, lamb)[0],
        *([ft.hpfilt(y, lamb).trend] if order == 2 else []),
    ]
    expected = exact(order, y, lamb)
    for trend in trends:
        assert_within(trend, expected, 1e-13, y)


@pytest.mark.parametrize("n", range(1, 10))
@pytest.mark.parametrize("lamb", [1e-8, 10, 1e18])
def test_shortest_series(n, lamb):
    y = np.random.default_rng(n).normal(size=n)
    for order, function in (1, ft.llf), (2, ft.hpf), (2, ft.hpfilt):
        for data in y, y.tolist():
            trend, cycle = function(data, lamb)
            assert_within(trend, exact(order, y, lamb), 1e-14, y)
            assert_within(trend + cycle, y, 1e-15)


@orders
def test_limits_of_lambda(order):
    y = np.random.default_rng(1).normal(size=50).cumsum()
    line = np.polyval(np.polyfit(np.arange(50), y, order - 1), np.arange(50))
    for options in {}, {"gamma": [1.0] * 49 + [1 - 1e-16]}:
        assert_within(FILTERS[order](y, 1.7e308, **options).trend, line, 1e-13, y)
        assert_within(FILTERS[order](y, 5e-324, **options).trend, y, 1e-14)


@orders
@pytest.mark.parametrize("lamb", [1e-3, 1600, 1e7])
def test_stretches_of_a_long_series_join_without_a_seam(order, lamb):
    y = np.random.default_rng(2).normal(size=123_457).cumsum()
    whole = complete_series(y, steady_gains(order, lamb, len(y)))[0]
    assert_within(FILTERS[order](y, lamb).trend, whole, 1e-14)


@pytest.mark.parametrize("seed", range(300))
def test_random_mix_of_options(seed):
    order, y, lamb, options = random_problem(seed)
    expected = exact(order, y, lamb, **options)
    result = run(order, y, lamb, **options)
    assert_within(result.trend, expected, 1e-10)
    assert_within(result.cycle, y - expected, 1e-10, expected)
    assert_within(reference.weighted(y, order, lamb, **options), expected, 1e-10)
    assert_within(run(order, np.tile(y[:, None], 33), lamb, **options).trend[:, 5], result.trend, 1e-12)
    for t, (value, weight) in options["level"].items():
        assert weight < math.inf or result.trend[t] == value


@pytest.mark.parametrize("seed", range(60))
def test_one_sided_is_the_end_of_each_two_sided_trend(seed):
    order, y, lamb, options = random_problem(seed, 20)
    trend = run(order, y, lamb, one_sided=True, **options).trend
    assert_within(reference.weighted(y, order, lamb, one_sided=True, **options), trend, 1e-10)
    for n in range(1, 21):
        past = {
            key: {t: tune for t, tune in value.items() if t < n}
            if isinstance(value, dict)
            else np.resize(value, n)
            for key, value in options.items()
        }
        read = {*np.flatnonzero(~np.isnan(y[:n]) & (past["gamma"] > 0)), *past["level"]}
        if read and len(read) + len(past["change"]) >= order:
            assert_within(trend[n - 1], exact(order, y[:n], lamb, **past)[-1], 1e-10, trend)
        else:
            assert np.isnan(trend[n - 1]) == (read != {n - 1})


@orders
@pytest.mark.parametrize("lamb", [1e-8, 1600, 1e18])
@pytest.mark.parametrize("where", [0, 20, 40])
def test_long_gap(order, lamb, where):
    y = np.insert(100 + np.random.default_rng(3).normal(size=40).cumsum(), where, np.full(3000, np.nan))
    trend, expected = FILTERS[order](y, lamb).trend, exact(order, y, lamb)
    assert_within(trend, expected, 1e-10)
    assert_within(trend[~np.isnan(y)], expected[~np.isnan(y)], 1e-10)


@orders
def test_appending_data_never_changes_one_sided_history(order):
    y = np.random.default_rng(4).normal(size=(5000, 40)).cumsum(axis=0)
    y[100::7] = np.nan
    for data in y, y[:, 0].copy():
        whole = FILTERS[order](data, 1600, one_sided=True).trend
        for n in 1, 2, 3, 99, 4500:
            assert_array_equal(FILTERS[order](data[:n], 1600, one_sided=True).trend, whole[:n])


@orders
@pytest.mark.parametrize("one_sided", [False, True])
@pytest.mark.parametrize("layout", "CF")
def test_a_column_is_the_same_alone_as_in_a_ragged_panel(order, one_sided, layout):
    rng = np.random.default_rng(5)
    y = np.asarray(rng.normal(size=(90, 77)).cumsum(axis=0), order=layout)
    y[:, 20:][rng.random((90, 57)) < 0.2] = np.nan
    y[:30, 3] = y[60:, 4] = y[:, 5] = y[:40, 6] = y[41:, 6] = np.nan
    panel = FILTERS[order](y, 300, one_sided=one_sided).trend
    for column in range(77):
        assert_allclose(
            panel[:, column], FILTERS[order](y[:, column], 300, one_sided=one_sided).trend, 0, 1e-13
        )
    assert np.isnan(panel[:, 5]).all()


def test_undetermined_points_are_nan():
    nan = np.nan
    assert_array_equal(ft.hpf([nan, 5, nan], 10).trend, [nan, 5, nan])
    assert_array_equal(ft.hpf([nan, 5, nan], 10, level={1: 7}).trend, [nan, 7, nan])
    assert_array_equal(ft.hpf([nan, nan], 10, change={1: 1}).trend, [nan, nan])
    assert_array_equal(ft.llf([1, 2, 3], 10, gamma=0).trend, [nan, nan, nan])
    assert_allclose(ft.hpf([nan, 5, nan], 10, change={2: 1}).trend, [4, 5, 6])
    assert_allclose(ft.llf([nan, 5, nan], 10).trend, [5, 5, 5])


@orders
def test_only_ratios_of_weights_matter(order):
    y = np.random.default_rng(6).normal(size=30)
    gamma = np.linspace(0, 2, 30)
    expected = FILTERS[order](y, 50, gamma=gamma, level={4: ft.Soft(1, 3)}).trend
    for unit in 1e-200, 1e200:
        scaled = FILTERS[order](y, 50 * unit, gamma=gamma * unit, level={4: ft.Soft(1, 3 * unit)})
        assert_within(scaled.trend, expected, 1e-13)
