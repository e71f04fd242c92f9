"""Every record that a plan asks for, with IDs and trails. Nothing here touches a file."""

from __future__ import annotations

import uuid
from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from des.build.coverage import unused_measurements
from des.build.data import Measurements
from des.build.engine import Engine
from des.build.plan import Plan, SeriesPlan, Subject
from des.build.record import Record, sentences
from des.build.registry import RECORD_TABLES
from des.build.series import Series
from des.build.trail import Trail
from des.build.usage import methods_json
from des.build.values import Note
from des.config.options import ConfigError
from des.progress import Progress, silent
from des.years import Years
from schemas.standard import TABLES

# Changing this would change the ID of every record built from then on.
_ID_NAMESPACE = uuid.UUID("5b1f6c0e-7d3a-4c58-9a41-2e8d0f6b7c93")
_DTYPES = {"integer": "Int64", "real": "float64", "datetime": "datetime64[us]"}

KnownIds = Mapping[str, Mapping[tuple[Any, ...], str]]


@dataclass
class Assembly:
    rows: dict[str, list[dict[str, Any]]] = field(default_factory=lambda: defaultdict(list))
    documents: dict[str, dict[str, str]] = field(default_factory=lambda: defaultdict(dict))
    warnings: list[str] = field(default_factory=list)
    origins: dict[str, tuple[str, int, str]] = field(default_factory=dict)  # ID: whose, year, key

    @property
    def frames(self) -> dict[str, pd.DataFrame]:
        return {table: _frame(table, rows) for table, rows in self.rows.items()}


def assemble(
    plan: Plan, data: Measurements, known_ids: KnownIds | None = None, progress: Progress = silent
) -> Assembly:
    engine, assembly = Engine(plan, data), Assembly(warnings=unused_measurements(plan, data))
    warned: dict[str, set[Note]] = defaultdict(set)  # a shared site's warnings are given once
    by_pop_id = defaultdict(list)
    for population in plan.populations:
        by_pop_id[population.pop_id].append(population)
    for number, (pop_id, populations) in enumerate(by_pop_id.items(), 1):
        progress(f"Building {populations[0].name} ({number} of {len(by_pop_id)})")
        trail = Trail()
        for population in populations:
            _add_population(engine, population, known_ids or {}, trail, assembly)
        assembly.documents["trail"][str(pop_id)] = trail.to_json()
        assembly.documents["methods"][str(pop_id)] = methods_json(engine, populations, trail)
        engine.release()
        for note in set().union(*trail.notes.values()):
            if note.kind == "warning":
                warned[note.subject].add(note)
    for notes in (warned[whose] for whose in sorted(warned)):
        assembly.warnings += sentences(notes, "warning")
    return assembly


def _add_population(
    engine: Engine, population: Subject, known_ids: KnownIds, trail: Trail, assembly: Assembly
) -> None:
    for series in population.series:
        records = list(_records(Series(engine, population, series), known_ids))
        for record in records:
            fields = record.finished()
            _check_stated(record, fields, series)
            assembly.rows[record.table.name].append(fields)
            assembly.origins[fields["ID"]] = population.name, record.year, series.key
            trail.add(record)
        lead = f"{population.name}, {series.table} {series.series_id}"
        if not records:
            assembly.warnings.append(f"{lead}: no record, since none of its years has data.")
        elif nulls := [record for record in records if record.null_reason]:
            years = Years.of(record.year for record in nulls)
            reason = f"{nulls[0].year}: {nulls[0].null_reason}"
            assembly.warnings.append(f"{lead}: null records for {years}. {reason}")


def _records(series: Series, known_ids: KnownIds) -> Iterator[Record]:
    for record in RECORD_TABLES[series.plan.table].build(series, series.plan.options):
        _identify(record, known_ids)
        yield record
        for detail in record.details:
            detail.fields["JuvenileOutmigrantsID"] = record.fields["ID"]
            _identify(detail, known_ids)
            yield detail


def _identify(record: Record, known_ids: KnownIds) -> None:
    table = record.table
    key = tuple(record.fields.get(name) for name in table.key)
    derived = uuid.uuid5(_ID_NAMESPACE, "/".join(map(str, (table.name, *key))))
    record.fields["ID"] = known_ids.get(table.name, {}).get(key) or str(derived).upper()


def _check_stated(record: Record, fields: Mapping[str, Any], series: SeriesPlan) -> None:
    lacking = [
        declared.name
        for declared in record.table.fields
        if declared.required == "yes" and fields.get(declared.name) is None
    ]
    if lacking:
        raise ConfigError(
            series.key,
            f"the {record.table.name} records of {record.subject} need {', '.join(lacking)}. "
            f"Add each under [defaults], [[population]] or [population.{series.table}].",
        )


def _frame(table: str, rows: list[dict[str, Any]]) -> pd.DataFrame:
    filled = set().union(*rows)
    return pd.DataFrame(
        {
            name: pd.Series(
                [row.get(name) for row in rows] if name in filled else None,
                pd.RangeIndex(len(rows)),
                _DTYPES.get(TABLES[table][name].type, "str"),
            )
            for name in TABLES[table].names
        }
    )
