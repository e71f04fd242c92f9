"""The files that `des estimate` reads. A project's measurement sheets also work unchanged."""

from __future__ import annotations

import re
from collections.abc import Iterable
from dataclasses import replace

from des.studies.recapture.studies import OCCASION_COLUMN
from des.studies.recapture.trap_seasons import RECAPTURE_COLUMN
from schemas.measurements import life_cycle, recapture
from schemas.measurements.counts import ESTIMATES, LIMIT_CHECKS
from schemas.measurements.recapture import (
    count_field,
    not_a_total_row,
    proportion_field,
    standard_error_field,
)
from schemas.tables import Field, RowCheck, Table, fold

# Rows that differ in one of these belong to different estimates.
LABELS = ("PopID", "site", "year", "life_stage", "survey", "name")

_NAME = Field("name", "text", "A label of your own, for a file that holds several estimates.")


def _with_optional_labels(table: Table, *, keyed: bool = False) -> Table:
    """Return a measurement table with its population, site and year columns made optional."""
    fields = tuple(
        replace(
            field,
            required="no" if field.name in LABELS else field.required,
            key=keyed and field.key,
        )
        for field in table.fields
    )
    checks = tuple(check for check in table.checks if check.field != "PopID")
    name = replace(_NAME, key=keyed)
    return Table(table.name, (*fields, name), "input", table.description, checks)


def _input(name: str, *fields: Field, checks: tuple[RowCheck, ...] = ()) -> Table:
    return _with_optional_labels(recapture.yearly_table(name, "", *fields, checks=checks))


def _estimated(name: str, description: str, required: bool = True) -> tuple[Field, Field]:
    return replace(count_field(name, description, required), type="real"), standard_error_field(
        name
    )


def _with(table: Table, *changed: Field, without: re.Pattern[str] | None = None) -> Table:
    names = {field.name for field in changed}
    kept = [
        field
        for field in table.fields
        if field.name not in names and not (without and without.fullmatch(field.name))
    ]
    return replace(table, fields=(*kept, *changed))


def _numbers(headers: Iterable[str], pattern: re.Pattern[str]) -> set[int]:
    return {int(match[1]) for header in headers if (match := pattern.fullmatch(fold(header)))}


CHAPMAN = _with_optional_labels(recapture.MARK_RECAPTURE)
RESIGHT = _with_optional_labels(recapture.RESIGHTINGS, keyed=True)
TIMING = _with_optional_labels(recapture.RUN_TIMING)

_ESTIMATE = ESTIMATES["estimate"], ESTIMATES["se"]
PLUS_COUNT = _input(
    "estimate and count",
    *_ESTIMATE,
    ESTIMATES["lower"],
    ESTIMATES["upper"],
    count_field("count", "Fish counted afterward.", required=True),
    checks=LIMIT_CHECKS,
)

JUMPER = _input(
    "jumper",
    *_estimated("first", "The first survey's estimate.", required=False),
    *_estimated("second", "The second survey's estimate."),
    recapture.LADDER_COUNTS["between_surveys"],
    replace(recapture.LADDER_COUNTS["after_survey"], required="yes"),
    replace(recapture.LADDER_COUNTS["after_jumping"], required="yes"),
    *_estimated("multiplier", "Fish that passed per fish in the ladder, in other years.", False),
)

_COUNT_AND_FACTOR = {"estimate": None, "redds": "fish_per_redd", "trap_count": "proportion_passed"}
SECTIONS = _input(
    "sections",
    Field("section", "text", "The section's name.", "yes"),
    *(replace(field, required="no") for field in _ESTIMATE),
    replace(count_field("redds", "Redds counted in all of the section."), type="real"),
    Field("fish_per_redd", "real", "Spawners for each redd.", min=0),
    *(
        replace(recapture.RUN_TIMING[name], required="no")
        for name in ("trap_count", "proportion_passed", "proportion_passed_se")
    ),
    checks=(
        not_a_total_row("section"),
        RowCheck(
            "section",
            lambda rows: rows[list(_COUNT_AND_FACTOR)].notna().sum(axis=1) != 1,
            "A section needs exactly one of estimate, redds and trap_count.",
            "Fill one of the three.",
        ),
        *(
            RowCheck(
                "section",
                lambda rows, a=count, b=factor: rows[a].notna() & rows[b].isna(),  # type: ignore[misc]
                f"The section has {count} but no {factor}.",
                f"Enter its {factor}.",
            )
            for count, factor in _COUNT_AND_FACTOR.items()
            if factor
        ),
    ),
)

TRAPS = _with(
    _input("traps", *_ESTIMATE, checks=(not_a_total_row("site"),)),
    Field("site", "text", "The trap's name.", "yes"),
)

SMOLT_EQUIVALENTS = _with(
    _with_optional_labels(life_cycle.OUTMIGRANT_GROUPS),
    Field("life_stage", "text", "The group's life stage or season."),
    *(
        replace(life_cycle.OUTMIGRANT_GROUPS[name], required="yes")
        for name in ("juveniles", "survival")
    ),
)

SAR = _input(
    "smolts and adults",
    *_estimated("smolts", "Smolts that left, or tagged smolts."),
    *_estimated("adults", "The adults that returned from them, each counted on its first return."),
    checks=(recapture.at_most("adults", "smolts"),),
)

PNI = _input(
    "origins",
    proportion_field(
        "pnob", "The natural-origin share of the fish spawned in the hatchery.", required=True
    ),
    proportion_field(
        "phos", "The hatchery-origin share of the fish spawning in the wild.", required=True
    ),
    standard_error_field("phos"),
)


def darroch_table(headers: list[str]) -> Table:
    """A recapture matrix with as many strata as the file has, or else a daily log."""
    numbers = _numbers(headers, RECAPTURE_COLUMN)
    if not numbers and "stratum" not in map(fold, headers):
        return _with_optional_labels(recapture.TRAP_DAYS)
    return _with(
        replace(
            _with_optional_labels(recapture.TRAP_STRATA, keyed=True),
            checks=(not_a_total_row("stratum"),),
        ),
        Field("stratum", "text", "Its number or name.", "yes", key=True),
        *map(recapture.recaptures_in, sorted(numbers)),
        without=RECAPTURE_COLUMN,
    )


def survival_table(headers: list[str]) -> Table:
    more = sorted(_numbers(headers, OCCASION_COLUMN) - set(recapture.OCCASIONS))
    return _with(_with_optional_labels(recapture.TAG_HISTORIES), *map(recapture.sighting_at, more))
