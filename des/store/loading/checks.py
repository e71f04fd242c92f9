"""Validating the files of a planned load."""

from __future__ import annotations

from collections import defaultdict

import pandas as pd

from des.core.errors import DataError
from des.core.progress import Progress
from des.core.project_folder import ProjectFolder
from des.store.displacements import place
from des.store.loading.plan import Plan
from des.validation import check_tables
from des.validation.causes import causes
from des.validation.report import Report
from schemas.findings import Finding
from schemas.measurements import measurement_tables
from schemas.rules.keys import duplicate_key
from schemas.rules.wording import counted
from schemas.typed import TypedTable
from warehouse.store import Warehouse

Found = list[tuple[Finding, str | None]]  # each with its waiver's reason

_TWO_FILES = (
    " If one file replaces another, move the old one out of the data folder, or leave it out with "
    '`des load data --withdraw "OLD FILE"`.'
)


def checked(project: ProjectFolder, plan: Plan, progress: Progress) -> Found:
    """Validate all measurements together. Files of the same DES table are validated separately."""
    tables = [typed for contents in plan.read for typed in contents.tables if len(typed.values)]
    measured = [typed for typed in tables if typed.table.name in measurement_tables()]
    _refuse_rows_read_twice([typed for typed in measured if typed.file in plan.deliveries])
    measured = _without_superseded(project, plan, measured)
    past = [typed for typed in tables if typed.table.name not in measurement_tables()]
    past = [typed for typed in past if typed.file in plan.deliveries]
    held = {(typed.table.name, typed.file) for typed in past}
    groups = [past]
    if len(held) > len(dict(held)):
        groups = [[typed for typed in past if typed.file == name] for name in plan.deliveries]
    found: Found = []
    for group in filter(None, [measured, *groups]):
        report = check_tables(group, project=project, progress=progress)
        if group is measured and not report.valid:
            raise _refusal(report, measured)
        findings = dict.fromkeys(report.findings) if group is measured else report.findings
        found += [(finding, None) for finding in findings]
        found += [(item, waiver.reason) for waiver in report.waived for item in waiver.findings]
    return [entry for entry in found if entry[0].file in plan.deliveries]


def _refuse_rows_read_twice(tables: list[TypedTable]) -> None:
    """Two column maps may divide a log's rows, but must not both read a row in the same way."""
    sheets: dict[tuple[str, str | None, str], list[pd.DataFrame]] = defaultdict(list)
    for typed in (typed for typed in tables if not typed.table.key):
        sheets[typed.file, typed.sheet, typed.table.name].append(typed.values)
    for (file, sheet, table), readings in sheets.items():
        if len(readings) > 1:
            rows = pd.concat(readings).reset_index(names="_row")
            if len(repeated := rows["_row"][rows.duplicated()]):
                where = f"row {repeated.min()} of {place(file, 'file', sheet)}"
                raise DataError(
                    f"Two column maps both read {where} as {table}, so it would count twice. "
                    "Nothing was loaded. Change `keep` or `drop` so that each row fits one map."
                )


def _without_superseded(
    project: ProjectFolder, plan: Plan, tables: list[TypedTable]
) -> list[TypedTable]:
    """Leave out unchanged sheets that another file has corrected. That conflict is settled."""
    keyed = [t.table.name for t in tables if t.table.key and t.file not in plan.deliveries]
    if not keyed:
        return tables
    with Warehouse(project.warehouse_path).read() as db:
        superseded = db.fetch(
            """SELECT DISTINCT source, table_name FROM ledger.revisions
            WHERE dropped IS NULL AND list_contains(?, table_name)
                AND revision NOT IN (SELECT revision FROM ledger.spans WHERE until IS NULL)""",
            [keyed],
        )
    return [
        t for t in tables if t.file in plan.deliveries or (t.file, t.table.name) not in superseded
    ]


def _refusal(report: Report, tables: list[TypedTable]) -> DataError:
    errors = list(dict.fromkeys(report.errors))  # a map may read one cell into several rows
    repeated = {finding.table for finding in errors if finding.rule == duplicate_key.name}
    in_two_files = any(
        len({typed.file for typed in tables if typed.table.name == name}) > 1 for name in repeated
    )
    problem = f"The measurements have {counted(len(errors), 'error')}, so nothing was loaded."
    return DataError(problem + _TWO_FILES * in_two_files, errors, causes(report))
