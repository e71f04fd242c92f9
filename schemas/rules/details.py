"""Rules that join two tables: Detail rows with their parent, and RperS and PNI with NOSA."""

from __future__ import annotations

from functools import partial

import numpy as np

from schemas.record_identity import DETAIL, PARENT, PARENT_ID
from schemas.rules.arithmetic import disagrees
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
from schemas.rules.matching import combine, labels, look_up
from schemas.rules.rows import Mask, Pool, Positions, Rows, Submission
from schemas.rules.wording import counted, figure, listed, rounded
from schemas.standard import CODE_LISTS, year_field
from schemas.tables import Table

_STREAM_TYPE = ("Fry", "Parr", "Presmolt", "Smolt")
_OCEAN_TYPE = ("Fry", "Subyearling", "Yearling")
LIFE_STAGES = {
    "steelhead": _STREAM_TYPE,
    "coho salmon": _STREAM_TYPE,
    "east-side spring/summer Chinook": _STREAM_TYPE,
    "fall Chinook": _OCEAN_TYPE,
    "Willamette spring Chinook": _OCEAN_TYPE,
    "Lower Columbia spring Chinook": ("Subyearling", "Yearling"),
    "Upper Columbia summer Chinook": ("Fry", "Subyearling"),
    "chum salmon": ("Smolt",),
    "pink salmon": ("Smolt",),
    "sockeye salmon": ("Smolt",),
}


def _match(first: Pool, second: Pool, *pairs: tuple[str, str]) -> tuple[Positions, Positions]:
    """Label the rows of two tables so that rows get equal labels if each pair of fields matches."""
    both = combine(labels([first, second], pair) for pair in pairs)
    return both[: len(first)], both[len(first) :]


def _parents(submission: Submission) -> Positions:
    """For every Detail row, its parent's position."""
    pools = submission.other(DETAIL, PARENT_ID), submission.other(PARENT, "ID")
    return submission.remember("parents", lambda: look_up(*_match(*pools, (PARENT_ID, "ID"))))


@rule(
    "orphan-detail",
    "error",
    "A Detail row has no parent.",
    why="JuvenileOutmigrantsID must be the ID of a JuvenileOutmigrants row. Give the parent an ID "
    "of your own, so that both tables can be submitted together.",
    page=39,
    scope="submission",
)
def orphan_detail(table: Table) -> Probes:
    message_and_fix = (
        f"No {PARENT} row has this ID.",
        "Copy the ID from the parent row, or check the parent's file together with this one.",
    )
    if has(table, PARENT_ID):
        yield Probe(PARENT_ID, _orphans, lambda row: message_and_fix, (PARENT_ID,))


def _orphans(rows: Rows) -> Mask:
    return (rows.slice_from_pool(_parents(rows.submission)) < 0) & (
        rows.distinct(PARENT_ID)[0] >= 0
    )


def fish_group(species: str, run: str, domain: str, esu: str) -> str | None:
    """The standard's life-stage group for these lowercase names, or None if it is unclear."""
    if species != "chinook salmon":
        return species if species in LIFE_STAGES else None
    if run in ("fall", "late fall"):
        return "fall Chinook"
    # The recovery domain's name includes both rivers, so the ESU must name exactly one of them.
    if run == "spring" and ("willamette" in esu) != ("lower columbia" in esu):
        return f"{'Willamette' if 'willamette' in esu else 'Lower Columbia'} spring Chinook"
    if run == "summer" and "upper columbia" in esu:
        return "Upper Columbia summer Chinook"
    stream_type = run in ("spring", "spring/summer")
    if (stream_type and (domain == "interior columbia" or "upper columbia" in esu)) or (
        (stream_type or run == "summer") and "snake" in esu
    ):
        return "east-side spring/summer Chinook"
    return None


def _group_of_parent(submission: Submission, position: int) -> str | None:
    parents = submission.pools[PARENT]
    pop_id = parents.value("PopID", position)
    known = (submission.register.get(pop_id) if submission.has_register else None) or {}
    names = ("CommonName", "Run", "RecoveryDomain", "ESU_DPS")
    facts = (parents.value(name, position) or known.get(name) or "" for name in names)
    return fish_group(*(fact.casefold() for fact in facts))


@rule(
    "life-stage",
    "error",
    "A LifeStage is not valid for the species and run of the parent row.",
    why="Steelhead, coho and east-side spring/summer Chinook can be Fry, Parr, Presmolt or Smolt. "
    "Fall Chinook and Willamette spring Chinook can be Fry, Subyearling or Yearling. Lower "
    "Columbia spring Chinook can be Subyearling or Yearling. Upper Columbia summer Chinook "
    "can be Fry or Subyearling. Chum, pink and sockeye must be Smolt. The group is determined "
    "from the parent row's species, run, recovery domain and ESU, or from the register. Rows "
    "whose group is unclear are not checked.",
    page=39,
    scope="submission",
)
def life_stage(table: Table) -> Probes:
    if has(table, PARENT_ID):
        yield Probe("LifeStage", _wrong_stage, _explain_stage, (PARENT_ID,))


def _wrong_stage(rows: Rows) -> Flagged:
    parents, which = np.unique(rows.slice_from_pool(_parents(rows.submission)), return_inverse=True)
    found = [_group_of_parent(rows.submission, at) if at >= 0 else None for at in parents.tolist()]
    groups = np.array([group or "" for group in found], dtype=object)[which]
    staged = rows.is_("LifeStage", *CODE_LISTS["life_stage"])
    if unclear := int((staged & (groups == "")).sum()):
        reason = (
            "with no parent, or whose parent's species, run and ESU do not match a group in the "
            "standard"
        )
        rows.skip("life-stage", f"{counted(unclear, 'row')} {reason}")
    wrong = rows.none()
    for group in filter(None, set(found)):
        wrong |= staged & (groups == group) & ~rows.is_("LifeStage", *LIFE_STAGES[group])
    return flag(wrong, _group=groups)


def _explain_stage(row: FlaggedRow) -> MessageAndFix:
    return (
        f"LifeStage is {row['LifeStage']}, which is not used for {row['_group']}.",
        f"Enter {listed(LIFE_STAGES[row['_group']], 'or')}.",
    )


@rule(
    "smolt-survival",
    "warning",
    "Smolts counted at the smolt-equivalent site have a SurvivalRate other than 1.",
    why="SurvivalRate is the survival from where the fish were counted to the parent row's "
    "SmoltEqLocation. For smolts that were counted at that location, it should be 1.",
    page=40,
    scope="submission",
)
def smolt_survival(table: Table) -> Probes:
    if has(table, PARENT_ID):
        yield Probe(
            "SurvivalRate", _not_one, _explain_not_one, (PARENT_ID, "Location", "LifeStage")
        )


def _not_one(rows: Rows) -> Mask:
    parents = rows.slice_from_pool(_parents(rows.submission))
    parent_pool = rows.submission.other(PARENT, "SmoltEqLocation")
    here, there = rows.pool.remember(
        "sites", lambda: _match(rows.pool, parent_pool, ("Location", "SmoltEqLocation"))
    )
    arrived = (
        (parents >= 0) & (there[parents] >= 0) & (rows.slice_from_pool(here) == there[parents])
    )
    other = np.abs(rows.number("SurvivalRate") - 1) > 0
    mask: Mask = arrived & rows.is_("LifeStage", "Smolt") & other
    return mask


def _explain_not_one(row: FlaggedRow) -> MessageAndFix:
    return (
        f"SurvivalRate is {figure(row['SurvivalRate'])}, but these are smolts counted at the "
        "parent row's SmoltEqLocation itself.",
        "Enter 1, or correct Location or LifeStage.",
    )


@rule(
    "tables-disagree",
    "warning",
    "Two tables give different numbers for the same fish.",
    why="This rule compares an agency's best values for the same population, year and PopFit. "
    "TotalSpawners in RperS should equal TSAIJ in the NOSA table (TSAEJ for adult spawners). "
    "NOSAIJ and NOSAEJ in PNI should equal those in the NOSA table. Also, TotalNatural should "
    "equal the sum of TotalNatural × SurvivalRate over its Detail rows. A difference of up to "
    "0.01 plus 5% is allowed.",
    page=27,
    scope="submission",
)
def tables_disagree(table: Table) -> Probes:
    needs = ("PopID", year_field(table) or "", "ContactAgency", "PopFit", "BestValue")
    if is_table(table, "RperS"):
        explain = partial(_explain_nosa, "TotalSpawners")
        yield Probe("TotalSpawners", _spawners_differ, explain, (*needs, "RperSType"))
    for name in ("NOSAIJ", "NOSAEJ") if is_table(table, "PNI") else ():
        yield Probe(
            name, partial(_differs_from_nosa, name, name), partial(_explain_nosa, name), needs
        )
    if is_table(table, PARENT):
        yield Probe("TotalNatural", _details_differ, _explain_details, ("ID",))


def _differs_from_nosa(name: str, theirs: str, rows: Rows) -> Flagged:
    same = ("PopID", "ContactAgency", "PopFit")
    nosa = rows.submission.other("NOSA", *same, "SpawningYear", "BestValue")
    if not nosa.has(theirs) and rows.filled(name).any():
        rows.skip("tables-disagree", f"the NOSA table has no column {theirs}")

    def compute() -> Positions:
        years = (year_field(rows.table) or "", "SpawningYear")
        ours, others = _match(rows.pool, nosa, years, *zip(same, same, strict=True))
        return look_up(ours, np.where(nosa.is_("BestValue", "Yes"), others, -1))

    found = rows.slice_from_pool(rows.pool.remember("best NOSA", compute))
    value = np.where(
        (found >= 0) & rows.is_("BestValue", "Yes"), nosa.number(theirs)[found], np.nan
    )
    field = np.full(len(rows), theirs, dtype=object)
    return flag(disagrees(rows.number(name), value), _position=found, _value=value, _field=field)


def _spawners_differ(rows: Rows) -> Flagged:
    total = rows.where("RperSType", lambda kind: kind.endswith("per total spawners"))
    adult = rows.where("RperSType", lambda kind: kind.endswith("per adult spawners"))
    with_jacks = _differs_from_nosa("TotalSpawners", "TSAIJ", rows)
    without = _differs_from_nosa("TotalSpawners", "TSAEJ", rows) if adult.any() else with_jacks
    facts = {key: np.where(adult, without.facts[key], got) for key, got in with_jacks.facts.items()}
    return Flagged((total & with_jacks.mask) | (adult & without.mask), facts)


def _explain_nosa(name: str, row: FlaggedRow) -> MessageAndFix:
    place = row.rows.submission.pools["NOSA"].place(row["_position"], row.rows)
    return (
        f"{name} is {row[name]:,}, but the NOSA table has {row['_field']} {figure(row['_value'])} "
        f"for the same population and year, on {place}.",
        "Update the one that is out of date, or explain the difference in Comments.",
    )


def _details_differ(rows: Rows) -> Flagged:
    details = rows.submission.other(DETAIL, PARENT_ID, "TotalNatural", "SurvivalRate")
    parents = _parents(rows.submission)
    linked = parents >= 0
    # If any Detail row has no number, even a null record, its parent's sum is unknown.
    smolts = (details.number("TotalNatural") * details.number("SurvivalRate"))[linked]
    count = rows.slice_from_pool(np.bincount(parents[linked], minlength=len(rows.pool)))
    total = rows.slice_from_pool(np.bincount(parents[linked], smolts, minlength=len(rows.pool)))
    differs = (count > 0) & disagrees(rows.number("TotalNatural"), total)
    return flag(differs, _count=count, _total=total)


def _explain_details(row: FlaggedRow) -> MessageAndFix:
    return (
        f"TotalNatural is {row['TotalNatural']:,}, but TotalNatural × SurvivalRate over its "
        f"{counted(row['_count'], 'Detail row')} is {rounded(row['_total'], 0)}.",
        "Look for a Detail row that is missing or out of date.",
    )
