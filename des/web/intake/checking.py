"""Checks and repairs uploads as the project would read them."""

from __future__ import annotations

import shutil
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path

from des.core.errors import DesError
from des.core.project_folder import ProjectFolder
from des.formats.html.wording import for_pages
from des.formats.numbers import plural
from des.formats.spreadsheets import write_csv
from des.store.loading.contents import read_contents
from des.validation import Report, check_tables, validate
from des.validation.register import project_register, read_register
from des.validation.repair import Repair, fix
from des.web.intake import file_names
from des.web.intake.arrivals import Arrival, Upload, arrive
from des.web.intake.remedies import fillable_fields
from des.web.intake.saved_maps import reading_with
from des.web.service import Caller
from des.web.temporary_results import TemporaryResult
from schemas import sps
from schemas.findings import Finding
from schemas.register import Register
from schemas.tables import Field

_REGISTER_TABLES = {"Populations", "SuperPopulations"}


@dataclass(frozen=True)
class RepairChoices:
    values: dict[str, str] = field(default_factory=dict)  # by "Table.Field"
    round_fish: bool = False
    accept_series: bool = False
    first_series_id: int | None = None


@dataclass(frozen=True)
class OtherFile:
    """A file that des can use, although it is not a submission: the register, or NOAA's table."""

    path: Path
    about: str
    register: Register | None = None
    findings: Sequence[Finding] = ()


@dataclass(kw_only=True)
class CheckedUpload(Upload):
    report: Report | None  # None if there is a `problem`, or if all of the files are `others`
    register: Register | None  # the one that was uploaded
    others: list[OtherFile] = field(default_factory=list)
    problem: str | None = None  # why the files could not be read as tables
    repairs: tuple[Repair, ...] = ()
    choices: RepairChoices = field(default_factory=RepairChoices)
    asked: dict[str, Field] = field(default_factory=dict)  # the fields that were empty at first


def visible_project(caller: Caller) -> ProjectFolder | None:
    """A reader's files are checked without the project, whose settings and records are private."""
    return caller.service.project if caller.is_steward else None


def _register_for(caller: Caller, uploaded: Register | None) -> Register | None:
    """A reader has the use of the project's register, which is StreamNet's public list."""
    if uploaded or caller.is_steward:
        return uploaded
    with suppress(DesError):
        if register := project_register(caller.service.project):
            return replace(register, source="the project")
    return None


def validated(
    caller: Caller, stored: TemporaryResult, files: Sequence[Arrival], register: Register | None
) -> Report:
    maps = {item.path: item.maps for item in files}
    with reading_with(maps, visible_project(caller), stored.folder) as project:
        return validate(*maps, populations=_register_for(caller, register), project=project)


def check(
    caller: Caller, stored: TemporaryResult, files: list[Arrival], register: Register | None
) -> CheckedUpload:
    """Check the files. A register among them is used for checking the others."""
    with caller.service.work_lock:
        report: Report | None = validated(caller, stored, files, register)
        others = [other for item in files if report and (other := _other_file(item, report))]
        if others:
            register = register or next((item.register for item in others if item.register), None)
            rest = [item for item in files if item.path not in {other.path for other in others}]
            report = validated(caller, stored, rest, register) if rest else None
    return CheckedUpload(files, report=report, register=register, others=others)


def _other_file(item: Arrival, report: Report) -> OtherFile | None:
    name = item.path.name
    tables = {t.table.name for t in report.tables if t.file == name and len(t.values)}
    has_errors = any(g.severity == "error" and g.file == name for g in report.groups())
    if (tables and (item.maps or not has_errors)) or tables - _REGISTER_TABLES:
        return None
    with suppress(DesError):
        register = read_register(item.path)
        if not tables or any(group.rule == "missing-column" for group in report.groups()):
            about = f"is a population register, with {plural(len(register.ids), 'population')}"
            return OtherFile(item.path, about, register)
    noaa = [t for t in read_contents(item.path, name).tables if t.table.name in sps.TABLES]
    if not (rows := sum(len(typed.values) for typed in noaa)):
        return None
    about = f"is a table of NOAA's Salmon Population Summary (SPS), with {plural(rows, 'row')}"
    findings = [found for found in check_tables(noaa).findings if found.severity != "note"]
    return OtherFile(item.path, about, findings=findings)


def copied(stored: TemporaryResult, files: Sequence[Arrival], subfolder: str) -> list[Arrival]:
    """Give a new result its own copies, since the folder of an older one may be deleted."""
    (stored.folder / subfolder).mkdir(exist_ok=True)
    return [
        replace(item, path=Path(shutil.copy(item.path, stored.folder / subfolder)))
        for item in files
    ]


def repair(
    caller: Caller, stored: TemporaryResult, upload: CheckedUpload, choices: RepairChoices
) -> CheckedUpload:
    """Repair the original files, so that one list has every change, and check the copies."""
    if upload.report is None:
        raise DesError("There is nothing to repair in these files.")
    others = {other.path for other in upload.others}
    checked = [item for item in upload.files if item.path not in others]
    originals, repairs = copied(stored, upload.originals or checked, "original"), []
    names = [_copy_name(item) for item in originals]
    if len({name.casefold() for name in names}) < len(names):
        raise DesError("Two of the copies would have the same name. Repair one file at a time.")
    project, first_id = visible_project(caller), choices.first_series_id
    with caller.service.work_lock:
        for item, shown, name in zip(originals, checked, names, strict=True):
            tables = {t.table.name for t in upload.report.tables if t.file == shown.path.name}
            with reading_with({item.path: item.maps}, project, stored.folder) as mapped:
                done = fix(
                    item.path,
                    stored.folder / "copy" / name,
                    values={k: v for k, v in choices.values.items() if k.split(".")[0] in tables},
                    round_fish=choices.round_fish,
                    accept_series=choices.accept_series,
                    first_series_id=first_id,
                    project=mapped,
                )
            reasons = done.changes["why"].map(for_pages, na_action="ignore")
            write_csv(done.changes_file, done.changes.assign(why=reasons))
            # The next file's series must not get the same numbers.
            new_ids = [s.TimeSeriesID or 0 for s in done.series if s.status == "new"]
            first_id = max(new_ids) + 1 if new_ids else first_id
            repairs.append(done)
        copies = [
            _as_copy(arrival, original, done)
            for arrival, original, done in zip(
                arrive(project, [done.output for done in repairs]), originals, repairs, strict=True
            )
        ]
        report = validated(caller, stored, copies, upload.register)
        copies = [_with_harmless_maps(caller, stored, item, report) for item in copies]
    return CheckedUpload(
        copies,
        report=report,
        register=upload.register,
        repairs=tuple(repairs),
        originals=originals,
        choices=choices,
        asked=upload.asked | fillable_fields(upload.report),
    )


def _copy_name(original: Arrival) -> str:
    one_table = len(original.maps) < 2 and not any("each" in entry for entry in original.maps)
    is_csv = one_table and original.path.suffix.lower() == ".csv"
    return file_names.repaired_stem(original.path.name) + (".csv" if is_csv else ".xlsx")


def filled_values(done: Repair) -> dict[str, list[str]]:
    """Return, by field, the values that a repair has put into empty cells."""
    filled = done.changes[done.changes["change"] == "filled"]
    return {str(name): list(rows["new"].unique()) for name, rows in filled.groupby("field")}


def _as_copy(arrival: Arrival, original: Arrival, done: Repair) -> Arrival:
    """The copy needs no map, but it has every sheet, including those that were not to be read."""
    one_sheet = any("sheet" in entry or "table" in entry for entry in original.maps)
    sheets = [typed.sheet for typed in done.remaining.tables if typed.sheet and one_sheet]
    replaces = arrival.replaces or original.replaces
    return replace(
        arrival,
        maps=[{"sheet": sheet} for sheet in sheets],
        replaces=None if replaces == arrival.name else replaces,
        is_mapped_here=True,
    )


def _with_harmless_maps(
    caller: Caller, stored: TemporaryResult, copy: Arrival, report: Report
) -> Arrival:
    """A pattern in des.toml may cover the copy too. Its map can stay if it changes no value."""
    if not copy.saved or copy.saved == copy.maps:
        return copy
    mapped = replace(copy, maps=copy.saved)
    own = [typed.values for typed in report.tables if typed.file == copy.path.name]
    with suppress(DesError):
        again = [typed.values for typed in validated(caller, stored, [mapped], None).tables]
        if len(again) == len(own) and all(a.equals(b) for a, b in zip(again, own, strict=True)):
            return mapped
    return copy


def read_like(corrected: list[Arrival], earlier: CheckedUpload) -> list[Arrival]:
    """Give each corrected file the maps of the file that it corrects, which may be unsaved."""
    checked, found = [*earlier.files, *earlier.originals], []
    for item in corrected:
        is_repaired, stem = file_names.is_repaired(item.name), file_names.original_stem(item.name)
        same_kind = [x for x in checked if file_names.is_repaired(x.name) == is_repaired]
        named = [x for x in same_kind if file_names.original_stem(x.name) == stem]
        # Under another name, a file is taken for the one that the page was about.
        is_single = len(earlier.files) == len(corrected) == 1 and not is_repaired
        sources = named or (earlier.files if is_single else [])
        if sources:
            source = sources[0]
            item = replace(item, maps=source.maps, is_mapped_here=source.is_mapped_here)
        found.append(item)
    return found
