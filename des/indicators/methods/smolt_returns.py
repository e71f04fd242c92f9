"""The smolt-to-adult return rate, from tagged groups or from totals."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass
from typing import Annotated, Literal

from pydantic import Field

from des.core.options import Options
from des.core.years import Years
from des.formats.numbers import number
from des.indicators.cohorts import ReturnYear, gather
from des.indicators.context import MethodContext
from des.indicators.methods.generic import AtSite
from des.indicators.methods.study_rows import as_subclass, run_estimator, study_rows
from des.indicators.registry import Source, SourceOf, method, quantity
from des.studies.values import NoData, Value, derive
from schemas.measurements.life_cycle import YEARS_AT_SEA

quantity("sar", "SAR", "ratio", "The percentage of an outmigration year's smolts that came back.")
quantity(
    "adult_returns",
    "adult returns",
    "fish",
    "Adults that came back for the first time from an outmigration year's smolts: TAR.",
    default="by-ocean-age",
)
quantity(
    "ocean_ages",
    "ocean ages",
    "ages",
    "First-time adults by years from their outmigration year to the spawning year.",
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
    counted_as: str | None = None  # the quantity of which these fish are a part


@dataclass(slots=True, eq=False)
class ReturnRate(Value):
    smolts: Value | None = None
    adults: Value | None = None
    tagged: bool = False


def _as_returns(
    context: MethodContext, adults: Value, uncounted: list[int], counted_as: str | None = None
) -> Returns:
    if uncounted:
        context.warn(
            f"The returns of {Years.of(uncounted)} are not counted, so the SAR is too low."
        )
    return as_subclass(Returns, adults, uncounted=tuple(uncounted), counted_as=counted_as)


class Tagged(AtSite):
    return_after: tuple[Annotated[int, Field(ge=0, le=YEARS_AT_SEA[-1])], ...] = Field(min_length=1)
    """The years after outmigration in which these fish come back, such as [1, 2, 3]."""


@method("sar", "tagged", Tagged, "the returns of tagged smolts")
def tagged(context: MethodContext, options: Tagged) -> Value:
    """100 × returns / tagged smolts in `tag_returns`, with Jeffreys' binomial interval."""
    from estimators.life_cycle import sar_of_tagged  # imports SciPy, which is slow to start

    rows = study_rows(context, "tag_returns", options.site)
    cells = {after: [row[f"returned_{after}"] for row in rows] for after in YEARS_AT_SEA}
    counted = {after: cells[after] for after in sorted(options.return_after)}
    if all(cell is None for column in counted.values() for cell in column):
        raise NoData(f"No return year of the smolts tagged in {context.year} is counted yet.")
    by_year = {after: sum(filter(None, column)) for after, column in cells.items()}
    if others := sum(fish for after, fish in by_year.items() if after not in counted):
        context.warn(f"{others} tagged fish that came back outside return_after are left out.")
    smolts = context.measured("tagged smolts", sum(row["tagged"] for row in rows), rows, exact=True)
    details = {
        str(context.year + after): by_year[after]
        for after in counted
        if cells[after][0] is not None
    }
    returned = sum(by_year[after] for after in counted)
    adults = context.measured("tagged adults", returned, rows, exact=True, details=details)
    adults = _as_returns(
        context, adults, [context.year + after for after in counted if None in cells[after]]
    )
    rate = run_estimator(
        context,
        "SAR",
        rows,
        lambda: sar_of_tagged(smolts.value, adults.value, alpha=context.settings.alpha),
        "100 × tagged adults / tagged smolts",
        lambda _: {},
    )
    rate.inputs, rate.rows = (smolts, adults), ()
    return as_subclass(ReturnRate, rate, smolts=smolts, adults=adults, tagged=True)


class ByOceanAge(Options):
    of: Literal["natural_spawners", "escapement", "returns"] = "natural_spawners"
    """Which of the population's quantities holds the adults."""


def _ocean_ages(context: MethodContext) -> list[int]:
    """Return every ocean age seen in any year. A cohort is finished only when all are counted."""
    shown: set[int] = set()
    for year in context.engine.data_years:
        with suppress(NoData):
            shares = context.get_shares("ocean_ages", year=year).shares
            shown |= {age for age, share in shares.items() if share > 0}
    return sorted(shown)


def _return_year(context: MethodContext, adults: str, year: int) -> ReturnYear:
    fish = context.get(adults, year=year)
    if fish.value == 0:
        return ReturnYear(fish, None)
    if context.has("repeat_spawners"):
        formula = f"{fish.name} × (1 − repeat spawner share)"
        repeats = context.get("repeat_spawners", year=year)
        fish = derive("first-time adults", formula, lambda n, r: n * (1 - r), fish, repeats)
        fish.year = year
    return ReturnYear(fish, context.get_shares("ocean_ages", year=year))


@method("adult_returns", "by-ocean-age", ByOceanAge, "later years' adults × ocean ages")
def by_ocean_age(context: MethodContext, options: ByOceanAge) -> Value:
    """The sum over later years of adults × (1 − repeat_spawners, if given) × ocean age share."""
    years, uncounted = {}, []
    for age in _ocean_ages(context):
        try:
            years[age] = _return_year(context, options.of, context.year + age)
        except NoData:
            uncounted.append(context.year + age)
    if not years:
        raise NoData(
            f"No return year of the smolts of {context.year} has both adults and ocean ages."
        )
    cohort = gather(context, "adult returns", years)
    return _as_returns(context, cohort.total, uncounted, options.of)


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
    rate = derive("SAR", formula, lambda n, back: 100 * back / n, smolts, adults)
    return as_subclass(ReturnRate, rate, smolts=smolts, adults=adults)
