"""Builds the records of one PopID, with their IDs and their trail."""

from __future__ import annotations

import uuid
from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

from des.core.options import ConfigError
from des.core.years import Years
from des.indicators.engine import Engine
from des.indicators.methods.prespawn import PRESPAWN_SURVIVAL
from des.indicators.plan import SeriesPlan, Subject
from des.indicators.record import Record
from des.indicators.registry import RECORD_TABLES
from des.indicators.series import Series
from des.indicators.trail import Trail
from des.indicators.usage import methods_json
from des.studies.counted import Mismatch
from des.studies.values import Note

# Changing this would change the ID of every record built from then on.
_ID_NAMESPACE = uuid.UUID("5b1f6c0e-7d3a-4c58-9a41-2e8d0f6b7c93")

_SURVIVAL_METHODS = {
    "estimates": "supplied",
    "sample_counts": "sample",
    "posterior_draws": "posterior",
}

KnownIds = Mapping[str, Mapping[tuple[Any, ...], str]]


@dataclass
class PopulationResult:
    """One PopID's results, as plain data that a worker process can send back."""

    rows: dict[str, list[dict[str, Any]]] = field(default_factory=lambda: defaultdict(list))
    warnings: list[str] = field(default_factory=list)
    origins: dict[str, tuple[str, int, str]] = field(default_factory=dict)  # as in Assembly
    documents: dict[str, bytes] = field(default_factory=dict)
    notes: set[Note] = field(default_factory=set)


def build_population(engine: Engine, known_ids: KnownIds, pop_id: int | None) -> PopulationResult:
    populations = [one for one in engine.plan.populations if one.pop_id == pop_id]
    built, trail = PopulationResult(), Trail()
    for population in populations:
        _add_population(engine, population, known_ids, trail, built)
    built.documents = {
        "trail": trail.to_json(),
        "methods": methods_json(engine, populations, trail),
    }
    for population in populations:
        built.warnings += _unused_survival(engine, population, trail)
    built.notes = {note for notes in trail.notes.values() for note in notes}
    engine.trim_cache()
    return built


def _add_population(
    engine: Engine, population: Subject, known_ids: KnownIds, trail: Trail, built: PopulationResult
) -> None:
    for series in population.series:
        try:
            records = list(_records(Series(engine, population, series), known_ids))
        except Mismatch as error:
            raise ConfigError(series.key, str(error)) from None
        for record in records:
            fields = record.finished()
            _check_required_fields(record, fields, series)
            built.rows[record.table.name].append(fields)
            built.origins[fields["ID"]] = population.name, record.year, series.key
            trail.add(record)
        lead = f"{population.name}, {series.table} {series.series_id}"
        if not records:
            built.warnings.append(
                f"{lead}: no records were built, because none of its years has data."
            )
        elif nulls := [record for record in records if record.null_reason]:
            years = Years.of(record.year for record in nulls)
            reason = f"{nulls[0].year}: {nulls[0].null_reason} {nulls[0].null_remedy}".strip()
            built.warnings.append(f"{lead}: null records for {years}. {reason}")


def _unused_survival(engine: Engine, population: Subject, trail: Trail) -> list[str]:
    """Warn of a pre-spawn survival that changes nothing, since its user expects fewer spawners."""
    nodes = trail.document["nodes"]
    used = {node.get("quantity") for node in nodes}
    if PRESPAWN_SURVIVAL in used or not used & {"spawners", "natural_spawners"}:
        return []
    if not population.periods_with(PRESPAWN_SURVIVAL):
        return [
            f"{population.name}: {table} has its {PRESPAWN_SURVIVAL}, but no record uses it. To "
            f'use it, add {PRESPAWN_SURVIVAL} = {{ method = "{method}" }} to a period.'
            for table, method in _SURVIVAL_METHODS.items()
            if engine.data.has(table, PopID=population.pop_id, quantity=PRESPAWN_SURVIVAL)
        ]
    return [
        f"{population.name}: {PRESPAWN_SURVIVAL} is given, but no record uses it, because the "
        "spawners are not a count at a dam or weir. If they include fish that died before "
        "spawning, give them a name of your own and multiply them by it in a formula."
    ]


def _records(series: Series, known_ids: KnownIds) -> Iterator[Record]:
    for record in RECORD_TABLES[series.plan.table].build(series, series.plan.options):
        _assign_id(record, known_ids)
        yield record
        for detail in record.details:
            detail.fields["JuvenileOutmigrantsID"] = record.fields["ID"]
            _assign_id(detail, known_ids)
            yield detail


def _assign_id(record: Record, known_ids: KnownIds) -> None:
    table = record.table
    key = tuple(record.fields.get(name) for name in table.key)
    derived = uuid.uuid5(_ID_NAMESPACE, "/".join(map(str, (table.name, *key))))
    record.fields["ID"] = known_ids.get(table.name, {}).get(key) or str(derived).upper()


def _check_required_fields(record: Record, fields: Mapping[str, Any], series: SeriesPlan) -> None:
    if missing := [name for name in record.table.required if fields.get(name) is None]:
        raise ConfigError(
            series.key,
            f"the {record.table.name} records of {record.subject} need {', '.join(missing)}. "
            f"Add each under [defaults], [[population]] or [population.{series.table}].",
        )
