"""Rules on the jack fractions of natural-origin and hatchery-origin spawners."""

from __future__ import annotations

from functools import partial

import numpy as np

from schemas.rules.arithmetic import SLACK
from schemas.rules.base import Flagged, FlaggedRow, MessageAndFix, Probe, Probes, flag, has, rule
from schemas.rules.matching import once_per
from schemas.rules.plausibility import series_or_population, without_recognized_jacks
from schemas.rules.rows import Numbers, Rows
from schemas.rules.wording import counted, figure, fixed, rounded
from schemas.tables import Table

FRACTIONS = ("NOSJF", "HOSJF")
_ALLOWED = 0.02  # the difference between two fractions, besides what rounding can explain
_SHARE_ROUNDING = 0.0005  # a proportion has three decimals

Spawners = tuple[Numbers, Numbers, Numbers]  # with jacks, without jacks, and their rounding in fish


@rule(
    "jack-fraction",
    "warning",
    "A jack fraction disagrees with the spawners with and without jacks.",
    why="NOSJF should equal 1 − NOSAEJ / NOSAIJ. HOSJF should equal the same fraction of the "
    "hatchery spawners, which are TSA × pHOS. A difference of 0.02 is allowed, plus what rounding "
    "to whole fish can explain. Escapement rows are not checked, because escapement is not a "
    "count of spawners.",
    page=11,
)
def jack_fraction(table: Table) -> Probes:
    if has(table, *FRACTIONS):
        yield Probe("NOSJF", _natural_off, partial(_explain, "NOSJF"), ("NOSAIJ", "NOSAEJ"))
        needs = ("TSAIJ", "TSAEJ", "pHOSij", "pHOSej")
        yield Probe("HOSJF", _hatchery_off, partial(_explain, "HOSJF"), needs)


def _natural_off(rows: Rows) -> Flagged:
    return _off(rows, "NOSJF", (rows.number("NOSAIJ"), rows.number("NOSAEJ"), np.ones(len(rows))))


def _hatchery_off(rows: Rows) -> Flagged:
    total, adults = rows.number("TSAIJ"), rows.number("TSAEJ")
    rounding = 1 + _SHARE_ROUNDING * (total + adults)
    spawners = (total * rows.number("pHOSij"), adults * rows.number("pHOSej"), rounding)
    return _off(rows, "HOSJF", spawners)


def _off(rows: Rows, name: str, spawners: Spawners) -> Flagged:
    everyone, adults, rounding = spawners
    given = rows.number(name)
    misses = np.abs(given * everyone - (everyone - adults)) > _ALLOWED * everyone + rounding + SLACK
    # A fraction out of range, or more adults than spawners, has a finding of its own.
    comparable = (given >= 0) & (given <= 1) & (everyone > 0) & (adults <= everyone + rounding)
    spawning = ~rows.is_("EstimateType", "Escapement")
    return flag(misses & comparable & spawning, _everyone=everyone, _adults=adults)


def _explain(name: str, row: FlaggedRow) -> MessageAndFix:
    everyone, adults = row["_everyone"], row["_adults"]
    origin = "natural" if name == "NOSJF" else "hatchery"
    computed = fixed(max(0, 1 - adults / everyone), 3)
    return (
        f"{name} is {figure(row[name])}, but the row has {rounded(everyone, 0)} {origin}-origin "
        f"spawners with jacks and {rounded(adults, 0)} without, which gives {computed}.",
        f"Enter {computed}, or correct the numbers with and without jacks.",
    )


@rule(
    "jack-species",
    "warning",
    "A jack fraction is above 0 for a species or run that has no jacks.",
    why="The standard recognizes jacks only in Chinook, coho, chum and winter steelhead. There is "
    "one warning for each series, or for each PopID if there is no TimeSeriesID.",
    page=9,
)
def jack_species(table: Table) -> Probes:
    for name in FRACTIONS if has(table, *FRACTIONS) else ():
        explain = partial(_explain_species, name)
        yield Probe(name, partial(_jacks_of_other_fish, name), explain, ("CommonName", "Run"))


def _jacks_of_other_fish(name: str, rows: Rows) -> Flagged:
    misplaced = (rows.number(name) > 0) & without_recognized_jacks(rows)
    if not misplaced.any():
        return flag(misplaced)
    first, count = once_per(misplaced, series_or_population(rows))
    return flag(first, _count=count)


def _explain_species(name: str, row: FlaggedRow) -> MessageAndFix:
    fish = row["CommonName"]
    fish = f"{row['Run'].lower()} steelhead" if fish == "Steelhead" else fish
    return (
        f"{name} is {figure(row[name])}, but the standard does not recognize jacks in {fish} "
        f"({counted(row['_count'], 'row')} of this series).",
        "Leave the jack fractions empty, or correct CommonName and Run.",
    )
