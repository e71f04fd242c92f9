"""Check a file: the verdict, the findings by cause, and the marked or repaired copy."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any, Literal

from fastapi import APIRouter, Form, HTTPException, Request, Response, UploadFile
from fastapi.concurrency import run_in_threadpool
from fastapi.responses import FileResponse, RedirectResponse
from pydantic import BaseModel, Field

from des.core.errors import DesError
from des.core.options import parse
from des.formats.reading import ColumnMap, load_map
from des.validation import Report, validate
from des.validation.repair import Repair, fix
from des.validation.reports import write_report
from des.validation.reports.parts import map_text, place
from des.validation.text import verdict
from des.web.finding_groups import fillable_fields, finding_groups
from des.web.navigation import Link
from des.web.replies import page
from des.web.service import Anyone, Caller
from des.web.temporary_results import TemporaryResult
from schemas.catalog import all_tables

router = APIRouter()
LINKS = [Link("/", "Check a file", 20, needs_project=False)]
_REPORTS = {"marked.xlsx", "report.html", "findings.csv"}


class ReadingSettings(BaseModel):
    table: str = Field(default="", description="The table, if the columns do not identify it.")
    sheet: str = Field(default="", description="Read only this sheet of a workbook.")
    encoding: str = Field(default="", description="A text file's encoding, such as mac-roman.")
    decimal: Literal["", "point", "comma"] = Field(
        default="", description="The decimal mark, which decides what 1,234 means."
    )
    date_order: Literal["", "mdy", "dmy", "ymd"] = Field(
        default="", description="The order of month, day and year in a date such as 01/02/2024."
    )

    @property
    def given(self) -> dict[str, str]:
        return {
            name: value for name in ReadingSettings.model_fields if (value := getattr(self, name))
        }


class CheckForm(ReadingSettings):
    files: list[UploadFile] = Field(default_factory=list)
    register_file: list[UploadFile] = Field(default_factory=list)
    map_file: list[UploadFile] = Field(default_factory=list)


@dataclass(frozen=True)
class CheckedUpload:
    files: list[Path]
    settings: ReadingSettings
    map_file: Path | None
    report: Report
    repairs: tuple[Repair, ...] = ()


def check_uploads(
    caller: Caller, uploads: list[UploadFile], settings: ReadingSettings
) -> TemporaryResult:
    stored = caller.service.results.new(caller.name)
    files = stored.save(uploads)
    if not files:
        raise DesError("No file was chosen. Choose one, or drop it on the page.")
    register = next(iter(stored.save(getattr(settings, "register_file", []), "register")), None)
    map_file = next(iter(stored.save(getattr(settings, "map_file", []), "map")), None)
    with caller.service.work_lock:
        report = validate(
            *files, populations=register, **_reading_options(caller, settings, map_file)
        )
    stored.value = CheckedUpload(files, settings, map_file, report)
    return stored


def _reading_options(
    caller: Caller, settings: ReadingSettings, map_file: Path | None
) -> dict[str, Any]:
    flags = settings.given
    table = flags.pop("table", None)
    column_map = parse(ColumnMap, flags, "", "the options") if flags else None
    if map_file:
        column_map = load_map(map_file).model_copy(update=flags)
    return {"table": table, "column_map": column_map, "project": caller.service.project}


@router.get("/")
def form(caller: Anyone) -> Response:
    return page(caller, "check", tables=list(all_tables()))


@router.post("/check")
def check(caller: Anyone, sent: Annotated[CheckForm, Form()]) -> Response:
    return RedirectResponse(f"/check/{check_uploads(caller, sent.files, sent).key}", 303)


@router.get("/check/{key}")
def result(caller: Anyone, key: str) -> Response:
    upload: CheckedUpload = caller.service.results.find(key, caller.name, CheckedUpload).value
    report = upload.report
    return page(
        caller,
        "checked",
        key=key,
        upload=upload,
        report=report,
        verdict=verdict(report),
        finding_groups=finding_groups(report),
        fillable_fields=fillable_fields(report),
        place=place,
        map_text=map_text,
    )


@router.get("/check/{key}/{name}")
def download_report(caller: Anyone, key: str, name: str) -> Response:
    stored = caller.service.results.find(key, caller.name, CheckedUpload)
    if name not in _REPORTS:
        raise HTTPException(404, "There is no such report.")
    with caller.service.work_lock:
        if not (stored.folder / name).exists():
            write_report(stored.value.report, stored.folder / name)
    return FileResponse(stored.folder / name, filename=f"{stored.value.files[0].stem}-{name}")


@router.get("/check/{key}/repaired/{number}/{what}")
def download_repair(
    caller: Anyone, key: str, number: int, what: Literal["copy", "changes"]
) -> Response:
    repairs = caller.service.results.find(key, caller.name, CheckedUpload).value.repairs
    if not 0 <= number < len(repairs):
        raise HTTPException(404, "There is no such repaired copy.")
    path = repairs[number].output if what == "copy" else repairs[number].changes_file
    return FileResponse(path, filename=path.name)


@router.post("/check/{key}/repair")
async def repair(caller: Anyone, key: str, request: Request) -> Response:
    upload = caller.service.results.find(key, caller.name, CheckedUpload).value
    sent = {name: str(value).strip() for name, value in (await request.form()).items()}
    round_fish = bool(sent.pop("round_fish", None))
    values = {name: value for name, value in sent.items() if value}
    stored = await run_in_threadpool(_repair_files, caller, upload, values, round_fish)
    return RedirectResponse(f"/check/{stored.key}", 303)


def _repair_files(
    caller: Caller, upload: CheckedUpload, values: dict[str, str], round_fish: bool
) -> TemporaryResult:
    stored, repairs = caller.service.results.new(caller.name), []
    reading = _reading_options(caller, upload.settings, upload.map_file)
    with caller.service.work_lock:
        for number, file in enumerate(upload.files):
            tables = {typed.table.name for typed in upload.report.tables if typed.file == file.name}
            own = {name: v for name, v in values.items() if name.partition(".")[0] in tables}
            suffix = ".csv" if file.suffix.lower() == ".csv" else ".xlsx"
            name = f"{file.stem.removesuffix('-repaired')}-repaired{suffix}"
            copy = stored.folder / str(number) / name
            repairs.append(fix(file, copy, values=own, round_fish=round_fish, **reading))
        copies = [item.output for item in repairs]
        report = validate(*copies, populations=upload.report.register, project=reading["project"])
    stored.value = CheckedUpload(copies, ReadingSettings(), None, report, tuple(repairs))
    return stored
