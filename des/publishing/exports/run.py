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
from des.publishing.exports.choosing import Chosen, choose
from des.publishing.exports.destination import MANIFEST_FORMAT, Destination
from des.publishing.exports.job import Job
from des.publishing.exports.kinds import Kind, find_kind
from des.store.checking import caveats, check, placed, position, whole_counts
from des.store.filters import Filters, Names, Numbers
from des.validation import Report
from des.validation.register import Populations
from schemas.rules.wording import counted
from schemas.standard import VERSION
from warehouse.reader import Moment

MANIFEST_VERSION = 1


@dataclass(frozen=True)
class ExportResult:
    kind: str
    files: list[Path]
    manifest: Path
    tables: dict[str, int]  # records written
    left_out: dict[str, int]  # records that are not for the public
    removed: list[Path]  # files of the earlier export that this one does not have
    warnings: list[str]

    def to_dict(self) -> dict[str, Any]:
        return {**vars(self)}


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
    """Write the current records to `path`, or nothing if one of them has an unwaived error.

    Without a `kind`, the path's suffix says which. `populations` is a register to use in place of
    the project's. `as_reader` is `public` for someone outside the agency: no count or message
    betrays a `Publish` No record or the project's files.
    """
    path = Path(path)
    form = find_kind(kind, path)
    destination = _destination(project, path, form)
    filters = Filters.parse(tables, pop_ids, years, statuses, origins)
    public = public or as_reader or form.always_public
    filters = replace(filters, changed_since=changed_since, public=public)
    chosen = choose(project, filters, form.only_table, as_reader)
    progress("Checking the records")
    report = _checked(project, chosen, populations)
    progress(f"Writing {path}")
    return _written(form, destination, filters, chosen, report, verbatim)


def export_everything(project: ProjectFolder, paths: Sequence[Path]) -> list[ExportResult]:
    """Every record to each path, as the kind that its suffix implies. They are checked once."""
    chosen = choose(project, Filters(), None, False)
    report = _checked(project, chosen, None)
    forms = [find_kind(None, path) for path in paths]
    return [
        _written(form, _destination(project, path, form), Filters(), chosen, report, False)
        for form, path in zip(forms, paths, strict=True)
    ]


def _written(
    form: Kind,
    destination: Destination,
    filters: Filters,
    chosen: Chosen,
    report: Report | None,
    verbatim: bool,
) -> ExportResult:
    frames = {name: whole_counts(name, frame) for name, frame in chosen.written.items()}
    job = Job(frames, destination.file_name, verbatim, report.register if report else None)
    job.warnings += [*chosen.warnings, *(caveats(report) if report else ())]
    with destination.staging() as folder:
        form.write(job, folder)
        manifest = _manifest(form, filters, chosen, report, job, folder)
        write_text(folder / destination.manifest.name, to_json(manifest) + "\n")
        removed = destination.commit(job.written)
    files = [destination.folder / name for name in job.written]
    counts = manifest["tables"], manifest["left_out"]
    return ExportResult(form.name, files, destination.manifest, *counts, removed, job.warnings)


def _destination(project: ProjectFolder, path: Path, kind: Kind) -> Destination:
    if path.resolve().is_relative_to((project.folder / "data").resolve()):
        raise DesError(
            f"{path} is in the project's data folder, where `des load` would take the export for "
            "an input. Choose another place, such as -o export."
        )
    return Destination(path.parent, path.name) if kind.is_file(path) else Destination(path, None)


def _checked(
    project: ProjectFolder, chosen: Chosen, populations: Populations | None
) -> Report | None:
    """None if there is no record to check."""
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
    sound = {name for frame in records.values() for name in frame["_origin"].unique()} - origins
    rules = Counter(finding.rule for finding in errors).most_common()
    narrowing = "Narrow the export with --table, --population, --year, --status or --origin"
    if sound and origins:
        narrowing += f" (--origin {','.join(sorted(sound))} leaves out the records with errors)"
    raise DataError(
        f"Nothing was exported: the records have {counted(len(errors), 'error')} "
        f"({', '.join(f'{count:,} {rule}' for rule, count in rules)}).\n"
        f"{narrowing}, mend the records, or add a [[waiver]] to des.toml.",
        placed(errors, records),
    )


def _manifest(
    kind: Kind, filters: Filters, chosen: Chosen, report: Report | None, job: Job, folder: Path
) -> dict[str, Any]:
    """It has no time and no path, so that the same records give the same bytes."""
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
