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
from des.web.causes import causes, fillable
from des.web.replies import page
from des.web.service import Anyone, Caller
from des.web.shelf import Box
from schemas.catalog import all_tables

router = APIRouter()
_REPORTS = {"marked.xlsx", "report.html", "findings.csv"}


class Settings(BaseModel):
    table: str = Field(default="", description="The table, if the columns do not show it.")
    sheet: str = Field(default="", description="Read only this sheet of a workbook.")
    encoding: str = Field(default="", description="A text file's encoding, such as mac-roman.")
    decimal: Literal["", "point", "comma"] = Field(default="", description="What 1,234 means.")
    date_order: Literal["", "mdy", "dmy", "ymd"] = Field(
        default="", description="What 01/02/2024 means."
    )

    @property
    def given(self) -> dict[str, str]:
        return {name: value for name in Settings.model_fields if (value := getattr(self, name))}


class CheckForm(Settings):
    files: list[UploadFile] = Field(default_factory=list)
    register_file: list[UploadFile] = Field(default_factory=list)
    map_file: list[UploadFile] = Field(default_factory=list)


@dataclass(frozen=True)
class Checked:
    files: list[Path]
    settings: Settings
    map_file: Path | None
    report: Report
    repairs: tuple[Repair, ...] = ()


def checked(caller: Caller, uploads: list[UploadFile], settings: Settings) -> Box:
    box = caller.service.shelf.new(caller.name)
    files = box.save(uploads)
    if not files:
        raise DesError("No file was chosen. Choose one, or drop it on the page.")
    register = next(iter(box.save(getattr(settings, "register_file", []), "register")), None)
    map_file = next(iter(box.save(getattr(settings, "map_file", []), "map")), None)
    with caller.service.heavy_work:
        report = validate(*files, populations=register, **_reading(caller, settings, map_file))
    box.held = Checked(files, settings, map_file, report)
    return box


def _reading(caller: Caller, settings: Settings, map_file: Path | None) -> dict[str, Any]:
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
    return RedirectResponse(f"/check/{checked(caller, sent.files, sent).key}", 303)


@router.get("/check/{key}")
def result(caller: Anyone, key: str) -> Response:
    held: Checked = caller.service.shelf.find(key, caller.name, Checked).held
    report = held.report
    return page(
        caller,
        "checked",
        key=key,
        held=held,
        report=report,
        verdict=verdict(report),
        causes=causes(report),
        fillable=fillable(report),
        place=place,
        map_text=map_text,
    )


@router.get("/check/{key}/{name}")
def download_report(caller: Anyone, key: str, name: str) -> Response:
    box = caller.service.shelf.find(key, caller.name, Checked)
    if name not in _REPORTS:
        raise HTTPException(404, "There is no such report.")
    with caller.service.heavy_work:
        if not (box.folder / name).exists():
            write_report(box.held.report, box.folder / name)
    return FileResponse(box.folder / name, filename=f"{box.held.files[0].stem}-{name}")


@router.get("/check/{key}/repaired/{number}/{what}")
def download_repair(
    caller: Anyone, key: str, number: int, what: Literal["copy", "changes"]
) -> Response:
    repairs = caller.service.shelf.find(key, caller.name, Checked).held.repairs
    if not 0 <= number < len(repairs):
        raise HTTPException(404, "There is no such repaired copy.")
    path = repairs[number].output if what == "copy" else repairs[number].changes_file
    return FileResponse(path, filename=path.name)


@router.post("/check/{key}/repair")
async def repair(caller: Anyone, key: str, request: Request) -> Response:
    held = caller.service.shelf.find(key, caller.name, Checked).held
    sent = {name: str(value).strip() for name, value in (await request.form()).items()}
    round_fish = bool(sent.pop("round_fish", None))
    values = {name: value for name, value in sent.items() if value}
    box = await run_in_threadpool(_repaired, caller, held, values, round_fish)
    return RedirectResponse(f"/check/{box.key}", 303)


def _repaired(caller: Caller, held: Checked, values: dict[str, str], round_fish: bool) -> Box:
    box, repairs = caller.service.shelf.new(caller.name), []
    reading = _reading(caller, held.settings, held.map_file)
    with caller.service.heavy_work:
        for number, file in enumerate(held.files):
            tables = {typed.table.name for typed in held.report.tables if typed.file == file.name}
            own = {name: v for name, v in values.items() if name.partition(".")[0] in tables}
            suffix = ".csv" if file.suffix.lower() == ".csv" else ".xlsx"
            name = f"{file.stem.removesuffix('-repaired')}-repaired{suffix}"
            copy = box.folder / str(number) / name
            repairs.append(fix(file, copy, values=own, round_fish=round_fish, **reading))
        copies = [item.output for item in repairs]
        report = validate(*copies, populations=held.report.register, project=reading["project"])
    box.held = Checked(copies, Settings(), None, report, tuple(repairs))
    return box
