"""The broods to fit: from a plain table, from DES or NOAA rows, or from a project."""

from __future__ import annotations

import os
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from des.assessments.broods import Broods, broods_of_ages, broods_of_records
from des.assessments.records import Records, has_records, read_records, stored_records
from des.assessments.spawners import Population, matching, population_of, spawner_series
from des.core.errors import DataError, DesError, choices_hint
from des.core.project_folder import ProjectFolder
from des.core.years import Years
from des.formats.reading import ColumnMap, Source
from des.formats.reading.maps import NO_MAP
from des.studies.plausible import sudden_step
from des.validation import read_input
from estimators.recruitment.curves import Floats
from schemas.tables import Field, Table, fold

COLUMNS = ("brood_year", "spawners", "recruits")


@dataclass(frozen=True)
class BroodSeries:
    source: str
    definition: str  # what a recruit is
    smolts: bool
    years: list[int]
    spawners: Floats
    recruits: Floats
    warnings: list[str]


def read_broods(
    source: Source | ProjectFolder,
    *,
    years: Years,
    population: int | str | None = None,
    definition: str | None = None,
    columns: tuple[str, str, str] = COLUMNS,
    column_map: ColumnMap | None = None,
) -> BroodSeries:
    if isinstance(source, ProjectFolder):
        name, broods = _of_records(stored_records(source), population, definition)
    elif columns == COLUMNS and has_records(source, column_map):
        name, broods = _of_records(read_records([source], column_map), population, definition)
    elif population is not None or definition is not None:
        raise DesError("A plain table is one series, so leave out --population and --definition.")
    else:
        name = Path(source).name if isinstance(source, str | os.PathLike) else "the given table"
        broods = _of_table(source, columns, column_map)
    return _usable(name, broods, years)


def _usable(source: str, broods: Broods, years: Years) -> BroodSeries:
    fish = {year: pair for year, pair in sorted(broods.fish.items()) if year in years}
    if not fish:
        have = f"It has {Years.of(broods.fish)}." if broods.fish else "Each needs both numbers."
        raise DataError(f"{source} has no complete brood in {years}. {have}")
    warnings = list(broods.warnings)
    first, last = min(fish), max(fish)
    span = range(min([first, *years.stated]), max([last, *years.stated]) + 1)
    if absent := [y for y in (*span, *broods.lacking) if y in years and y not in fish]:
        warnings.append(f"Broods {Years.of(absent)} lack spawners or recruits, and are left out.")
    if zeros := [year for year, pair in fish.items() if min(pair) == 0]:
        warnings.append(
            f"Broods {Years.of(zeros)} have 0 spawners or recruits, and 0 has no logarithm. They "
            "are left out, and leaving out a failed brood makes productivity too high."
        )
    used = [year for year in fish if year not in zeros]
    spawners, recruits = (np.array([fish[year][side] for year in used]) for side in (0, 1))
    series = (used, spawners, recruits, warnings)
    return BroodSeries(source, broods.definition, broods.juvenile, *series)


def _of_table(
    source: Source, columns: tuple[str, str, str], column_map: ColumnMap | None
) -> Broods:
    if len(set(map(fold, columns))) < len(COLUMNS):
        raise DesError("The year, the spawners and the recruits need three different columns.")
    year, spawners, recruits = columns
    counts = (Field(name, "real", min=0) for name in (spawners, recruits))
    key = Field(year, "integer", required="yes", key=True, min=1000, max=9999)
    table = Table("broods", (key, *counts))
    column_map = (column_map or NO_MAP).model_copy(update={"ignore_others": True})
    frame = read_input(source, table, column_map)
    for name, flag in ((spawners, "--spawners-column"), (recruits, "--recruits-column")):
        if frame[name].isna().all():
            raise DataError(
                f"There are no numbers under {name}. Add that column, or name yours with {flag}."
            )
    whole = frame.dropna()
    fish = {int(at): (s, r) for at, s, r in whole[list(columns)].itertuples(index=False)}
    lacking = [int(at) for at in frame[year] if at not in fish]
    warnings = list(frame.attrs["warnings"])
    warnings += map(str, sudden_step("spawners", {at: pair[0] for at, pair in fish.items()}))
    return Broods(f"the column {recruits}", fish=fish, lacking=lacking, warnings=warnings)


def _of_records(
    records: Records, name: int | str | None, definition: str | None
) -> tuple[str, Broods]:
    found = _broods_by_population(records)
    if not found:
        raise DataError(
            f"There are no complete broods in {records.source}. A fit needs RperS records, or "
            "NOSA records with natural spawners, total spawners and ages."
        )
    chosen = list(found) if name is None else matching(name, list(found))
    if len(chosen) > 1:
        labels = "; ".join(population.label for population in chosen[:20])
        more = " and more" if len(chosen) > 20 else ""
        raise DesError(f"Name one population with --population: {labels}{more}.")
    broods = _matching_definition(found[chosen[0]], definition)
    warnings = [*records.warnings, *broods.warnings]
    return f"{chosen[0].label} in {records.source}", replace(broods, warnings=warnings)


def _broods_by_population(records: Records) -> dict[Population, list[Broods]]:
    """Broods from RperS records if a population has them, otherwise from its spawners' ages."""
    rows, found = records.rows["RperS"], {}
    for pop_id, stated in broods_of_records(rows).items():
        if usable := [broods for broods in stated if broods.fish]:
            own = [row for row in rows if row["PopID"] == pop_id]
            found[population_of(pop_id, own, None)] = usable
    with_records = {population.pop_id for population in found}
    for series in spawner_series(records):
        broods = broods_of_ages(series)
        if broods.fish and (series.population.noaa or series.population.pop_id not in with_records):
            broods.warnings += series.warnings
            found[series.population] = [broods]
    return found


def _matching_definition(choices: list[Broods], wanted: str | None) -> Broods:
    text = (wanted or "").casefold()
    fitting = [broods for broods in choices if text == broods.definition.casefold()]
    fitting = fitting or [broods for broods in choices if text in broods.definition.casefold()]
    if len(fitting) != 1:
        hint = choices_hint(text, (f'"{broods.definition}"' for broods in choices))
        raise DesError(f"Use --definition with words that match just one kind of recruit. {hint}")
    return fitting[0]
