"""Spawner-to-spawner recruits from NOSA rows that already exist, with no project."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import pandas as pd

from des.core.rows import Row
from des.core.years import Years
from des.formats.numbers import number, plural
from des.formats.reading import ColumnMap
from des.store.best import SPAWNER_FIELDS, Best, best_by_year, can_supplement
from des.studies.parts import Caution
from des.studies.plausible import broods_finished_early, finished_early, sudden_step
from des.validation import read_input
from estimators.brood import Brood, brood_table, sums_to_one
from estimators.results import Result, Rows
from schemas.rules.wording import listed
from schemas.standard import TABLES
from schemas.tables import Table

_AGES = {age: f"Age{age}Prop" for age in range(2, 11)} | {11: "Age11PlusProp"}
_NEEDED = ("PopID", "SpawningYear")
_COUNTS = (*SPAWNER_FIELDS["natural"], *SPAWNER_FIELDS["total"])
_SERIES = ("PopID", "PopFit", "EstimateType", "ContactAgency", "WaterBody")
_OPTIONAL = (
    *_COUNTS,
    *SPAWNER_FIELDS["hatchery_share"],
    *_AGES.values(),
    *_SERIES[1:],
    "CommonName",
    "TimeSeriesID",
    "BestValue",
    "NullRecord",
)

# Less strict than the NOSA table: published rows often lack fields or have fractional fish.
NOSA_ROWS = Table(
    "NOSA rows",
    tuple(
        replace(
            TABLES["NOSA"][name],
            type="real" if name in _COUNTS else TABLES["NOSA"][name].type,
            required="yes" if name in _NEEDED else "no",
            key=False,
            codes=() if name in (*_SERIES, "CommonName") else TABLES["NOSA"][name].codes,
            max_length=None,
        )
        for name in (*_NEEDED, *_OPTIONAL)
    ),
)


@dataclass
class Recruits(Result):
    records: list[Row] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def to_dict(self) -> dict[str, Any]:
        return {"records": self.records, "warnings": self.warnings}

    def _headline(self) -> str:
        return f"of {plural(len(self.records), 'brood')}"

    def _rows(self) -> Rows:
        return self.records


@dataclass
class _Year:
    """One year of a series, taken from its best records."""

    values: Row = field(default_factory=dict)  # by NOSA field; an unknown figure is absent
    ages: dict[int, float] = field(default_factory=dict)
    rows: list[Row] = field(default_factory=list)  # the records that were used

    @property
    def marked_not_best(self) -> bool:
        return any(row["BestValue"] == "No" for row in self.rows)


def estimate_recruits(
    source: str | Path | pd.DataFrame, *, column_map: ColumnMap | None = None
) -> Recruits:
    """Estimate each brood's recruits per spawner from NOSA rows with ages.

    Each PopFit, EstimateType, ContactAgency and part of a basin is a separate series. Within a
    series, each year's records are chosen by the same rule as in `des status` and the SQL views.

    Parameters
    ----------
    source
        A file or a DataFrame of NOSA rows.
    column_map
        A map from the files' own headers to the fields, as from `load_map`.

    Returns
    -------
    The `records`, one for each brood, and `warnings`. An unfinished brood has a comment instead of
    a ratio.

    Examples
    --------
    >>> broods = des.estimate_recruits(project.sql("FROM NOSA")).to_frame()
    >>> broods.loc[broods["BroodYear"] == 2018, "Recruits"].tolist()  # 0.4 × 800 + 0.5 × 900
    [770.0]
    """
    frame = read_input(source, NOSA_ROWS, column_map).rename_axis("row").reset_index()
    every_row: list[Any] = frame.astype(object).where(frame.notna(), None).to_dict("records")
    populations = defaultdict(list)
    for row in every_row:
        populations[row["PopID"]].append(row)
    result = Recruits()
    for _, population in sorted(populations.items()):
        for identity, rows in _series(population):
            problems = _compared_with_other_series(rows, population)
            years = _best_years(rows, problems)
            shown = {age for year in years.values() for age, share in year.ages.items() if share}
            returns = _returns(years, problems)
            species = next((row["CommonName"] for row in population if row["CommonName"]), None)
            broods = brood_table(returns, sorted(years), shown).values()
            for brood in broods:
                early = finished_early(species, brood.year, returns) if brood.complete else []
                result.records.append(identity | _record(brood, years, early))
            complete = [brood.year for brood in broods if brood.complete]
            problems += map(str, broods_finished_early(species, complete, returns))
            counts = {y: own.values["NOSAIJ"] for y, own in years.items() if "NOSAIJ" in own.values}
            problems += map(str, sudden_step("natural spawners", counts))
            label = ", ".join(f"{name} {value}" for name, value in identity.items())
            result.warnings += [f"{label}: {problem}" for problem in problems]
    return result


def _series(rows: list[Row]) -> Iterator[tuple[Row, list[Row]]]:
    """Group one population's rows that describe the same fish.

    MethodNumber does not split a series, because a brood's returns can span methods. TimeSeriesID
    splits it only when the best-record rule cannot choose between two of them.
    """
    groups = defaultdict(list)
    for row in rows:
        whole = (row["PopFit"] or "Same").casefold() == "same"
        names = _SERIES[:-1] if whole else _SERIES
        groups[tuple((name, row[name]) for name in names if row[name] is not None)].append(row)
    for identity, group in groups.items():
        ambiguous = (best for best in best_by_year("NOSA", group).values() if best.value is None)
        if not any(len({row["TimeSeriesID"] for row in best.rows}) > 1 for best in ambiguous):
            yield dict(identity), group
            continue
        for series_id in dict.fromkeys(row["TimeSeriesID"] for row in group):
            own = [row for row in group if row["TimeSeriesID"] == series_id]
            yield {**dict(identity), "TimeSeriesID": series_id}, own


def _compared_with_other_series(rows: list[Row], population: list[Row]) -> list[str]:
    """A warning for the years in which this series does not give the population's best value."""
    overall = best_by_year("NOSA", population)
    differing = [
        year
        for year, best in best_by_year("NOSA", rows).items()
        if best.value is not None and best.value != overall[year].value
    ]
    if not differing:
        return []
    return [
        f"in {Years.of(differing)}, another series for this population has a better or equally "
        "good record with a different value, so `des status` does not use this one."
    ]


def _best_years(rows: list[Row], problems: list[str]) -> dict[int, _Year]:
    figures = [best_by_year("NOSA", rows, fields) for fields in SPAWNER_FIELDS.values()]
    years, without_jacks = {}, []
    for year in sorted({row["SpawningYear"] for row in rows}):
        picks = [by_year[year] for by_year in figures if year in by_year]
        years[year] = _from_best_records(year, picks, problems)
        if "NOSAEJ" in years[year].values:
            without_jacks.append(year)
    if above := [
        year
        for year, chosen in years.items()
        if chosen.values.get("NOSAIJ", 0) > chosen.values.get("TSAIJ", math.inf) + 1
    ]:
        problems.append(f"in {Years.of(above)}, natural spawners exceed total spawners.")
    if without_jacks:
        problems.append(
            f"in {Years.of(without_jacks)}, the best record has NOSAEJ but no NOSAIJ, so those "
            "returns are not counted."
        )
    if not_best := [year for year, chosen in years.items() if chosen.marked_not_best]:
        problems.append(
            f"in {Years.of(not_best)}, the record used is marked BestValue No, because the series "
            "has no better record with a value."
        )
    return years


def _from_best_records(year: int, picks: list[Best], problems: list[str]) -> _Year:
    """Combine the best records for a year's natural spawners, total spawners and pHOS."""
    chosen, tied = _Year(), []
    for pick in picks:
        if not any(can_supplement(picks[0].rows[0], row) for row in pick.rows):
            continue
        if pick.value is None:
            tied.append(pick)
        else:
            chosen.values[pick.field] = pick.value
            chosen.rows += pick.rows
    differing = [pick.field for pick in tied]
    ages = [
        {age: row[name] for age, name in _AGES.items() if row[name] is not None}
        for row in chosen.rows
    ]
    stated = [shares for shares in ages if shares]
    competing = [row for pick in tied for row in pick.rows]
    if any(shares != stated[0] for shares in stated):
        differing.append("ages")
        competing += chosen.rows
    elif stated:
        chosen.ages = stated[0]
    if differing:
        problems.append(
            f"in {year}, rows {Years.of(row['row'] for row in competing)} are equally good but "
            f"differ in {listed(differing)}, so those values are left out. Mark one row as "
            "BestValue Yes and the others No."
        )
    return chosen


def _returns(years: dict[int, _Year], problems: list[str]) -> dict[int, dict[int, float]]:
    returns: dict[int, dict[int, float]] = {}
    unaged = []
    for year, chosen in years.items():
        fish, shares = chosen.values.get("NOSAIJ"), chosen.ages
        if fish is None:
            continue
        if fish == 0 or sums_to_one(shares.values()):
            returns[year] = {age: fish * share for age, share in shares.items()}
        elif any(shares.values()):
            problems.append(
                f"{year} (row {Years.of(row['row'] for row in chosen.rows)}) is left out: ages sum "
                f"to {number(sum(shares.values()), 3)}."
            )
        else:
            unaged.append(year)
    if unaged:
        problems.append(
            f"there are no ages for {Years.of(unaged)}, so those returns cannot be assigned to a "
            "brood."
        )
    return returns


def _record(brood: Brood, years: dict[int, _Year], cautions: list[Caution]) -> Row:
    parents, comments = years[brood.year].values, [caution.text for caution in cautions]
    spawners = parents.get("TSAIJ")
    if spawners is None and "NOSAIJ" in parents and parents.get("pHOSij") not in (None, 1):
        spawners = parents["NOSAIJ"] / (1 - parents["pHOSij"])
        comments.append("TSAIJ is empty, so spawners are NOSAIJ / (1 − pHOSij).")
    if brood.uncounted:
        uncounted = Years.of(brood.uncounted_years)
        comments.append(f"Unfinished: the returns of {uncounted} are not counted and aged.")
    elif not brood.complete:
        comments.append("No year of the series has both NOSAIJ and ages.")
    if not spawners:
        comments.append(
            "No ratio: " + ("spawners are unknown." if spawners is None else "no spawners.")
        )
    ratio = brood.recruits / spawners if spawners and brood.recruits is not None else None
    by_age = brood.by_age if brood.complete else {}
    used = (brood.year, *(brood.year + age for age in by_age))
    if not_best := [year for year in used if year in years and years[year].marked_not_best]:
        comments.append(f"Uses records marked BestValue No for {Years.of(not_best)}.")
    return {
        "BroodYear": brood.year,
        "TotalSpawners": spawners,
        "Recruits": brood.recruits,
        "RperS": ratio,
        **{_AGES[age].replace("Prop", "Adults"): fish for age, fish in by_age.items()},
        "NullRecord": "Yes" if ratio is None else "No",
        "Comments": " ".join(comments) or None,
    }
