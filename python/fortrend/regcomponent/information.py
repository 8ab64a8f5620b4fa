"""The covariance of the ARIMA parameters, and which of them the data leave undetermined."""

import numpy as np

from fortrend._kernels.regcomponent import System
from fortrend._series.arrays import Floats

_SINGULAR = 1e-5
"""An eigenvalue of the information matrix, scaled to a unit diagonal, that counts as zero."""


def covariance(system: System, values: Floats) -> tuple[Floats, list[int]]:
    """The inverse Hessian over all parameters, and the places of those along which it is singular.

    Rows are NaN for held and undetermined parameters. The Hessian is taken by standard deviations, in
    which a variance of zero is an ordinary maximum, unless the likelihood is flat there.
    """
    cov = np.full((len(values), len(values)), np.nan)
    active = np.flatnonzero(system.plan.free)
    if not len(active):
        return cov, []
    c = system.plan.coefficients
    hessian = system.hessian(values, active)
    least = np.where(active < c, 1.0, values[c:].max() ** -2)
    size = np.maximum(hessian.diagonal(), least) ** -0.5
    eigenvalues, vectors = np.linalg.eigh(hessian * size * size[:, None])
    sound = eigenvalues > _SINGULAR
    axes = vectors[:, sound] * size[:, None]
    inverse = (axes / eigenvalues[sound]) @ axes.T
    undetermined = []
    if not sound.all():
        loose = (vectors[:, ~sound] ** 2).sum(axis=1) > 1e-4
        inverse[loose] = inverse[:, loose] = np.nan
        flat = np.abs(eigenvalues) <= _SINGULAR
        undetermined = active[(vectors[:, flat] ** 2).sum(axis=1) > 1e-4].tolist()
    cov[active[:, None], active] = inverse
    return cov, undetermined
