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
    held_to_goal,
    run_estimator,
    study_key,
    study_rows,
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
            f"The ladder counts of {context.year} leave {column} blank, and unknown is not 0."
        )
    return context.measured(
        f"ladder count {column.replace('_', ' ')}", row[column], [row], exact=True
    )


class PlusCount(AtSite):
    estimate: Annotated[Source, SourceOf()]
    """The method for the fish that passed while tagging went on. It takes this `site` too."""


@method("adults", "plus-count", PlusCount, "{estimate}, plus the later ladder count")
def plus_count(context: MethodContext, options: PlusCount) -> Value:
    """An estimate, plus `after_tagging` in `ladder_counts`, which adds no error."""
    count = _ladder_count(context, options.site, "after_tagging")
    earlier = context.resolve(with_default_site(options.estimate, site=options.site))
    formula = f"{earlier.name} + {count.name}"
    return derive(context.chosen.quantity.label, formula, lambda n, more: n + more, earlier, count)


def _survey(context: MethodContext, site: str | None, name: str) -> Value:
    # Where there are draws, the CV that counts is that of the whole.
    goal = None if context.settings.intervals == "full" else context.settings.cv_goal
    return survey_estimate(context, site, name, cv_goal=goal)


def _with_chance(
    context: MethodContext, value: Value, variance: float, least: float, row: Row
) -> Value:
    """Add the chance in which fish take the ladder and which jump."""
    scores = context.draws(normal_scores, study_key(value.name, row))
    if scores is not None:
        value.draws = np.maximum(value.spread + variance**0.5 * scores, least)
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
    return _with_chance(context, value, variance, 1.0, count.rows[0])


class Jumper(AtSite):
    second: str
    """The name in `resightings` of the last survey."""
    first: str | None = None
    """That of an earlier survey, which gives the year's own multiplier."""
    multiplier: Annotated[Source | None, SourceOf("ladder_multiplier")] = None
    """In place of `first`, a number or a method. With neither, the period's ladder_multiplier."""


@method("adults", "jumper", Jumper, "the jumper method")
def jumper(context: MethodContext, options: Jumper) -> Value:
    """The last survey + multiplier × `after_survey` + `after_jumping` in `ladder_counts`.

    The interval holds the surveys, the multiplier, and the chance in which fish take the ladder.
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
        context.data_error("The multiplier counts the ladder's own fish: give 1 or more.")
    formula = f"{multiplier.name} × {after.name}"
    passed = derive("fish that passed after the survey", formula, np.multiply, multiplier, after)
    variance = passage_variance(multiplier.value, after.value)
    passed = _with_chance(context, passed, variance, after.value, after.rows[0])
    parts, label = (survey, passed, late), context.chosen.quantity.label
    formula = " + ".join(part.name for part in parts)
    return held_to_goal(context, derive(label, formula, lambda *terms: sum(terms), *parts))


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
    )
