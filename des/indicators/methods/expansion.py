"""Spawners from a peak or index count × a factor that is fixed or comes from calibration years."""

from __future__ import annotations

from dataclasses import replace
from functools import partial
from typing import Annotated, Literal

from numpy.random import Generator

from des.core.years import Years
from des.indicators.context import MethodContext
from des.indicators.methods.part_checks import warn_all
from des.indicators.methods.stream_counts import (
    IN_THE_STREAM,
    Visits,
    counted_visits,
    reaches_counted,
)
from des.indicators.methods.study_errors import needs_its_error
from des.indicators.methods.study_rows import (
    no_rows_error,
    own_rows,
    study_key,
    study_name,
    year_rows,
)
from des.indicators.registry import Source, SourceOf, YearList, method, quantity
from des.indicators.unknown_errors import unknown_error
from des.studies.counted import UNSTATED, common_to
from des.studies.parts import DECLARE
from des.studies.stream_counts.visits import peak_count
from des.studies.values import NoData, Value, derive
from estimators.errors import EstimationError
from estimators.expansion import ZERO_INDEX, calibration_ratios, factor_draws, mean_ratio
from estimators.sampling import Draws

quantity(
    "expansion_factor",
    "expansion factor",
    "ratio",
    "Fish for each unit of an index, such as a peak count.",
)

_TABLES = ("index_counts", "spawner_counts")


class Expansion(Visits):
    factor: Annotated[Source | None, SourceOf("expansion_factor")] = None
    """A number or a method. The default is the period's expansion_factor, or else calibration."""
    calibration: YearList | None = None
    """The calibration years. The default is every year with both an index and a full estimate."""
    against: Annotated[Source | None, SourceOf()] = None
    """The method of the full estimates. The default is full_estimate in `index_counts`."""
    peak_of: Literal["live-and-dead", "live"] = "live-and-dead"
    """The fish in `spawner_counts` that make up a peak count."""


@method("adults", "expansion", Expansion, "a peak or index count × an expansion factor")
def expansion(context: MethodContext, options: Expansion) -> Value:
    """The year's index in `index_counts`, or its peak in `spawner_counts`, × a factor.

    A calibrated factor is the mean of full estimate / index, with the error of one more year.
    """
    calibrates = options.calibration is not None or options.against is not None
    if options.factor and calibrates:
        context.config_error("give either a factor, or calibration and against, but not both.")
    index, counted = _index(context, options), IN_THE_STREAM
    if options.factor or (
        not calibrates and context.subject.period("expansion_factor", context.year)
    ):
        factor = needs_its_error(context, context.resolve(options.factor, "expansion_factor"))
        if not factor.value:
            context.data_error("The expansion factor is 0. Correct it.")
        least = factor.value
    else:
        factor, full_estimates = _calibrated(context, options)
        least = min(ratio.value for ratio in factor.inputs)
        if options.against:
            counted = common_to([fish.counted for fish in full_estimates])  # type: ignore[assignment]
    if not index.value:
        context.warn(ZERO_INDEX)
        context.notes |= unknown_error(context, "an index of 0", remedy=ZERO_INDEX)
    label, formula = context.chosen.quantity.label, f"{index.name} × {factor.name}"
    fish = derive(label, formula, lambda n, times: n * times, index, factor, counted=counted)
    # An index that has never been above the abundance is taken as fish that were really there.
    if fish.draws is not None and index.draws is None and least >= 1:
        fish.draws = fish.draws.clip(min=index.value)
    return fish


def _index(context: MethodContext, options: Expansion) -> Value:
    given, visits = (year_rows(context, table, options.site) for table in _TABLES)
    if given and (row := given[0])["index_count"] is not None:
        name = study_name("index count", row)
        return context.with_se(name, row["index_count"], row["index_count_se"] or 0, [row])
    if not visits:
        raise no_rows_error(context, "The table index_counts (or spawner_counts)", options.site)
    history = own_rows(context, "spawner_counts", options.site)
    wanted = ("live_seen",) if options.peak_of == "live" else ("live_seen", "dead_seen")
    columns = [name for name in wanted if any(row[name] is not None for row in history)]
    columns = columns or ["live_seen"]
    by_reach = counted_visits(context, visits, columns, options)
    reaches = reaches_counted(context, "spawner_counts", options.site, columns[0])
    if visits[0]["reach"] and (lacking := [p for p in reaches.lacking(context.year) if any(p)]):
        raise NoData(
            f"{reaches.listed(lacking)} was not surveyed in {context.year}, so the index is "
            "incomplete.",
            partial=True,
            remedy=f"Add its rows to spawner_counts. {DECLARE}",
        )
    peak, missed = peak_count(by_reach)
    warn_all(context, missed)
    return context.measured(
        study_name("peak count", visits[0]),
        peak,
        visits,
        exact=True,
        formula="the sum of each reach's highest count",
        details={"reaches": sorted(by_reach)} if visits[0]["reach"] else None,
    )


def _full_estimate(context: MethodContext, options: Expansion) -> Value:
    if options.against:
        return context.resolve(options.against)
    rows = year_rows(context, "index_counts", options.site)
    if not rows or rows[0]["full_estimate"] is None:
        raise NoData(f"There is no full estimate for {context.year}.")
    return context.measured("full estimate", rows[0]["full_estimate"], rows, exact=True)


def _ratio(context: MethodContext, options: Expansion) -> Value:
    """Return one calibration year's full estimate / index."""
    fish = _full_estimate(context, options)
    try:
        index = _index(context, options)
    except NoData as gap:
        raise gap.again(partial=True) from None
    try:
        calibration_ratios([index.value], [fish.value], [str(context.year)])
    except EstimationError as error:
        context.data_error(str(error), index.rows[0])
    formula = f"{fish.name} / {index.name}"
    ratio = derive("ratio", formula, lambda n, each: n / each, fish, index, counted=UNSTATED)
    # The spread between the years already holds their estimates' own errors.
    kept = (note for note in ratio.notes | context.notes if note.kind == "warning")
    return replace(ratio, notes=frozenset(kept), year=context.year, subject=context.subject.name)


def _calibrated(context: MethodContext, options: Expansion) -> tuple[Value, list[Value]]:
    """Return the mean ratio, and the full estimates that it comes from."""
    rows = [row for table in _TABLES for row in own_rows(context, table, options.site)]
    ratios, left_out = [], []
    for year in options.calibration or sorted({row["year"] for row in rows}):
        then = replace(context, year=year, notes=set(), rows_read=[])
        cached = "calibration", context.subject, context.chosen, context.expected, year
        try:
            ratios.append(context.engine.remember(cached, partial(_ratio, then, options)))
        except NoData as gap:
            left_out += [year] * (gap.partial or options.calibration is not None)
    if not ratios:
        raise NoData(
            "No year has both an index and a full estimate, so the index cannot be expanded.",
            partial=True,
            remedy="Fill full_estimate in index_counts, or give expansion a factor or against.",
        )
    if left_out:
        context.warn(f"The calibration omits {Years.of(left_out)}: data are missing.")
    _compare_with_calibration(context, options, ratios)
    years = Years.of(ratio.year for ratio in ratios)
    key = "expansion factor", study_key(str(years), ratios[0].inputs[1].rows[0])
    values = [ratio.value for ratio in ratios]
    mean = mean_ratio(values)
    context.warn(*mean.warnings)

    def sampler(rng: Generator, size: int) -> Draws:
        return factor_draws(context.rng(key), rng, size, values)

    factor = context.measured(
        "expansion factor",
        mean.estimate,
        inputs=ratios,
        formula=f"the mean ratio of {years}",
        sampler=sampler if mean.se else None,
        key=(key, context.year),
        remedy="Calibrate with more years that each have a full estimate of their own.",
    )
    return factor, [ratio.inputs[0] for ratio in ratios]


def _compare_with_calibration(
    context: MethodContext, options: Expansion, ratios: list[Value]
) -> None:
    def reaches(index: Value) -> set[str]:
        return {name.casefold() for name in (index.details or {}).get("reaches", ())}

    own = reaches(_index(replace(context, notes=set()), options))
    if others := [r.year for r in ratios if own and reaches(r.inputs[1]) not in (own, set())]:
        context.warn(
            f"The index covered other reaches in the calibration years {Years.of(others)}, so the "
            "factor may not apply.",
            remedy="Choose calibration years with the same reaches.",
        )
    if any(ratio.year == context.year for ratio in ratios):
        context.warn(
            "The index is expanded, although the year also has a full estimate.",
            remedy="Give the calibration years a period of their own, with the method of the full "
            "estimate.",
        )
