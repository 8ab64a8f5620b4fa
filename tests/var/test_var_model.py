"""The model's parameters, stability, forecasts and impulse responses, and bad input."""

import copy
import pickle
import re

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import fortrend as ft
from fortrend.reference import var as reference

AR = [[[0.5, 0.1], [0.0, 0.4]], [[0.1, 0.0], [0.0, 0.1]]]
MODEL = ft.VAR(AR, beta=[[1.0], [2.0]])
Z = np.zeros((5, 2))


def test_model_is_immutable_and_owns_its_parameters():
    ar = np.array(AR)
    model = ft.VAR(ar, names=["a", "b"])
    ar[:] = 0
    for twin in (model, pickle.loads(pickle.dumps(model)), copy.deepcopy(model)):
        assert_array_equal(twin.ar, AR)
        assert twin.names == ("a", "b")
        with pytest.raises(AttributeError):
            twin.ar = ar
        with pytest.raises(ValueError, match="read-only"):
            twin.ar[0] = 0


def test_short_forms():
    assert ft.VAR(AR[0]).ar.shape == (1, 2, 2)
    assert ft.VAR(0.5, beta=[1, 2]).beta.shape == (1, 2)
    assert ft.VAR([], constant=[1, 2, 3]).ar.shape == (0, 3, 3)
    assert_array_equal(ft.VAR([], constant=[1, 2]).forecast(2, np.empty((0, 2))).mean, [[1, 2], [1, 2]])


def test_unit_roots_are_unstable_however_they_round():
    rng = np.random.default_rng(0)
    for _ in range(100):
        assert not ft.VAR(rng.dirichlet(np.ones(4))).is_stable
        mix, angle = rng.standard_normal((3, 3)), rng.uniform(0, np.pi)
        assert not ft.VAR(mix @ np.diag([1, 0.5, -0.2]) @ np.linalg.inv(mix)).is_stable
        assert not ft.VAR([2 * np.cos(angle), -1]).is_stable
    assert ft.VAR([1 - 1e-12]).is_stable
    assert ft.VAR([[1 - 1e-9, 1e12], [0, 0.5]]).is_stable


def test_forecast_and_responses_agree_with_the_companion_form(random_model):
    model = random_model(4, 3)
    companion = np.vstack([np.hstack(list(model.ar)), np.eye(8, 12)])
    y0 = np.random.default_rng(0).standard_normal((3, 4))
    powers = np.array([np.linalg.matrix_power(companion, h)[:4] for h in range(10)])
    factor = np.linalg.cholesky(model.covariance)
    theta = powers[:9, :, :4] @ factor
    mse = np.cumsum(theta @ theta.mT, axis=0)

    forecast = model.forecast(9, y0)
    assert_allclose(forecast.mean, model.mean + powers[1:] @ (y0 - model.mean)[::-1].ravel(), atol=1e-13)
    assert_allclose(forecast.mse, mse, atol=1e-13)
    variances = np.diagonal(mse, axis1=1, axis2=2)
    lower, upper = forecast.interval(0.9)
    assert_allclose(upper - lower, 2 * 1.6448536269514722 * np.sqrt(variances))
    assert_allclose(model.irf(9), theta.mT, atol=1e-14)
    assert_allclose(model.irf(9), reference.impulse_responses(model.ar, factor, 9), atol=1e-14)
    assert_allclose(model.fevd(9), np.cumsum(theta.mT**2, axis=0) / variances[:, None], atol=1e-14)


def test_forecast_takes_the_earliest_predictors_and_every_page():
    y0 = np.arange(12.0).reshape(2, 2, 3)
    forecast = MODEL.forecast(2, y0, x=[1.0, 2.0, np.nan])
    assert_allclose(forecast.mean, MODEL.filter(np.zeros((2, 2, 3)), y0=y0, x=[1.0, 2.0])[0])
    assert forecast.interval()[0].shape == (2, 2, 3)


def test_responses_act_as_plain_arrays():
    irf = ft.VAR(AR, names=["a", "b"]).irf(4)
    assert isinstance(irf, np.ndarray)
    for plain in (irf[1], irf + 1, irf.cumsum(axis=0), irf.sum(axis=1), irf @ irf, np.abs(irf), *irf):
        assert type(plain) is np.ndarray
    assert type(irf.max()) is np.float64
    assert repr(irf.swapaxes(1, 2)) == repr(np.asarray(irf).swapaxes(1, 2))
    for twin in (pickle.loads(pickle.dumps(irf)), copy.deepcopy(irf), irf.copy()):
        assert twin.to_frame().equals(irf.to_frame())
    assert irf.to_frame().loc[1, ("b", "a")] == irf[1, 1, 0] == 0.1
    with pytest.raises(ValueError, match="lost its labels"):
        irf.T.plot()


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: ft.VAR(np.zeros((2, 2, 3))), "ar must have shape (lags, series, series), not (2, 2, 3)"),
        (lambda: ft.VAR([]), "give constant or covariance"),
        (lambda: ft.VAR([np.inf]), "ar has an infinite value"),
        (lambda: ft.VAR(AR, constant=[1, 2, 3]), "constant must have shape (2,), not (3,)"),
        (lambda: ft.VAR(AR, covariance=np.eye(3)), "covariance must have shape (2, 2), not (3, 3)"),
        (lambda: ft.VAR(AR, covariance=[[1, 2], [2, 1]]), "not positive definite: the variance at [1, 1]"),
        (lambda: ft.VAR(AR, covariance=np.full((2, 2), 0.3)), "not positive definite"),
        (lambda: ft.VAR(AR, covariance=[[0, 0], [0, 1]]), "[0, 0] is not above zero"),
        (lambda: ft.VAR(AR, covariance=[[1, 0.5], [0, 1]]), "must be symmetric"),
        (lambda: ft.VAR(AR, beta=np.ones((3, 2))), "beta must have shape (2, predictors), not (3, 2)"),
        (lambda: ft.VAR(AR, names="ab"), "names must have 2 entries"),
        (lambda: ft.VAR(AR, names=["a", "a"]), "two series are named 'a'"),
        (lambda: ft.VAR(AR, constant=[1, np.nan]).filter(Z), "incomplete: constant[1] is NaN"),
        (lambda: ft.VAR([np.nan]).is_stable, "incomplete: ar[0, 0, 0] is NaN"),
        (lambda: ft.VAR([0.5], covariance=np.nan).irf(3), "incomplete: covariance"),
        (lambda: ft.VAR([1.0]).mean, "not stable"),
        (lambda: ft.VAR([0.5], trend=1).mean, "has a trend"),
        (lambda: MODEL.filter(np.zeros((5, 3))), "(time, 2) or (time, 2, paths), not (5, 3)"),
        (lambda: MODEL.filter(np.zeros(2)), "not (2,)"),
        (lambda: MODEL.filter(1.0), "not ()"),
        (lambda: MODEL.filter([[0, 0], [0, np.inf]]), "z has an infinite value at row 1"),
        (lambda: MODEL.filter(Z, y0=Z[:1]), "(at least 2, 2), a row for each lag, not (1, 2)"),
        (lambda: MODEL.filter(Z, y0=Z + np.nan), "0 left once rows with NaN go"),
        (lambda: MODEL.filter(np.zeros((5, 2, 3)), y0=np.zeros((2, 2, 1))), "at least 3), not (2, 2, 1)"),
        (lambda: MODEL.filter(Z, x=np.zeros(4)), "x must have shape (at least 5, 1), not (4, 1)"),
        (lambda: MODEL.filter(Z, x=Z), "x must have shape (time, 1), not (5, 2)"),
        (lambda: ft.VAR(AR).filter(Z, x=Z), "the model has no beta"),
        (lambda: MODEL.filter(Z, workers=0), "workers=0"),
        (lambda: MODEL.simulate(2, x=[0, np.nan]), "x has NaN at row 1"),
        (lambda: MODEL.simulate(10**9, paths=10**9), "GiB of memory"),
        (lambda: MODEL.irf(10**15), "GiB of memory"),
        (lambda: MODEL.forecast(0, Z), "steps must be at least 1"),
        (lambda: MODEL.forecast(1, Z).interval(95), "level must lie between 0 and 1"),
    ],
)
def test_bad_values(call, message):
    with pytest.raises(ValueError, match=re.escape(message)):
        call()


@pytest.mark.parametrize(
    "call",
    [lambda: MODEL.simulate(2.5), lambda: MODEL.filter(Z, scale="no"), lambda: MODEL.filter(Z + 1j)],
)
def test_bad_types(call):
    with pytest.raises(TypeError, match="must"):
        call()
