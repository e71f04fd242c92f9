"""Adults at a fish ladder: an estimate plus later counts, the jumper method, and run timing."""

from __future__ import annotations

from typing import Annotated

import numpy as np

from des.core.rows import Row
from des.indicators.context import MethodContext
from des.indicators.methods.field_rows import null_if_too_few
from des.indicators.methods.generic import AtSite
from des.indicators.methods.recapture import survey_estimate
from des.indicators.methods.study_rows import (
    run_estimator,
    study_key,
    study_rows,
    warn_if_imprecise,
    with_default_site,
)
from des.indicators.registry import Source, SourceOf, method, quantity
from des.studies.values import NoData, Value, derive
from estimators.jumper import ladder_multiplier, passage_variance
from estimators.sampling import normal_scores
from estimators.sections import timing_expansion

quantity(
    "ladder_multiplier",
    "ladder multiplier",
    "ratio",
    "Fish that pass a falls for each one counted in its ladder, while fish can jump it.",
)


def _ladder_count(context: MethodContext, site: str | None, column: str) -> Value:
    (row,) = study_rows(context, "ladder_counts", site)
    if row[column] is None:
        raise NoData(
            f"The ladder count {column.replace('_', ' ')} is unknown for {context.year}.",
            remedy=f"Enter {column} in ladder_counts. A blank is not read as 0.",
        )
    return context.measured(
        f"ladder count {column.replace('_', ' ')}", row[column], [row], exact=True
    )


class PlusCount(AtSite):
    estimate: Annotated[Source, SourceOf()]
    """The method for the fish that passed during tagging. It uses the same `site` by default."""


@method("adults", "plus-count", PlusCount, "{estimate}, plus the later ladder count")
def plus_count(context: MethodContext, options: PlusCount) -> Value:
    """An estimate, plus `after_tagging` in `ladder_counts`, which adds no error."""
    count = _ladder_count(context, options.site, "after_tagging")
    earlier = context.resolve(with_default_site(options.estimate, site=options.site))
    formula = f"{earlier.name} + {count.name}"
    return derive(context.chosen.quantity.label, formula, lambda n, more: n + more, earlier, count)


def _survey(context: MethodContext, site: str | None, name: str) -> Value:
    # With full intervals, the CV goal is checked on the total instead of on each survey.
    goal = None if context.settings.intervals == "full" else context.settings.cv_goal
    return survey_estimate(context, site, name, cv_goal=goal)


def _add_passage_error(
    context: MethodContext, value: Value, variance: float, minimum: float, row: Row
) -> Value:
    """Add the random variation in which fish use the ladder and which jump the falls."""
    scores = context.draws(normal_scores, study_key(value.name, row))
    if scores is not None:
        value.draws = np.maximum(value.draws_or_value + variance**0.5 * scores, minimum)
    return value


class TwoSurveys(AtSite):
    first: str
    """The earlier survey's name in `resightings`."""
    second: str
    """The later survey's name."""


@method("ladder_multiplier", "surveys", TwoSurveys, "the {first} and {second} surveys")
def between_surveys(context: MethodContext, options: TwoSurveys) -> Value:
    """(second survey − first survey) / `between_surveys` in `ladder_counts`."""
    count = _ladder_count(context, options.site, "between_surveys")
    first, second = (
        _survey(context, options.site, name) for name in (options.first, options.second)
    )
    with null_if_too_few():
        ratio = ladder_multiplier(first.value, second.value, count.value)
    formula = f"(second survey − first survey) / {count.name}"
    value = derive("ladder multiplier", formula, lambda a, b, n: (b - a) / n, first, second, count)
    variance = passage_variance(ratio, count.value) / count.value**2
    return _add_passage_error(context, value, variance, 1.0, count.rows[0])


class Jumper(AtSite):
    second: str
    """The name in `resightings` of the last survey."""
    first: str | None = None
    """The name of an earlier survey, used to compute the year's own multiplier."""
    multiplier: Annotated[Source | None, SourceOf("ladder_multiplier")] = None
    """A number or a method, instead of `first`. The default is the period's ladder_multiplier."""


@method("adults", "jumper", Jumper, "the jumper method")
def jumper(context: MethodContext, options: Jumper) -> Value:
    """The last survey + multiplier × `after_survey` + `after_jumping` in `ladder_counts`.

    The interval includes the errors of the surveys and the multiplier, and the random variation
    in which fish use the ladder.
    """
    if options.first and options.multiplier:
        context.config_error("first and multiplier both give the multiplier. Keep one.")
    after, late = (
        _ladder_count(context, options.site, c) for c in ("after_survey", "after_jumping")
    )
    survey = _survey(context, options.site, options.second)
    if options.first:
        own = TwoSurveys(site=options.site, first=options.first, second=options.second)
        multiplier = between_surveys(context, own)
    else:
        multiplier = context.resolve(options.multiplier, "ladder_multiplier")
    if multiplier.value < 1:
        context.data_error(
            "The multiplier must be 1 or more, because it includes the fish in the ladder."
        )
    formula = f"{multiplier.name} × {after.name}"
    passed = derive("fish that passed after the survey", formula, np.multiply, multiplier, after)
    variance = passage_variance(multiplier.value, after.value)
    passed = _add_passage_error(context, passed, variance, after.value, after.rows[0])
    parts, label = (survey, passed, late), context.chosen.quantity.label
    formula = " + ".join(part.name for part in parts)
    return warn_if_imprecise(context, derive(label, formula, lambda *terms: sum(terms), *parts))


@method("adults", "timing", AtSite, "a trap count expanded by run timing")
def timing(context: MethodContext, options: AtSite) -> Value:
    """`trap_count` / `proportion_passed`, from the year's row in `run_timing`."""
    (row,) = study_rows(context, "run_timing", options.site)
    figures = row["trap_count"], row["proportion_passed"], row["proportion_passed_se"]
    return run_estimator(
        context,
        "expanded trap count",
        [row],
        lambda: timing_expansion(*figures, alpha=context.settings.alpha),
        "count / proportion passed",
        remedy="Enter proportion_passed_se in the table run_timing.",
    )
