"""The smolt-to-adult return rate, from tagged groups or from totals."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import date
from typing import Annotated, Literal

from pydantic import Field

from des.core.options import Options
from des.core.rows import Row
from des.core.years import Years
from des.formats.numbers import number
from des.indicators.cohorts import Run
from des.indicators.context import MethodContext
from des.indicators.methods.generic import AtSite
from des.indicators.methods.part_checks import parts_in
from des.indicators.methods.study_rows import as_subclass, run_estimator, study_rows
from des.indicators.registry import Source, SourceOf, method, quantity
from des.indicators.returning import (
    ONLY_FEMALES,
    ONLY_JACKS,
    WITHOUT_JACKS,
    Gathered,
    Returning,
    ages_for,
    gather_wanted,
    jack_age,
    may_have_jacks,
    read_year,
)
from des.studies.counted import (
    ADULTS,
    FEMALES,
    NATURAL_ADULTS,
    NO_JACKS,
    WITH_JACKS,
    AgesOf,
    NumberOf,
    RatioOf,
)
from des.studies.parts import DECLARE
from des.studies.species import life_history
from des.studies.values import NoData, Value, derive
from schemas.measurements.life_cycle import YEARS_AT_SEA

quantity(
    "sar",
    "SAR",
    "ratio",
    "The percentage of an outmigration year's smolts that came back.",
    by_return_type=True,
)
quantity(
    "adult_returns",
    "adult returns",
    "fish",
    "Adults that came back for the first time from an outmigration year's smolts: TAR.",
    default="by-ocean-age",
    counted=NumberOf(stage=ADULTS),
    by_return_type=True,
)
quantity(
    "ocean_ages",
    "ocean ages",
    "ages",
    "First-time adults by years from their outmigration year to the spawning year.",
    families=("adult ages",),
    counted=AgesOf(NATURAL_ADULTS, "ocean"),
)
quantity(
    "female_ocean_ages",
    "female ocean ages",
    "ages",
    "First-time females by years from their outmigration year to the spawning year.",
    families=("adult ages",),
    counted=AgesOf(NATURAL_ADULTS.but(sex=FEMALES), "ocean"),
)
quantity(
    "repeat_spawners",
    "repeat spawner share",
    "proportion",
    "The share of natural-origin adults that have spawned before, which a SAR leaves out.",
)


@dataclass(slots=True, eq=False)
class Returns(Value):
    uncounted: tuple[int, ...] = ()  # the return years that have no count
    gathered: Gathered | None = None  # None for tagged fish


@dataclass(slots=True, eq=False)
class ReturnRate(Value):
    smolts: Value | None = None
    adults: Value | None = None
    tagged: bool = False


def _as_returns(
    context: MethodContext, adults: Value, uncounted: list[int], gathered: Gathered | None = None
) -> Returns:
    if uncounted:
        context.warn(
            f"The returns of {Years.of(uncounted)} are not counted, so the SAR is too low."
        )
    return as_subclass(Returns, adults, uncounted=tuple(uncounted), gathered=gathered)


class Tagged(AtSite):
    return_after: tuple[Annotated[int, Field(ge=0, le=YEARS_AT_SEA[-1])], ...] = Field(min_length=1)
    """The years after outmigration in which these fish come back, such as [1, 2, 3]."""


def _years_of_type(context: MethodContext, years: Sequence[int]) -> tuple[list[int], NumberOf]:
    """Return the return years that hold the wanted fish, and what is then known of those fish."""
    wanted, jack_year, fish = (
        context.return_type,
        jack_age(context, "ocean"),
        NumberOf(stage=ADULTS),
    )
    if wanted == ONLY_FEMALES:
        context.warn(
            "All the tagged adults that were counted are taken to be females.",
            remedy="For this SARtype, enter only females in the table tag_returns.",
        )
        return list(years), fish
    if jack_year is None:
        if wanted == ONLY_JACKS and years[1:]:
            context.config_error("a SAR of jacks only needs the jacks' year alone in return_after.")
        if wanted == WITHOUT_JACKS and not may_have_jacks(context):
            fish = fish.but(jacks=NO_JACKS)
        elif wanted is None:
            fish = fish.but(jacks=WITH_JACKS)
        return list(years), fish
    if wanted is None:
        return list(years), fish.but(jacks=WITH_JACKS)
    kept = [after for after in years if (after <= jack_year) == (wanted == ONLY_JACKS)]
    if not kept:
        context.config_error(
            f"jacks of this species come back {jack_year} years after outmigration, so "
            "return_after has no year for this SARtype. Add the years in which its fish return."
        )
    if len(kept) < len(years):
        context.adjust(f"Fish of ocean age {jack_year} or less are taken to be the jacks.")
    return kept, fish.but(jacks=wanted.jacks)


def _check_other_years(context: MethodContext, listed: Sequence[int], rows: Sequence[Row]) -> None:
    """Warn of returns outside `return_after`, and refuse to leave out jacks that are wanted."""
    wanted, jack_year = context.return_type, jack_age(context, "ocean")
    others = {
        after: sum(row[f"returned_{after}"] or 0 for row in rows)
        for after in YEARS_AT_SEA
        if after not in listed
    }
    if jack_year is not None and wanted in (ONLY_JACKS, WITHOUT_JACKS):
        others = {
            after: fish
            for after, fish in others.items()
            if (after <= jack_year) == (wanted == ONLY_JACKS)
        }
    elif wanted is None and jack_year in others:
        if others[jack_year]:
            context.config_error(
                f"return_after leaves out {others[jack_year]} jacks of {context.year + jack_year}, "
                f"but the SAR includes jacks. Add {jack_year}, or write SARtype = "
                '"Excluding jacks".'
            )
        if any(row[f"returned_{jack_year}"] is None for row in rows):
            context.warn(
                f"The jacks of {context.year + jack_year} are not counted.",
                remedy=f'Add {jack_year} to return_after, or write SARtype = "Excluding jacks".',
            )
    if fish := sum(others.values()):
        context.warn(
            f"{fish} tagged fish that came back outside the expected years are left out.",
            remedy="Add their years to return_after to count them.",
        )


def _returned(context: MethodContext, row: Row, after: int) -> int | None:
    """Return one group's fish of a return year. A 0 for a year to come is not a count."""
    fish: int | None = row[f"returned_{after}"]
    years_ahead = context.year + after - date.today().year
    if fish and years_ahead > 1:
        context.data_error(f"returned_{after} is for {context.year + after}, a year to come.", row)
    return None if years_ahead > 0 and not fish else fish


def _warn_of_missing_groups(context: MethodContext, rows: Sequence[Row]) -> None:
    where = {"PopID": rows[0]["PopID"], "site": rows[0]["site"]}
    groups = parts_in(context, "tag_returns", ["group"], **where)
    if rows[0]["group"] and (missing := groups.lacking_from_rotation(context.year)):
        context.warn(
            f"The tagged smolts lack {groups.listed(missing)}, which other years have.",
            remedy=f"Add the group to the table tag_returns. {DECLARE}",
        )


@method("sar", "tagged", Tagged, "the returns of tagged smolts")
def tagged(context: MethodContext, options: Tagged) -> Value:
    """100 × returns / tagged smolts in `tag_returns`, with Jeffreys' binomial interval.

    The jacks of Chinook return one year after outmigration, and those of coho in the same year.
    """
    from estimators.life_cycle import sar_of_tagged  # imports SciPy, which is slow to start

    years, fish = _years_of_type(context, sorted(set(options.return_after)))
    rows = study_rows(context, "tag_returns", options.site)
    cells = {after: [_returned(context, row, after) for row in rows] for after in years}
    if all(cell is None for column in cells.values() for cell in column):
        raise NoData(f"No return year of the smolts tagged in {context.year} is counted yet.")
    _check_other_years(context, options.return_after, rows)
    _warn_of_missing_groups(context, rows)
    smolts = context.measured("tagged smolts", sum(row["tagged"] for row in rows), rows, exact=True)
    details = {
        str(context.year + after): sum(filter(None, column))
        for after, column in cells.items()
        if any(cell is not None for cell in column)
    }
    returned = sum(details.values())
    adults = context.measured("tagged adults", returned, rows, exact=True, details=details)
    adults.counted, this_year = fish, date.today().year
    uncounted = [
        context.year + after
        for after, column in cells.items()
        if None in column or context.year + after > this_year
    ]
    if details.get(str(this_year)) == 0 and not uncounted:
        context.warn(
            f"No tagged fish came back in {this_year}, which is taken as a finished count.",
            remedy="If that run is not over, leave its column in the table tag_returns blank.",
        )
    adults = _as_returns(context, adults, uncounted)
    rate = run_estimator(
        context,
        "SAR",
        rows,
        lambda: sar_of_tagged(smolts.value, adults.value, alpha=context.settings.alpha),
        "100 × tagged adults / tagged smolts",
        lambda _: {},
    )
    rate.inputs, rate.rows, rate.counted = (smolts, adults), (), RatioOf(fish, "100 tagged smolts")
    return as_subclass(ReturnRate, rate, smolts=smolts, adults=adults, tagged=True)


class ByOceanAge(Options):
    of: Literal["natural_spawners", "escapement", "returns"] = "natural_spawners"
    """Which of the population's quantities holds the adults."""


def _ocean_ages(context: MethodContext) -> list[int]:
    """Return every ocean age seen in any year. A cohort is finished only when all are counted."""
    shown: set[int] = set()
    quantity = ages_for(context, "ocean_ages", context.return_type)
    for year in context.engine.data_years:
        with suppress(NoData):
            shares = context.get_shares(quantity, year=year).shares
            shown |= {age for age, share in shares.items() if share > 0}
    return sorted(shown)


def _check_type_is_known(context: MethodContext) -> None:
    wanted = context.return_type
    if wanted == ONLY_FEMALES and not context.has("natural_females"):
        context.config_error("a SAR of females only needs their share. Give natural_females.")
    needs_share = jack_age(context, "ocean") is None and may_have_jacks(context)
    if wanted in (ONLY_JACKS, WITHOUT_JACKS) and needs_share and not context.has("natural_jacks"):
        context.config_error(
            "this SARtype needs the share of jacks, which the ages of this species do not "
            "show. Give natural_jacks, as 0 if there are none."
        )


def _return_year(context: MethodContext, adults: str, year: int) -> Returning:
    engine, subject, wanted = context.engine, context.subject, context.return_type
    return engine.remember(
        ("return year", subject, adults, year, wanted),
        lambda: read_year(
            MethodContext(engine, subject, year), adults, "ocean_ages", wanted, first_returns=True
        ),
    )


def _return_years(
    context: MethodContext, adults: str, years: Iterable[int]
) -> dict[int, Returning]:
    found = {}
    for year in years:
        with suppress(NoData):
            found[year] = _return_year(context, adults, year)
    return found


def _warn_if_finished_early(context: MethodContext, adults: str, oldest: int) -> None:
    species = life_history(context.stated("CommonName"))
    usual = [age for age in species.usual_ocean_ages if age > oldest] if species else []
    years = [context.year + age for age in usual]
    if to_come := set(years) - set(_return_years(context, adults, years)):
        context.warn(
            f"Some fish of this species usually come back as late as {max(to_come)}, which is not "
            "counted. No sample has shown that age, so the SAR is taken as final, but may be low."
        )


@method("adult_returns", "by-ocean-age", ByOceanAge, "later years' adults × ocean ages")
def by_ocean_age(context: MethodContext, options: ByOceanAge) -> Value:
    """The sum over later years of adults × (1 − repeat_spawners, if given) × ocean age share.

    The record's SARtype decides whether jacks and males are counted.
    """
    _check_type_is_known(context)
    wanted, ages = context.return_type, _ocean_ages(context)
    counted = _return_years(context, options.of, [context.year + age for age in ages])
    if wanted == ONLY_JACKS and ages:  # older fish need not have come back
        oldest = max(ages[0], jack_age(context, "ocean") or 0)
        ages = [age for age in ages if age <= oldest or context.year + age in counted]
    if not counted:
        raise NoData(
            f"No return year of the smolts of {context.year} has both adults and ocean ages."
        )
    uncounted = [context.year + age for age in ages if context.year + age not in counted]
    if not uncounted and wanted != ONLY_JACKS:
        _warn_if_finished_early(context, options.of, ages[-1])
    run = context.engine.remember(
        ("run", context.subject, options.of, wanted),
        lambda: Run(lambda: _return_years(context, options.of, context.engine.data_years)),
    )
    years = {year - context.year: found for year, found in counted.items()}
    gathered = gather_wanted(context, "adult returns", years, run, wanted)
    return _as_returns(context, gathered.total, uncounted, gathered)


class Totals(Options):
    smolts: Annotated[Source | None, SourceOf("smolts")] = None
    """The default is the population's smolts."""
    adults: Annotated[Source | None, SourceOf("adult_returns")] = None
    """The default is the population's adult_returns."""


@method("sar", "totals", Totals, "all adult returns / all smolts")
def totals(context: MethodContext, options: Totals) -> Value:
    """100 × adult returns / smolts, with the error of both."""
    smolts = context.resolve(options.smolts, "smolts")
    try:
        adults = context.resolve(options.adults, "adult_returns")
    except NoData as gap:
        raise gap.again(partial=True) from None
    if smolts.value == 0:
        raise NoData("There were no smolts, so there is no return rate.", partial=True)
    if adults.value > smolts.value:
        context.data_error(
            f"{number(adults.value)} adults cannot return from {number(smolts.value)} smolts. "
            "Check the two estimates."
        )
    formula = f"100 × {adults.name} / {smolts.name}"
    rate = derive(
        "SAR",
        formula,
        lambda n, back: 100 * back / n,
        smolts,
        adults,
        counted=RatioOf(adults.fish, "100 smolts"),
    )
    return as_subclass(ReturnRate, rate, smolts=smolts, adults=adults)
