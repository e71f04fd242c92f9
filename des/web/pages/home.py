"""Home: what is stale, faulty or unsigned, and one button for the next step."""

from __future__ import annotations

from dataclasses import dataclass
from urllib.parse import urlencode

from fastapi import APIRouter, Response
from fastapi.responses import RedirectResponse

from des.core.errors import DesError
from des.core.project_folder import PROJECT_FILE
from des.core.years import Years
from des.project import Project
from des.publishing.outstanding import Outstanding
from des.store.freshness import Concern
from des.web.intake.file_list import file_names, path_in_project
from des.web.jobs import Job, saved_times
from des.web.navigation import Link
from des.web.pages import check
from des.web.pages.loading import has_series
from des.web.replies import page
from des.web.service import Anyone

router = APIRouter()
LINKS = [Link("/", "Home", 10, "steward")]


@dataclass(frozen=True)
class NextStep:
    reason: str
    label: str
    address: str
    is_action: bool = False  # whether the button changes the project, or only opens a page


_SET_UP = NextStep("The set-up has a mistake.", "Correct the set-up", "/setup")
_STEPS = {
    "load": NextStep("Files have changed.", "Load and build", "/load/folder", is_action=True),
    "build": NextStep("The records are out of date.", "Build", "/load/build", is_action=True),
    "add-data": NextStep("The project has no records yet.", "Add files", "/load"),
    "steward": NextStep("Records are waiting for the steward.", "Review and sign", "/review"),
    "contact": NextStep("Records are waiting for their contact.", "Review and sign", "/review"),
    "publish": NextStep("Every record is up to date and signed.", "Export", "/exports"),
}


@router.get("/")
def home(caller: Anyone) -> Response:
    service = caller.service
    if service.project is None and service.can_switch and caller.is_local:
        return RedirectResponse("/start", 303)
    if service.project is None or not caller.is_steward:
        return check.form(caller)
    project, job = service.project, service.jobs.latest
    if job and not job.done:
        step = NextStep("The project is being changed.", "See the progress", _address(job))
        return page(caller, "home", left=None, step=step)
    try:
        with service.work_lock:
            left = project.outstanding()
    except DesError as error:
        fault = Concern("invalid-settings", str(error), PROJECT_FILE)
        left = Outstanding([], [fault], [], [], [], 0, "fix")
    # Only a build can find out that it fails. Its failure counts until an input changes.
    failed = job if job and job.build_failed and job.ended_with == saved_times(project) else None
    failed = failed if left.next_step == "build" else None
    step = (
        NextStep("The last build failed.", "See why", _address(failed))
        if failed
        else _next_step(project, left)
    )
    return page(caller, "home", left=left, step=step, failed=failed, years=Years.of)


def _address(job: Job) -> str:
    return f"/load/jobs/{job.key}"


def _next_step(project: Project, left: Outstanding) -> NextStep:
    if left.next_step == "fix":
        return _correction(project, left)
    if left.next_step in ("build", "add-data") and not has_series(project):
        return NextStep("No population has methods to build from.", "Set up the project", "/setup")
    return _STEPS[left.next_step]


def _correction(project: Project, left: Outstanding) -> NextStep:
    fault = left.faults[0]
    if fault.kind == "invalid-settings":
        return _SET_UP
    name = fault.file or next((finding.file for finding in left.findings if finding.file), None)
    if name not in file_names(project) or name is None:
        if fault.kind == "invalid-records":
            return NextStep("Records have errors.", "See the records", "/review")
        return NextStep("The files cannot be loaded.", "Open the files", "/load")
    query = urlencode({"name": name})
    if path_in_project(project, name) is None or fault.kind == "counted-twice":
        return NextStep(f"{name} has errors.", "Replace the file", f"/load/replace?{query}")
    if fault.kind == "unreadable-file":
        return NextStep(f"{name} cannot be loaded.", "Open the files", "/load")
    return NextStep(f"{name} has errors.", "Check the file", f"/load/check?{query}")
