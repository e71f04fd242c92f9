"""The blank sheets that the chosen methods need, as one workbook."""

from __future__ import annotations

from typing import Annotated

from fastapi import APIRouter, Query, Response
from fastapi.responses import FileResponse

from des.configuring.summary import subject_summaries
from des.core.errors import DesError
from des.validation import table_named
from des.validation.blank_workbooks import write_template
from des.web.replies import page
from des.web.service import Steward
from schemas.measurements import measurement_tables

router = APIRouter(prefix="/setup")
WORKBOOK = "measurements.xlsx"


@router.get("/sheets")
def choose(caller: Steward) -> Response:
    subjects, tables = subject_summaries(caller.project), measurement_tables()
    users = {name: [one.name for one in subjects if name in one.tables] for name in tables}
    return page(caller, "setup_sheets", tables=tables, users=users)


@router.get(f"/sheets/{WORKBOOK}")
def download(caller: Steward, table: Annotated[list[str] | None, Query()] = None) -> Response:
    if not table:
        raise DesError("No sheet was selected. Go back and select at least one.")
    path = caller.service.results.new(caller.name).folder / WORKBOOK
    with caller.service.work_lock:
        write_template(path, [table_named(name) for name in table])
    return FileResponse(path, filename=WORKBOOK)
