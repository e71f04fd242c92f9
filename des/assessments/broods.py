"""Complete broods, from RperS records or from a spawner series with ages."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import dataclass, field

from des.assessments.spawners import Spawners
from des.core.rows import Row
from des.core.years import Years
from des.store.best import best_by_year
from des.studies.plausible import broods_finished_early
from estimators.brood import brood_table, sums_to_one
from schemas.record_identity import DEFINITIONS

FROM_AGES = "Natural spawners by age, per total spawner"
_ROUNDED_SHARE = 0.005


@dataclass
class Broods:
    """One population's broods, by one definition of a recruit."""

    definition: str
    juvenile: bool = False
    to_spawners: bool = True  # recruits are counted as they spawn, after harvest and dam loss
    jacks: bool | None = None  # whether jacks are counted, if the definition says
    fish: dict[int, tuple[float, float]] = field(default_factory=dict)  # spawners, recruits
    lacking: list[int] = field(default_factory=list)  # years with blank spawners or recruits
    warnings: list[str] = field(default_factory=list)


def broods_of_records(rows: list[Row]) -> dict[int, list[Broods]]:
    """Group RperS records by PopID, with one `Broods` for each definition of a recruit."""
    groups = defaultdict(list)
    for row in rows:
        groups[row["PopID"], *(row[name] for name in DEFINITIONS["RperS"])].append(row)
    found = defaultdict(list)
    for own in groups.values():
        best, broods = best_by_year("RperS", own), _empty_broods(own[0])
        notes: dict[str, list[int]] = defaultdict(list)
        harvests = defaultdict(list)
        for year, pick in best.items():
            row, spawners = pick.rows[0], {row["TotalSpawners"] for row in pick.rows}
            if pick.value is None or len(spawners) > 1:
                notes["have equally good RperS records that differ, and are left out"] += [year]
            elif row["RecruitsMissing"] in ("Yes", "Not yet determined"):
                notes[
                    "may lack the count of a return year (RecruitsMissing), and are left out"
                ] += [year]
            elif row["TotalSpawners"] is None:
                notes["have no TotalSpawners, and are left out"] += [year]
            else:
                recruits = row["Recruits"]
                if recruits is None:
                    recruits = pick.value * row["TotalSpawners"]
                broods.fish[year] = (float(row["TotalSpawners"]), float(recruits))
                harvests[(row["HarvestAdj"] or "").casefold()].append(year)
                if row["BestValue"] == "No":
                    notes["come from RperS records marked BestValue No"] += [year]
                if row["PopFit"] not in ("Same", None):
                    notes[f"do not cover exactly the population (PopFit {row['PopFit']})"] += [year]
        broods.warnings = [f"Broods {Years.of(years)} {note}." for note, years in notes.items()]
        if len(harvests.keys() - {""}) > 1:
            kinds = "; ".join(
                f"{Years.of(years)}: {name}" for name, years in harvests.items() if name
            )
            broods.warnings.append(f"Broods differ in the harvest that is added back ({kinds}).")
        if best:
            found[int(own[0]["PopID"])].append(broods)
    return dict(found)


def _empty_broods(row: Row) -> Broods:
    parts = (row[name] for name in reversed(DEFINITIONS["RperS"]))
    definition = "; ".join(dict.fromkeys(filter(None, parts))) or "RperS records"
    juvenile = (row["RperSType"] or "").casefold().startswith(("parr", "smolt"))
    kind = (row["RperSType"] or "").casefold()
    jacks = "total spawners" in kind if kind else None
    return Broods(definition, juvenile, "spawn" in (row["RecruitDef"] or "").casefold(), jacks)


def broods_of_ages(series: Spawners) -> Broods:
    """Spawner-to-spawner broods. A brood is complete once every age's return year is counted."""
    broods, returns, uneven, with_jacks = Broods(FROM_AGES), {}, [], []
    ages = dict(series.ages)
    for year, jack_share in series.jacks_left_out.items():
        if jack_share is not None and sums_to_one(ages.get(year, {}).values()):
            ages[year] = _without_jacks(ages[year], jack_share)
        elif sum(share > 0 for share in ages.get(year, {}).values()) > 1:
            with_jacks.append(year)
    for year, fish in series.natural.items():
        shares = ages.get(year, {})
        if fish == 0 or sums_to_one(shares.values()):
            returns[year] = {age: fish * share for age, share in shares.items()}
        elif any(shares.values()):
            uneven.append(year)
    shown = {age for shares in ages.values() for age, share in shares.items() if share > 0}
    for year, brood in brood_table(returns, sorted(series.total), shown).items():
        if brood.recruits is not None:
            broods.fish[year] = (series.total[year], brood.recruits)
    if uneven:
        broods.warnings.append(
            f"The ages of {Years.of(uneven)} do not sum to 1, so the broods that returned then "
            "are left out."
        )
    if with_jacks and broods.fish:
        broods.warnings.append(
            f"In {Years.of(with_jacks)}, natural spawners leave out jacks, but their ages may "
            "include them. If so, adults are assigned to the wrong broods and productivity is "
            "wrong. Give NOSAIJ or NOSJF too, so that the jacks can be taken out of the ages."
        )
    broods.warnings += map(str, broods_finished_early(series.species, broods.fish, returns))
    return broods


def _without_jacks(ages: dict[int, float], jack_share: float) -> dict[int, float]:
    """Take the jacks out of the ages of all fish, starting with the youngest."""
    left, adults = jack_share * sum(ages.values()), {}
    for age, share in sorted(ages.items()):
        # Proportions are rounded, so an age that is almost all jacks is all jacks.
        taken = share if left and share - left <= _ROUNDED_SHARE else left
        adults[age], left = share - taken, max(left - taken, 0.0)
    whole = sum(adults.values())
    return {age: share / whole for age, share in adults.items()} if whole else {}
