"""filter, simulate and infer."""

import tracemalloc
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import fortrend as ft
from fortrend._kernels import var as kernels
from fortrend.reference import var as reference


def normal(*shape, seed=1):
    return np.random.default_rng(seed).standard_normal(shape)


@pytest.mark.parametrize("seed", range(150))
def test_agrees_with_numpy_and_infer_undoes_it(random_model, seed):
    rng = np.random.default_rng(seed)
    n, p, m = rng.choice([1, 2, 3, 4, 5, 7, 17, 33]), rng.choice([0, 1, 2, 4, 13]), rng.integers(3)
    steps, paths = rng.choice([1, 2, 5, 14, 70]), rng.choice([1, 2, 5, 15, 16, 17, 47, 530 if n < 8 else 33])
    model = random_model(n, p, seed, trend=True, m=m)
    z = np.asarray(normal(steps, n, paths), order=rng.choice(["C", "F"]))
    z = z.astype(np.float32) if seed % 3 == 0 else z  # converted first, and so filtered in place
    y0 = normal(p + 2, n, rng.choice([1, paths]), seed=2)
    x = normal(steps + 3, m, seed=3) if m else None
    options = {"y0": y0[:, :, 0] if y0.shape[2] == 1 else y0, "x": x}
    scale = bool(seed % 4)

    y, e = model.filter(z, scale=scale, **options)

    level = model.constant + np.outer(np.arange(3, steps + 3), model.trend)
    level += x[3:] @ model.beta.T if m else 0
    factor = np.linalg.cholesky(model.covariance) if scale else np.eye(n)
    assert_allclose((y, e), reference.filter_paths(model.ar, factor, level, z, y0[2:]), rtol=0, atol=1e-12)
    assert_allclose(model.infer(y, **options), e, rtol=0, atol=1e-12)


def test_one_long_path_agrees_with_scipy():
    from scipy.signal import lfilter

    z = normal(5000)
    y, e = ft.VAR([0.5, 0.0, 0.3], covariance=4.0).filter(z)
    assert_allclose(y, lfilter([2.0], [1, -0.5, 0, -0.3], z), atol=1e-12)
    assert_array_equal(e, 2 * z)


@pytest.mark.parametrize("trend", [False, True])
def test_infer_has_the_same_default_presample_and_deletes_the_same_rows(random_model, trend):
    model = random_model(3, 2, trend=trend)
    y, e = model.filter(normal(20, 3))
    assert_allclose(model.infer(np.insert(y, 7, np.nan, axis=0)), e, atol=1e-13)


def test_a_trend_of_zeros_is_no_trend():
    y, _ = ft.VAR([0.5], constant=1.0, trend=0.0).filter([0.0, 0.0])
    assert_array_equal(y, [2.0, 2.0])


@pytest.mark.parametrize("p", [0, 1, 3])
@pytest.mark.parametrize("paths", [1, 40])
@pytest.mark.parametrize("order", "CF")
def test_nan_is_found_even_where_every_coefficient_is_zero(p, paths, order):
    model = ft.VAR(np.zeros((p, 4, 4)))
    for row, series in [(0, 0), (4, 3), (9, 3)]:
        z = np.asarray(normal(10, 4, paths), order=order)
        z[row, series, -1] = np.nan
        assert_array_equal(model.filter(z)[0], np.delete(z, row, axis=0))


@pytest.mark.parametrize("shape", [(0, 2), (0, 2, 20), (5, 2, 0)])
def test_empty_input(random_model, shape):
    y, e = random_model(2, 2).filter(np.empty(shape))
    assert y.shape == e.shape == random_model(2, 2).infer(y).shape == shape


def test_all_rows_deleted(random_model):
    assert random_model(2, 2).filter(np.full((4, 2), np.nan))[0].shape == (0, 2)


def unaligned(a):
    view = np.empty(a.nbytes + 1, np.uint8)[1:].view(np.float64).reshape(a.shape)
    view[...] = a
    return view


def read_only(a):
    a = a.copy()
    a.flags.writeable = False
    return a


@pytest.mark.parametrize(
    "form",
    [
        lambda a: np.repeat(a, 2, axis=-1)[..., ::2],
        lambda a: a[::-1].copy()[::-1],
        lambda a: a.swapaxes(0, 1).copy().swapaxes(0, 1),
        lambda a: a.astype(">f8"),
        lambda a: a.astype(np.float32),
        lambda a: a.astype(np.int16),
        np.asfortranarray,
        np.ma.masked_invalid,
        np.ndarray.tolist,
        read_only,
        unaligned,
    ],
)
def test_any_form_of_array_gives_the_same_and_is_left_alone(random_model, form):
    model = random_model(3, 2, m=2)
    z, y0, x = (np.round(9 * normal(*shape)) for shape in [(30, 3, 20), (4, 3, 20), (30, 2)])
    given = form(z), form(y0), form(x)
    y, e = model.filter(given[0], y0=given[1], x=given[2])
    assert_array_equal((y, e), model.filter(z, y0=y0, x=x))
    assert_array_equal(model.infer(given[0], y0=given[1], x=given[2]), model.infer(z, y0=y0, x=x))
    for original, passed in zip((z, y0, x), given, strict=True):
        assert_array_equal(passed, original)


def test_innovations_are_a_copy_without_scaling(random_model):
    z = normal(5, 2)
    _, e = random_model(2, 1).filter(z, scale=False)
    assert_array_equal(e, z)
    assert not np.shares_memory(e, z)


@pytest.mark.parametrize(("n", "p", "paths"), [(3, 4, 1100), (3, 4, 33), (9, 9, 70)])
def test_workers_change_no_bit(random_model, monkeypatch, n, p, paths):
    monkeypatch.setattr(kernels, "_THREAD_WORK", 1)
    model, z = random_model(n, p), kernels.normals(np.random.default_rng(7), (20, n, paths))[0]
    expected = model.filter(z, workers=1)
    for workers in (1, 2, 5, -1):
        assert_array_equal(model.simulate(20, paths=paths, rng=7, workers=workers), expected)
        assert_array_equal(model.filter(z, workers=workers), expected)
        assert_array_equal(model.filter(np.asfortranarray(z), workers=workers), expected)


def test_threads_can_share_a_model(random_model):
    model, inputs = random_model(3, 4), [normal(100, 3, 200, seed=seed) for seed in range(24)]
    with ThreadPoolExecutor(6) as pool:
        results = list(pool.map(model.filter, inputs))
    assert_array_equal(results, [model.filter(z) for z in inputs])


def test_draws_are_independent_and_normal_whatever_the_workers():
    from scipy.stats import kstest

    z, again = (ft.VAR([0.0]).simulate(500_001, rng=4, workers=workers)[0][:, 0] for workers in (1, 3))
    assert_array_equal(z, again)
    assert kstest(z, "norm").pvalue > 0.01
    assert len(np.unique(z)) == len(z)
    assert abs(np.corrcoef(z[1:] ** 2, z[:-1] ** 2)[0, 1]) < 0.005


def test_a_generator_moves_on():
    model, generator = ft.VAR([0.0]), np.random.default_rng(4)
    assert_array_equal(model.simulate(3, rng=generator), model.simulate(3, rng=4))
    assert not np.isin(model.simulate(3, rng=generator), model.simulate(3, rng=4)).any()


def test_box_muller_agrees_with_numpys_functions():
    ends = [0, 0, 1 - 2**-53, 0, 2**-53, 0.75, 0.5, 1 - 2**-53]
    values = np.append(np.random.default_rng(0).random(100_002), ends)
    expected = reference.box_muller(values)
    kernels.box_muller(values)
    assert_allclose(values, expected, rtol=0, atol=1e-14)


def test_simulation_has_the_models_moments(random_model):
    model = random_model(2, 2)
    y, e = model.simulate(30, paths=20_000, rng=0)
    assert_allclose(np.cov(e[3]), model.covariance, atol=0.08)
    assert_allclose(np.cov(y[-1]), model.forecast(30, None).mse[-1], atol=0.1)
    assert_allclose(y[-1].mean(axis=1), model.mean, atol=0.05)
    assert model.simulate(30)[0].shape == (30, 2)
    assert model.simulate(30, paths=1)[0].shape == (30, 2, 1)


@pytest.mark.parametrize("shape", [(200, 3, 2000), (400_000, 3, 1)])
@pytest.mark.parametrize("kind", ["C", "F", "float32", "gaps", "simulate"])
def test_memory_is_within_a_tenth_of_the_outputs(random_model, shape, kind):
    model = random_model(3, 4, trend=True)
    z = np.asarray(normal(*shape), np.float32 if kind == "float32" else float, "F" if kind == "F" else "C")
    if kind == "gaps":
        z[::100, 0, 0] = np.nan
    tracemalloc.start()
    y, e = model.simulate(shape[0], paths=shape[2]) if kind == "simulate" else model.filter(z)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak <= 1.1 * (y.nbytes + e.nbytes)


def test_overflow_warns():
    with pytest.warns(RuntimeWarning, match="overflows from row 1023"):
        y, _ = ft.VAR([2.0]).filter(np.ones(2000))
    assert y[10] == 2047
