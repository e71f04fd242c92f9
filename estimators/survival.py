"""Cormack-Jolly-Seber survival and detection from the histories of tagged fish."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from statistics import NormalDist
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.optimize import minimize
from scipy.special import expit, xlogy

from estimators.cautions import (
    CV_GOAL,
    TooLittleData,
    against_goal,
    check_alpha,
    few_recaptures,
)
from estimators.columns import Column, Matrix, takes_pandas
from estimators.errors import EstimationError
from estimators.estimate import Estimate

Counts = NDArray[np.float64]

SEEN, REMOVED = 1, 2
_BOUNDARY = 9.0  # on the logit scale: within 0.0002 of 0 or 1
_Rate = tuple[float | None, float | None, float | None, float | None]  # with se, lower, upper
_UNKNOWN: _Rate = (None, None, None, None)


@dataclass(frozen=True)
class _Releases:
    released: Counts  # at each occasion, including fish released again
    next_seen: Counts  # by release occasion (row) and the occasion when next seen (column)


@takes_pandas(histories=Matrix(r"occ\w*\d"), counts=Column("count"))
def survival(
    histories: ArrayLike,
    counts: ArrayLike | None = None,
    *,
    constant: bool = False,
    to: int = 2,
    alpha: float = 0.05,
    cv_goal: float | None = CV_GOAL,
) -> Estimate:
    """Estimate survival from the first occasion to a later one, from histories of tagged fish.

    Parameters
    ----------
    histories
        A row for each history and a column for each occasion: 1 where the fish was seen, 0 where it
        was not, and 2 where it was seen and removed. In a DataFrame, the occasions are `occ1`,
        `occ2` and so on, or else every column but `count`.
    counts
        The number of fish with each history. The default is a DataFrame's `count`, or else 1.
    constant
        Survival and detection are each the same on every occasion.
    to
        The later occasion, counting from 1.
    alpha
        0.05 gives 95% limits.
    cv_goal
        A CV above this gets a warning. None sets no goal.

    Returns
    -------
    An `Estimate`, with each interval's survival and detection in `details`.

    References
    ----------
    The Cormack-Jolly-Seber model, as in Burnham et al. (1987).

    Examples
    --------
    >>> histories = [[1, 1, 1], [1, 1, 0], [1, 0, 1], [1, 0, 0]]
    >>> found = des.survival(histories, [100, 200, 100, 600])
    >>> round(found.estimate, 3)  # 30% were seen at occasion 2, which detects half
    0.6
    """
    check_alpha(alpha)
    data = _releases(histories, counts)
    occasions = len(data.released)
    if occasions < 3 or not 2 <= to <= occasions - (not constant):
        raise EstimationError(
            f"Survival to occasion {to} of {occasions} cannot be separated from detection. It "
            "needs three occasions or more, and sightings after the one in question."
        )
    z = NormalDist().inv_cdf(1 - alpha / 2)
    fit = _constant if constant else _by_occasion
    (estimate, se, lower, upper), phi, p, more, warnings = fit(data, to, z)
    if estimate is None:
        raise TooLittleData(
            f"Survival to occasion {to} has no estimate, since at some occasion up to it no fish "
            "was both seen and seen again later."
        )
    if over := [str(n) for n, (rate, *_) in enumerate(phi, 1) if rate and rate > 1 + 1e-9]:
        held = " The estimate is capped at 1." if estimate > 1 else ""
        warnings += (f"Survival after occasion {', '.join(over)} is estimated above 1.{held}",)
    if se == 0:
        warnings += ("These counts make the variance 0. The true error may be larger.",)
    seen_again = data.next_seen.sum(axis=1)[: 1 if constant else to]
    warnings += few_recaptures(float(data.next_seen.sum() if constant else seen_again.min()))
    details = {
        "to_occasion": to,
        **_columns(("survival", "phi_se", "phi_lower", "phi_upper"), phi),
        **_columns(("detection", "p_se", "p_lower", "p_upper"), p),
        **more,
    }
    result = Estimate(min(estimate, 1.0), se, lower, upper, alpha, warnings, details)
    return against_goal(result, cv_goal)


def _columns(names: tuple[str, ...], rates: list[_Rate]) -> dict[str, list[float | None]]:
    return {name: [rate[index] for rate in rates] for index, name in enumerate(names)}


def _releases(histories: ArrayLike, counts: ArrayLike | None) -> _Releases:
    codes = np.asarray(histories, dtype=np.float64)
    if codes.ndim != 2 or not codes.size or not np.isin(codes, (0, SEEN, REMOVED)).all():
        raise EstimationError("Each history needs a 0, a 1 or a 2 for every occasion.")
    fish = np.ones(len(codes)) if counts is None else np.asarray(counts, dtype=np.float64)
    if fish.shape != (len(codes),) or not (np.isfinite(fish) & (fish >= 0)).all():
        raise EstimationError("Each history needs a count of fish, 0 or more.")
    occasions = codes.shape[1]
    next_seen, last = np.zeros((occasions, occasions)), np.full(len(codes), -1)
    for occasion in range(occasions):
        again = np.flatnonzero((codes[:, occasion] > 0) & (last >= 0))
        if (codes[again, last[again]] == REMOVED).any():
            raise EstimationError("A fish is seen after it was removed (2). Correct its history.")
        np.add.at(next_seen[:, occasion], last[again], fish[again])
        last[codes[:, occasion] > 0] = occasion
    if not next_seen.any():
        raise TooLittleData("No tagged fish was seen again, so there is no estimate.")
    return _Releases(fish @ (codes == SEEN), next_seen)


_Fit = tuple[_Rate, list[_Rate], list[_Rate], dict[str, Any], tuple[str, ...]]


def _by_occasion(data: _Releases, to: int, z: float) -> _Fit:
    """Every rate is a function of independent binomial shares (Burnham et al. 1987)."""
    count = len(data.released)
    known_alive = [data.next_seen[:at, at:].sum() for at in range(count)]
    hits = np.concatenate([data.next_seen.sum(axis=1), data.next_seen.sum(axis=0)])
    trials = np.concatenate([data.released, known_alive])

    def alive(shares: Any, at: int) -> Any:
        """Return the fish alive at an occasion per fish known to be alive."""
        return shares[count + at] + (1 - shares[count + at]) / shares[at]

    def rate(function: Callable[[Any], Any]) -> _Rate:
        return _delta(function, hits, trials, z)

    def surviving(start: int, end: int) -> _Rate:
        return rate(lambda s: math.prod(s[at] * alive(s, at + 1) for at in range(start, end)))

    def detected(at: int) -> _Rate:
        return rate(lambda shares: shares[count + at] / alive(shares, at))

    phi = [*(surviving(at, at + 1) for at in range(count - 2)), _UNKNOWN]
    p = [*(detected(at) for at in range(1, count - 1)), _UNKNOWN]
    last = {"last_survival_times_detection": rate(lambda shares: shares[count - 2])[0]}
    return surviving(0, to - 1), phi, p, last, ()


def _delta(function: Callable[[Any], Any], hits: Counts, trials: Counts, z: float) -> _Rate:
    """Return a function of shares, its delta-method error, and its limits on the log scale."""
    step = 1e-20  # a complex step gives the derivative with no rounding error
    with np.errstate(divide="ignore", invalid="ignore"):
        shares = hits / trials
        value = float(function(shares))
        if not (math.isfinite(value) and value > 0):
            return _UNKNOWN
        slopes = function(shares[:, np.newaxis] + 1j * step * np.eye(len(shares))).imag / step
        se = math.sqrt(np.nansum(slopes**2 * shares * (1 - shares) / trials))
    factor = math.exp(z * se / value)
    return value, se, min(1.0, value) / factor, min(1.0, value * factor)


def _deviance(logits: Counts, data: _Releases) -> float:
    phi, p = expit(logits)
    rows, columns = np.indices(data.next_seen.shape)
    gap = np.maximum(columns - rows, 1)
    chance = np.triu(phi**gap * (1 - p) ** (gap - 1) * p, 1)
    unseen = data.released - data.next_seen.sum(axis=1)
    never = np.maximum(1 - chance.sum(axis=1), 1e-300)
    return float(-2 * (xlogy(data.next_seen, chance).sum() + xlogy(unseen, never).sum()))


def _constant(data: _Releases, to: int, z: float) -> _Fit:
    if not (data.released[1:-1].any() or np.triu(data.next_seen, 2).any()):
        raise TooLittleData(
            "No fish was followed past its second occasion, so there is no estimate."
        )

    def per_fish(logits: Counts) -> float:
        return _deviance(logits, data) / float(data.released.sum())

    options: Any = {"xatol": 1e-8, "fatol": 1e-13, "initial_simplex": np.eye(3, 2), "maxiter": 2000}
    fit = minimize(
        per_fish,
        np.zeros(2),
        method="Nelder-Mead",
        bounds=[(-20.0, 20.0)] * 2,
        options=options,
    )
    free = np.abs(fit.x) < _BOUNDARY
    errors = _wald_errors(lambda logits: _deviance(logits, data) / 2, fit.x, free)
    phi, p = (_from_logit(float(x), se, z) for x, se in zip(fit.x, errors, strict=True))
    warnings = tuple(
        f"{name} is estimated at 0 or 1, where it has no standard error or interval."
        for name, se in zip(("Survival", "Detection"), errors, strict=True)
        if se is None
    )
    intervals = len(data.released) - 1
    overall = _from_logit(float(fit.x[0]), errors[0], z, power=to - 1)
    more = {"minus2loglik": _deviance(fit.x, data)}
    return overall, [phi] * intervals, [p] * intervals, more, warnings


def _wald_errors(
    function: Callable[[Counts], float], best: Counts, free: NDArray[np.bool_]
) -> list[float | None]:
    step = 1e-3
    moves = step * np.eye(len(best))[free]
    hessian = np.array(
        [
            [
                function(best + a + b)
                - function(best + a - b)
                - function(best - a + b)
                + function(best - a - b)
                for b in moves
            ]
            for a in moves
        ]
    ) / (4 * step**2)
    if not free.any() or np.linalg.eigvalsh(hessian).min() <= 0:
        return [None] * len(best)
    errors = iter(np.sqrt(np.linalg.inv(hessian).diagonal()).tolist())
    return [next(errors) if is_free else None for is_free in free]


def _from_logit(logit: float, se: float | None, z: float, power: int = 1) -> _Rate:
    rate = float(expit(logit))
    if se is None:
        return rate**power, None, None, None
    lower, upper = (float(expit(logit + side * z * se)) ** power for side in (-1, 1))
    return rate**power, power * rate**power * (1 - rate) * se, lower, upper
