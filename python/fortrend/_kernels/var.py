"""The VAR kernels: the filter, the regression and the bootstrap."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from fortrend._kernels.build import MAX_LENGTH, core
from fortrend._kernels.status import check
from fortrend._series.arrays import Floats, Ints
from fortrend._threads import run_tasks, thread_count

GLS_ROUNDS = 2000

_LANES = 16
_THREAD_WORK = 5_000_000  # multiply-adds that pay for starting a thread
_TASK_WORK = 2_000_000_000  # multiply-adds between chances to notice Ctrl-C


class Recursion(NamedTuple):
    """A model as the filter reads it."""

    ar: Floats
    factor: Floats
    exogenous: Floats


def recursion(ar: Floats, factor: Floats, constant: Floats, trend: Floats, beta: Floats) -> Recursion:
    """Lay out a model. One without lags gets a lag of zeros, which carries NaN to the last row."""
    n = len(factor)
    lagged = np.hstack(list(ar[::-1])) if len(ar) else np.zeros((n, n))
    parts = lagged.T, factor.T, np.column_stack([constant, trend, beta])
    return Recursion(*map(np.asfortranarray, parts))


def run_filter(
    model: Recursion,
    z: Floats,
    y0: Floats,
    x: Floats | None,
    t0: int,
    *,
    scale: bool,
    overwrite: bool,
    workers: int | None = 1,
) -> tuple[Floats, Floats]:
    """Responses and innovations, in the memory order of ``z``.

    ``z`` is (time, series, path), contiguous in either order, and with ``overwrite`` it becomes the
    innovations. ``y0`` is (lag, series, page), with one page or one a path.
    """
    steps, n, paths = z.shape
    if max(z.shape) > MAX_LENGTH:
        raise ValueError(f"at most {MAX_LENGTH:,} periods or paths can be filtered in one call")
    p = len(model.ar) // n
    work = z.size * (n * (p + 1) + 30)  # moving a value in and out costs as much as some thirty terms
    tiles = -(-paths // _LANES)
    threads = thread_count(workers, min(tiles, work // _THREAD_WORK))
    y = np.empty_like(z)
    e = z if overwrite else np.empty_like(z)
    if not z.size:
        return y, e

    x = np.empty((steps, 0)) if x is None else np.ascontiguousarray(x)
    m = x.shape[1]
    start = np.asfortranarray(y0.transpose(1, 0, 2)) if len(y0) else np.zeros((n, 1, 1))
    source = np.zeros(1) if overwrite else z.ravel("K")
    stride = np.array([n * paths, paths, 1] if z.flags.c_contiguous else [1, steps, steps * n], np.int64)
    sizes = n, p, m, steps, paths, start.shape[2], z.size, source.size
    inputs = model.ar, model.factor, model.exogenous[:, : 2 + m], x.T, start, t0, scale, overwrite, stride
    arrays = source, y.ravel("K"), e.ravel("K")
    tasks = min(tiles, threads * math.ceil(work / threads / _TASK_WORK))

    def task(number: int) -> None:
        first, last = (min(paths, _LANES * (tiles * k // tasks)) for k in (number, number + 1))
        check(core.var_recursion.var_filter(*sizes, *inputs, first + 1, last, *arrays))

    run_tasks(task, tasks, threads)
    return y, e


def solve(triangle: Floats, pins: Floats, nobs: int) -> tuple[Floats, Floats, bool]:
    """Coefficients (regressor, equation), the ML covariance, and whether iterated GLS converged.

    ``triangle`` is the R factor of the regressors and responses side by side. ``pins`` is NaN where a
    coefficient is free.
    """
    b = np.empty(pins.shape, order="F")
    covariance, _, settled, status, place = core.var_regression.var_solve(
        *pins.shape, nobs, triangle, pins, GLS_ROUNDS, b
    )
    check(status, place)
    return b, covariance, bool(settled)


class Resampler:
    """A fitted regression, laid out once for any number of bootstrap replications.

    ``y`` is (period, series), of which the rows ``used`` were fitted. ``exogenous`` holds those rows of
    the regressors that come before the lags in ``b`` and ``pins``.
    """

    def __init__(
        self, y: Floats, used: Ints, exogenous: Floats, b: Floats, pins: Floats, residuals: Floats
    ) -> None:
        n, d = y.shape[1], exogenous.shape[1]
        self._sizes = n, (len(b) - d) // n, d, len(used), len(y)
        arrays = y.T, (used + 1).astype(np.int32), exogenous, b, pins, residuals.T
        self.nobs = len(used)
        self.work = len(used) * (len(b) + n) ** 2  # multiply-adds in a replication, roughly
        self._arrays = [np.asfortranarray(array) for array in arrays]

    def run(self, draws: NDArray[np.int32], responses: Floats) -> None:
        """Fill (replication, time, shock, response) from draws of rows; NaN where the fit fails."""
        count, steps = responses.shape[:2]
        status = core.var_bootstrap.var_replicate(
            *self._sizes, steps, count, *self._arrays, draws.T + 1, GLS_ROUNDS, responses.T
        )
        check(status)
