"""`des export`: choose the records, check them, and write them with a manifest."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from importlib.metadata import version
from pathlib import Path
from typing import Any

from des.core.errors import DataError, DesError
from des.core.files import checksum, write_text
from des.core.jsonable import to_json
from des.core.progress import Progress, silent
from des.core.project_folder import ProjectFolder
from des.publishing.exports.destination import MANIFEST_FORMAT, Destination
from des.publishing.exports.job import ExportJob
from des.publishing.exports.kinds import Kind, find_kind
from des.publishing.exports.record_selection import SelectedRecords, select_records
from des.store.checking import at_source_rows, caveats, check, position, whole_counts
from des.store.filters import Filters, Names, Numbers
from des.validation import Report
from des.validation.register import Populations, project_register
from estimators.results import Result, Rows
from schemas.rules.wording import counted
from schemas.standard import VERSION
from warehouse.reader import Moment

MANIFEST_VERSION = 1


@dataclass(frozen=True)
class ExportResult(Result):
    kind: str
    files: list[Path]
    manifest: Path
    tables: dict[str, int]  # records written
    left_out: dict[str, int]  # by table: the records that the filters left out
    removed: list[Path]  # files of the earlier export that this one does not have
    warnings: list[str]

    def to_dict(self) -> dict[str, Any]:
        return {**vars(self)}

    _COLUMNS = ("table", "records", "left_out")

    def _headline(self) -> str:
        written, left_out = sum(self.tables.values()), sum(self.left_out.values())
        return f"of {counted(written, 'record')} as {self.kind}, {left_out:,} left out"

    def _rows(self) -> Rows:
        return [
            {
                "table": name,
                "records": self.tables.get(name, 0),
                "left_out": self.left_out.get(name, 0),
            }
            for name in self.tables | self.left_out
        ]


def export(
    project: ProjectFolder,
    path: str | Path,
    kind: str | None = None,
    *,
    tables: Names = (),
    pop_ids: Numbers = (),
    years: Numbers = (),
    statuses: Names = (),
    origins: Names = (),
    changed_since: Moment | None = None,
    public: bool = False,
    as_reader: bool = False,
    verbatim: bool = False,
    populations: Populations | None = None,
    progress: Progress = silent,
) -> ExportResult:
    """Write the current records to `path`. Nothing is written if one has an unwaived error.

    Without a `kind`, the path's extension decides it. `populations` is a register to use in place
    of the project's. `as_reader` is like `public`, but for someone outside the agency: no count or
    message reveals a withheld record, a waiver or the project's files.
    """
    path = Path(path)
    export_kind = find_kind(kind, path)
    destination = _destination(project, path, export_kind)
    filters = Filters.parse(tables, pop_ids, years, statuses, origins)
    public = public or as_reader or export_kind.always_public
    filters = replace(filters, changed_since=changed_since, public=public)
    chosen = select_records(project, filters, export_kind.only_table, as_reader)
    progress("Checking the records")
    if as_reader and (register := project_register(project, populations)):
        populations = replace(register, source="the project's copy")  # des.toml may name its file
    report = _validate(project, chosen, populations)
    if as_reader and report:
        report.waived = []  # the waivers and their reasons are in des.toml
    progress(f"Writing {path}")
    return _write(export_kind, destination, filters, chosen, report, verbatim)


def export_everything(project: ProjectFolder, paths: Sequence[Path]) -> list[ExportResult]:
    """Export every record to each path, in the kind that its extension implies. Check them once."""
    chosen = select_records(project, Filters(), None, False)
    report = _validate(project, chosen, None)
    export_kinds = [find_kind(None, path) for path in paths]
    return [
        _write(
            export_kind, _destination(project, path, export_kind), Filters(), chosen, report, False
        )
        for export_kind, path in zip(export_kinds, paths, strict=True)
    ]


def _write(
    export_kind: Kind,
    destination: Destination,
    filters: Filters,
    chosen: SelectedRecords,
    report: Report | None,
    verbatim: bool,
) -> ExportResult:
    frames = {name: whole_counts(name, frame) for name, frame in chosen.written.items()}
    job = ExportJob(frames, destination.file_name, verbatim, report.register if report else None)
    job.warnings += [*chosen.warnings, *(caveats(report) if report else ())]
    with destination.staging() as folder:
        export_kind.write(job, folder)
        manifest = _manifest(export_kind, filters, chosen, report, job, folder)
        write_text(folder / destination.manifest.name, to_json(manifest) + "\n")
        removed = destination.commit(job.written)
    files = [destination.folder / name for name in job.written]
    return ExportResult(
        kind=export_kind.name,
        files=files,
        manifest=destination.manifest,
        tables=manifest["tables"],
        left_out=manifest["left_out"],
        removed=removed,
        warnings=job.warnings,
    )


def _destination(project: ProjectFolder, path: Path, kind: Kind) -> Destination:
    if path.resolve().is_relative_to((project.folder / "data").resolve()):
        raise DesError(
            f"{path} is in the project's data folder, where `des load` would read the export as "
            "an input file. Choose another place, such as -o export."
        )
    return Destination(path.parent, path.name) if kind.is_file(path) else Destination(path, None)


def _validate(
    project: ProjectFolder, chosen: SelectedRecords, populations: Populations | None
) -> Report | None:
    """Validate the records, and raise DataError if they have errors. No records give None."""
    if not any(map(len, chosen.written.values())):
        return None
    records = chosen.context | chosen.written
    report = check(project, records, populations)
    errors = [finding for finding in report.errors if finding.table not in chosen.context]
    if not errors:
        return report
    origins = {
        records[finding.table]["_origin"].array[at]
        for finding in errors
        if finding.table and (at := position(finding)) is not None
    }
    valid_origins = {
        name for frame in records.values() for name in frame["_origin"].unique()
    } - origins
    rules = Counter(finding.rule for finding in errors).most_common()
    narrowing = "Narrow the export with --table, --population, --year, --status or --origin"
    if valid_origins and origins:
        narrowing += (
            f" (--origin {','.join(sorted(valid_origins))} leaves out the records with errors)"
        )
    raise DataError(
        f"Nothing was exported: the records have {counted(len(errors), 'error')} "
        f"({', '.join(f'{count:,} {rule}' for rule, count in rules)}).\n"
        f"{narrowing}, fix the records, or add a [[waiver]] to des.toml.",
        at_source_rows(errors, records),
    )


def _manifest(
    kind: Kind,
    filters: Filters,
    chosen: SelectedRecords,
    report: Report | None,
    job: ExportJob,
    folder: Path,
) -> dict[str, Any]:
    """Return the manifest. It has no time or path, so the same records give the same bytes."""
    return {
        "format": MANIFEST_FORMAT,
        "format_version": MANIFEST_VERSION,
        "des": version("salmon-des"),
        "standard": VERSION,
        "kind": kind.name,
        "verbatim": job.verbatim,
        "filters": filters.to_dict(),
        "tables": {name: len(frame) for name, frame in job.tables.items()},
        "left_out": chosen.left_out,
        "waived": [item.to_dict() for item in report.waived if item.count] if report else [],
        "warnings": job.warnings,
        "files": [
            {
                "name": name,
                "bytes": (folder / name).stat().st_size,
                "sha256": checksum(folder / name),
            }
            for name in job.written
        ],
    }
