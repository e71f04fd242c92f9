"""Complete broods, from RperS records or from a spawner series with ages."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import dataclass, field

from des.assessments.spawners import Spawners
from des.core.rows import Row
from des.core.years import Years
from des.store.best import best_by_year
from estimators.brood import brood_table, sums_to_one
from schemas.record_identity import DEFINITIONS

FROM_AGES = "Natural spawners by age, per total spawner"


@dataclass
class Broods:
    """One population's broods, by one definition of a recruit."""

    definition: str
    juvenile: bool = False
    to_spawners: bool = True  # recruits are counted as they spawn, after harvest and dam loss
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
        for year, pick in best.items():
            row, spawners = pick.rows[0], {row["TotalSpawners"] for row in pick.rows}
            if pick.value is None or len(spawners) > 1:
                notes["have equally good RperS records that differ, and are left out"] += [year]
            elif row["RecruitsMissing"] in ("Yes", "Not yet determined"):
                notes["may lack recruits (RecruitsMissing), and are left out"] += [year]
            elif row["TotalSpawners"] is None:
                notes["have no TotalSpawners, and are left out"] += [year]
            else:
                recruits = row["Recruits"]
                if recruits is None:
                    recruits = pick.value * row["TotalSpawners"]
                broods.fish[year] = (float(row["TotalSpawners"]), float(recruits))
                if row["BestValue"] == "No":
                    notes["come from RperS records marked BestValue No"] += [year]
                if row["PopFit"] not in ("Same", None):
                    notes[f"do not cover exactly the population (PopFit {row['PopFit']})"] += [year]
        broods.warnings = [f"Broods {Years.of(years)} {note}." for note, years in notes.items()]
        if best:
            found[int(own[0]["PopID"])].append(broods)
    return dict(found)


def _empty_broods(row: Row) -> Broods:
    parts = (row[name] for name in reversed(DEFINITIONS["RperS"]))
    definition = "; ".join(dict.fromkeys(filter(None, parts))) or "RperS records"
    juvenile = (row["RperSType"] or "").casefold().startswith(("parr", "smolt"))
    return Broods(definition, juvenile, "spawn" in (row["RecruitDef"] or "").casefold())


def broods_of_ages(series: Spawners) -> Broods:
    """Spawner-to-spawner broods. A brood is complete once every age's return year is counted."""
    broods, returns, uneven = Broods(FROM_AGES), {}, []
    for year, fish in series.natural.items():
        shares = series.ages.get(year, {})
        if fish == 0 or sums_to_one(shares.values()):
            returns[year] = {age: fish * share for age, share in shares.items()}
        elif any(shares.values()):
            uneven.append(year)
    shown = {age for shares in series.ages.values() for age, share in shares.items() if share > 0}
    for year, brood in brood_table(returns, sorted(series.total), shown).items():
        if brood.recruits is not None:
            broods.fish[year] = (series.total[year], brood.recruits)
    if uneven:
        broods.warnings.append(
            f"The ages of {Years.of(uneven)} do not sum to 1, so the broods that returned then "
            "are left out."
        )
    return broods
