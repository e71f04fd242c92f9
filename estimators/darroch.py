"""Darroch's (1961) estimate for marks released and recovered in strata, such as weeks at a trap."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal, get_args

import numpy as np
from numpy.typing import ArrayLike

from estimators.cautions import (
    CV_GOAL,
    ENOUGH_RECAPTURES,
    TooLittleData,
    against_goal,
    check_alpha,
    few_recaptures,
)
from estimators.chapman import Interval, chapman, check_interval
from estimators.columns import Column, Matrix, takes_pandas
from estimators.errors import EstimationError
from estimators.estimate import Estimate, normal_limits
from estimators.pooling import darr_steps, expansions, impossibility, pool_by_tests
from estimators.rounding import format_number, format_percent
from estimators.strata import (
    POOLING_LEVEL,
    Counts,
    Sizes,
    Strata,
    best_p,
    checked_strata,
    pooling_tests,
    spans,
)

Pooling = Literal["darr", "tests", "full", "none"]

_REMEDY = "Pool more strata, or let the pooling `darr` choose them."
# A stratum dominates if it gives most of a season that has many others, or if it gives a third of
# it from a share of the catch that is less than half as large.
_MANY_GROUPS, _LARGE_SHARE, _OUT_OF_PROPORTION = 5, 1 / 3, 2
_POOLINGS_DIFFER = 0.10  # relative to the final estimate
_FAILURES = {
    "complete_mixing": "complete mixing ({}): releases were recaptured at different rates",
    "equal_proportions": "equal proportions ({}): the marked share of the catch varied",
}


@takes_pandas(
    unmarked=Column(),
    marked=Column("marked_released"),
    recaptures=Matrix(r"recap\w*\d", "strata"),
    labels=Column("stratum", "names"),
    unused_marks=Column(),
)
def darroch(
    unmarked: ArrayLike,
    marked: ArrayLike,
    recaptures: ArrayLike,
    *,
    traps: int = 1,
    pooling: Pooling = "darr",
    groups: str | None = None,
    labels: Sequence[str] | None = None,
    alpha: float = 0.05,
    cv_goal: float | None = CV_GOAL,
    interval: Interval = "normal",
    unused_marks: ArrayLike | None = None,
) -> Estimate:
    """Estimate the number of fish that passed a trap, from marks released and recovered in strata.

    Parameters
    ----------
    unmarked
        The unmarked catch of each stratum, in order of time. It may instead be a DataFrame with
        `unmarked`, `marked`, `recap_1`, `recap_2` and so on, and optionally `stratum`.
    marked
        The marks released in each stratum.
    recaptures
        A row for each release stratum and a column for each recovery stratum.
    traps
        With 1, the marked fish came from the trap's unmarked catch. With 2 they are added.
    pooling
        How strata are merged: "darr", "tests", "full" or "none".
    groups
        Strata of your own choice, such as "1-5,6-12", in place of `pooling`.
    labels
        The name of each stratum.
    alpha
        0.05 gives 95% limits.
    cv_goal
        A CV above this gets a warning. None sets no goal.
    interval
        As in `chapman`, whose estimate fully pooled strata give.
    unused_marks
        Marks that were released in each stratum but are not in `marked`. Two traps add them too.

    Returns
    -------
    An `Estimate`, with the pooled strata and the tests of pooling in `details`.

    References
    ----------
    Darroch (1961), with the pooling and variance of Bjorkstedt (2005).

    Examples
    --------
    >>> found = des.darroch([100, 300], [100, 100], [[20, 0], [0, 50]], pooling="none")
    >>> round(found.estimate)  # 100 / 0.2 + 300 / 0.5
    1100
    """
    check_alpha(alpha)
    check_interval(interval)
    if traps not in (1, 2) or pooling not in get_args(Pooling):
        raise EstimationError(
            f"traps must be 1 or 2, and pooling must be one of {get_args(Pooling)}."
        )
    labels = None if labels is None else [str(label) for label in labels]
    strata = checked_strata(unmarked, marked, recaptures, labels)
    if not strata.recaptures.any():
        raise TooLittleData("No marked fish was recaptured, so there is no estimate.")
    count = len(strata)
    unused = np.zeros(count) if unused_marks is None else np.asarray(unused_marks, np.float64)
    study = _Study(strata, list(labels or map(str, range(1, count + 1))), traps, alpha, unused)
    filled, steady, initial = darr_steps(strata)
    final = study.parse(groups) if groups else pool_by_tests(strata, initial)
    choices = {"darr": initial, "tests": final, "full": [count], "none": [1] * count}
    sizes = final if groups else choices[pooling]
    result = study.estimate(sizes, interval)
    compared = {"pooled": [count], "initial": initial, "final": final}
    estimates = {name: study.summary(each) for name, each in compared.items()}
    details = {
        "traps": traps,
        "pooling": "groups" if groups else pooling,
        "estimates": estimates,
        **result.details,
        "group_sizes": sizes,
        "group_sizes_after_step2": filled,
        "group_sizes_after_step3": steady,
        "pooled_petersen": _pooled_petersen(strata),
        "tests_on_original_strata": _tests(strata),
    }
    is_initial = pooling == "darr" and not groups
    warnings = (
        *result.warnings,
        *_dominant_groups(result.details["groups"], sizes),
        *(_unlike_final(result.estimate, estimates["final"]["estimate"]) if is_initial else ()),
        *study.thin_groups(sizes),
        *study.failed_tests(sizes),
    )
    return against_goal(replace(result, warnings=warnings, details=details), cv_goal)


@dataclass(frozen=True)
class _Study:
    strata: Strata
    labels: list[str]
    traps: int
    alpha: float
    unused_marks: Counts

    def names(self, sizes: Sizes) -> list[str]:
        ends = [(self.labels[span[0]], self.labels[span[-1]]) for span in spans(sizes)]
        return [first if first == last else f"{first}-{last}" for first, last in ends]

    def parse(self, groups: str) -> Sizes:
        sizes: Sizes = []
        for group in groups.replace(";", ",").split(","):
            rest = self.labels[sum(sizes) :]
            named = {f"{rest[0]}-{last}" if n else last: n + 1 for n, last in enumerate(rest)}
            sizes.append(named.get("-".join(end.strip() for end in group.split("-")), 0))
        if 0 in sizes or sum(sizes) != len(self.labels):
            raise EstimationError(
                f"The groups {groups!r} do not cover the strata {self.labels[0]} to "
                f'{self.labels[-1]}, each once and in order. Write them as in "1-5,6,7-12".'
            )
        return sizes

    def estimate(self, sizes: Sizes, interval: Interval = "normal") -> Estimate:
        pooled, names = self.strata.pooled(sizes), self.names(sizes)
        marks, recovered = float(pooled.marked.sum()), pooled.recaptures.sum(axis=0)
        expansion = _possible_expansions(pooled, names)
        if len(sizes) == 1:
            whole = _chapman(pooled, self.alpha)
            fish, se = np.array([whole.estimate - marks]), whole.se
        else:
            fish = pooled.unmarked * expansion
            se = math.sqrt(_variance(pooled, expansion))
        unmarked = float(fish.sum())
        estimate = unmarked + (marks + float(self.unused_marks.sum()) if self.traps == 2 else 0.0)
        columns = {
            "strata": names,
            "unmarked": pooled.unmarked.tolist(),
            "marked_released": pooled.marked.tolist(),
            "recaptured": recovered.tolist(),
            "capture_probability": (1 / expansion).tolist(),
            "unmarked_passing": fish.tolist(),
        }
        details: dict[str, Any] = {
            "groups": [
                dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)
            ],
            "capture_probability": columns["capture_probability"],
            "N_one_trap": unmarked,
        }
        caught = float(pooled.unmarked.sum()) + estimate - unmarked
        lower, upper = normal_limits(estimate, se, self.alpha, floor=min(caught, estimate))
        if len(sizes) == 1:
            ends = ("mid_p_lower", "mid_p_upper")
            low, high = (whole.details[end] + estimate - whole.estimate for end in ends)
            details |= dict(zip(ends, (low, high), strict=True))
            lower, upper = (low, high) if interval == "mid-p" else (lower, upper)
        warnings = few_recaptures(float(recovered.sum()))
        if se == 0:
            warnings += ("These counts make the variance 0. The true error may be larger.",)
        return Estimate(estimate, se, lower, upper, self.alpha, warnings, details)

    def summary(self, sizes: Sizes) -> dict[str, Any]:
        result = self.estimate(sizes).to_dict()
        figures = {name: result[name] for name in ("estimate", "se", "lower", "upper", "cv")}
        return {**figures, "strata": self.names(sizes)}

    def thin_groups(self, sizes: Sizes) -> list[str]:
        strata, warnings = self.strata, []
        recovered = strata.pooled(sizes).recaptures.sum(axis=0)
        thin = np.array(self.names(sizes))[recovered < ENOUGH_RECAPTURES]
        if len(sizes) > 1 and len(thin):
            warnings.append(
                f"Too few recaptures, under {ENOUGH_RECAPTURES}, in strata {', '.join(thin)}: "
                "their share of the estimate may be biased."
            )
        marks = strata.marked + self.unused_marks + strata.recaptures.sum(axis=0)
        untested = (marks == 0) & (strata.unmarked > 0)
        if untested.any():
            warnings.append(
                "No marks were released or recovered in strata "
                f"{', '.join(np.array(self.labels)[untested])}, so their catch of "
                f"{format_number(strata.unmarked[untested].sum())} is expanded at the rate of the "
                "neighboring strata."
            )
        return warnings

    def failed_tests(self, sizes: Sizes) -> list[str]:
        tests = pooling_tests(self.strata)
        failed = [
            _FAILURES[name].format(
                "p < 0.001" if test.p < 0.001 else f"p = {format_number(test.p, 3)}"
            )
            for name, test in tests.items()
            if test.p is not None and test.p <= POOLING_LEVEL
        ]
        if not failed:
            return []
        if best_p(self.strata) > POOLING_LEVEL:
            meaning = "The other test passes, so pooling is considered acceptable."
        elif len(sizes) == 1:
            meaning = "This estimate still pools all strata, and may be biased."
        else:
            meaning = "A pooled estimate may be biased; this one is stratified."
        return [f"The strata fail the test of {', and the test of '.join(failed)}. {meaning}"]


def _dominant_groups(groups: list[dict[str, Any]], sizes: Sizes) -> list[str]:
    fish, caught = (
        sum(group[name] for group in groups) for name in ("unmarked_passing", "unmarked")
    )
    warnings = []
    for group, size in zip(groups, sizes, strict=True):
        if not group["unmarked"] or len(groups) == 1:
            continue
        share, of_catch = group["unmarked_passing"] / fish, group["unmarked"] / caught
        is_most = share > 0.5 and len(groups) >= _MANY_GROUPS and size * _MANY_GROUPS <= sum(sizes)
        if is_most or share >= max(_LARGE_SHARE, _OUT_OF_PROPORTION * of_catch):
            warnings.append(
                f"{'Stratum' if size == 1 else 'The group of strata'} {group['strata']} gives "
                f"{format_percent(share, 0)} of the estimate, from {format_percent(of_catch, 0)} "
                f"of the catch and {format_number(group['recaptured'])} recaptures "
                f"({format_number(group['marked_released'])} marks were released). If those marks "
                "do not show the trap's efficiency, they should be set aside."
            )
    return warnings


def _unlike_final(initial: float, final: float) -> list[str]:
    if abs(initial - final) <= _POOLINGS_DIFFER * final or not final:
        return []
    return [
        f"This initial estimate is {format_percent(abs(initial / final - 1), 0)} "
        f"{'above' if initial > final else 'below'} the {format_number(final)} fish of the pooling "
        '"tests", which also merges the strata that do not differ and is less biased.'
    ]


def _possible_expansions(strata: Strata, names: list[str]) -> Counts:
    expansion = expansions(strata)
    if expansion is None:
        raise EstimationError(
            "The recapture matrix is singular: a stratum has no recaptures, or two strata cannot "
            f"be distinguished. {_REMEDY}"
        )
    for index in np.flatnonzero(impossibility(expansion)):
        raise EstimationError(
            f"The capture probability of stratum {names[index]} is estimated below 0 or above 1. "
            f"{_REMEDY}"
        )
    return expansion


def _variance(strata: Strata, expansion: Counts) -> float:
    """Bjorkstedt's (2005) formula. The program DARR has p − 1 where it has 1/p − 1."""
    fish = strata.unmarked * expansion
    movement = strata.recaptures * expansion / strata.marked[:, np.newaxis]
    missed = movement @ expansion - 1
    weights = np.linalg.solve(movement.T, fish)
    return max(0.0, float((weights**2 * missed / strata.marked).sum() + fish @ (expansion - 1)))


def _chapman(strata: Strata, alpha: float = 0.05) -> Estimate:
    recaptured = float(strata.recaptures.sum())
    examined = float(strata.unmarked.sum()) + recaptured
    return chapman(float(strata.marked.sum()), examined, recaptured, alpha=alpha)


def _pooled_petersen(strata: Strata) -> dict[str, float | None]:
    whole = _chapman(strata)
    marked, caught, recaptured = (
        whole.details[name] for name in ("marked_available", "examined", "recaptured")
    )
    return {
        "marked": marked,
        "caught": caught,
        "recaptured": recaptured,
        "chapman_N": whole.estimate,
        "chapman_SE": whole.se,
        "petersen_N": marked * caught / recaptured,
    }


def _tests(strata: Strata) -> dict[str, Any]:
    caught = strata.unmarked + strata.recaptures.sum(axis=0)
    return {
        **{name: test._asdict() for name, test in pooling_tests(strata).items()},
        "empty_release_strata_dropped": int((strata.marked == 0).sum()),
        "empty_recovery_strata_dropped": int((caught == 0).sum()),
    }
