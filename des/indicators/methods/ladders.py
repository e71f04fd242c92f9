"""Adults at a fish ladder: an estimate plus later counts, the jumper method, and run timing."""

from __future__ import annotations

from dataclasses import replace
from typing import Annotated, NamedTuple, Self

import numpy as np
from numpy.random import Generator
from pydantic import model_validator

from des.core.rows import Row
from des.core.years import Years
from des.indicators.context import MethodContext
from des.indicators.methods.generic import AtSite, estimate_of
from des.indicators.methods.recapture import survey_estimate
from des.indicators.methods.study_errors import study_errors
from des.indicators.methods.study_rows import (
    own_rows,
    run_estimator,
    study_key,
    study_rows,
    warn_if_imprecise,
    with_default_site,
)
from des.indicators.registry import Source, SourceOf, YearList, method, quantity
from des.studies.field.visits import normalized_name
from des.studies.measurements import is_blank_year
from des.studies.values import NoData, Value, background_notes, derive
from estimators.jumper import (
    PooledMultiplier,
    ladder_multiplier,
    passage_variance,
    pooled_multiplier,
)
from estimators.sampling import Draws, normal_scores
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
    """Return a survey's estimate: its row in `estimates`, or else from its `resightings`."""
    data, where = context.engine.data, context.row_filter(site)
    resighted = context.rows("resightings", **where, survey=name, year=context.year)
    is_estimated = data.has("estimates", **where, quantity=name)
    if is_estimated and not resighted:
        row = context.single_row("estimates", **where, year=context.year, quantity=name)
        return estimate_of(context, f"{name} survey", row)
    for row in context.rows("estimates", **where, year=context.year, quantity=name):
        if not is_blank_year(row):
            context.data_error(f"The {name} survey is in resightings too. Keep one.", row)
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
    """The earlier survey's name in `resightings`, or its quantity in `estimates`."""
    second: str
    """The later survey's name."""

    @property
    def surveys(self) -> tuple[str, ...]:
        return self.first, self.second

    @model_validator(mode="after")
    def _check_surveys(self) -> Self:
        if normalized_name(self.first) == normalized_name(self.second):
            raise ValueError("first and second are the same survey. Name two.")
        return self


@method("ladder_multiplier", "surveys", TwoSurveys, "the {first} and {second} surveys")
def between_surveys(context: MethodContext, options: TwoSurveys) -> Value:
    """(second survey − first survey) / `between_surveys` in `ladder_counts`.

    Each survey is computed from `resightings`, or is a row of `estimates`.
    """
    count = _ladder_count(context, options.site, "between_surveys")
    first, second = (
        _survey(context, options.site, name) for name in (options.first, options.second)
    )
    with study_errors(context, "The method pooled for ladder_multiplier does that."):
        ratio = ladder_multiplier(first.value, second.value, count.value)
    formula = f"(second survey − first survey) / {count.name}"
    value = derive("ladder multiplier", formula, lambda a, b, n: (b - a) / n, first, second, count)
    variance = passage_variance(ratio, count.value) / count.value**2
    return _add_passage_error(context, value, variance, 1.0, count.rows[0])


class Pooled(TwoSurveys):
    of: YearList | None = None
    """The years to pool. The default is every year that has both surveys and the ladder count."""


class _PooledYear(NamedTuple):
    gain: Value
    in_ladder: Value


def _pooled_year(context: MethodContext, options: Pooled, year: int) -> _PooledYear:
    other = MethodContext(context.engine, context.subject, year, context.choice)
    count = _ladder_count(other, options.site, "between_surveys")
    first, second = (_survey(other, options.site, name) for name in options.surveys)
    formula = f"{second.name} − {first.name}"
    gain = derive("gain between the surveys", formula, lambda a, b: b - a, first, second)
    gain.year, gain.notes = year, gain.notes | other.notes
    return _PooledYear(gain, count)


def _pooled_years(context: MethodContext, options: Pooled) -> tuple[list[_PooledYear], list[int]]:
    """Return the years that are complete, and those that are not."""
    counted = {row["year"] for row in own_rows(context, "ladder_counts", options.site)}
    for table, column in (("estimates", "quantity"), ("resightings", "survey")):
        where = context.row_filter(options.site) | {column: options.second}
        counted |= {row["year"] for row in context.engine.data.rows(table, **where)}
    found, gaps = [], []
    for year in options.of or range(min(counted, default=1), max(counted, default=0) + 1):
        try:
            found.append(_pooled_year(context, options, year))
        except NoData:
            gaps.append(year)
    return found, gaps


@method(
    "ladder_multiplier",
    "pooled",
    Pooled,
    "the {first} and {second} surveys, pooled over the years[ {of}]",
    measured=False,
)
def pooled(context: MethodContext, options: Pooled) -> Value:
    """All years' gains between the surveys / all their `between_surveys` in `ladder_counts`.

    Each survey is computed from `resightings`, or is a row of `estimates`. The interval is that of
    one year's multiplier, so it includes the change from year to year.
    """
    key = "pooled multiplier", context.subject.pop_id or context.subject.name, repr(options)
    years, gaps = context.engine.remember(key, lambda: _pooled_years(context, options))
    if not years:
        raise NoData("No year has both surveys and the ladder count between them.")
    if gaps:
        context.warn(
            f"The pooled ladder multiplier omits {Years.of(gaps)}: a survey or a count is missing.",
            remedy="To accept this, list the other years in the option of.",
        )
    gains, counts = [year.gain.value for year in years], [year.in_ladder.value for year in years]
    with study_errors(context):
        multiplier = pooled_multiplier(gains, counts)

    def sampler(rng: Generator, size: int) -> Draws:
        def fit() -> PooledMultiplier:
            draws = np.array([np.broadcast_to(year.gain.draws_or_value, size) for year in years])
            return PooledMultiplier(context.rng(key), gains, draws, counts)

        return context.engine.remember((key, "fit"), fit).draws(rng)

    inputs = [value for year in years for value in year]
    found = context.measured(
        "pooled ladder multiplier",
        multiplier,
        inputs=inputs,
        sampler=sampler,
        key=(key, context.year),
        formula="the sum of the gains between the surveys / the sum of the ladder counts",
        details={"years": str(Years.of(year.gain.year for year in years))},
    )
    return replace(found, notes=background_notes(inputs))


class Jumper(AtSite):
    second: str
    """The last survey's name in `resightings`, or its quantity in `estimates`."""
    first: str | None = None
    """The name of an earlier survey, used to compute the year's own multiplier."""
    multiplier: Annotated[Source | None, SourceOf("ladder_multiplier")] = None
    """A number or a method, instead of `first`. The default is the period's ladder_multiplier."""

    @property
    def surveys(self) -> tuple[str, ...]:
        return (self.first, self.second) if self.first else (self.second,)


@method("adults", "jumper", Jumper, "the jumper method")
def jumper(context: MethodContext, options: Jumper) -> Value:
    """The last survey + multiplier × `after_survey` + `after_jumping` in `ladder_counts`.

    Each survey is computed from `resightings`, or is a row of `estimates`. The interval includes
    the errors of the surveys and the multiplier, and the random variation in which fish use the
    ladder.
    """
    if options.first and options.multiplier:
        context.config_error("first and multiplier both give the multiplier. Keep one.")
    after, late = (
        _ladder_count(context, options.site, c) for c in ("after_survey", "after_jumping")
    )
    survey = _survey(context, options.site, options.second)
    if options.first:
        own = TwoSurveys.model_construct(
            site=options.site, first=options.first, second=options.second
        )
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
