"""The `Project` class, with one method for each thing that can be done with a project.

Each method imports its layer when it is called, so that the command starts quickly.
"""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Any

from des.core.progress import Progress, silent
from des.core.project_folder import ProjectFolder

if TYPE_CHECKING:
    from collections.abc import Mapping

    import pandas as pd

    from des.formats.reading import Source
    from des.indicators.explain import Explanation
    from des.indicators.run import BuildResult
    from des.publishing.exports.run import ExportResult
    from des.publishing.outstanding import Outstanding
    from des.publishing.review import Approval, Waiting
    from des.publishing.routine import RunResult
    from des.publishing.streamnet.pull import PullResult
    from des.publishing.streamnet.push import PushPlan, PushResult
    from des.store.backups.restoring import Restoration
    from des.store.backups.saving import Backup
    from des.store.history import Diff, Entry
    from des.store.history.comparing import Side
    from des.store.loading import LoadResult
    from des.store.submitting import Receipt
    from des.store.undoing import Undo
    from warehouse.reader import Moment


class Project(ProjectFolder):
    """A folder with `des.toml`, the input files and `warehouse.duckdb`."""

    # Each method below is one command. Its options are those of the function that it calls.

    def load(self, *sources: Source, **options: Any) -> LoadResult:
        """Load files, folders or DataFrames. With no sources, load the `data` folder."""
        from des.store.loading import load

        return load(self, *sources, **options)

    def submit(self, records: Mapping[str, pd.DataFrame], **options: Any) -> Receipt:
        """Store DES records, given by table. If any record is invalid, nothing is stored."""
        from des.store.submitting import submit

        return submit(self, records, **options)

    def build(self, **options: Any) -> BuildResult:
        """Compute and store every record that `des.toml` asks for."""
        from des.indicators.run import build

        return build(self, **options)

    def run(
        self,
        *,
        dry_run: bool = False,
        person: str | None = None,
        comment: str | None = None,
        jobs: int | None = 1,
        progress: Progress = silent,
    ) -> RunResult:
        """Load what has changed, build, and report what moved and what is outstanding.

        With `dry_run`, nothing is changed. `person` and `comment` go into the history. `jobs` is
        the number of processes for the build, and `progress` is called with each step's name. An
        error in the load raises `DataError`. After one in the build, the result has `failed`.
        """
        from des.publishing.routine import run

        return run(
            self, dry_run=dry_run, person=person, comment=comment, jobs=jobs, progress=progress
        )

    def outstanding(self) -> Outstanding:
        """Say what is stale, faulty or unsigned, and what to do next. Nothing is changed."""
        from des.publishing.outstanding import outstanding

        return outstanding(self)

    def undo(
        self,
        *,
        to: int | None = None,
        dry_run: bool = False,
        seen: int | None = None,
        person: str | None = None,
        comment: str | None = None,
    ) -> Undo:
        """Take back the last load, build, pull or approval, as a new entry in the history.

        `to` is the entry whose state to restore instead. With `dry_run`, the result only says what
        would change. Pass its `seen` to refuse the undo if the warehouse has changed since then.
        `person` and `comment` go into the history.
        """
        from des.store.undoing import undo

        return undo(self, to=to, dry_run=dry_run, seen=seen, person=person, comment=comment)

    def export(self, path: str | Path, kind: str | None = None, **options: Any) -> ExportResult:
        """Check the current records and write them."""
        from des.publishing.exports.run import export

        return export(self, path, kind, **options)

    def sql(self, query: str, *, as_of: Moment | None = None) -> pd.DataFrame:
        """Run a read-only query. Set `as_of` to a load number or a time to see an earlier state."""
        import pandas as pd

        from des.store.query import sql

        answer = sql(self, query, as_of=as_of)
        return pd.DataFrame(answer.rows, columns=answer.columns)

    def history(self, **options: Any) -> list[Entry]:
        """List who changed what and when, oldest first."""
        from des.store.history import history

        return history(self, **options)

    def diff(self, old: Side | None = None, new: Side | None = None, **options: Any) -> Diff:
        """Compare two states or files, by record and field."""
        from des.store.history import diff

        return diff(old, new, project=self, **options)

    def backup(self, path: str | Path | None = None, *, progress: Progress = silent) -> Backup:
        """Save the project in one verified file.

        `path` is a new ZIP file or a folder, by default the project's `backups` folder. `progress`
        is called with a message at each step.
        """
        from des.store.backups.saving import backup

        return backup(self, path, progress=progress)

    def restore(
        self,
        path: str | Path,
        *,
        overwrite: bool = False,
        warehouse_only: bool = False,
        dry_run: bool = False,
        progress: Progress = silent,
    ) -> Restoration:
        """Verify the backup at `path`, and restore this project from it.

        Files that differ are replaced only with `overwrite`, and a copy of each is kept.
        `warehouse_only` leaves all other files as they are, and `dry_run` changes nothing.
        `progress` is called with a message at each step.
        """
        from des.store.backups.restoring import restore

        return restore(
            path,
            self,
            overwrite=overwrite,
            warehouse_only=warehouse_only,
            dry_run=dry_run,
            progress=progress,
        )

    def explain(self, *which: Any, **options: Any) -> Explanation:
        """Show how one built value was computed. Give its table, year and field."""
        from des.indicators.explain import explain

        return explain(self, *which, **options)

    def report(self, path: str | Path, **options: Any) -> Path:
        """Write the methods compendium."""
        from des.indicators.compendium import report

        return report(self, path, **options)

    def pending(self, **options: Any) -> list[Waiting]:
        """List the records that are waiting for a signature."""
        from des.publishing.review import pending

        return pending(self, **options)

    def approve(self, *, role: str, person: str, **options: Any) -> Approval:
        """Sign records as "steward" or as "contact"."""
        from des.publishing.review import approve

        return approve(self, role=role, person=person, **options)

    def pull(self, url: str, **options: Any) -> PullResult:
        """Copy records from StreamNet, or from another `des serve`."""
        from des.publishing.streamnet.pull import pull

        return pull(self, url, **options)

    def plan_push(self, url: str, **options: Any) -> PushPlan:
        """Work out what a push would create, update and delete, without sending anything."""
        from des.publishing.streamnet.push import plan_push

        return plan_push(self, url, **options)

    def push(self, plan: PushPlan, **options: Any) -> PushResult:
        """Send the changes in a plan from `plan_push`."""
        from des.publishing.streamnet.push import push

        return push(self, plan, **options)
