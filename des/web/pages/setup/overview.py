"""The pages that show the set-up: the whole project's, and one population's or site's."""

from __future__ import annotations

from typing import Literal

from fastapi import APIRouter, Response

from des.configuring.checks import mistakes
from des.configuring.forms.project_forms import entry_at
from des.configuring.forms.wording import SERIES_NAMES, series_label
from des.configuring.subjects import SUBJECTS, users_quantities
from des.configuring.summary import missing_agency_fields, mistake_remark, subject_summaries
from des.core.project_editing import entries_at, version
from des.core.toml_text import Keys
from des.indicators.registry import RECORD_TABLES
from des.web.navigation import Link
from des.web.replies import page
from des.web.service import Steward
from schemas.rules import RULES

router = APIRouter(prefix="/setup")
LINKS = [Link("/setup", "Set-up", 15, "steward")]
Subjects = Literal["populations", "sites"]
_SECTION_FORMS = {
    "defaults": "agency",
    "title": "project",
    "build": "project",
    "quantities": "quantities",
    "populations": "register",
}


def form_path(keys: Keys) -> str | None:
    """Return the address of the form for a part. With no position at the end, it adds a part."""
    if not keys or keys[0] not in (*SUBJECTS, "waiver"):
        return (
            f"/setup/{_SECTION_FORMS[str(keys[0])]}" if keys and keys[0] in _SECTION_FORMS else None
        )
    if len(keys) > 2 and keys[2] not in ("period", *RECORD_TABLES):
        return None
    steps = [str(key + 1) if isinstance(key, int) else key for key in keys]
    steps[0] += "s"
    if len(keys) > 2:
        steps[2] = "periods" if keys[2] == "period" else f"series/{keys[2]}"
    return f"/setup/{'/'.join(steps)}/{'edit' if isinstance(keys[-1], int) else 'new'}"


def subject_path(keys: Keys) -> str:
    """Return the page that shows a part: its population's or site's, or else the overview."""
    is_subject = len(keys) > 1 and keys[0] in SUBJECTS
    return f"/setup/{keys[0]}s/{int(keys[1]) + 1}" if is_subject else "/setup"


@router.get("")
def overview(caller: Steward, saved: bool = False) -> Response:
    project = caller.project
    settings, subjects = project.settings(), subject_summaries(project)
    return page(
        caller,
        "setup",
        saved=saved,
        settings=settings,
        defaults=next(iter(entries_at(settings, "defaults")), {}),
        missing=missing_agency_fields(settings),
        mistakes=[mistake_remark(m) for m in mistakes(project) if m.keys[0] not in SUBJECTS],
        populations=[item for item in subjects if item.keys[0] == "population"],
        sites=[item for item in subjects if item.keys[0] == "site"],
        waivers=entries_at(settings, "waiver"),
        own_quantities=list(users_quantities(settings)),
        rules=RULES,
        form_path=form_path,
        subject_path=subject_path,
    )


@router.get("/{subjects}/{number:int}")
def subject(caller: Steward, subjects: Subjects, number: int, saved: bool = False) -> Response:
    settings, section = caller.project.settings(), subjects.removesuffix("s")
    entry_at(settings, (section,), number - 1)
    (summary,) = subject_summaries(caller.project, (section, number - 1))
    tables = sorted(RECORD_TABLES, key=lambda name: (*SERIES_NAMES, name).index(name))
    return page(
        caller,
        "setup_subject",
        saved=saved,
        subject=summary,
        seen=version(settings, *summary.keys),
        tables=tables,
        series_label=series_label,
        form_path=form_path,
        subject_path=subject_path,
    )
