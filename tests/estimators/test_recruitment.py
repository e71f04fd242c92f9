"""The closed forms and the searches, against SciPy's general optimizers."""

import numpy as np
import pytest
from pytest import approx
from scipy.optimize import least_squares, minimize_scalar

from estimators.recruitment import curves
from estimators.recruitment.fitting import checked, fit_curve, fit_many
from tests.estimators.value_tests import checks_values_of

FORMS = {
    "ricker": lambda s, a, c: a * s * np.exp(-s / c),
    "beverton-holt": lambda s, a, c: s / (1 / a + s / c),
}


@pytest.mark.parametrize("model", FORMS)
@pytest.mark.parametrize("productivity", [1.05, 3, 150])
@checks_values_of(curves.s_msy, curves.replacement, curves.is_ricker, curves.floats)
def test_reference_points(model, productivity):
    def surplus(s):
        return FORMS[model](s, productivity, 5000) - s

    best = minimize_scalar(lambda s: -surplus(s), bounds=(0, 5000))
    assert curves.s_msy(model, productivity, 5000) == approx(best.x, rel=1e-5)
    assert surplus(curves.replacement(model, productivity, 5000)) == approx(0, abs=1e-6)


@pytest.mark.parametrize("model", FORMS)
@pytest.mark.parametrize("seed", range(20))
@checks_values_of(fit_curve, fit_many, checked, curves.sum_of_squares, curves.log_recruits)
def test_no_optimizer_finds_a_better_fit(model, seed):
    rng = np.random.default_rng(seed)
    size = 10.0 ** rng.integers(1, 7)
    s = size * rng.lognormal(0, 1, rng.integers(4, 30))
    r = FORMS[model](s, 3, 2 * size) * rng.lognormal(0, 0.7, len(s))

    def residuals(logs):
        return np.log(r / FORMS[model](s, *np.exp(logs)))

    peer = least_squares(residuals, np.log([3, 2 * size]), bounds=(-5, 40))
    assert fit_curve(s, r, model).sum_of_squares == approx(2 * peer.cost, rel=1e-4)
