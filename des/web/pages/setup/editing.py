"""The routes of the set-up forms. Each shows its form on GET, and saves or redraws it on POST."""

from __future__ import annotations

import re
from dataclasses import dataclass
from typing import Annotated

from fastapi import APIRouter, Depends, Request, Response
from fastapi.responses import RedirectResponse

from des.configuring.forms.form import Form
from des.configuring.forms.project_forms import (
    agency_form,
    project_form,
    quantities_form,
    waiver_form,
)
from des.configuring.forms.series_form import series_form
from des.configuring.forms.shapes import EntryError, row_count
from des.configuring.forms.subject_forms import period_form, population_form, site_form
from des.configuring.register import population_from
from des.core.errors import DesError
from des.core.project_editing import ChangedMeanwhileError
from des.web.pages.setup.overview import Subjects, subject_path
from des.web.replies import page
from des.web.service import Caller, Steward

router = APIRouter(prefix="/setup")
_BOTH = ["GET", "POST"]
_MOST_FIELDS = 10_000


@dataclass(frozen=True)
class _Visit:
    caller: Caller
    path: str
    query: dict[str, str]
    sent: dict[str, str] | None  # None when the form is first opened

    def answer(self, form: Form) -> Response:
        """The form's own controls have names that begin with "_", which no key of a form has."""
        project, sent = self.caller.project, self.sent
        if sent is None:
            return self._page(form, form.entries(), form.version)
        seen = sent.get("_seen", "")
        if sent.keys() & {"_redraw", "_add", "_show"}:
            return self._page(form, _with_additions(sent), seen)
        try:
            keys = form.save(project, sent, seen)
        except DesError as error:
            status = 409 if isinstance(error, ChangedMeanwhileError) else 400
            return self._page(form, sent, seen, error, status)
        return RedirectResponse(f"{subject_path(keys)}?saved=true", 303)

    def _page(
        self,
        form: Form,
        entries: dict[str, str],
        seen: str,
        error: DesError | None = None,
        status: int = 200,
    ) -> Response:
        return page(
            self.caller,
            "setup_form",
            status,
            form=form,
            sections=form.drawn(entries),
            seen=seen,
            path=self.path,
            back=subject_path(form.watched),
            mistake=form.mistake(self.caller.project),
            error=error and str(error),
            invalid=error.name if isinstance(error, EntryError) else None,
            is_outdated=isinstance(error, ChangedMeanwhileError),
        )


def _with_additions(sent: dict[str, str]) -> dict[str, str]:
    """Add the row that a button asks for, and the items that were picked from a list."""
    picked = {key: "" for name, key in sent.items() if name.startswith("_pick") and key}
    longer = (
        {sent["_add"]: str(row_count(sent.get(sent["_add"], "")) + 1)} if "_add" in sent else {}
    )
    return picked | sent | longer


async def _visit(caller: Steward, request: Request) -> _Visit:
    sent = None
    if request.method == "POST":
        fields = await request.form(max_fields=_MOST_FIELDS)
        sent = {name: value for name, value in fields.items() if isinstance(value, str)}
    return _Visit(caller, request.url.path, dict(request.query_params), sent)


Visit = Annotated[_Visit, Depends(_visit)]


def _position(number: int | None) -> int | None:
    return None if number is None else number - 1


@router.api_route("/project", methods=_BOTH)
def project(visit: Visit) -> Response:
    return visit.answer(project_form(visit.caller.project))


@router.api_route("/quantities", methods=_BOTH)
def quantities(visit: Visit) -> Response:
    return visit.answer(quantities_form(visit.caller.project))


@router.api_route("/agency", methods=_BOTH)
def agency(visit: Visit) -> Response:
    return visit.answer(agency_form(visit.caller.project))


@router.api_route("/populations/new", methods=_BOTH)
@router.api_route("/populations/{number:int}/edit", methods=_BOTH)
def population(visit: Visit, number: int | None = None) -> Response:
    proposed = {"PopFit": "Same"} if number is None else {}
    if number is None and re.fullmatch("[0-9]{1,9}", pop_id := visit.query.get("PopID", "")):
        register = visit.caller.snapshot().register
        proposed |= population_from(register, int(pop_id))
    return visit.answer(population_form(visit.caller.project, _position(number), proposed))


@router.api_route("/sites/new", methods=_BOTH)
@router.api_route("/sites/{number:int}/edit", methods=_BOTH)
def site(visit: Visit, number: int | None = None) -> Response:
    return visit.answer(site_form(visit.caller.project, _position(number)))


@router.api_route("/populations/{owner:int}/series/{table}/new", methods=_BOTH)
@router.api_route("/populations/{owner:int}/series/{table}/{number:int}/edit", methods=_BOTH)
def series(visit: Visit, owner: int, table: str, number: int | None = None) -> Response:
    return visit.answer(series_form(visit.caller.project, owner - 1, table, _position(number)))


@router.api_route("/{subjects}/{owner:int}/periods/new", methods=_BOTH)
@router.api_route("/{subjects}/{owner:int}/periods/{number:int}/edit", methods=_BOTH)
def period(visit: Visit, subjects: Subjects, owner: int, number: int | None = None) -> Response:
    section = subjects.removesuffix("s")
    return visit.answer(period_form(visit.caller.project, section, owner - 1, _position(number)))


@router.api_route("/waivers/new", methods=_BOTH)
@router.api_route("/waivers/{number:int}/edit", methods=_BOTH)
def waiver(visit: Visit, number: int | None = None) -> Response:
    asked = {key: visit.query.get(key) for key in ("rule", "table", "PopID", "field")}
    proposed = asked if number is None else {}
    return visit.answer(waiver_form(visit.caller.project, _position(number), proposed))
