"""Rules on values that the standard allows but that do not fit the fish, the place or the time."""

from __future__ import annotations

import datetime
import re
from functools import partial

import numpy as np

from schemas.rules.arithmetic import without_jacks
from schemas.rules.base import Flagged, FlaggedRow, MessageAndFix, Probe, Probes, flag, has, rule
from schemas.rules.cells import outside, overlong
from schemas.rules.matching import first_filled, label, once_per, series_neighbors
from schemas.rules.recruits import JUVENILE_DEFINITIONS, JUVENILE_TYPES
from schemas.rules.rows import Mask, Positions, Rows
from schemas.rules.series import SERIES
from schemas.rules.wording import counted, figure, quoted
from schemas.standard import SPECIES_WITH_JACKS, year_field
from schemas.steps import SPIKE_FACTOR, SPIKE_FLOOR, is_step
from schemas.tables import Table

FISHERIES = {"OceanHarvest": "ocean", "MainstemHarvest": "mainstem", "TribHarvest": "tributaries"}
# Northern California to the Columbia's headwaters, and the coast to the continental divide.
NORTHWEST = {"EscapementLat": (39, 53), "EscapementLong": (-126, -109)}
ABUNDANCES = (
    *("NOSAIJ", "NOSAEJ", "TSAIJ", "TSAEJ", "TotalSpawners", "Recruits"),
    *("TSO", "TAR", "TotalNatural", "Abundance"),
)
EMAIL_PATTERN = r"[^@\s,;<>]+@(?:[\w-]+\.)+[^\W\d_]{2,}"


@rule(
    "jacks-unrecognised",
    "warning",
    "A field that excludes jacks is filled for a species or run that has no jacks.",
    why="The standard recognizes jacks only in Chinook, coho, chum and winter steelhead. For "
    "other fish, put the estimate in the IJ field and leave the EJ field empty. There is one "
    "warning for each series, or for each PopID if there is no TimeSeriesID.",
    page=10,
)
def jacks_unrecognized(table: Table) -> Probes:
    names = tuple(without_jacks(table))
    for name in names:
        fails = partial(_no_jacks, names, name)
        yield Probe(name, fails, partial(_explain_no_jacks, name), ("CommonName", "Run"))


def without_recognized_jacks(rows: Rows) -> Mask:
    """Mark the rows of a species or run in which the standard does not recognize jacks."""
    jacks = rows.is_("CommonName", *SPECIES_WITH_JACKS)
    may_be_winter = rows.is_("Run", "Winter", "Both summer & winter") | ~rows.filled("Run")
    jacks |= rows.is_("CommonName", "Steelhead") & may_be_winter
    return rows.filled("CommonName") & ~jacks


def series_or_population(rows: Rows) -> Positions:
    """Label each row by its series, or by its PopID if it has no TimeSeriesID."""
    series, populations = (rows.slice_from_pool(label(rows.pool, key)) for key in (SERIES, "PopID"))
    return np.where(series >= 0, series, series.max(initial=0) + 2 + populations)


def _no_jacks(names: tuple[str, ...], name: str, rows: Rows) -> Flagged:
    def compute() -> tuple[Mask, Positions]:
        misplaced = without_recognized_jacks(rows) & rows.any_filled(names)
        return once_per(misplaced, series_or_population(rows))

    first, count = rows.remember("no jacks", compute)
    return flag(first & (first_filled(rows, names) == names.index(name)), _count=count)


def _explain_no_jacks(name: str, row: FlaggedRow) -> MessageAndFix:
    fish = row["CommonName"]
    fish = f"{row['Run'].lower()} steelhead" if fish == "Steelhead" else fish
    where = f"series {row[SERIES]}" if row[SERIES] is not None else f"PopID {row['PopID']}"
    return (
        f"{name} excludes jacks, but the standard does not recognize jacks in {fish} "
        f"({counted(row['_count'], 'row')} of {where}).",
        f"Give the estimate in {name.replace('EJ', 'IJ').replace('ej', 'ij')}, and leave the EJ "
        "fields empty.",
    )


@rule(
    "harvest-unused",
    "warning",
    "A harvest field is filled, but that harvest was not added back to the returns.",
    why="Fill a harvest field only if HarvestAdj shows that those fish were added back. Harvest "
    "does not apply to juvenile recruits.",
    page=28,
)
def harvest_unused(table: Table) -> Probes:
    for name in FISHERIES:
        if has(table, name):
            yield Probe(name, partial(_unused, name), partial(_explain_unused, name), (name,))


def _unused(name: str, rows: Rows) -> Flagged:
    harvested = rows.number(name) > 0
    if unstated := int((harvested & ~rows.filled("HarvestAdj")).sum()):
        rows.skip("harvest-unused", f"{counted(unstated, 'row')} with {name} but no HarvestAdj")
    adjustments = rows.table["HarvestAdj"].codes
    left_out = rows.is_("HarvestAdj", *(c for c in adjustments if FISHERIES[name] not in c.lower()))
    juvenile = rows.none()
    if has(rows.table, "RecruitDef", "RperSType"):
        juvenile |= rows.is_("RecruitDef", *JUVENILE_DEFINITIONS)
        juvenile |= rows.is_("RperSType", *JUVENILE_TYPES)
    return flag(harvested & (left_out | juvenile), _juvenile=juvenile)


def _explain_unused(name: str, row: FlaggedRow) -> MessageAndFix:
    if row["_juvenile"]:
        return f"{name} is {row[name]:,}, but the recruits are juveniles.", "Leave it empty."
    return (
        f"{name} is {row[name]:,}, but HarvestAdj is {quoted(row['HarvestAdj'])}.",
        f"If these fish were added back, name the {FISHERIES[name]} in HarvestAdj. If not, clear "
        "the cell.",
    )


@rule(
    "implausible",
    "warning",
    "A value is allowed, but it is unlikely to be correct.",
    why="This rule flags a year in the future, a site outside the Pacific Northwest (39 to 53° N, "
    "109 to 126° W), and an invalid email address. It also flags a number of fish that is at "
    "least ten times, or at most a tenth of, both the previous and the next value in its "
    "series, if both of those exceed 50 fish. The newest value is compared with the previous "
    "one alone, and after a smaller run it is flagged if it is a hundred times that and above 500.",
    page=None,
    scope="table",
)
def implausible(table: Table) -> Probes:
    year = year_field(table)
    if not year or not has(table, SERIES):
        return
    yield Probe(year, partial(_future, year), partial(_explain_future, year))
    yield Probe("ContactEmail", _bad_address, _explain_address)
    for name in NORTHWEST:
        if has(table, name):
            yield Probe(name, partial(_outside_northwest, name), partial(_explain_location, name))
    for name in ABUNDANCES:
        if has(table, name):
            fails, explain = partial(_spike, name, year), partial(_explain_spike, name, year)
            yield Probe(name, fails, explain, (SERIES, year))


def _future(year: str, rows: Rows) -> Mask:
    return (rows.number(year) > datetime.date.today().year) & ~outside(rows.table[year], rows)


def _explain_future(year: str, row: FlaggedRow) -> MessageAndFix:
    return (
        f"{year} {row[year]} is in the future.",
        "Correct the year. Forecasts should not be submitted as records.",
    )


def _bad_address(rows: Rows) -> Mask:
    malformed = rows.where("ContactEmail", lambda text: not re.fullmatch(EMAIL_PATTERN, text))
    return malformed & ~overlong(rows.table["ContactEmail"], rows)


def _explain_address(row: FlaggedRow) -> MessageAndFix:
    return (
        f"ContactEmail is {quoted(row['ContactEmail'])}, which is not one valid email address.",
        "Enter one address, in the form name@example.org.",
    )


def _outside_northwest(name: str, rows: Rows) -> Mask:
    values, (low, high) = rows.number(name), NORTHWEST[name]
    return ((values < low) | (values > high)) & ~outside(rows.table[name], rows)


def _explain_location(name: str, row: FlaggedRow) -> MessageAndFix:
    low, high = NORTHWEST[name]
    return (
        f"{name} is {figure(row[name])}, outside the Pacific Northwest ({low} to {high}).",
        "Enter the site's position in decimal degrees.",
    )


def _spike(name: str, year: str, rows: Rows) -> Flagged:
    pool = rows.pool
    values, years = pool.number(name), pool.number(year)
    neighbors = pool.remember(("around", name), lambda: series_neighbors(pool, year, values >= 0))
    before, after = map(rows.slice_from_pool, neighbors)
    here, is_newest = rows.slice_from_pool(values), after < 0
    low, high = np.minimum(values[before], values[after]), np.maximum(values[before], values[after])
    spike = ((here >= SPIKE_FACTOR * high) | (here * SPIKE_FACTOR <= low)) & (low > SPIKE_FLOOR)
    # The newest value is not a step if it only returns from a spike to the level before it.
    earlier = neighbors[0][before]
    returns = is_step(values[earlier], values[before]) & ~is_step(values[earlier], here)
    step = is_step(values[before], here) & ~((earlier >= 0) & returns)
    return flag(
        (before >= 0) & np.where(is_newest, step, spike),
        _newest=is_newest,
        _before=values[before],
        _after=values[after],
        _from=years[before],
        _to=years[after],
    )


def _explain_spike(name: str, year: str, row: FlaggedRow) -> MessageAndFix:
    around = f"{figure(row['_before'])} in {row['_from']:.0f}"
    if row["_newest"]:
        around = f"after {around}"
    else:
        around = f"between {around} and {figure(row['_after'])} in {row['_to']:.0f}"
    return (
        f"{name} is {row[name]:,} in {row[year]}, {around}.",
        "Check for an extra or missing digit, or a change of units, such as meters for "
        "kilometers. If the number is correct, explain it in Comments.",
    )
