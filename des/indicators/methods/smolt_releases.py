"""Hatchery spawners from the smolts released in earlier years (Carmichael et al. 2015)."""

from __future__ import annotations

from typing import Annotated

from pydantic import Field, field_validator

from des.core.rows import Row
from des.formats.numbers import figure, percent
from des.indicators.context import MethodContext
from des.indicators.methods.generic import AtSite
from des.indicators.methods.part_checks import parts_in
from des.indicators.registry import Source, SourceOf, method, quantity
from des.indicators.unknown_errors import unknown_error
from des.studies.counted import ALL_ADULTS, HATCHERY, SMOLTS, AgesOf, NumberOf, RatioOf
from des.studies.field.visits import normalized_name
from des.studies.parts import DECLARE
from des.studies.values import NoData, Shares, Value, derive, total
from estimators import sampling
from estimators.brood import sums_to_one
from schemas.measurements.life_cycle import YEARS_AT_SEA
from schemas.measurements.smolt_releases import SMOLT_RELEASES

_RELEASED, _RETURNED = NumberOf(HATCHERY, stage=SMOLTS), ALL_ADULTS.but(origin=HATCHERY)
_HIGHEST_LIKELY_RATE = 0.1

quantity(
    "hatchery_return_rate",
    "hatchery return rate",
    "proportion",
    "The share of a release year's smolts that return to the river, jacks included: 0.01 for 1%.",
    default="supplied",
    counted=RatioOf(_RETURNED, _RELEASED),
)
quantity(
    "hatchery_spawning_share",
    "hatchery spawning share",
    "proportion",
    "The share of a year's returning hatchery fish that spawn in the population's streams.",
    default="supplied",
)


class FromReleases(AtSite):
    ocean_ages: dict[int, Annotated[float, Field(ge=0, le=1)]]
    """The share of a release's adults that spawn after each number of years: { 2 = 0.6, 3 = 0.4 }.

    Summer steelhead spawn in the year after they come back, so their one-salt fish count as 2.
    """
    fish_aged: int | None = Field(None, ge=1)
    """The number of fish behind ocean_ages. If omitted, their error is unknown."""
    return_rate: Annotated[Source | None, SourceOf("hatchery_return_rate")] = None
    """By release year. The default is the population's hatchery_return_rate."""
    spawning_share: Annotated[Source | None, SourceOf("hatchery_spawning_share")] = None
    """By spawning year. The default is the population's hatchery_spawning_share."""

    @field_validator("ocean_ages", mode="before")
    @classmethod
    def _keys_as_years(cls, given: object) -> object:
        if not isinstance(given, dict):
            return given
        if not all(str(age) in map(str, YEARS_AT_SEA) for age in given):
            raise ValueError(
                f"use years from 0 to {YEARS_AT_SEA[-1]}, as in {{ 2 = 0.6, 3 = 0.4 }}."
            )
        return {int(age): share for age, share in given.items()}

    @field_validator("ocean_ages")
    @classmethod
    def _adding_up(cls, shares: dict[int, float]) -> dict[int, float]:
        if not sums_to_one(shares.values()):
            raise ValueError(f"the shares add up to {figure(sum(shares.values()))}, not 1.")
        return shares


@method("hatchery_spawners", "smolt-releases", FromReleases, "the returns of released smolts")
def from_releases(context: MethodContext, options: FromReleases) -> Value:
    """The sum over release years of smolts × return rate × ocean age share, × the spawning share.

    The smolts are in `smolt_releases`. Strays from releases elsewhere are not included.
    """
    ages = _ocean_ages(context, options)
    cohorts = [_returning(context, options, ages, age) for age in ages.shares]
    returned = total("hatchery fish that came back", cohorts)
    if not any(cohort.inputs[0].value for cohort in cohorts):
        name, formula = "hatchery spawners", "none, as no smolts were released"
        return derive(name, formula, lambda fish: fish, returned, counted=context.expected)
    share = context.resolve(options.spawning_share, "hatchery_spawning_share")
    return derive(
        "hatchery spawners",
        f"{returned.name} × {share.name}",
        lambda fish, spawning: fish * spawning,
        returned,
        share,
        counted=context.expected,
    )


def _ocean_ages(context: MethodContext, options: FromReleases) -> Shares:
    whole, aged = sum(options.ocean_ages.values()), options.fish_aged
    shares = {age: share / whole for age, share in sorted(options.ocean_ages.items()) if share}
    counts = [share * (aged or 0) for share in shares.values()]
    return context.shares(
        "ocean ages of hatchery fish",
        shares,
        sampler=aged and (lambda rng, size: sampling.multinomial_shares(rng, size, counts)),
        exact=len(shares) == 1,
        secondary=True,
        formula=f"stated in des.toml, {context.chosen.key}",
        key=("hatchery ocean ages", tuple(shares.items()), aged),
    ).counting(AgesOf(_RETURNED, "ocean"))


def _returning(context: MethodContext, options: FromReleases, ages: Shares, age: int) -> Value:
    year = context.year - age
    smolts, name = _smolts(context, options, year), f"adults from the release of {year}"
    if not smolts.value:
        return derive(name, "none were released", lambda fish: fish, smolts, counted=_RETURNED)
    rate = context.resolve(options.return_rate, "hatchery_return_rate", year)
    if rate.value > _HIGHEST_LIKELY_RATE:
        context.warn(
            f"A hatchery return rate of {percent(rate.value)} is far above the usual.",
            remedy="It may be a percentage instead of a proportion. Write 0.008 for 0.8%.",
        )
    if rate.draws is None and any(note.kind == "unknown-error" for note in rate.notes):
        # The rate has nearly all of the error, so limits without it would mislead.
        context.notes |= unknown_error(context, rate.name)
    return derive(
        name,
        f"{smolts.name} × {rate.name} × the share of ocean age {age}",
        lambda fish, returning, share: fish * returning * share,
        smolts,
        rate,
        ages.at_age(age),
    )


def _smolts(context: MethodContext, options: FromReleases, year: int) -> Value:
    where = context.row_filter(options.site)
    if "site" in where and context.subject.pop_id is not None:
        # A site may release smolts for several populations.
        own = {**where, "PopID": context.subject.pop_id}
        where = own if context.engine.data.has(SMOLT_RELEASES.name, **own) else where
    parts = parts_in(context, SMOLT_RELEASES.name, ["group", "site"], **where)
    rows = context.rows(SMOLT_RELEASES.name, **where, year=year)
    missing = parts.lacking(year)
    if missing or not parts.names:
        whose = f" of {parts.listed(missing)}" if rows else ""
        raise NoData(
            f"The release{whose} in {year} is not known, so hatchery spawners cannot be estimated.",
            partial=bool(rows),
            remedy=f"Add it to the table smolt_releases, with 0 if there was none. {DECLARE}",
        )
    _check_distinct(context, rows)
    name = f"smolts released in {year}"
    releases = [
        context.with_se(
            "smolts released",
            row["smolts"],
            row["smolts_se"] if row["smolts"] else 0.0,
            [row],
            secondary=True,
            key=("smolts released", row["PopID"], row["site"], row["group"], year),
        )
        for row in rows
    ]
    if not releases:
        return Value(name, 0.0, "none, as part_years declares", year=year, counted=_RELEASED)
    return total(name, releases).counting(_RELEASED)


def _check_distinct(context: MethodContext, rows: list[Row]) -> None:
    """Refuse a row that may be the total of the others, or the same fish again."""
    for row in rows:
        named = [column for column in ("site", "group") if row[column]]
        for other in rows:
            if other is not row and all(_same(row[name], other[name]) for name in named):
                context.data_error(
                    "This release may include the smolts of another row of the same year. Give "
                    "each row its own site or group, or delete one.",
                    row,
                )


def _same(one: str, other: str | None) -> bool:
    return normalized_name(one) == normalized_name(other)
