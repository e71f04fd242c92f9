"""A project: a folder with `des.toml`, the input files and `warehouse.duckdb`."""

from __future__ import annotations

import os
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

from des.errors import DesError

if TYPE_CHECKING:
    from collections.abc import Mapping

    import pandas as pd

    from des.build.run import BuildResult
    from des.explain import Explanation
    from des.exports.run import ExportResult
    from des.history import Diff, Entry
    from des.history.comparing import Side
    from des.loading import LoadResult
    from des.reading import Source
    from des.review import Approval, Waiting
    from des.streamnet.pull import PullResult
    from des.streamnet.push import PushPlan, PushResult
    from des.submitting import Receipt
    from warehouse.reader import Moment

T = TypeVar("T")

PROJECT_FILE = "des.toml"
WAREHOUSE_FILE = "warehouse.duckdb"


class Project:
    def __init__(self, folder: str | os.PathLike[str] | None = None) -> None:
        self.folder = Path(folder or ".").resolve()
        self.config_path = self.folder / PROJECT_FILE
        self.warehouse_path = self.folder / WAREHOUSE_FILE
        if not self.config_path.is_file():
            raise DesError(
                f"{self.folder} is not a project: it has no {PROJECT_FILE}. "
                "Go to the project's folder, pass --project DIR, or start one with `des init DIR`."
            )

    @classmethod
    def find(cls, folder: str | os.PathLike[str] | None = None) -> Project | None:
        """The project that was named, else the current folder's, for commands that need none."""
        return cls(folder) if folder or Path(PROJECT_FILE).is_file() else None

    def settings(self) -> dict[str, Any]:
        """`des.toml` as it is now."""
        from des.config.document import read_project_file

        return read_project_file(self.config_path)

    def section(self, key: str, shape: type[T], default: object) -> T:
        """One top-level key of `des.toml`, checked against `shape`."""
        from des.config.options import parse

        return parse(shape, self.settings().get(key, default), key)

    def __repr__(self) -> str:
        return f"Project({str(self.folder)!r})"

    # Each method below is one command. Its options are those of the function that it calls.

    def load(self, *sources: Source, **options: Any) -> LoadResult:
        """Store files, folders or DataFrames; with none, the `data` folder."""
        from des.loading import load

        return load(self, *sources, **options)

    def submit(self, records: Mapping[str, pd.DataFrame], **options: Any) -> Receipt:
        """Store DES records, by table, if all are valid, and otherwise none."""
        from des.submitting import submit

        return submit(self, records, **options)

    def build(self, **options: Any) -> BuildResult:
        """Compute and store every record that `des.toml` asks for."""
        from des.build.run import build

        return build(self, **options)

    def export(self, path: str | Path, kind: str | None = None, **options: Any) -> ExportResult:
        """Check the current records and write them."""
        from des.exports.run import export

        return export(self, path, kind, **options)

    def sql(self, query: str, *, as_of: Moment | None = None) -> pd.DataFrame:
        """Run one query that only reads. `as_of` is a load's number or a time."""
        import pandas as pd

        from des.query import sql

        answer = sql(self, query, as_of=as_of)
        return pd.DataFrame(answer.rows, columns=answer.columns)

    def history(self, **options: Any) -> list[Entry]:
        """Who changed what and when, oldest first."""
        from des.history import history

        return history(self, **options)

    def diff(self, old: Side | None = None, new: Side | None = None, **options: Any) -> Diff:
        """Compare two states or files, by record and field."""
        from des.history import diff

        return diff(old, new, project=self, **options)

    def explain(self, *which: Any, **options: Any) -> Explanation:
        """The trail of one built value: give its table, year and field."""
        from des.explain import explain

        return explain(self, *which, **options)

    def report(self, path: str | Path, **options: Any) -> Path:
        """Write the methods compendium."""
        from des.compendium import report

        return report(self, path, **options)

    def pending(self, **options: Any) -> list[Waiting]:
        """The records that lack a signature."""
        from des.review import pending

        return pending(self, **options)

    def approve(self, *, role: str, person: str, **options: Any) -> Approval:
        """Sign records as "steward" or as "contact"."""
        from des.review import approve

        return approve(self, role=role, person=person, **options)

    def pull(self, url: str, **options: Any) -> PullResult:
        """Copy records from StreamNet, or from another `des serve`."""
        from des.streamnet.pull import pull

        return pull(self, url, **options)

    def plan_push(self, url: str, **options: Any) -> PushPlan:
        """What a push would create, update and delete. It sends nothing."""
        from des.streamnet.push import plan_push

        return plan_push(self, url, **options)

    def push(self, plan: PushPlan, **options: Any) -> PushResult:
        """Send what the plan says."""
        from des.streamnet.push import push

        return push(self, plan, **options)
