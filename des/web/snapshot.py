"""The current records in memory, so that reading and building do not block each other."""

from __future__ import annotations

import json
import threading
import time
from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
import pandas as pd
import pyarrow as pa

from des.core.errors import DesError
from des.core.jsonable import jsonable
from des.core.options import ConfigError
from des.core.rows import Row
from des.project import Project
from des.store.query import int_if_whole
from des.validation.register import project_register
from schemas.record_identity import DETAIL
from schemas.register import Register
from schemas.standard import INDICATOR_TABLES, TABLES, year_field
from warehouse.reader import Reader
from warehouse.store import Warehouse

T = TypeVar("T")
RESULTS_KEPT = 5000
_ENCODER = json.JSONEncoder(separators=(",", ":"), default=jsonable)
_COARSEST_CLOCK_SECONDS = 2  # of a file's time, on a FAT drive


@dataclass(frozen=True)
class Population:
    pop_id: int
    name: str
    fish: str
    group: str
    tables: dict[str, int]  # records
    years: str


@dataclass
class Snapshot:
    state: int
    records: dict[str, pd.DataFrame]  # of every table of the standard
    methods: dict[str, str]
    register: Register | None
    _results: dict[Hashable, Any] = field(default_factory=dict)
    _locks: dict[Hashable, threading.Lock] = field(default_factory=dict)

    def _lock_for(self, kind: Hashable) -> threading.Lock:
        """Return the lock for one kind of work. Computing in parallel would slow quick replies."""
        return self._locks.setdefault(kind, threading.Lock())

    def cached(self, key: tuple[Hashable, ...], compute: Callable[[], T]) -> T:
        """Return the cached result for `key`, computing it the first time."""
        result: T | None = self._results.get(key)
        if result is None:
            with self._lock_for(key[0]):
                if len(self._results) >= RESULTS_KEPT:
                    self._results = {}
                result = self._results.get(key)
                if result is None:
                    result = self._results[key] = compute()
        return result

    def encoded(
        self, form: Hashable, table: str, positions: np.ndarray, shape: Callable[[Row], Any]
    ) -> list[str]:
        """Return these rows as JSON. Each row is encoded only once for each `form`."""
        texts: dict[int, str] = self.cached(("encoded", form, table), dict)
        wanted = positions.tolist()
        if missing := [at for at in wanted if at not in texts]:
            with self._lock_for("encoding"):
                for at, row in zip(missing, self.rows(table, np.array(missing)), strict=True):
                    texts[at] = _ENCODER.encode(shape(row))
        return [texts[at] for at in wanted]

    @cached_property
    def _arrow(self) -> dict[str, Any]:
        filled = {name: frame.dropna(axis=1, how="all") for name, frame in self.records.items()}
        return {
            name: pa.Table.from_pandas(frame, preserve_index=False).combine_chunks()
            for name, frame in filled.items()
        }

    def rows(self, table: str, positions: np.ndarray) -> list[Row]:
        """Return rows of plain Python values. Empty columns, which are most, are not converted."""
        if not len(positions):
            return []
        taken = self._arrow[table].take(positions)
        blank = self.cached(("blank", table), lambda: dict.fromkeys(self.records[table].columns))
        filled = {
            name: _cells(column)
            for name, column in zip(taken.column_names, taken.columns, strict=True)
            if column.null_count < len(column)
        }
        cells = zip(*filled.values(), strict=True)
        return [blank | dict(zip(filled, row, strict=True)) for row in cells]

    def positions(self, table: str, pop_id: int) -> np.ndarray:
        found = self.cached(
            ("by PopID", table), lambda: self.records[table].groupby("PopID").indices
        )
        return np.asarray(found.get(pop_id, ()), dtype=np.int64)

    def subjects(self, pop_id: int) -> list[Any]:
        return list(json.loads(self.methods.get(str(pop_id), "[]")))

    @cached_property
    def populations(self) -> dict[int, Population]:
        facts = ["CommonPopName", "CommonName", "Run", "MajorPopGroup"]
        parts = [
            frame[["PopID", *facts]].assign(table=name, year=frame[year_field(TABLES[name])])
            for name, frame in self.records.items()
            if name in INDICATOR_TABLES and name != DETAIL
        ]
        grouped = pd.concat(parts, ignore_index=True).groupby("PopID")
        counts = grouped["table"].value_counts(sort=False)
        known = grouped[facts].last().join(grouped["year"].agg(["min", "max"]))
        rows = known.astype(object).where(known.notna(), None).to_dict("index")
        tables: dict[Any, dict[str, int]] = {pop_id: {} for pop_id in rows}
        for (pop_id, table), count in counts[counts > 0].to_dict().items():  # type: ignore[misc]
            tables[pop_id][table] = count  # type: ignore[has-type]
        found = (self._population(int(str(key)), row, tables[key]) for key, row in rows.items())
        return {item.pop_id: item for item in sorted(found, key=lambda item: item.name.casefold())}

    def _population(self, pop_id: int, row: dict[Any, Any], tables: dict[str, int]) -> Population:
        listed = (self.register and self.register.get(pop_id)) or {}
        row = listed | {name: value for name, value in row.items() if value is not None}
        return Population(
            pop_id,
            row.get("CommonPopName") or row.get("PopulationName") or f"PopID {pop_id}",
            ", ".join(filter(None, (row.get("CommonName"), row.get("Run")))),
            row.get("MajorPopGroup") or "",
            tables,
            f"{row['min']}-{row['max']}" if "min" in row else "",
        )


def _cells(column: Any) -> list[Any]:
    if pa.types.is_timestamp(column.type):
        return list(column.to_numpy().astype("datetime64[us]").tolist())
    cells = column.to_pylist()
    return list(map(int_if_whole, cells)) if pa.types.is_floating(column.type) else list(cells)


class Snapshots:
    """One snapshot for stewards and one for readers, refreshed when the project's files change."""

    def __init__(self) -> None:
        self._latest: dict[bool, tuple[object, object, Snapshot]] = {}
        self._lock = threading.Lock()

    def of(self, project: Project, *, public: bool) -> Snapshot:
        if (latest := self._latest.get(public)) and latest[:2] == _file_versions(project):
            return latest[2]
        with self._lock:
            versions, latest = _file_versions(project), self._latest.get(public)
            if latest is None or latest[:2] != versions:
                kept = latest[2] if latest and latest[0] == versions[0] else None
                latest = self._latest[public] = (*versions, _refreshed(project, public, kept))
            return latest[2]


def _file_versions(project: Project) -> tuple[object, object]:
    warehouse = project.warehouse_path
    return _file_version(project.config_path), (
        _file_version(warehouse),
        _file_version(Path(f"{warehouse}.wal")),
    )


def _file_version(path: Path) -> object:
    """Return a value that changes when the file does.

    A file can change twice within the resolution of its timestamp, so the value changes once more
    when that interval has passed.
    """
    try:
        stat = path.stat()
    except OSError:
        return None
    return stat.st_mtime_ns, stat.st_size, time.time() - stat.st_mtime > _COARSEST_CLOCK_SECONDS


def _refreshed(project: Project, public: bool, kept: Snapshot | None) -> Snapshot:
    with Warehouse(project.warehouse_path).read(public=public) as db:
        if kept and kept.state == db.state:
            return kept
        return _take_snapshot(db, project)


def _take_snapshot(db: Reader, project: Project) -> Snapshot:
    records = {name: db.records(name) for name in TABLES}
    try:
        register = project_register(project)
    except DesError as error:
        if not db.public:
            raise
        # Its message would name the file that des.toml names.
        raise ConfigError("populations", "the register cannot be read.") from error
    return Snapshot(db.state, records, db.documents("methods"), register)
