"""Spawners from the area under repeated counts of live fish or of redds."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Annotated, Literal

import numpy as np
from numpy.random import Generator
from pydantic import Field

from des.core.rows import Row
from des.indicators.context import MethodContext
from des.indicators.methods.part_checks import warn_of_uncounted_reaches
from des.indicators.methods.stream_counts import (
    IN_THE_STREAM,
    Visits,
    counted_visits,
    reaches_counted,
)
from des.indicators.methods.study_errors import needs_its_error, study_errors
from des.indicators.methods.study_rows import study_key, study_rows
from des.indicators.registry import Source, SourceOf, method, quantity
from des.studies.input_rows import RowError
from des.studies.parts import DECLARE, Caution
from des.studies.stream_counts.visits import Reaches
from des.studies.values import NoData, Value, derive
from estimators.auc import (
    Area,
    Curve,
    check_life_and_efficiency,
    fewer_than_seen,
    most_seen,
    total_area,
)
from estimators.sampling import Draws, normal_scores, student_scores

quantity(
    "survey_life",
    "survey life",
    "ratio",
    "The days for which a live fish, or a redd, can be counted in a stream.",
)
quantity(
    "observer_efficiency",
    "observer efficiency",
    "ratio",
    "The share of the fish or redds present that are counted. False redds can take it above 1.",
)

# The table, the columns that are added, and the unit of the area.
_COUNTS = {
    "live-fish": ("spawner_counts", ["live_seen"], "fish-days"),
    "visible-redds": ("redd_surveys", ["redds", "flagged_redds"], "redd-days"),
    "new-redds": ("redd_surveys", ["redds"], "new redds under the curve"),
}


class AreaUnderCurve(Visits):
    curve: Curve = "trapezoid"
    """Join the counts with straight lines (trapezoid), or fit a bell curve (gaussian)."""
    counts: Literal["live-fish", "visible-redds", "new-redds"] = "live-fish"
    """live-fish in `spawner_counts`, or visible-redds or new-redds in `redd_surveys`."""
    life: Annotated[Source | None, SourceOf("survey_life")] = None
    """Days, or a method. The default is the period's survey_life. New redds have none."""
    efficiency: Annotated[Source | None, SourceOf("observer_efficiency")] = None
    """A number or a method. The default is the period's observer_efficiency."""
    count_cv: float | None = Field(None, ge=0, le=2)
    """For the trapezoid: the CV of one count. If omitted, there are no limits."""
    fish_per_redd: Annotated[Source | None, SourceOf("fish_per_redd")] = None
    """For redds: a number, a site's name or a method. The default is the period's fish_per_redd."""


@method("adults", "auc", AreaUnderCurve, "the area under a {curve} curve of {counts} counts")
def area_under_curve(context: MethodContext, options: AreaUnderCurve) -> Value:
    """The area under each reach's counts / (survey life × observer efficiency).

    Redds are then multiplied by fish per redd. For new redds, time is counted in visits.
    """
    _check_options(context, options)
    table, columns, _ = _COUNTS[options.counts]
    rows = study_rows(context, table, options.site)
    with study_errors(context):
        if undated := [row for row in rows if row[columns[0]] is not None and not row["date"]]:
            raise RowError(undated[0], "date", "A curve needs the date of each count. Enter it.")
    visits = counted_visits(context, rows, columns, options)
    reaches = reaches_counted(context, table, options.site, columns[0])
    if rows[0]["reach"] and (lacking := [p for p in reaches.lacking(context.year) if any(p)]):
        text = f"{reaches.listed(lacking)} was not surveyed, so the total may be too low."
        warn_of_uncounted_reaches(context, [Caution(text, f"Add its rows to {table}. {DECLARE}")])
    label = context.chosen.quantity.label
    if options.counts == "live-fish":
        return _present(context, label, visits, rows, options).counting(IN_THE_STREAM)
    redds = _present(context, "redds", visits, rows, options)
    ratio = context.resolve(options.fish_per_redd, "fish_per_redd")
    return derive(label, f"redds × {ratio.name}", lambda n, fish: n * fish, redds, ratio)


def _check_options(context: MethodContext, options: AreaUnderCurve) -> None:
    if options.counts == "new-redds" and options.life:
        context.config_error("each new redd is counted once, so it has no life. Leave life out.")
    if options.counts == "live-fish" and options.fish_per_redd:
        context.config_error('fish_per_redd is for counts = "visible-redds" or "new-redds".')
    if options.curve == "gaussian" and options.count_cv is not None:
        context.config_error("a Gaussian curve shows its own error. Leave count_cv out.")


def _present(
    context: MethodContext, name: str, visits: Reaches, rows: Sequence[Row], options: AreaUnderCurve
) -> Value:
    """Return the fish or redds that were there, of which the visits saw a part."""
    is_new = options.counts == "new-redds"
    try:
        lives = [] if is_new else [context.resolve(options.life, "survey_life")]
        efficiency = context.resolve(options.efficiency, "observer_efficiency")
    except NoData as gap:
        raise gap.again(partial=True) from None
    life = lives[0].value if lives else 1.0
    check_life_and_efficiency(life, efficiency.value)
    remedy = 'The curve "trapezoid" needs only two visits.' * (options.curve != "trapezoid")
    with study_errors(context, remedy):
        area = total_area(
            visits, life, curve=options.curve, count_cv=options.count_cv, new_redds=is_new
        )
    context.warn(*area.warnings, *[area.unknown] * (not area.area))
    divisors = [needs_its_error(context, each) for each in (*lives, efficiency)]
    size = _area_value(context, area, visits, rows, options)
    formula = " / ".join(each.name for each in (size, *divisors))
    found = derive(name, formula, lambda n, *by: n / math.prod(by), size, *divisors)
    seen = most_seen(visits) if efficiency.value <= 1 else 0.0
    context.warn(*fewer_than_seen(found.value, seen))
    if found.draws is not None:
        found.draws = found.draws.clip(min=min(seen, found.value))
    return found


def _area_value(
    context: MethodContext,
    area: Area,
    visits: Reaches,
    rows: Sequence[Row],
    options: AreaUnderCurve,
) -> Value:
    def sampler(rng: Generator, size: int) -> Draws:
        scores = normal_scores(rng, size)
        if math.isfinite(area.freedom):  # few visits show the scatter only roughly
            scores = student_scores(scores, area.freedom)
        return np.asarray(area.area * np.exp((area.limits_se / area.area * scores).clip(-30, 30)))

    name = _COUNTS[options.counts][2]
    details = {"visits": sum(map(len, visits.values())), "standard error": area.se}
    return context.measured(
        name,
        area.area,
        rows,
        sampler=sampler if area.se else None,
        exact=area.se == 0,
        formula=f"the area under a {options.curve} curve of each reach's counts",
        details={key: item for key, item in details.items() if item is not None},
        key=study_key(name, rows[0]),
        remedy='Give auc a count_cv, or choose curve = "gaussian".'
        if area.remedy
        else area.unknown,
    )
