"""Rules on whether a row's numbers add up."""

from __future__ import annotations

import re
from functools import partial

import numpy as np

from schemas.rules.base import (
    Flagged,
    FlaggedRow,
    MessageAndFix,
    Probe,
    Probes,
    flag,
    has,
    is_table,
    rule,
)
from schemas.rules.matching import first_filled
from schemas.rules.rows import Mask, Numbers, Rows
from schemas.rules.wording import figure, fixed, rounded
from schemas.tables import Table

# Lets a value that is exactly at a limit pass, even after Access stored it in single precision.
SLACK = 1e-6
JACKS = ("IJ", "EJ")


def disagrees(given: Numbers, computed: Numbers) -> Mask:
    """Whether the values differ by more than 0.01 plus 5%. False where either is unknown."""
    allowed = 0.01 + 0.05 * np.abs(computed) + SLACK
    return np.isfinite(computed) & (np.abs(given - computed) > allowed)


def _total(rows: Rows, names: tuple[str, ...]) -> tuple[Numbers, Mask]:
    """The sum of the filled cells, and a mask of the rows in which all of them could be read."""

    def compute() -> tuple[Numbers, Mask]:
        total, whole = np.zeros(len(rows)), rows.any_filled(names)
        for name in rows.present.intersection(names):
            values = rows.number(name)
            total += np.where(np.isnan(values), 0, values)
            whole &= ~rows.unreadable(name)
        return total, whole

    return rows.remember(("total", names), compute)


def age_proportions(table: Table) -> tuple[str, ...]:
    found = (name for name in table.names if re.fullmatch(r"Age\d+(Plus)?Prop", name))
    return tuple(found) if table.kind == "des" else ()


def age_tolerance(table: Table) -> float:
    return 0.02 if is_table(table, "JuvenileOutmigrants") else 0.01


@rule(
    "age-sum",
    "error",
    "A row's age proportions do not sum to 1.",
    why="The age proportions must sum to 1 within 0.01, or within 0.02 in JuvenileOutmigrants. "
    "They are proportions of the natural-origin fish, not counts or percentages. The finding "
    "is reported on the row's first filled age.",
    page=12,
)
def age_sum(table: Table) -> Probes:
    ages, tolerance = age_proportions(table), age_tolerance(table)
    for name in ages:
        fails = partial(_ages_off, ages, name, tolerance)
        yield Probe(name, fails, partial(_explain_ages, tolerance), (name,))


def _ages_off(ages: tuple[str, ...], name: str, tolerance: float, rows: Rows) -> Flagged:
    total, whole = _total(rows, ages)
    off = (total > 1 + tolerance + SLACK) | (whole & (total < 1 - tolerance - SLACK))
    return flag(off & (first_filled(rows, ages) == ages.index(name)), _total=total)


def _explain_ages(tolerance: float, row: FlaggedRow) -> MessageAndFix:
    total = row["_total"]
    cause = f"The age proportions sum to {rounded(total, 5)}, not to 1 within {tolerance}."
    if total == 0:
        return cause, "If no fish were aged, leave the ages empty instead of 0."
    if abs(total - 100) <= 2:
        return cause, "These look like percentages: divide each by 100."
    return cause, "Look for a missing or mistyped age. Each value is a proportion of all aged fish."


@rule(
    "origin-sum",
    "warning",
    "Natural-origin spawners do not agree with total spawners and pHOS.",
    why="NOSA should equal TSA × (1 − pHOS), within 1 fish plus 2% of TSA, and should never "
    "exceed TSA by more than 1 fish. This is checked both with and without jacks. Escapement "
    "rows are not checked, because escapement is not a count of spawners.",
    page=11,
)
def origin_sum(table: Table) -> Probes:
    for jacks in JACKS:
        names = (f"NOSA{jacks}", f"TSA{jacks}", f"pHOS{jacks.lower()}")
        if has(table, *names):
            fails, explain = partial(_origins_off, *names), partial(_explain_origins, *names)
            yield Probe(names[0], fails, explain, (names[1],))


def _origins_off(nosa: str, tsa: str, phos: str, rows: Rows) -> Mask:
    if phos not in rows.present:
        rows.skip("origin-sum", f"no column {phos}")
    natural, total = rows.number(nosa), rows.number(tsa)
    expected = total * (1 - rows.number(phos))
    misses = np.abs(natural - expected) > 1 + (0.02 + SLACK / 10) * total + SLACK
    return (misses | (natural > total + 1)) & ~rows.is_("EstimateType", "Escapement")


def _explain_origins(nosa: str, tsa: str, phos: str, row: FlaggedRow) -> MessageAndFix:
    natural, total, share = row[nosa], row[tsa], row[phos]
    if natural > total + 1:
        return (
            f"{nosa} is {natural:,}, more than the {total:,} spawners of both origins in {tsa}.",
            f"Check both: {tsa} must include the natural-origin fish.",
        )
    return (
        f"{nosa} is {natural:,}, but {total:,} spawners ({tsa}) with {phos} {figure(share)} "
        f"leave {rounded(total * (1 - share), 0)} of natural origin.",
        "Correct whichever of the three is wrong, or explain the difference in Comments.",
    )


def _exceeds(part: str, whole: str, margin: int, rows: Rows) -> Mask:
    return rows.number(part) > rows.number(whole) + margin


def _explain_exceeds(part: str, whole: str, fix: str, row: FlaggedRow) -> MessageAndFix:
    return f"{part} is {row[part]:,}, more than {whole}, {row[whole]:,}, which includes it.", fix


def without_jacks(table: Table) -> list[str]:
    """The fields that exclude jacks, not counting their confidence limits."""
    pattern = r"[A-Z]+EJH?|pHOSej"
    return [name for name in table.names if table.kind == "des" and re.fullmatch(pattern, name)]


@rule(
    "jacks-exceed",
    "warning",
    "There are more fish without jacks than with them.",
    why="A count that excludes jacks (EJ) is part of the count that includes them (IJ). A "
    "difference of one fish is allowed for rounding.",
    page=10,
)
def jacks_exceed(table: Table) -> Probes:
    fix = "Check that the two columns are not swapped: EJ excludes jacks and IJ includes them."
    for name in without_jacks(table):
        if table[name].type == "integer":
            whole = name.replace("EJ", "IJ")
            fails = partial(_exceeds, name, whole, 1)
            yield Probe(name, fails, partial(_explain_exceeds, name, whole, fix), (whole,))


@rule(
    "hatchery-exceeds-total",
    "warning",
    "There are more hatchery spawners than total spawners.",
    why="TotalSpawners counts the parents of both origins, so it includes HatcherySpawners.",
    page=27,
)
def hatchery_exceeds_total(table: Table) -> Probes:
    part, whole = "HatcherySpawners", "TotalSpawners"
    fix = "If TotalSpawners holds natural-origin fish only, add the hatchery fish to it."
    if has(table, part, whole):
        fails = partial(_exceeds, part, whole, 0)
        yield Probe(part, fails, partial(_explain_exceeds, part, whole, fix), (whole,))


@rule(
    "recruits-by-age",
    "warning",
    "Recruits by age do not sum to Recruits.",
    why="The counts by age should sum to Recruits, within one fish for each filled age plus 1% of "
    "Recruits.",
    page=29,
)
def recruits_by_age(table: Table) -> Probes:
    if has(table, "Recruits"):
        pattern = r"YOY|Age\d+(Plus)?(Juvs|Adults)"
        ages = tuple(name for name in table.names if re.fullmatch(pattern, name))
        yield Probe("Recruits", partial(_by_age_off, ages), _explain_by_age, ("Recruits",))


def _by_age_off(ages: tuple[str, ...], rows: Rows) -> Mask | Flagged:
    if rows.present.isdisjoint(ages):
        rows.skip("recruits-by-age", "no column of recruits by age")
    total, whole = _total(rows, ages)
    recruits = rows.number("Recruits")
    allowed = np.sum([rows.filled(name) for name in ages], axis=0) + 0.01 * recruits + SLACK
    return flag((total - recruits > allowed) | (whole & (recruits - total > allowed)), _total=total)


def _explain_by_age(row: FlaggedRow) -> MessageAndFix:
    return (
        f"Recruits is {row['Recruits']:,}, but the counts by age sum to {figure(row['_total'])}.",
        "Look for a missing age, or for harvest that was added to one side but not the other.",
    )


@rule(
    "ratio",
    "warning",
    "A ratio disagrees with the counts in its row.",
    why="RperS should equal Recruits / TotalSpawners, SAR should equal 100 × TAR / TSO, and PNI "
    "should equal pNOB / (pNOB + pHOS). A difference of up to 0.01 plus 5% of the computed "
    "value is allowed.",
    page=26,
)
def ratio(table: Table) -> Probes:
    if has(table, "RperS"):
        yield Probe("RperS", _rpers_off, _explain_rpers, ("Recruits", "TotalSpawners"))
    if has(table, "SAR"):
        yield Probe("SAR", _sar_off, partial(_explain_sar, fraction=False), ("TAR", "TSO"))
    for jacks in JACKS:
        counts = (f"NOS{jacks}H", f"HOS{jacks}H", f"NOSA{jacks}", f"HOSA{jacks}")
        name = f"PNI{jacks}"
        if has(table, name):
            yield Probe(name, partial(_pni_off, name, counts), partial(_explain_pni, name), counts)


def _rpers_off(rows: Rows) -> Mask:
    return disagrees(rows.number("RperS"), rows.number("Recruits") / rows.number("TotalSpawners"))


def _explain_rpers(row: FlaggedRow) -> MessageAndFix:
    recruits, spawners = row["Recruits"], row["TotalSpawners"]
    computed = fixed(recruits / spawners, 3)
    return (
        f"RperS is {figure(row['RperS'])}, but {recruits:,} recruits from {spawners:,} spawners "
        f"is {computed}.",
        f"Enter {computed}, or correct the counts.",
    )


def _sar_off(rows: Rows) -> Mask:
    percent = 100 * rows.number("TAR") / rows.number("TSO")
    return disagrees(rows.number("SAR"), percent) & ~_sar_is_fraction(rows)


def _sar_is_fraction(rows: Rows) -> Mask:
    sar, fraction = rows.number("SAR"), rows.number("TAR") / rows.number("TSO")
    return disagrees(sar, 100 * fraction) & ~disagrees(sar, fraction)


def _explain_sar(row: FlaggedRow, *, fraction: bool) -> MessageAndFix:
    adults, smolts = row["TAR"], row["TSO"]
    percent = fixed(100 * adults / smolts, 2)
    return (
        f"SAR is {figure(row['SAR'])}, but {adults:,} adult{'s' * (adults != 1)} from "
        f"{smolts:,} smolts is {percent}%.",
        f"Enter a percentage: {percent}."
        if fraction
        else f"Enter {percent}, or correct the counts.",
    )


def _pni_off(name: str, counts: tuple[str, ...], rows: Rows) -> Flagged:
    natural_brood, hatchery_brood, natural, hatchery = map(rows.number, counts)
    pnob = natural_brood / (natural_brood + hatchery_brood)
    phos = hatchery / (natural + hatchery)
    return flag(disagrees(rows.number(name), pnob / (pnob + phos)), _pnob=pnob, _phos=phos)


def _explain_pni(name: str, row: FlaggedRow) -> MessageAndFix:
    pnob, phos = row["_pnob"], row["_phos"]
    computed = fixed(pnob / (pnob + phos), 3)
    return (
        f"{name} is {figure(row[name])}, but the row's counts give pNOB {fixed(pnob, 3)} and "
        f"pHOS {fixed(phos, 3)}, which is {computed}.",
        f"Enter {computed}, or correct the counts.",
    )


@rule(
    "sar-fraction",
    "warning",
    "SAR was entered as a fraction instead of a percentage.",
    why="SAR is a percentage: 2 adults from 100 smolts is 2.00, not 0.02. This rule is reported "
    "instead of the ratio rule when SAR equals TAR / TSO and is therefore 100 times too "
    "small. Its confidence limits are probably fractions too.",
    page=19,
)
def sar_fraction(table: Table) -> Probes:
    if has(table, "SAR"):
        yield Probe("SAR", _sar_is_fraction, partial(_explain_sar, fraction=True), ("TAR", "TSO"))
