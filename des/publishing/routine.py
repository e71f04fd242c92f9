"""`des run`: load what has changed, build, and say what moved and what is outstanding."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

from des.core.errors import DataError, DesError
from des.core.progress import Progress, silent
from des.core.project_folder import ProjectFolder
from des.indicators.plan import read_plan
from des.indicators.run import BuildResult, build, has_work
from des.publishing.outstanding import Outstanding, outstanding
from des.store.freshness import Concern
from des.store.history import Diff, diff
from des.store.loading import LoadResult
from des.store.loading.run import load_changes
from estimators.results import Result, Rows, count_summary
from schemas.measurements import measurement_tables
from warehouse.store import Warehouse


@dataclass(frozen=True)
class RunResult(Result):
    dry_run: bool
    load: LoadResult | None  # None in a dry run
    build: BuildResult | None  # None in a dry run, if there is nothing to build, or if it failed
    moved: Diff | None  # how the records changed; None in a dry run
    outstanding: Outstanding

    @property
    def failed(self) -> bool:
        """Whether a fault has stopped the run, or would. Past records are loaded with errors."""
        return any(item.kind != "invalid-records" for item in self.outstanding.faults)

    def to_dict(self) -> dict[str, Any]:
        parts = {name: getattr(self, name) for name in ("load", "build", "moved", "outstanding")}
        done = {name: part.to_dict() if part else None for name, part in parts.items()}
        return {"dry_run": self.dry_run, "failed": self.failed, **done}

    _COLUMNS = Diff._COLUMNS

    def _headline(self) -> str:
        moved = count_summary(self.moved.tables if self.moved else {})
        state = f"dry_run={self.dry_run}, failed={self.failed}"
        return f"{state}: {moved}; next step: {self.outstanding.next_step}"

    def _rows(self) -> Rows:
        return self.moved._rows() if self.moved else []

    def _warnings(self) -> list[str]:
        faults = [item.message for item in self.outstanding.faults]
        return [
            *faults,
            *(text for part in (self.load, self.build) if part for text in part.warnings),
        ]


def run(
    project: ProjectFolder,
    *,
    dry_run: bool = False,
    person: str | None = None,
    comment: str | None = None,
    jobs: int | None = 1,
    progress: Progress = silent,
) -> RunResult:
    """Load and build. An error in the load raises, and one in the build is among the faults."""
    if dry_run:
        return RunResult(True, None, None, None, outstanding(project))
    plan, warehouse = read_plan(project.settings()), Warehouse(project.warehouse_path)
    with warehouse.read() as db:
        before = db.state
    loaded = load_changes(project, person=person, comment=comment, progress=progress)
    with warehouse.read() as db:
        measured = db.stored_table_names() & measurement_tables().keys()
    built, error = None, None
    if measured and has_work(project, plan):
        try:
            built = build(project, person=person, comment=comment, jobs=jobs, progress=progress)
        except DesError as caught:  # the load is stored, so its result must still be reported
            error = caught
    left = outstanding(project)
    if error:
        left = _with_failed_build(left, error)
    return RunResult(False, loaded, built, diff(before, project=project), left)


def _with_failed_build(left: Outstanding, error: DesError) -> Outstanding:
    message, findings = str(error), []
    if isinstance(error, DataError):
        message, findings = error.message, error.findings
    fault = Concern("failed-build", f"The build failed, so the records were not updated. {message}")
    return replace(
        left, faults=[fault, *left.faults], findings=[*findings, *left.findings], next_step="fix"
    )
