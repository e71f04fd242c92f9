"""Rules on whether the fields that describe returns and recruits agree with one another."""

from __future__ import annotations

import re
from functools import partial

from schemas.rules.base import Flagged, FlaggedRow, MessageAndFix, Probe, Probes, flag, has, rule
from schemas.rules.matching import first_filled
from schemas.rules.rows import Mask, Rows
from schemas.rules.wording import counted, quoted
from schemas.standard import CODE_LISTS
from schemas.tables import Table

JUVENILE_DEFINITIONS = tuple(
    code for code in CODE_LISTS["recruit_def"] if code.startswith(("Parr", "Juveniles"))
)
ADULT_DEFINITIONS = tuple(c for c in CODE_LISTS["recruit_def"] if c not in JUVENILE_DEFINITIONS)
SMOLT_TYPES = tuple(code for code in CODE_LISTS["rpers_type"] if code.startswith("Smolts"))
JUVENILE_TYPES = (*(c for c in CODE_LISTS["rpers_type"] if c.startswith("Parr")), *SMOLT_TYPES)
ADULT_TYPES = tuple(code for code in CODE_LISTS["rpers_type"] if code not in JUVENILE_TYPES)
OUTSIDE_COLUMBIA = tuple(code for code in CODE_LISTS["recovery_domain"] if "Columbia" not in code)
_WITH_MAINSTEM = tuple(code for code in CODE_LISTS["harvest_adj"] if "mainstem" in code.lower())
_ADJUSTED = tuple(code for code in CODE_LISTS["harvest_adj"] if code != "Not adjusted")


@rule(
    "recruit-type",
    "error",
    "One of RecruitDef and RperSType describes juveniles, and the other describes adults.",
    why="The standard lists the values of both fields separately for juvenile and for adult "
    "recruits. Parr or smolts per spawner need a RecruitDef of Parr or Juveniles, and recruits per "
    "spawner need one of the others.",
    page=25,
)
def recruit_type(table: Table) -> Probes:
    if has(table, "RecruitDef", "RperSType"):
        yield Probe("RperSType", _stages_differ, _explain_stages, ("RecruitDef",))


def _stages_differ(rows: Rows) -> Mask:
    return (rows.is_("RecruitDef", *JUVENILE_DEFINITIONS) & rows.is_("RperSType", *ADULT_TYPES)) | (
        rows.is_("RecruitDef", *ADULT_DEFINITIONS) & rows.is_("RperSType", *JUVENILE_TYPES)
    )


def _explain_stages(row: FlaggedRow) -> MessageAndFix:
    stages = ["adult", "juvenile"] if row["RperSType"] in ADULT_TYPES else ["juvenile", "adult"]
    return (
        f"RperSType {quoted(row['RperSType'])} is for {stages[0]} recruits, but RecruitDef "
        f"{quoted(row['RecruitDef'])} is for {stages[1]} recruits.",
        "Correct the one that does not describe the fish in Recruits.",
    )


@rule(
    "recruit-stage",
    "warning",
    "A field does not fit the life stage of the recruits in RperSType.",
    why="Juvenile recruits are counted in YOY and the Juvs fields, and adult recruits in the "
    "Adults fields. HarvestAdj applies only to adults. Smolts per spawner do not fit a RecruitDef "
    "of Parr. A row that breaks the recruit-type rule is not checked.",
    page=28,
)
def recruit_stage(table: Table) -> Probes:
    if not has(table, "RecruitDef", "RperSType"):
        return
    needs = ("RperSType",)
    for pattern, other_types in ((r"YOY|Age.*Juvs", ADULT_TYPES), (r"Age.*Adults", JUVENILE_TYPES)):
        ages = tuple(name for name in table.names if re.fullmatch(pattern, name))
        for name in ages:
            fails = partial(_other_stages_ages, ages, name, other_types)
            yield Probe(name, fails, partial(_explain_ages, name), needs)
    yield Probe("HarvestAdj", _juveniles_adjusted, _explain_adjusted, needs)
    yield Probe("RecruitDef", _parr_as_smolts, _explain_parr, needs)


def _other_stages_ages(
    ages: tuple[str, ...], name: str, types: tuple[str, ...], rows: Rows
) -> Mask:
    def compute() -> Mask:
        counted_there = rows.none()
        for age in rows.present.intersection(ages):
            counted_there |= rows.number(age) > 0
        return counted_there & rows.is_("RperSType", *types) & ~_stages_differ(rows)

    on_first_age: Mask = first_filled(rows, ages) == ages.index(name)
    return rows.remember(("other stage", ages), compute) & on_first_age


def _explain_ages(name: str, row: FlaggedRow) -> MessageAndFix:
    stage, fields = ("adults", "YOY and Juvs") if "Adults" in name else ("juveniles", "Adults")
    return (
        f"This row counts {stage} by age, from {name} on, but RperSType is "
        f"{quoted(row['RperSType'])}.",
        f"Move the counts to the {fields} fields, or correct RperSType.",
    )


def _juveniles_adjusted(rows: Rows) -> Mask:
    juveniles = rows.is_("RperSType", *JUVENILE_TYPES) & ~_stages_differ(rows)
    return juveniles & rows.is_("HarvestAdj", *_ADJUSTED)


def _explain_adjusted(row: FlaggedRow) -> MessageAndFix:
    return (
        f"HarvestAdj is {quoted(row['HarvestAdj'])}, but the recruits are juveniles, which are "
        "counted before any harvest.",
        "Enter Not adjusted, or leave it empty.",
    )


def _parr_as_smolts(rows: Rows) -> Mask:
    return rows.is_("RecruitDef", "Parr") & rows.is_("RperSType", *SMOLT_TYPES)


def _explain_parr(row: FlaggedRow) -> MessageAndFix:
    return (
        f"RecruitDef is Parr, but RperSType is {quoted(row['RperSType'])}.",
        "Make both say whether the recruits are parr or smolts.",
    )


@rule(
    "mainstem-harvest",
    "error",
    "Mainstem harvest is reported for a population outside the Columbia Basin.",
    why="In the standard, mainstem means the Columbia River and its estuary. For Puget Sound and "
    "coastal populations, harvest in any river or estuary is tributary harvest. The basin is "
    "taken from RecoveryDomain, or from the register if that is empty.",
    page=28,
)
def mainstem_harvest(table: Table) -> Probes:
    if has(table, "HarvestAdj", "MainstemHarvest"):
        for name in ("HarvestAdj", "MainstemHarvest"):
            yield Probe(name, partial(_mainstem_elsewhere, name), partial(_explain_mainstem, name))


def _mainstem_elsewhere(name: str, rows: Rows) -> Mask | Flagged:
    adjusted = rows.is_("HarvestAdj", *_WITH_MAINSTEM)
    reported = adjusted if name == "HarvestAdj" else (rows.number(name) > 0) & ~adjusted
    if not reported.any():
        return reported
    stated = rows.filled("RecoveryDomain")
    outside = rows.is_("RecoveryDomain", *OUTSIDE_COLUMBIA)
    registered = rows.none()
    if rows.submission.has_register:
        registered = rows.where("PopID", partial(_registered_domain, rows))
        outside |= ~stated & rows.where(
            "PopID", lambda pop_id: _registered_domain(rows, pop_id) in OUTSIDE_COLUMBIA
        )
    if unknown := int((reported & ~stated & ~registered).sum()):
        reason = f"{counted(unknown, 'row')} with mainstem harvest but no RecoveryDomain"
        rows.skip("mainstem-harvest", reason)
    return flag(reported & outside)


def _registered_domain(rows: Rows, pop_id: int) -> str | None:
    return (rows.submission.register.get(pop_id) or {}).get("RecoveryDomain")


def _explain_mainstem(name: str, row: FlaggedRow) -> MessageAndFix:
    domain = row["RecoveryDomain"] or _registered_domain(row.rows, row["PopID"])
    return (
        f"{name} is {quoted(row.text(name))}, but mainstem means the Columbia River, and this "
        f"population's recovery domain is {domain}.",
        "Count harvest in its rivers and estuary in TribHarvest, and name the tributaries instead "
        "of the mainstem in HarvestAdj.",
    )
