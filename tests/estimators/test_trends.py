"""The smoother against a textbook Kalman filter and EM, written separately, on invented counts."""

import math

import numpy as np
import pytest
from scipy.stats import linregress, t

from estimators.cautions import TooLittleData
from estimators.errors import EstimationError
from estimators.trends.figures import ReviewPeriods
from estimators.trends.random_walks import fit_log_spawners, smooth_shares
from estimators.trends.smoothing import smoothed_trends
from tests.estimators.value_tests import checks_values_of

YEARS = range(1995, 2015)


def normal_log_density(error, F):
    return -0.5 * (np.log(np.linalg.det(2 * math.pi * F)) + error @ np.linalg.solve(F, error))


def kalman(y, x0, u, Q, r):
    n, T = y.shape
    x, V, ahead, ahead_V, likelihood = [x0], [np.zeros((n, n))], [None], [None], 0
    for column in y.T:
        m, P, seen = x[-1] + u, V[-1] + Q, ~np.isnan(column)
        ahead.append(m)
        ahead_V.append(P)
        if seen.any():
            F = P[np.ix_(seen, seen)] + r * np.eye(seen.sum())
            likelihood += normal_log_density((column - m)[seen], F)
            gain = P[:, seen] @ np.linalg.inv(F)
            m, P = m + gain @ (column - m)[seen], P - gain @ P[seen]
        x.append(m)
        V.append(P)
    C = [None] * (T + 1)
    for at in range(T - 1, -1, -1):
        J = V[at] @ np.linalg.inv(ahead_V[at + 1])
        C[at + 1] = V[at + 1] @ J.T
        x[at] = x[at] + J @ (x[at + 1] - ahead[at + 1])
        V[at] = V[at] + J @ (V[at + 1] - ahead_V[at + 1]) @ J.T
    return np.array(x), np.array(V), np.array(C[1:]), likelihood


def textbook_fit(y, shares=False, fixed_q=None):
    n, T = y.shape
    q = r = 1 if shares else 0.05
    q, c, u, x0, history = fixed_q or q, 0, np.zeros(n), np.nan_to_num(y[:, 0]), []
    for k in range(1, 502):
        x, V, C, L = kalman(y, x0, u, (q - c) * np.eye(n) + c, r)
        history.append((L, np.abs([*x0, *u, q, c, r, math.exp(L)])))
        if k >= (100 if shares else 15) and 0 <= L - history[-2][0] < 0.001:
            last = np.array([sizes for _, sizes in history[-10:]])
            logs = np.log(last + (last == 0).any(axis=0))
            if (abs(logs[-1] - logs[0]) <= 0.5 * math.log(k / (k - 9))).all():
                break
        variances = np.diagonal(V[1:], axis1=1, axis2=2).T
        if not shares:
            r = np.where(np.isnan(y), r, (y - x[1:].T) ** 2 + variances).mean()
        if not shares and not fixed_q:
            d = np.diff(x, axis=0) - u
            S = d.T @ d / T + (V[1:] + V[:-1] - C - C.transpose(0, 2, 1)).mean(axis=0)
            q, c = np.trace(S) / n, (S.sum() - np.trace(S)) / (n * (n - 1) or 1)
        x0 = x[1] - u
        u = u if shares else (x[-1] - x0) / T
    errors = np.sqrt(np.diagonal(V[1:], axis1=1, axis2=2).T)
    return {"x": x[1:].T, "se": errors, "passes": k, "q": q, "c": c, "r": r, "L": L}


def invented(populations, seed=5, together=0.3):
    rng = np.random.default_rng(seed)
    signs = np.array([1, -1, 1])[:populations, None] if together < 0 else 1
    steps = signs * rng.normal(0, abs(together), 20) + rng.normal(0.02, 0.3, (populations, 20))
    logs = 6 + steps.cumsum(axis=1) + rng.normal(0, 0.35, steps.shape)
    logs[:, 7] = logs[-1, 11:13] = np.nan
    logs[1:2, :2] = np.nan
    return logs


def by_name(table):
    return {"ABC"[at]: dict(zip(YEARS, row, strict=True)) for at, row in enumerate(table)}


@pytest.fixture(params=[(3, 0.3, None), (2, -0.4, None), (1, 0.3, None), (1, 0.3, 0.2)], ids=str)
def textbook(request):
    populations, together, fixed_q = request.param
    logs = invented(populations, together=together)
    return logs, together, fixed_q, textbook_fit(logs, fixed_q=fixed_q)


@checks_values_of(fit_log_spawners)
def test_the_fit_stops_where_the_textbook_iteration_does(textbook):
    logs, together, fixed_q, expected = textbook
    fit = fit_log_spawners(logs, fixed_q)
    assert (fit.passes, fit.converged) == (expected["passes"], True)
    assert fit.levels == pytest.approx(expected["x"])
    assert fit.standard_errors == pytest.approx(expected["se"])
    assert fit.log_likelihood == pytest.approx(expected["L"])
    assert fit.parameters.vector[-3:] == pytest.approx([expected[name] for name in "qcr"])
    assert (expected["c"] < 0) == (together < 0)


@checks_values_of(smoothed_trends, smooth_shares)
def test_the_figures_follow_from_the_textbook_states():
    logs = invented(2)
    shares = np.random.default_rng(1).uniform(0.4, 1, (1, 20))
    shares[0, :8], shares[0, 15] = np.nan, 0
    fit = smoothed_trends(by_name(np.exp(logs)), by_name(shares), generation=3)
    totals = textbook_fit(logs)
    total = totals["x"][0]
    natural = total + np.log(textbook_fit(shares, shares=True)["x"][0])
    own = fit.populations["A"]
    means = np.exp(natural.reshape(4, 5).mean(axis=1))
    assert own.geomean_natural == pytest.approx([None, *means])
    assert own.change_natural == pytest.approx(round(means[3]) / round(means[2]) - 1)
    # The first share is in 2003, so the first five years of 1999-2014 have only one.
    assert own.trend_natural is None
    line = linregress(YEARS[4:], total[4:])
    half_width = t.ppf(0.975, 14) * line.stderr
    assert own.trend_total == pytest.approx(line.slope + np.array([0, -half_width, half_width]))
    assert own.log_productivity[2010] == pytest.approx(natural[15] - total[12])
    assert own.limits[2002] == pytest.approx(
        np.exp(total[7] + np.array([-1.96, 1.96]) * totals["se"][0, 7])
    )
    assert min(own.plotted_natural) == 2002
    assert fit.populations["B"].geomean_natural == [None] * 5


def test_every_way_to_write_a_missing_count_gives_the_same_fit():
    counts = by_name(np.exp(invented(2)))
    fits = [
        smoothed_trends({"A": counts["A"] | {2002: missing}, "B": counts["B"]}).to_dict()
        for missing in (None, math.nan, 0, -99)
    ]
    assert all(fit == fits[0] for fit in fits)


def test_a_short_population_is_left_out_and_moves_nothing():
    counts = by_name(np.exp(invented(2)))
    fit = smoothed_trends(counts | {"Short": {1980: 5, 2000: 6, 2001: 7, 2030: 9}})
    assert fit.left_out == ["Short"]
    assert fit.populations == smoothed_trends(counts).populations


@pytest.mark.parametrize(
    "end, last_band", [(2014, (2010, 2014)), (2015, (2010, 2014)), (2016, (2015, 2016))]
)
def test_the_last_band_has_two_years_or_more(end, last_band):
    assert ReviewPeriods.ending(end).bands[-1] == last_band


@pytest.mark.parametrize("growth", [1, 1.1])
@pytest.mark.parametrize("populations", [1, 2])
def test_counts_with_no_scatter_are_returned_with_a_warning(growth, populations):
    counts = {year: 100 * growth ** (year - 1995) for year in YEARS}
    fit = smoothed_trends(dict.fromkeys("AB"[:populations], counts))
    assert fit.populations["A"].total == pytest.approx(counts, rel=1e-4)
    assert any("nearly 0" in warning for warning in fit.warnings)


def test_all_hatchery_spawners_give_no_natural_spawners_and_no_trend():
    fit = smoothed_trends(by_name(np.exp(invented(1))), {"A": dict.fromkeys(YEARS, 0)})
    own = fit.populations["A"]
    assert (own.geomean_natural[-1], own.change_natural, own.trend_natural) == (0, None, None)


@pytest.mark.parametrize(
    "arguments, error, words",
    [
        ({"spawners": {"A": {2000: -5}}}, EstimationError, "A in 2000 is -5"),
        ({"natural_shares": {"A": {2000: 85}}}, EstimationError, "from 0 to 1"),
        ({"natural_shares": {"a": {2000: 1}}}, EstimationError, "no spawners for a"),
        ({"start": 2010, "end": 2000}, EstimationError, "after the end"),
        ({"start": 2012}, TooLittleData, "since 2012"),
        ({"end": 1997}, TooLittleData, "1958-1997"),
    ],
)
def test_bad_input_is_refused(arguments, error, words):
    with pytest.raises(error, match=words):
        smoothed_trends(**{"spawners": by_name(np.exp(invented(1)))} | arguments)


def test_a_fit_that_breaks_down_is_refused(monkeypatch):
    def singular(_):
        raise np.linalg.LinAlgError

    monkeypatch.setattr(np.linalg, "inv", singular)
    with pytest.raises(TooLittleData, match="cannot be fitted"):
        smoothed_trends(by_name(np.exp(invented(2))))
