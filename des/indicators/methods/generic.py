"""Methods for any quantity: a supplied estimate, a constant, a mean, or a borrowed value."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from statistics import fmean, variance

import numpy as np
from pydantic import Field, StrictInt

from des.core.options import Options
from des.core.years import Years
from des.indicators.context import MethodContext
from des.indicators.plan import Subject
from des.indicators.registry import NUMBERS, YearList, method
from des.studies.values import NoData, Note, Shares, Value, background_notes, derive
from estimators import sampling
from estimators.estimate import Estimate
from schemas.measurements.counts import AGES


class AtSite(Options):
    site: str | None = None
    """The site whose rows to use. The default is the population's own rows."""


@method(NUMBERS, "supplied", AtSite, "a supplied estimate")
def supplied(context: MethodContext, options: AtSite) -> Value:
    """The year's row in the table `estimates`, with its limits or its standard error."""
    wanted = context.chosen.quantity
    row = context.single_row(
        "estimates", **context.row_filter(options.site), year=context.year, quantity=wanted.name
    )
    is_share = wanted.kind == "proportion"
    if is_share and max(row["estimate"], row["upper"] or 0) > 1:
        context.data_error("A proportion cannot be above 1. Enter 0.25 for 25%.", row)
    given = Estimate(row["estimate"], row["se"], row["lower"], row["upper"], row["alpha"] or 0.05)
    return context.estimated(f"supplied {wanted.label}", given, [row], share=is_share)


@method("ages", "supplied", AtSite, "supplied age proportions")
def supplied_ages(context: MethodContext, options: AtSite) -> Value:
    """The year's row in `age_proportions`, scaled to sum to exactly 1."""
    wanted = context.chosen.quantity
    where = {**context.row_filter(options.site), "year": context.year}
    unnamed = wanted.name == "ages" and not context.rows(
        "age_proportions", **where, quantity="ages"
    )
    row = context.single_row("age_proportions", **where, quantity=None if unnamed else wanted.name)
    if row["PopID"] not in (None, context.subject.pop_id) and context.subject.pop_id is not None:
        context.borrow(f"PopID {row['PopID']}")
    given = {age: row[f"age{age}"] for age in AGES if row[f"age{age}"] is not None}
    shares = {age: share / sum(given.values()) for age, share in given.items()}
    counts = [share * (row["fish_aged"] or 0) for share in shares.values()]
    return context.shares(
        f"supplied {wanted.label}",
        shares,
        [row],
        sampler=row["fish_aged"] and (lambda rng, n: sampling.multinomial_shares(rng, n, counts)),
        formula="each age's proportion / their sum",
    )


class Constant(Options):
    value: float = Field(ge=0, strict=True)
    """The number."""
    se: float | None = Field(None, ge=0, strict=True)
    """Its standard error, or 0 if it is exact. If omitted, the error is unknown."""


@method(NUMBERS, "constant", Constant, "an assumed value of {value:g}", measured=False)
def constant(context: MethodContext, options: Constant) -> Value:
    """One number for every year of the period. Writing just a number in des.toml does the same."""
    wanted = context.chosen.quantity
    if wanted.kind == "proportion" and options.value > 1:
        context.config_error(
            f"{options.value:g} is above 1, but this is a proportion. Write 0.25 for 25%."
        )
    context.warn(f"{wanted.label} is assumed to be {options.value:g}.")
    return context.with_se(
        f"assumed {wanted.label}",
        options.value,
        options.se,
        share=wanted.kind == "proportion",
        formula=f"stated in des.toml, {context.chosen.key}",
        key=(wanted.name, options.value, options.se),
    )


class Mean(Options):
    of: YearList
    """The years to average."""
    source: StrictInt | str | None = Field(None, alias="from")
    """The population or site whose values to average. The default is this one."""


_MEAN = "the mean of {of}[ at {source}]"


def _yearly_values(context: MethodContext, options: Mean) -> list[Value]:
    found, gaps, years = [], [], options.of
    if options.source is not None:
        _note_borrowing(context, context.find(options.source))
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


def _note_borrowing(context: MethodContext, source: Subject, *, own_fish: bool = False) -> None:
    wanted = context.chosen.quantity
    if wanted.kind == "ages" and not own_fish and source is not context.subject:
        context.borrow(source.name)
    if source.pop_id not in (None, context.subject.pop_id):
        context.adjust(f"{wanted.label} taken from {source.name}.")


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


class Borrowed(Options):
    source: StrictInt | str = Field(alias="from")
    """A population's PopID or name, or a site's name."""
    own_fish: bool = False
    """For ages: set to true if the site samples only this population. Records then report them."""


@method((*NUMBERS, "ages"), "borrowed", Borrowed, "the value from {source}")
def borrowed(context: MethodContext, options: Borrowed) -> Value:
    """The same year's value from another population or site. A name by itself does the same."""
    wanted, source = context.chosen.quantity, context.find(options.source)
    theirs = context.get(wanted.name, of=options.source)
    _note_borrowing(context, source, own_fish=options.own_fish)
    return replace(
        theirs,
        name=wanted.label,
        formula=f"the value from {source.name}",
        inputs=(theirs,),
        rows=(),
        details=None,
        subject="",
        quantity=None,
    )
