"""Prescott's routine and its cache."""

import multiprocessing
import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from numpy.testing import assert_allclose
from statsmodels.tsa.filters.hp_filter import hpfilter

import fortrend as ft
from fortrend.reference import trend as reference

Y = np.random.default_rng(0).normal(size=400).cumsum()
CALLS = [(n, s) for n in (3, 144, 145, 400) for s in (6.25, 1600, np.nextafter(1600, 2000))]


def bits(call, iopt):
    return np.array(ft.hpfilt(Y[: call[0]], call[1], iopt)).tobytes()


def all_agree():
    return all(bits(call, 1) == bits(call, 0) for call in CALLS * 3)


def test_us_gdp_against_statsmodels():
    gdp = ft.datasets.macro()["realgdp"]
    cycle, trend = hpfilter(gdp, 1600)
    result = ft.hpfilt(gdp, 1600)
    assert_allclose(result.trend, trend, rtol=1e-11)
    assert_allclose(result.cycle, cycle, atol=1e-7)
    assert result.trend.index.equals(gdp.index) and result.lamb == 1600 and result.start == 0
    assert_allclose(result.stderr, ft.hpf(gdp).stderr)


@pytest.mark.parametrize("n", [3, 4, 5, 400])
def test_reference_in_the_original_state(n):
    assert_allclose(reference.prescott(Y[:n], 1600), ft.hpfilt(Y[:n], 1600).trend, atol=1e-10)


def test_length_beyond_16_bits():
    y = np.random.default_rng(1).normal(size=70_000).cumsum()
    assert_allclose(ft.hpfilt(y, 1600).trend, ft.hpf(y, 1600).trend, atol=1e-11)


def test_cache_counts():
    ft.cache_clear()
    assert all_agree()
    assert ft.cache_info()[:3] == (2 * len(CALLS), len(CALLS), len(CALLS))
    ft.cache_clear()
    bits(CALLS[0], 0), bits(CALLS[0], 1)
    assert ft.cache_info()[:2] == (1, 0)


def test_cache_is_bounded_in_bytes():
    ft.cache_clear()
    for n in 1_000_000, 1_000_001, 1_000_002, 3_000_000:
        ft.hpfilt(np.zeros(n), 1600, 1)
        assert 0 < ft.cache_info().nbytes <= ft.cache_info().max_bytes
    assert ft.cache_info().entries == 2
    ft.cache_clear()


def test_eight_threads():
    expected = [bits(call, 0) for call in CALLS]

    def work(number):
        if number % 17 == 0:
            ft.cache_clear()
        return [bits(call, 1) for call in CALLS] == expected

    with ThreadPoolExecutor(8) as pool:
        assert all(pool.map(work, range(200)))


def check_in_child():
    raise SystemExit(not all_agree())


@pytest.mark.skipif("fork" not in multiprocessing.get_all_start_methods(), reason="no fork here")
@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_fork_while_other_threads_use_the_cache():
    done = threading.Event()

    def churn():
        while not done.is_set():
            ft.cache_info(), bits(CALLS[0], 1)

    busy = threading.Thread(target=churn)
    busy.start()
    try:
        for _ in range(5):
            child = multiprocessing.get_context("fork").Process(target=check_in_child, daemon=True)
            child.start()
            child.join(60)
            assert child.exitcode == 0
    finally:
        done.set()
        busy.join()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (([1, np.nan, 3], 10), "position 1 is missing"),
        (([np.nan], 10), "position 0 is missing"),
        (([1, 2, 3, np.inf, 5, 6], 10), "position 3 is infinite"),
        (([1e308, -1e308, 1e308], 10), "overflows"),
        ((np.ones((5, 2)), 10), r"one series.*\(5, 2\)"),
        (([], 10), "empty"),
        ((["a"], 10), "text"),
        ((ft.datasets.nile().drop("1900"), 10), "lacks 1900"),
        (([1, 2], 0), "s must be positive"),
        (([1, 2], np.inf), "s must be finite"),
        (([1, 2], 10, 2), "iopt"),
        (([1, 2], 10, 0.5), "iopt"),
    ],
)
def test_bad_input(arguments, message):
    with pytest.raises((ValueError, TypeError), match=message):
        ft.hpfilt(*arguments)
