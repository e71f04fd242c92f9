"""One load: read every file, check them, and store all of them or none."""

from __future__ import annotations

import json
import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import asdict, replace
from pathlib import Path
from typing import Literal

import pandas as pd
import pyarrow as pa

from des.core.errors import DataError, DesError, choices_hint
from des.core.progress import Progress, silent
from des.core.project_folder import DATA_FOLDER, ProjectFolder
from des.formats.reading import ColumnMap, Source
from des.store.displacements import shift_warnings
from des.store.loading import overlaps
from des.store.loading.checks import checked
from des.store.loading.contents import loadable_tables, read_contents
from des.store.loading.ledger import COPIES, READINGS, Ledger
from des.store.loading.partial_rows import refuse_broken_rows
from des.store.loading.plan import Plan, Planner, list_files
from des.store.loading.result import LoadResult
from des.store.loading.sources import checksum_if_readable, loaded_name
from schemas.tables import Table, fold
from warehouse import precedence
from warehouse.notes import ASKED_FOR, OPTIONS, WITHDRAWN
from warehouse.shifts import shifts
from warehouse.staging import Delivery
from warehouse.store import Warehouse
from warehouse.writer import Writer

FRAMES_SOURCE = "Python"


def load(
    project: ProjectFolder,
    *sources: Source,
    table: str | None = None,
    column_map: ColumnMap | None = None,
    withdraw: Iterable[str | os.PathLike[str]] = (),
    person: str | None = None,
    comment: str | None = None,
    progress: Progress = silent,
) -> LoadResult:
    """Load files, folders or DataFrames. The default is the project's `data` folder.

    An error in a measurement stops the whole load. DES, SPS and register rows are stored even with
    errors, along with their findings. A file that was loaded before replaces its earlier rows.
    `withdraw` names loaded files whose rows should no longer be used.
    """
    project.settings()
    wanted = None if table is None else _table_named(table)
    plan = _new_plan(project)
    planner = Planner(project, plan, wanted, column_map, progress)
    for name in dict.fromkeys([loaded_name(project, item, plan.ledger.known) for item in withdraw]):
        planner.withdraw(name)
    whole_project = not sources and not plan.withdrawals
    if whole_project:
        sources = (_data_folder(project),)
    paths = [Path(item) for item in sources if isinstance(item, str | os.PathLike)]
    planner.add(list_files(project, paths))
    frames = [item for item in sources if not isinstance(item, str | os.PathLike)]
    for number, frame in enumerate(frames, 1):
        name = FRAMES_SOURCE + f" {number}" * (number > 1)
        contents = read_contents(frame, name, table=wanted, column_map=column_map)
        if not contents.tables:
            raise DataError(
                "The DataFrame's columns do not match any table. Name the table with `table`, or "
                "give a column map for its headers."
            )
        plan.deliver(contents, Delivery(name, "api", contents.parts, replaces="records"))
    if not (whole_project and plan.ledger.versions):
        _require_something_to_load(plan)
    result = _store(project, plan, "load", person, comment, progress)
    result.warnings.extend(_warnings_about_other_files(project, plan, whole_project))
    return result


def load_changes(
    project: ProjectFolder, *, person: str | None, comment: str | None, progress: Progress
) -> LoadResult:
    """Load the data folder, and read again the files that were loaded from elsewhere."""
    plan = plan_changes(project, progress=progress)
    result = _store(project, plan, "load", person, comment, progress)
    result.warnings.extend(_warnings_about_other_files(project, plan, False))
    return result


def plan_changes(
    project: ProjectFolder, *, survey: bool = False, progress: Progress = silent
) -> Plan:
    """Plan `load_changes`. Nothing is stored."""
    plan = _new_plan(project)
    loaded = [name for name, item in plan.ledger.known.items() if item.origin == "file"]
    paths = [project.folder / name for name in (DATA_FOLDER, *loaded)]
    files = list_files(project, paths, named=False)
    Planner(project, plan, progress=progress, survey=survey).add(files)
    return plan


def _new_plan(project: ProjectFolder) -> Plan:
    with Warehouse(project.warehouse_path).read() as db:
        return Plan(Ledger.read(db))


def store_tables(
    project: ProjectFolder,
    frames: Mapping[str, pd.DataFrame],
    *,
    source: str,
    origin: Literal["pull", "api"],
    replaces: Literal["source", "tables", "records"] = "records",
    covers: Sequence[int] = (),
    person: str | None = None,
    comment: str | None = None,
    progress: Progress = silent,
) -> LoadResult:
    """Store records that did not come from a file, even if they have errors. Cells may be text.

    `replaces` chooses which of the `source`'s earlier rows they replace: the same records, all rows
    of these tables, or all rows. `covers` lists additional revisions to replace.
    """
    contents, plan = read_contents(frames, source), Plan()
    plan.deliver(
        contents, Delivery(source, origin, contents.parts, replaces=replaces, covers=covers)
    )
    return _store(project, plan, "pull" if origin == "pull" else "load", person, comment, progress)


def _table_named(name: str) -> Table:
    for table in loadable_tables().values():
        if fold(table.name) == fold(name):
            return table
    raise DesError(f"There is no table {name}. {choices_hint(name, loadable_tables())}")


def _data_folder(project: ProjectFolder) -> Path:
    if not (project.folder / DATA_FOLDER).is_dir():
        raise DesError(f"Name the files to load, or put them in {project.folder / DATA_FOLDER}.")
    return project.folder / DATA_FOLDER


def _warnings_about_other_files(project: ProjectFolder, plan: Plan, changed: bool) -> list[str]:
    """Mention the loaded files that have vanished and, if `changed`, those edited elsewhere."""
    warnings = [
        f'{name} is no longer there, but its rows still count. `des load --withdraw "{name}"` '
        "removes them."
        for name in plan.vanished(project)
    ]
    seen = {item.file for item in plan.files}
    unread = {
        n: s for n, s in plan.staying.items() if changed and s.origin == "file" and n not in seen
    }
    return warnings + [
        f'{name} has changed since it was loaded. `des run` or `des load "{name}"` reads it again.'
        for name, source in unread.items()
        if checksum_if_readable(project.folder / name) not in (None, source.checksum)
    ]


def _require_something_to_load(plan: Plan) -> None:
    if all(item.status == "skipped" for item in plan.files):
        reasons = [f"{item.file}: {item.note}." for item in plan.files]
        advice = " Enter your figures under the headers, and save the file." * (not plan.warnings)
        raise DataError("\n  ".join([f"Nothing was loaded.{advice}", *reasons, *plan.warnings]))


def _store(
    project: ProjectFolder,
    plan: Plan,
    kind: str,
    person: str | None,
    comment: str | None,
    progress: Progress,
) -> LoadResult:
    warehouse = Warehouse(project.warehouse_path)
    if not (plan.deliveries or plan.leaving or plan.withdrawals or plan.options):
        with warehouse.read() as reader:
            unsettled = precedence.unsettled_tables(reader)
            asked = precedence.with_given_up_rows(reader, plan.named)
            if not unsettled and not asked and not (plan.readings and reader.state):
                doubled = overlaps.sheets_counted_twice(reader)
                return LoadResult(None, plan.files, {}, [], [*plan.warnings, *map(str, doubled)])
    found = checked(project, plan, progress) if plan.deliveries else []
    delivered = [contents.summary for contents in plan.read if contents.name in plan.deliveries]
    plan.read.clear()  # each file's cells are freed as soon as they are stored
    with warehouse.write(kind, person=person, comment=comment) as db:
        _store_decisions(db, plan)
        for name, delivery in plan.deliveries.items():
            progress(f"Storing {name}")
            db.put(replace(delivery, findings=[entry for entry in found if entry[0].file == name]))
            plan.deliveries[name] = delivery = replace(delivery, parts=())
            pa.default_memory_pool().release_unused()
        for name, successors in overlaps.replaced_whole(db, plan.vanished(project)).items():
            db.withdraw(name)
            plan.remove(name, f"it is no longer there, and is replaced by {successors}")
        counts = db.settle(plan.named)
        warnings = [*plan.warnings, *overlaps.refuse_double_counting(db)]
        refuse_broken_rows(project, db)
        warnings += shift_warnings(shifts(db), plan.withdrawals, plan.renamed)
        for summary in delivered:
            warnings += summary.assumptions
            warnings += overlaps.dropped_sheets(db, summary)
            warnings += overlaps.unmatched_populations(db, summary)
    return LoadResult(
        db.load if db.wrote else None,
        plan.files,
        {table: count.to_dict() for table, count in sorted(counts.items())},
        [finding for finding, waived in found if waived is None],
        warnings,
    )


def _store_decisions(db: Writer, plan: Plan) -> None:
    """Store what the plan has decided about files, other than their rows."""
    asked_for = db.documents(ASKED_FOR)
    for name in plan.leaving:
        db.withdraw(name)
    for name, note in plan.options.items():
        db.put_note(OPTIONS, name, note)
    for name, withdrawal in plan.withdrawals.items():
        db.put_note(WITHDRAWN, name, json.dumps(asdict(withdrawal)))
    for name, delivery in plan.deliveries.items():
        db.put_note(WITHDRAWN, name, None)
        if delivery.was in asked_for:
            db.put_note(ASKED_FOR, name, asked_for[delivery.was])
    db.put_documents(READINGS, plan.readings)
    db.put_documents(COPIES, {name: json.dumps(names) for name, names in plan.copies.items()})
