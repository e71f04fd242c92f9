"""Numerical derivations of standard errors that share no code with the estimators."""

import numpy as np

Z = 1.959963985  # the normal quantile for a 95% interval


def delta_se(function, values, errors):
    """Return the delta-method error of a function of independent inputs, by central differences."""
    values = np.array(values, dtype=float)
    steps = 1e-4 * np.diag(errors)
    return np.linalg.norm([(function(*values + s) - function(*values - s)) / 2e-4 for s in steps])


def covariance(log_likelihood, best, step=1e-4):
    """Return the inverse of the observed information at the maximum."""
    best, moves = np.array(best, dtype=float), step * np.eye(len(best))

    def curvature(a, b):
        corners = (i * j * log_likelihood(*best + i * a + j * b) for i in (1, -1) for j in (1, -1))
        return sum(corners) / (4 * step**2)

    return np.linalg.inv([[-curvature(a, b) for b in moves] for a in moves])
