"""The reports: the compendium, status, spawner-recruit fits and comparisons.

They quote des.toml and withheld records, so they are for stewards only.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Annotated, Any

from fastapi import APIRouter, Form, Query, Response, UploadFile
from fastapi.responses import HTMLResponse
from pydantic import BaseModel, BeforeValidator, Field

from des.assessments.fit import fit, write_fit_report
from des.assessments.status import StatusOptions, status, write_status_report
from des.core.errors import DesError
from des.formats.numbers import finite
from des.indicators.compendium import report
from des.store.filters import Filters
from des.store.history import Diff, diff
from des.store.query import as_csv
from des.web.navigation import Link
from des.web.replies import page
from des.web.service import Caller, Steward
from schemas.standard import INDICATOR_TABLES
from warehouse.reader import parse_moment
from warehouse.store import Warehouse

CHANGES_SHOWN = 500
ENTRIES_OFFERED = 200
router = APIRouter(prefix="/reports")
LINKS = [Link("/reports", "Reports", 58, "steward")]

_BLANK_IS_NONE = BeforeValidator(lambda given: str(given).strip() or None if given else None)
Year = Annotated[Annotated[int, Field(ge=1800, le=2199)] | None, _BLANK_IS_NONE]


class ReportForm(BaseModel):
    population: str = ""
    download: bool = False

    @property
    def pop_ids(self) -> tuple[int, ...]:
        return Filters.parse(pop_ids=self.population.strip() or ()).pop_ids


class StatusForm(ReportForm):
    start: Year = None
    end: Year = None
    trend_years: int = StatusOptions.trend_years
    without_jacks: bool = False


class FitForm(ReportForm):
    model: str = "both"
    years: str = ""
    definition: str = ""
    sar: str = ""
    change_year: Year = None


class ComparisonForm(ReportForm):
    old: str = ""
    new: str = ""
    table: str = ""
    year: str = ""


class FileComparisonForm(ReportForm):
    files: list[UploadFile] = Field(default_factory=list)


@router.get("")
def overview(caller: Steward) -> Response:
    snapshot = caller.snapshot()
    with Warehouse(caller.project.warehouse_path).read() as db:
        entries = db.dicts(f"{db.views.loads()} ORDER BY load DESC LIMIT {ENTRIES_OFFERED}")
    known = snapshot.populations.values()
    names = {item.pop_id: f"{item.name} ({item.pop_id})" for item in known}
    return page(
        caller,
        "reports",
        built={pop_id: name for pop_id, name in names.items() if str(pop_id) in snapshot.methods},
        assessed={i.pop_id: names[i.pop_id] for i in known if {"NOSA", "RperS"} & i.tables.keys()},
        tables=INDICATOR_TABLES,
        trend_years=StatusOptions.trend_years,
        states={
            e["load"]: f"{e['load']}: {e['kind']}, {e['time']:%Y-%m-%d %H:%M}" for e in entries
        },
    )


def _written(caller: Caller, name: str, download: bool, write: Callable[[Path], Path]) -> Response:
    with (
        TemporaryDirectory(prefix="des-", ignore_cleanup_errors=True) as folder,
        caller.service.work_lock,
    ):
        text = write(Path(folder, f"{name}.html")).read_bytes()
    return HTMLResponse(text, headers=_attachment(f"{name}.html") if download else None)


def _attachment(name: str) -> dict[str, str]:
    return {"Content-Disposition": f'attachment; filename="{name}"'}


@router.get("/compendium")
def compendium(caller: Steward, sent: Annotated[ReportForm, Query()]) -> Response:
    def write(path: Path) -> Path:
        return report(caller.project, path, populations=sent.pop_ids)

    return _written(caller, "compendium", sent.download, write)


@router.get("/status")
def status_report(caller: Steward, sent: Annotated[StatusForm, Query()]) -> Response:
    def write(path: Path) -> Path:
        found = status(
            caller.project,
            only=sent.pop_ids,
            start=sent.start,
            end=sent.end,
            trend_years=sent.trend_years,
            jacks=not sent.without_jacks,
        )
        return write_status_report(found, path)

    return _written(caller, "status", sent.download, write)


@router.get("/fit")
def fit_report(caller: Steward, sent: Annotated[FitForm, Query()]) -> Response:
    survival = finite(sent.sar)
    if sent.sar.strip() and survival is None:
        raise DesError(f"The survival {sent.sar!r} is not a number. For 3.6%, enter 0.036.")

    def write(path: Path) -> Path:
        found = fit(
            caller.project,
            population=sent.population.strip() or None,
            years=sent.years.strip() or None,
            definition=sent.definition.strip() or None,
            model=sent.model,
            sar=() if survival is None else (survival,),
            change_year=sent.change_year,
        )
        return write_fit_report(found, path)

    return _written(caller, "fit", sent.download, write)


@router.get("/comparison")
def compare_states(caller: Steward, sent: Annotated[ComparisonForm, Query()]) -> Response:
    # `diff` would take any other text for a path on this computer.
    old, new = (parse_moment(side) if side.strip() else None for side in (sent.old, sent.new))
    narrowing: dict[str, Any] = {"tables": sent.table or (), "years": sent.year.strip() or ()}
    with caller.service.work_lock:
        found = diff(old, new, project=caller.project, pop_ids=sent.pop_ids, **narrowing)
    return _comparison(caller, found, sent.download)


@router.post("/comparison")
def compare_file(caller: Steward, sent: Annotated[FileComparisonForm, Form()]) -> Response:
    stored = caller.service.results.new(caller.name)
    try:
        files = stored.save(sent.files)
        if len(files) != 1:
            raise DesError("Choose one file to compare with the current records.")
        with caller.service.work_lock:
            found = diff(files[0], project=caller.project, pop_ids=sent.pop_ids)
    finally:
        caller.service.results.discard(stored)
    warnings = [text.replace(found.old, files[0].name) for text in found.warnings]
    return _comparison(caller, replace(found, old=files[0].name, warnings=warnings), sent.download)


def _comparison(caller: Caller, found: Diff, download: bool) -> Response:
    if download:
        text = as_csv(found.by_field())
        return Response(text.encode("utf-8-sig"), 200, _attachment("comparison.csv"), "text/csv")
    changed = [change for change in found.changes if change.change == "changed"]
    return page(caller, "comparison", found=found, changed=changed, shown=CHANGES_SHOWN)
