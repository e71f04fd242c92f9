"""The mean of other years, used in place of a year's own number or ages."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from statistics import fmean, variance

import numpy as np
from pydantic import Field, StrictInt

from des.core.options import Options
from des.core.years import Years
from des.indicators.context import MethodContext
from des.indicators.registry import NUMBERS, YearList, method
from des.studies.values import NoData, Note, Shares, Value, background_notes, derive
from estimators import sampling


class Mean(Options):
    of: YearList
    """The years to average."""
    source: StrictInt | str | None = Field(None, alias="from")
    """The population or site whose values to average. The default is this one."""


_MEAN = "the mean of {of}[ at {source}]"


def _yearly_values(context: MethodContext, options: Mean) -> list[Value]:
    found, gaps, years = [], [], options.of
    if options.source is not None:
        context.note_source(context.find(options.source))
    for year in years:
        try:
            found.append(context.get(context.chosen.quantity.name, year=year, of=options.source))
        except NoData:
            gaps.append(year)
    label = context.chosen.quantity.label
    if not found:
        raise NoData(f"None of the years {years} has {label} to average.")
    if gaps:
        context.warn(f"The mean {label} of {years} omits {Years.of(gaps)}: data are missing.")
    return found


def _shared_key(context: MethodContext, options: Mean) -> tuple[object, ...]:
    subject = context.subject if options.source is None else context.find(options.source)
    return (
        "mean",
        subject.pop_id or subject.name,
        context.chosen.quantity.name,
        str(Years.of(options.of)),
    )


def _notes_for_identical_years(name: str, years: Sequence[Value]) -> frozenset[Note]:
    """Identical years do not show how much another year could differ, so that error is unknown."""
    return background_notes(years) | {Note("unknown-error", f"year-to-year change in {name}")}


def mean_of_other_years(
    context: MethodContext,
    name: str,
    formula: str,
    years: Sequence[Value],
    key: object,
    *,
    share: bool = False,
) -> Value:
    """Return the mean of other years, with the error of using it in place of this year's value."""
    values = [year.value for year in years]
    center = fmean(values)
    if max(values) - min(values) <= 1e-9 * center:
        average = derive(name, formula, lambda *each: sum(each) / len(each), *years)
        return replace(average, notes=_notes_for_identical_years(name.removeprefix("mean "), years))
    sampled = [float(np.var(year.draws)) for year in years if year.draws is not None]
    # A few years can agree closely by chance, so the spread is at least their sampling error.
    spread = max(variance(values), min(sampled, default=0.0)) ** 0.5
    found = context.measured(
        name,
        center,
        inputs=years,
        formula=formula,
        key=(key, context.year),
        sampler=lambda rng, size: sampling.another_year(
            context.rng(key), rng, size, center, spread, len(years), share=share
        ),
    )
    return replace(found, notes=background_notes(years))


@method(NUMBERS, "mean", Mean, _MEAN, measured=False)
def mean(context: MethodContext, options: Mean) -> Value:
    """The mean of other years. The interval is a prediction interval for one more year."""
    wanted, years, key = (
        context.chosen.quantity,
        _yearly_values(context, options),
        _shared_key(context, options),
    )
    name, formula = f"mean {wanted.label}", f"the mean of {options.of}"
    return mean_of_other_years(
        context, name, formula, years, key, share=wanted.kind == "proportion"
    )


@method("ages", "mean", Mean, _MEAN, measured=False)
def mean_ages(context: MethodContext, options: Mean) -> Value:
    """Each age's mean proportion over other years, with the spread between those years."""
    label = context.chosen.quantity.label
    years = [year for year in _yearly_values(context, options) if isinstance(year, Shares)]
    ages = sorted({age for year in years for age, share in year.shares.items() if share > 0})
    table = np.array([[year.shares.get(age, 0.0) for age in ages] for year in years])
    means = table.mean(axis=0)
    name, formula = f"mean {label}", f"the mean of {options.of}"
    if np.allclose(table, means):
        notes = _notes_for_identical_years(label, years)
        return replace(
            years[0],
            name=name,
            formula=formula,
            inputs=years,
            rows=(),
            details=None,
            notes=notes,
            subject="",
            year=0,
            quantity=None,
        )
    spread, key = float(table.var(axis=0, ddof=1).sum()), _shared_key(context, options)
    found = context.shares(
        name,
        dict(zip(ages, means.tolist(), strict=True)),
        inputs=years,
        formula=formula,
        key=(key, context.year),
        sampler=lambda rng, size: sampling.another_years_shares(
            context.rng(key), rng, size, means, spread, len(years)
        ),
    )
    return replace(found, notes=background_notes(years))
