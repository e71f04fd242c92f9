"""`des build`: read the warehouse, compute every record, check them, and store them."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import pandas as pd
import pyarrow as pa

from des.core.errors import DataError
from des.core.options import ConfigError
from des.core.progress import Progress, silent
from des.core.project_folder import ProjectFolder
from des.core.years import Years
from des.formats.numbers import plural
from des.indicators.assemble import Assembly, assemble
from des.indicators.ids import known_ids
from des.indicators.plan import Plan, read_plan
from des.store.displacements import shift_warnings
from des.store.freshness import edited_files, fingerprints
from des.studies.measurements import Measurements
from des.validation import validate_records
from estimators.results import Result, Rows, count_rows, count_summary
from schemas.findings import Finding
from schemas.measurements import measurement_tables
from warehouse.store import Warehouse


@dataclass(frozen=True)
class BuildResult(Result):
    tables: dict[str, dict[str, int]]  # records, null_records, added, changed, unchanged, removed
    warnings: list[str]  # stale inputs, displaced records, and the methods' assumptions
    findings: list[Finding]  # the validator's warnings on the built records

    def to_dict(self) -> dict[str, Any]:
        findings = [finding.to_dict() for finding in self.findings]
        return {"tables": self.tables, "warnings": self.warnings, "findings": findings}

    def _headline(self) -> str:
        records = sum(counts["records"] for counts in self.tables.values())
        changes = {
            table: {kind: counts[kind] for kind in ("added", "changed", "removed")}
            for table, counts in self.tables.items()
        }
        return f"of {plural(records, 'record')}: {count_summary(changes)}"

    def _rows(self) -> Rows:
        return count_rows(self.tables)


def _has_series(plan: Plan) -> bool:
    return any(population.series for population in plan.populations)


def has_work(project: ProjectFolder, plan: Plan) -> bool:
    """Whether there is a series to build, or an earlier build whose records must be withdrawn."""
    if _has_series(plan):
        return True
    with Warehouse(project.warehouse_path).read() as db:
        return bool(db.documents("inputs"))


def build(
    project: ProjectFolder,
    *,
    person: str | None = None,
    comment: str | None = None,
    jobs: int | None = 1,
    progress: Progress = silent,
) -> BuildResult:
    """Compute and store every record that `des.toml` asks for, or none if one has an error.

    `jobs` is the number of processes, or None to choose it by the project's size. More than one
    needs a script's code under `if __name__ == "__main__":`.
    """
    settings = project.settings()
    plan = read_plan(settings)
    if not has_work(project, plan):
        raise ConfigError(
            "population",
            "there is nothing to build. Add a [[population]] with TimeSeriesID = { NOSA = ... }.",
        )
    warehouse, has_series = Warehouse(project.warehouse_path), _has_series(plan)
    with warehouse.read() as db:
        state, inputs, edited = db.state, fingerprints(db, settings), edited_files(project, db)
        held = [name for name in measurement_tables() if name in db.stored_table_names()]
        data = Measurements((name, db.measurements(name)) for name in held)
        ids = known_ids(db, plan)
    pa.default_memory_pool().release_unused()  # free the frames' memory for the workers
    if has_series and not data.tables:
        raise DataError("No measurements are loaded. Run `des load FILE...` first.")
    assembly = assemble(plan, data, ids, progress, jobs) if has_series else Assembly()
    del data  # a large project needs the memory
    frames = assembly.frames
    if has_series and not frames:
        raise DataError("\n  ".join(["No record could be built.", *assembly.warnings]))
    progress("Checking the records")
    findings = _checked(project, assembly, frames) if frames else []
    progress("Storing the records")
    documents = {
        **assembly.documents,
        "inputs": {key: text.encode() for key, text in inputs.items()},
    }
    stored = warehouse.store_build(
        frames, documents, findings, based_on=state, person=person, comment=comment
    )
    tables = {
        table: {
            "records": len(frames.get(table, ())),
            "null_records": sum(row["NullRecord"] == "Yes" for row in assembly.rows[table]),
            **counts.to_dict(),
        }
        for table, counts in stored.tables.items()
    }
    warnings = [finding for finding in findings if finding.severity == "warning"]
    messages = [*edited, *shift_warnings(stored.shifts), *assembly.warnings]
    return BuildResult(tables, messages, _by_cause(warnings, frames, assembly))


def _checked(
    project: ProjectFolder, assembly: Assembly, frames: dict[str, pd.DataFrame]
) -> list[Finding]:
    report = validate_records(frames, project)
    if not report.valid:
        raise DataError(
            "The built records break the standard, so none was stored. Fix des.toml or the data.",
            _by_cause(report.errors, frames, assembly),
        )
    return list(report.findings)


def _by_cause(
    findings: Iterable[Finding], frames: Mapping[str, pd.DataFrame], assembly: Assembly
) -> list[Finding]:
    """Merge the findings into one for each population, table, rule and field.

    Built records are not in a spreadsheet, so a finding names its population and years.
    """
    groups: dict[tuple[Any, ...], tuple[Finding, list[int]]] = {}
    for finding in findings:
        population, year = "", 0
        if finding.table and finding.table in frames and finding.row and finding.row > 1:
            record = assembly.rows[finding.table][finding.row - 2]
            population, year, _ = assembly.origins[record["ID"]]
        cause = population, finding.table, finding.rule, finding.field
        groups.setdefault(cause, (finding, []))[1].extend([year] if year else [])
    return [
        replace(
            finding,
            file=", ".join(filter(None, [population, f"{table} {Years.of(years)}".strip()])),
            sheet=None,
            row=None,
            column=None,
        )
        for (population, table, *_), (finding, years) in groups.items()
    ]
