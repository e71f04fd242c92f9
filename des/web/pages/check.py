"""Check a file: the verdict, the findings by cause, and the marked or repaired copy."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path
from typing import Annotated, Literal

from fastapi import APIRouter, Form, HTTPException, Request, Response, UploadFile
from fastapi.concurrency import run_in_threadpool
from fastapi.responses import FileResponse, RedirectResponse
from pydantic import BaseModel, Field

from des.core.errors import DesError
from des.core.options import ConfigError, parse
from des.core.project_file import read_toml
from des.formats.html.wording import for_pages
from des.formats.reading import ColumnMap, load_map, read_sheets
from des.validation import table_named
from des.validation.register import read_register
from des.validation.reports import write_report
from des.validation.reports.parts import place
from des.validation.text import verdict
from des.web.finding_groups import finding_groups
from des.web.intake import checking
from des.web.intake.arrivals import Arrival, arrive
from des.web.intake.checking import CheckedUpload, RepairChoices, visible_project
from des.web.intake.remedies import cause_summaries, fillable_fields
from des.web.navigation import Link
from des.web.replies import page
from des.web.service import Anyone, Caller
from des.web.temporary_results import TemporaryResult
from schemas.catalog import all_tables
from schemas.register import Register
from schemas.tables import fold

router = APIRouter(prefix="/check")
LINKS = [Link("/check", "Check", 20, needs_project=False)]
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


def check_uploads(
    caller: Caller, uploads: list[UploadFile], settings: ReadingSettings
) -> TemporaryResult:
    """Check files for the API, whose reply is always a report on all of them."""
    stored = caller.service.results.new(caller.name)
    # A program cannot be asked whether a file is another's next version, so none is assumed.
    files = [replace(item, maps=item.saved) for item in _received(caller, stored, uploads)]
    files = _with_options(files, settings.given)
    with caller.service.work_lock:
        report = checking.validated(caller, stored, files, None)
    stored.value = CheckedUpload(files, report=report, register=None)
    return stored


def _received(caller: Caller, stored: TemporaryResult, uploads: list[UploadFile]) -> list[Arrival]:
    return arrive(visible_project(caller), stored.save_some(uploads))


def _with_options(
    files: list[Arrival], settings: dict[str, str], map_file: Path | None = None
) -> list[Arrival]:
    """An uploaded map replaces the files' saved maps, and settings add to those."""
    if "table" in settings:
        settings["table"] = table_named(settings["table"]).name
    parse(ColumnMap, settings, "", "the options")
    if map_file:
        load_map(map_file)
        entry = {key: value for key, value in read_toml(map_file).items() if key != "files"}
        files = [replace(item, maps=[entry], is_mapped_here=True) for item in files]
    if not settings:
        return files
    sheet = fold(settings.get("sheet", ""))
    for at, item in enumerate(files):
        maps = [m for m in item.maps if not sheet or fold(m.get("sheet", sheet)) == sheet]
        maps = item.maps if map_file else maps
        files[at] = replace(item, maps=[m | settings for m in maps or [{}]], is_mapped_here=True)
    return files


def show_check(
    caller: Caller, stored: TemporaryResult, files: list[Arrival], register: Register | None
) -> Response:
    """Check the files, and go to the result. That is also where a column map is offered."""
    try:
        stored.value = checking.check(caller, stored, files, register)
    except DesError as error:
        for item in files:  # a map cannot help with a file that does not even open
            read_sheets(item.path, parse(ColumnMap, next(iter(item.maps), {}), "", "the map"))
        if isinstance(error, ConfigError):
            raise
        stored.value = CheckedUpload(files, report=None, register=register, problem=str(error))
    return RedirectResponse(f"/check/{stored.key}", 303)


def _checked(caller: Caller, key: str) -> CheckedUpload:
    upload: CheckedUpload = caller.service.results.find(key, caller.name, CheckedUpload).value
    return upload


@router.get("")
def form(caller: Anyone) -> Response:
    return page(caller, "check", tables=list(all_tables()))


@router.post("")
def check(caller: Anyone, sent: Annotated[CheckForm, Form()]) -> Response:
    stored = caller.service.results.new(caller.name)
    register = next(map(read_register, stored.save(sent.register_file, "register")), None)
    map_file = next(iter(stored.save(sent.map_file, "map")), None)
    files = _with_options(_received(caller, stored, sent.files), sent.given, map_file)
    return show_check(caller, stored, files, register)


@router.post("/{key}/again")
def check_corrected(caller: Anyone, key: str, files: list[UploadFile]) -> Response:
    """Check corrected files with the maps and the register of the earlier check."""
    earlier, stored = _checked(caller, key), caller.service.results.new(caller.name)
    corrected = _received(caller, stored, files)
    return show_check(caller, stored, checking.read_like(corrected, earlier), earlier.register)


@router.get("/{key}")
def result(caller: Anyone, key: str) -> Response:
    upload = _checked(caller, key)
    report = upload.report
    return page(
        caller,
        "checked",
        key=key,
        upload=upload,
        report=report,
        verdict=report and verdict(report),
        causes=cause_summaries(report) if report else [],
        finding_groups=finding_groups(report) if report else [],
        filled_values=checking.filled_values,
        fillable_fields=upload.asked | (fillable_fields(report) if report else {}),
        can_load=visible_project(caller) is not None,
        place=place,
    )


@router.get("/{key}/{name}")
def download_report(caller: Anyone, key: str, name: str) -> Response:
    stored = caller.service.results.find(key, caller.name, CheckedUpload)
    if name not in _REPORTS or stored.value.report is None:
        raise HTTPException(404, "There is no such report.")
    with caller.service.work_lock:
        if not (stored.folder / name).exists():
            write_report(stored.value.report.reworded(for_pages), stored.folder / name)
    return FileResponse(stored.folder / name, filename=f"{stored.value.files[0].path.stem}-{name}")


@router.get("/{key}/repaired/{number}/{what}")
def download_repair(
    caller: Anyone, key: str, number: int, what: Literal["copy", "changes"]
) -> Response:
    repairs = _checked(caller, key).repairs
    if not 0 <= number < len(repairs):
        raise HTTPException(404, "There is no such repaired copy.")
    path = repairs[number].output if what == "copy" else repairs[number].changes_file
    return FileResponse(path, filename=path.name)


@router.post("/{key}/repair")
async def repair(caller: Anyone, key: str, request: Request) -> Response:
    upload = _checked(caller, key)
    sent = {name: str(value).strip() for name, value in (await request.form()).items()}
    first_id = sent.pop("first_series_id", "")
    if first_id and not (first_id.isascii() and first_id.isdigit() and len(first_id) < 10):
        raise DesError(f"The first new TimeSeriesID must be a whole number, not {first_id}.")
    choices = RepairChoices(
        round_fish=bool(sent.pop("round_fish", None)),
        accept_series=bool(sent.pop("accept_series", None)),
        first_series_id=int(first_id) if first_id else None,
        values={name: value for name, value in sent.items() if value},
    )
    stored = caller.service.results.new(caller.name, keep=key)
    stored.value = await run_in_threadpool(checking.repair, caller, stored, upload, choices)
    return RedirectResponse(f"/check/{stored.key}", 303)
