"""One load: read every file, check them, and store all of them or none."""

from __future__ import annotations

import gc
import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Literal

import pandas as pd
import pyarrow as pa

from des.core.errors import DataError, DesError, choices_hint
from des.core.progress import Progress, silent
from des.core.project_folder import ProjectFolder
from des.formats.reading import ColumnMap, Source
from des.formats.reading.maps import NO_MAP, maps_for
from des.formats.reading.recognize import OWN_SHEETS
from des.store.loading import overlaps
from des.store.loading.contents import NO_TABLE, Contents, loadable_tables, read_contents
from des.store.loading.result import LoadedFile, LoadResult
from des.store.loading.sources import (
    checksum_if_readable,
    files_in,
    holds_tables,
    loaded_name,
    source_name,
)
from des.validation import check_tables
from schemas.findings import Finding
from schemas.measurements import measurement_tables
from schemas.rules.wording import counted
from schemas.tables import Table, fold
from warehouse.reader import Source as Known
from warehouse.staging import Delivery
from warehouse.store import Warehouse

DATA_FOLDER = "data"
FRAMES_SOURCE = "Python"
_ROWS_WORTH_FREEING = 100_000
_NAME_THE_TABLE = "Name the table with --table, or give a column map for its headers."

Found = list[tuple[Finding, str | None]]  # each with its waiver's reason


@dataclass
class _Plan:
    known: dict[str, Known]
    read: list[Contents] = field(default_factory=list)
    deliveries: dict[str, Delivery] = field(default_factory=dict)  # the files to be stored
    withdrawn: list[str] = field(default_factory=list)
    files: list[LoadedFile] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def deliver(self, contents: Contents, delivery: Delivery, note: str | None = None) -> None:
        self.read.append(contents)
        self.deliveries[contents.name] = delivery
        self.files.append(LoadedFile(contents.name, "loaded", contents.rows, note))

    def withdraw(self, name: str) -> None:
        self.withdrawn.append(name)
        self.files.append(LoadedFile(name, "withdrawn"))
        del self.known[name]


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
    with Warehouse(project.warehouse_path).read() as db:
        plan = _Plan({item.name: item for item in db.sources() if item.until is None})
    for name in dict.fromkeys([loaded_name(project, given, plan.known) for given in withdraw]):
        plan.withdraw(name)
    if not sources and not plan.withdrawn:
        sources = (_data_folder(project),)
    paths = [Path(item) for item in sources if isinstance(item, str | os.PathLike)]
    for name, (path, named) in _files(project, paths).items():
        if named or name not in plan.withdrawn:
            _plan_file(plan, project, name, path, named, wanted, column_map, progress)
    frames = [item for item in sources if not isinstance(item, str | os.PathLike)]
    for number, frame in enumerate(frames, 1):
        name = FRAMES_SOURCE + f" {number}" * (number > 1)
        contents = read_contents(frame, name, table=wanted, column_map=column_map)
        if not contents.tables:
            raise DataError(f"The DataFrame's columns do not match any table. {_NAME_THE_TABLE}")
        plan.deliver(contents, Delivery(name, "api", contents.parts, replaces="records"))
    for folder in filter(Path.is_dir, paths):
        plan.warnings += _missing_file_warnings(project, folder, plan.known)
    _require_something_to_load(plan)
    return _store(project, plan, "load", person, comment, progress)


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
    contents, plan = read_contents(frames, source), _Plan({})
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


def _files(project: ProjectFolder, paths: list[Path]) -> dict[str, tuple[Path, bool]]:
    """List each file once, with whether the user named it directly rather than its folder."""
    found = [(file, False) for path in paths if path.is_dir() for file in files_in(path)]
    found += [(path, True) for path in paths if not path.is_dir()]
    return {source_name(project, path): (path, named) for path, named in found}


def _plan_file(
    plan: _Plan,
    project: ProjectFolder,
    name: str,
    path: Path,
    named: bool,
    table: Table | None,
    column_map: ColumnMap | None,
    progress: Progress,
) -> None:
    if not named and not holds_tables(path):
        plan.files.append(LoadedFile(name, "skipped", note="this file type is not supported"))
        return
    digest, before, options = (
        checksum_if_readable(path),
        plan.known.get(name),
        bool(table or column_map),
    )
    has_no_map = not options and maps_for(path, None, project) == [NO_MAP]
    if before and before.had_options and has_no_map:
        if digest == before.checksum:
            plan.files.append(LoadedFile(name, "unchanged"))
            return
        if not named:
            raise DesError(
                f"{name} has changed, and was loaded with options such as --map. Load it by name "
                "with those options, or write them into des.toml as a [[map]]."
            )
    contents = read_contents(
        path, name, table=table, column_map=column_map, project=project, progress=progress
    )
    if not contents.tables:
        problem = f"No table was found in {name}. {_NAME_THE_TABLE}"
        if named or before:
            raise DataError(problem)
        plan.files.append(LoadedFile(name, "skipped", note="no table was found"))
        plan.warnings.append(problem)
        return
    plan.warnings += [
        f"{name}, sheet {sheet}, was not loaded, because {reason}."
        for sheet, reason in contents.skipped.items()
        if _worth_a_warning(sheet, reason)
    ]
    delivery = Delivery(
        source=name,
        origin="file",
        parts=contents.parts,
        replaces="tables" if options and contents.skipped else "source",
        checksum=digest,
        fingerprint=contents.fingerprint,
        had_options=options,
    )
    _plan_delivery(plan, project, contents, delivery)


def _worth_a_warning(sheet: str | None, reason: str) -> bool:
    return reason == NO_TABLE and (sheet or "").casefold() not in OWN_SHEETS


def _plan_delivery(
    plan: _Plan, project: ProjectFolder, contents: Contents, delivery: Delivery
) -> None:
    """Decide whether to store a file. An exact copy is not stored twice, even if renamed."""
    name, same = contents.name, (delivery.checksum, delivery.fingerprint)
    sources: dict[str, Known | Delivery] = {**plan.known, **plan.deliveries}
    copies = [other for other, item in sources.items() if (item.checksum, item.fingerprint) == same]
    if name in copies:
        plan.read.append(contents)
        plan.files.append(LoadedFile(name, "unchanged", contents.rows))
    elif name in plan.known:
        plan.deliver(contents, delivery)
    elif not contents.rows:
        plan.files.append(LoadedFile(name, "skipped", note="it has no rows"))
    elif not copies:
        plan.deliver(contents, delivery)
    elif (project.folder / copies[0]).exists():
        plan.files.append(LoadedFile(name, "unchanged", contents.rows, f"a copy of {copies[0]}"))
    else:
        plan.withdraw(copies[0])
        plan.deliver(contents, delivery, f"it was {copies[0]}")


def _missing_file_warnings(
    project: ProjectFolder, folder: Path, known: Mapping[str, Known]
) -> list[str]:
    return [
        f'{name} is no longer there, but its rows still count. `des load --withdraw "{name}"` '
        "removes them."
        for name, source in known.items()
        if source.origin == "file"
        and (project.folder / name).is_relative_to(folder.resolve())
        and not (project.folder / name).exists()
    ]


def _require_something_to_load(plan: _Plan) -> None:
    if all(item.status == "skipped" for item in plan.files):
        reasons = [f"{item.file}: {item.note}." for item in plan.files]
        lines = ["Nothing was loaded. Enter your figures under the headers, and save the file."]
        raise DataError("\n  ".join([*lines, *reasons, *plan.warnings]))


def _checked(project: ProjectFolder, plan: _Plan, progress: Progress) -> Found:
    """Validate all measurements together. Files of the same DES table are validated separately."""
    tables = [typed for contents in plan.read for typed in contents.tables if len(typed.values)]
    measured = [typed for typed in tables if typed.table.name in measurement_tables()]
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
            count = counted(len(report.errors), "error")
            raise DataError(f"The measurements have {count}, so nothing was loaded.", report.errors)
        found += [(finding, None) for finding in report.findings]
        found += [(item, waiver.reason) for waiver in report.waived for item in waiver.findings]
    return [entry for entry in found if entry[0].file in plan.deliveries]


def _store(
    project: ProjectFolder,
    plan: _Plan,
    kind: str,
    person: str | None,
    comment: str | None,
    progress: Progress,
) -> LoadResult:
    if not plan.deliveries and not plan.withdrawn:
        return LoadResult(None, plan.files, {}, [], plan.warnings)
    found = _checked(project, plan, progress)
    delivered = [contents.summary for contents in plan.read if contents.name in plan.deliveries]
    plan.read.clear()  # each file's cells are freed as soon as they are stored
    if sum(sum(summary.rows.values()) for summary in delivered) > _ROWS_WORTH_FREEING:
        gc.collect()  # validation leaves them in a reference cycle
    with Warehouse(project.warehouse_path).write(kind, person=person, comment=comment) as db:
        for name in plan.withdrawn:
            db.withdraw(name)
        for name in list(plan.deliveries):
            progress(f"Storing {name}")
            own = [entry for entry in found if entry[0].file == name]
            db.put(replace(plan.deliveries.pop(name), findings=own))
            pa.default_memory_pool().release_unused()
        counts = db.settle()
        overlaps.refuse_double_counting(db)
        warnings = [*plan.warnings, *overlaps.superseded_elsewhere(db)]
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
