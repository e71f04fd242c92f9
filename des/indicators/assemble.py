"""Builds every record that a plan asks for, with IDs and trails, without touching any file."""

from __future__ import annotations

from collections import defaultdict
from contextlib import closing
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from des.core.progress import Progress, silent
from des.indicators.plan import Plan
from des.indicators.population import KnownIds
from des.indicators.record import sentences
from des.indicators.unused_measurements import unused_measurements
from des.indicators.workers import build_each
from des.studies.measurements import Measurements
from des.studies.values import Note
from schemas.standard import TABLES

_DTYPES = {"integer": "Int64", "real": "float64", "datetime": "datetime64[us]"}


@dataclass
class Assembly:
    rows: dict[str, list[dict[str, Any]]] = field(default_factory=lambda: defaultdict(list))
    documents: dict[str, dict[str, bytes]] = field(default_factory=lambda: defaultdict(dict))
    warnings: list[str] = field(default_factory=list)
    # For each record ID: its population's name, its year, and its series' key in des.toml.
    origins: dict[str, tuple[str, int, str]] = field(default_factory=dict)

    @property
    def frames(self) -> dict[str, pd.DataFrame]:
        return {table: _frame(table, rows) for table, rows in self.rows.items()}


def assemble(
    plan: Plan,
    data: Measurements,
    known_ids: KnownIds | None = None,
    progress: Progress = silent,
    jobs: int | None = 1,
) -> Assembly:
    assembly = Assembly(warnings=unused_measurements(plan, data))
    warned: dict[str, set[Note]] = defaultdict(set)  # a shared site's warnings are given once
    names: dict[int | None, str] = {}
    for population in plan.populations:
        names.setdefault(population.pop_id, population.name)
    with closing(build_each(plan, data, known_ids or {}, list(names), jobs)) as results:
        for number, (pop_id, name) in enumerate(names.items(), 1):
            progress(f"Building {name} ({number} of {len(names)})")
            built = next(results)
            for table, rows in built.rows.items():
                assembly.rows[table] += rows
            for kind, document in built.documents.items():
                assembly.documents[kind][str(pop_id)] = document
            assembly.origins |= built.origins
            assembly.warnings += built.warnings
            for note in built.notes:
                if note.kind == "warning":
                    warned[note.subject].add(note)
    for subject in sorted(warned):
        assembly.warnings += sentences(warned[subject], "warning")
    return assembly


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
