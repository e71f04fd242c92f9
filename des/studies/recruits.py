"""Spawner-to-spawner recruits from NOSA rows that already exist, with no project."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import pandas as pd

from des.core.rows import Row
from des.core.years import Years
from des.formats.reading import ColumnMap
from des.validation import read_input
from estimators.brood import Brood, brood_table, sums_to_one
from schemas.standard import TABLES
from schemas.tables import Table

_AGES = {age: f"Age{age}Prop" for age in range(2, 11)} | {11: "Age11PlusProp"}
_NEEDED = ("PopID", "SpawningYear")
_COUNTS = ("NOSAIJ", "TSAIJ")
_SERIES = ("PopID", "PopFit", "EstimateType", "ContactAgency", "WaterBody")
_OPTIONAL = (
    *_COUNTS,
    "pHOSij",
    *_AGES.values(),
    *_SERIES[1:],
    "TimeSeriesID",
    "BestValue",
    "NullRecord",
)

# Looser than the NOSA table: published rows often lack its other fields, or hold fractional fish.
NOSA_ROWS = Table(
    "NOSA rows",
    tuple(
        replace(
            TABLES["NOSA"][name],
            type="real" if name in _COUNTS else TABLES["NOSA"][name].type,
            required="yes" if name in _NEEDED else "no",
            key=False,
            codes=() if name in _SERIES else TABLES["NOSA"][name].codes,
            max_length=None,
        )
        for name in (*_NEEDED, *_OPTIONAL)
    ),
)


@dataclass
class Recruits:
    records: list[Row] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def to_dict(self) -> dict[str, Any]:
        return {"records": self.records, "warnings": self.warnings}


def estimate_recruits(
    source: str | Path | pd.DataFrame, *, column_map: ColumnMap | None = None
) -> Recruits:
    """A record for each brood. One that is unfinished has a reason in place of a ratio."""
    frame = read_input(source, NOSA_ROWS, column_map).rename_axis("row").reset_index()
    result = Recruits()
    for identity, rows in _series(
        frame.astype(object).where(frame.notna(), None).to_dict("records")
    ):
        problems: list[str] = []
        years = _one_row_a_year(rows, problems)
        shown = {age for row in years.values() for age, name in _AGES.items() if row[name]}
        broods = brood_table(_returns(years, problems), sorted(years), shown)
        result.records += [identity | _record(brood, years[year]) for year, brood in broods.items()]
        label = ", ".join(f"{name} {value}" for name, value in identity.items())
        result.warnings += [f"{label}: {problem}" for problem in problems]
    return result


def _series(rows: list[Any]) -> Iterator[tuple[Row, list[Row]]]:
    """Rows that describe the same fish. MethodNumber does not part them: broods span methods."""
    groups = defaultdict(list)
    for row in rows:
        whole = (row["PopFit"] or "Same").casefold() == "same"
        names = _SERIES[:-1] if whole else _SERIES
        groups[tuple((name, row[name]) for name in names if row[name] is not None)].append(row)
    for identity, group in sorted(groups.items(), key=lambda item: item[0][0]):
        best = [row["SpawningYear"] for row in group if row["BestValue"] != "No"]
        numbers = dict.fromkeys(row["TimeSeriesID"] for row in group)
        if len(best) == len(set(best)) or len(numbers) == 1:
            yield dict(identity), group
            continue
        for number in numbers:
            own = [row for row in group if row["TimeSeriesID"] == number]
            yield {**dict(identity), "TimeSeriesID": number}, own


def _one_row_a_year(rows: list[Row], problems: list[str]) -> dict[int, Row]:
    by_year = defaultdict(list)
    for row in rows:
        by_year[row["SpawningYear"]].append(row)
    chosen = {}
    for year, rivals in by_year.items():
        best = [row for row in rivals if row["BestValue"] == "Yes"] or rivals
        if len(best) > 1:
            numbers = Years.of(row["row"] for row in best)
            problems.append(
                f"{year} is left out: rows {numbers} compete. Mark one as BestValue Yes."
            )
        usable = len(best) == 1 and best[0]["NullRecord"] != "Yes"
        chosen[year] = best[0] if usable else dict.fromkeys(best[0])
    return chosen


def _returns(years: dict[int, Row], problems: list[str]) -> dict[int, dict[int, float]]:
    returns: dict[int, dict[int, float]] = {}
    unaged = []
    for year, row in sorted(years.items()):
        shares = {age: row[name] for age, name in _AGES.items() if row[name] is not None}
        if row["NOSAIJ"] == 0 or (row["NOSAIJ"] and sums_to_one(shares.values())):
            returns[year] = {age: row["NOSAIJ"] * share for age, share in shares.items()}
        elif row["NOSAIJ"] and any(shares.values()):
            problems.append(
                f"{year} (row {row['row']}) is left out: ages sum to {sum(shares.values()):.3f}."
            )
        elif row["NOSAIJ"]:
            unaged.append(year)
    if unaged:
        problems.append(f"no ages in {Years.of(unaged)}, so those returns belong to no brood.")
    return returns


def _record(brood: Brood, parents: Row) -> Row:
    spawners, comments = parents["TSAIJ"], []
    if spawners is None and parents["NOSAIJ"] is not None and parents["pHOSij"] not in (None, 1):
        spawners = parents["NOSAIJ"] / (1 - parents["pHOSij"])
        comments.append("TSAIJ is empty, so spawners are NOSAIJ / (1 − pHOSij).")
    if brood.uncounted:
        years = Years.of(brood.uncounted_years)
        comments.append(f"Unfinished: the returns of {years} are not counted and aged.")
    elif not brood.complete:
        comments.append("No year of the series has both NOSAIJ and ages.")
    if not spawners:
        comments.append(
            "No ratio: " + ("spawners are unknown." if spawners is None else "no spawners.")
        )
    ratio = brood.recruits / spawners if spawners and brood.recruits is not None else None
    by_age = brood.by_age if brood.complete else {}
    return {
        "BroodYear": brood.year,
        "TotalSpawners": spawners,
        "Recruits": brood.recruits,
        "RperS": ratio,
        **{_AGES[age].replace("Prop", "Adults"): fish for age, fish in by_age.items()},
        "NullRecord": "Yes" if ratio is None else "No",
        "Comments": " ".join(comments) or None,
    }
