"""The `Project` class, with one method for each thing that can be done with a project.

Each method imports its layer when it is called, so that the command starts quickly.
"""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING

from des.core.progress import Progress, silent
from des.core.project_folder import ProjectFolder

if TYPE_CHECKING:
    import os
    from collections.abc import Iterable, Mapping, Sequence

    import pandas as pd

    from des.formats.reading import ColumnMap, Source
    from des.indicators.explain import Explanation
    from des.indicators.run import BuildResult
    from des.publishing.exports.run import ExportResult
    from des.publishing.outstanding import Outstanding
    from des.publishing.review import Approval, Pending
    from des.publishing.routine import RunResult
    from des.publishing.streamnet.pull import PullResult
    from des.publishing.streamnet.push import PushPlan, PushResult
    from des.store.backups.restoring import Restoration
    from des.store.backups.saving import Backup
    from des.store.filters import Names, Numbers
    from des.store.history import Diff
    from des.store.history.comparing import Side
    from des.store.history.log import History
    from des.store.loading import LoadResult
    from des.store.submitting import Receipt
    from des.store.undoing import Undo
    from des.validation.register import Populations
    from warehouse.reader import Moment


class Project(ProjectFolder):
    """A folder with `des.toml`, the input files and `warehouse.duckdb`.

    In the examples, `project` is the invented project of the manual's walk-through, after its first
    `des run`. `url` is the address of an empty server with StreamNet's API.

    Parameters
    ----------
    folder
        The project's folder. The default is the current one.

    Examples
    --------
    >>> project = des.Project("my-creek")
    >>> project.warehouse_path.name
    'warehouse.duckdb'
    """

    # Each method below is one command. Its options are those of the function that it calls.

    def load(
        self,
        *sources: Source,
        table: str | None = None,
        column_map: ColumnMap | None = None,
        withdraw: Iterable[str | os.PathLike[str]] = (),
        person: str | None = None,
        comment: str | None = None,
        progress: Progress = silent,
    ) -> LoadResult:
        """Check and store files, folders or DataFrames.

        An error in a measurement raises `DataError`, and nothing is stored. DES, SPS and register
        rows are stored even with errors. A file that was loaded before replaces its earlier rows.

        Parameters
        ----------
        sources
            What to load. The default is the project's `data` folder.
        table
            The table, where the columns do not show it.
        column_map
            A map from the files' own headers to the fields, as from `load_map`.
        withdraw
            Loaded files whose rows should not be used any more.
        person, comment
            Who did this and why, for the history.
        progress
            A function, such as `print`, that is called with a message at each step.

        Returns
        -------
        The number of the `load`, its `files`, the counts in `tables`, `findings` and `warnings`.

        Examples
        --------
        >>> counts = pd.DataFrame({"PopID": [85], "year": [2024], "count": [1250]})
        >>> project.load(counts, table="counts").tables["counts"]["added"]
        1
        """
        from des.store.loading import load

        return load(
            self,
            *sources,
            table=table,
            column_map=column_map,
            withdraw=withdraw,
            person=person,
            comment=comment,
            progress=progress,
        )

    def submit(
        self,
        records: Mapping[str, pd.DataFrame],
        *,
        person: str | None = None,
        comment: str | None = None,
    ) -> Receipt:
        """Store DES records. If any record is invalid, nothing is stored.

        Parameters
        ----------
        records
            A DataFrame for each table. A record with a known ID, or with a known key and no ID,
            supersedes the stored one.
        person, comment
            Who did this and why, for the history.

        Returns
        -------
        The `findings`, and the `result` of the load, which is None if nothing was stored.

        Examples
        --------
        >>> record = project.sql("FROM NOSA WHERE SpawningYear = 2018")
        >>> receipt = project.submit({"NOSA": record.assign(SpawningYear=2017, ID=None)})
        >>> receipt.result.tables["NOSA"]["added"]
        1
        """
        from des.store.submitting import submit

        return submit(self, records, person=person, comment=comment)

    def build(
        self,
        *,
        person: str | None = None,
        comment: str | None = None,
        jobs: int | None = 1,
        progress: Progress = silent,
    ) -> BuildResult:
        """Compute and store every record that `des.toml` asks for, or none if one has an error.

        Parameters
        ----------
        person, comment
            Who did this and why, for the history.
        jobs
            The number of processes for the build, or None to choose it by the project's size. More
            than one needs a script's code under `if __name__ == "__main__":`.
        progress
            A function, such as `print`, that is called with a message at each step.

        Returns
        -------
        The counts of records in `tables`, with `warnings` and `findings`.

        Examples
        --------
        >>> project.build().tables["NOSA"]["unchanged"]
        6
        """
        from des.indicators.run import build

        return build(self, person=person, comment=comment, jobs=jobs, progress=progress)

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

        An error in the load raises `DataError`. After one in the build, the result has `failed`.

        Parameters
        ----------
        dry_run
            Change nothing.
        person, comment
            Who did this and why, for the history.
        jobs
            The number of processes for the build, or None to choose it by the project's size. More
            than one needs a script's code under `if __name__ == "__main__":`.
        progress
            A function, such as `print`, that is called with a message at each step.

        Returns
        -------
        The results of the `load` and the `build`, what `moved`, and what is `outstanding`. The
        frame has the fields that moved.

        Examples
        --------
        >>> log = project.folder / "data" / "weir.csv"
        >>> _ = log.write_text(log.read_text().replace("2018,1000", "2018,1100"))
        >>> moved = project.run().to_frame()
        >>> moved.loc[moved["field"] == "TSAIJ", ["old", "new"]].values.tolist()
        [[800.0, 900.0]]
        """
        from des.publishing.routine import run

        return run(
            self, dry_run=dry_run, person=person, comment=comment, jobs=jobs, progress=progress
        )

    def outstanding(self) -> Outstanding:
        """Say what is stale, faulty or unsigned, and what to do next. Nothing is changed.

        Returns
        -------
        Lists under `stale`, `faults`, `findings`, `causes`, `notices` and `unsigned`, and the
        `next_step`.

        Examples
        --------
        >>> project.outstanding().next_step
        'steward'
        """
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

        Parameters
        ----------
        to
            The entry whose state to restore instead.
        dry_run
            Only say what would change.
        seen
            The `seen` of a dry run. The undo is refused if the warehouse has changed since then.
        person, comment
            Who did this and why, for the history.

        Returns
        -------
        The entries that were `taken_back`, and the records that `moved`, which are also the frame.

        Examples
        --------
        >>> [entry.kind for entry in project.undo().taken_back]
        ['build']
        """
        from des.store.undoing import undo

        return undo(self, to=to, dry_run=dry_run, seen=seen, person=person, comment=comment)

    def export(
        self,
        path: str | Path,
        kind: str | None = None,
        *,
        tables: Names = (),
        pop_ids: Numbers = (),
        years: Numbers = (),
        statuses: Names = (),
        origins: Names = (),
        changed_since: Moment | None = None,
        public: bool = False,
        as_reader: bool = False,
        verbatim: bool = False,
        populations: Populations | None = None,
        progress: Progress = silent,
    ) -> ExportResult:
        """Check the current records and write them. Nothing is written if one has an error.

        Parameters
        ----------
        path
            A file or a folder.
        kind
            "csv", "xlsx", "json", "parquet", "sps", "sqlite", "datapackage" or "sql". By default
            the path's extension decides it.
        tables, pop_ids, years
            Only the records that match. Each is one value or a list, and years may be "2018-2020".
        statuses, origins
            Only the records with these values of DataStatus, or from these origins, such as
            "build".
        changed_since
            Only the records that changed after this load number or time.
        public
            Leave out the records that may not be published.
        as_reader
            Like `public`, but no count or message reveals a withheld record, a waiver or the
            project's files.
        verbatim
            In CSV, do not put an apostrophe before text that looks like a formula.
        populations
            A register to use in place of the project's.
        progress
            A function, such as `print`, that is called with a message at each step.

        Returns
        -------
        The `files` and their `manifest`, the counts in `tables` and `left_out`, and `warnings`.

        Examples
        --------
        >>> project.export("recent.xlsx", tables="NOSA", years="2021-2023").tables
        {'NOSA': 3}
        """
        from des.publishing.exports.run import export

        return export(
            self,
            path,
            kind,
            tables=tables,
            pop_ids=pop_ids,
            years=years,
            statuses=statuses,
            origins=origins,
            changed_since=changed_since,
            public=public,
            as_reader=as_reader,
            verbatim=verbatim,
            populations=populations,
            progress=progress,
        )

    def sql(self, query: str, *, as_of: Moment | None = None) -> pd.DataFrame:
        """Run one read-only query.

        Parameters
        ----------
        query
            SQL in DuckDB's dialect. `SHOW TABLES` lists the views.
        as_of
            A load number or a time, to see an earlier state.

        Returns
        -------
        A DataFrame whose columns have their SQL types, even if they are empty. A column of integers
        or booleans with nulls is `Int64` or `boolean`.

        Examples
        --------
        >>> project.sql("SELECT TSAIJ, NOSAIJ FROM NOSA WHERE SpawningYear = 2018")
           TSAIJ  NOSAIJ
        0    800     600
        """
        from des.store.query import sql
        from des.store.query_frames import as_frame

        return as_frame(sql(self, query, as_of=as_of))

    def history(
        self,
        *,
        tables: Names = (),
        pop_ids: Numbers = (),
        years: Numbers = (),
        ids: Names = (),
        details: bool = False,
    ) -> History:
        """List who changed what and when, oldest first.

        Parameters
        ----------
        tables, pop_ids, years
            Only the records that match. Each is one value or a list, and years may be "2018-2020".
        ids
            Only the records with these IDs.
        details
            Include the change in each field.

        Returns
        -------
        A list of entries, each with its `load` number, `time`, `kind`, `person` and `summary`.

        Examples
        --------
        >>> [entry.kind for entry in project.history()]
        ['load', 'build']
        """
        from des.store.history import history

        return history(self, tables=tables, pop_ids=pop_ids, years=years, ids=ids, details=details)

    def diff(
        self,
        old: Side | None = None,
        new: Side | None = None,
        *,
        tables: Names = (),
        pop_ids: Numbers = (),
        years: Numbers = (),
        column_map: ColumnMap | None = None,
    ) -> Diff:
        """Compare two states or files, by record and field.

        Parameters
        ----------
        old, new
            Each is a load number, a time, a file or a folder. By default, `new` is the current
            state and `old` is the state before the records last changed.
        tables, pop_ids, years
            Only the records that match. Each is one value or a list, and years may be "2018-2020".
        column_map
            A map from the files' own headers to the fields, as from `load_map`.

        Returns
        -------
        The `changes` by record, the counts in `tables`, and a `summary()` in words. The frame has a
        row for each field that differs.

        Examples
        --------
        >>> project.diff(tables="NOSA").tables["NOSA"]["added"]
        6
        """
        from des.store.history import diff

        return diff(
            old,
            new,
            project=self,
            tables=tables,
            pop_ids=pop_ids,
            years=years,
            column_map=column_map,
        )

    def backup(
        self, path: str | os.PathLike[str] | None = None, *, progress: Progress = silent
    ) -> Backup:
        """Save the project in one verified file.

        Parameters
        ----------
        path
            A new ZIP file, or a folder in which to write one that is named for the time. The
            default is the project's `backups` folder.
        progress
            A function, such as `print`, that is called with a message at each step.

        Returns
        -------
        The `path` of the ZIP file, the `files` in it, and the last `load` that it holds.

        Examples
        --------
        >>> project.backup().path.parent.name
        'backups'
        """
        from des.store.backups.saving import backup

        return backup(self, path, progress=progress)

    def restore(
        self,
        path: str | os.PathLike[str],
        *,
        overwrite: bool = False,
        warehouse_only: bool = False,
        dry_run: bool = False,
        progress: Progress = silent,
    ) -> Restoration:
        """Verify a backup, and restore this project from it.

        Parameters
        ----------
        path
            The backup's ZIP file.
        overwrite
            Replace files that differ from the backup's, and keep each in a folder named
            `before-restore-...`. Without it, nothing is restored if one differs.
        warehouse_only
            Leave all other files as they are.
        dry_run
            Only report what would change.
        progress
            A function, such as `print`, that is called with a message at each step.

        Returns
        -------
        The files that were `added`, `replaced` and `unchanged`, and whether they were `restored`.

        Examples
        --------
        >>> saved = project.backup()
        >>> (project.folder / "data" / "weir.csv").unlink()
        >>> project.restore(saved.path, overwrite=True).added
        ['data/weir.csv']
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

    def explain(
        self,
        table: str | None = None,
        year: int | None = None,
        field: str | None = None,
        *,
        population: int | str | None = None,
        series: int | None = None,
        id: str | None = None,
    ) -> Explanation:
        """Show how one built value was computed.

        Parameters
        ----------
        table, year
            The record's table and year.
        field
            The field. The default is the record's main estimate.
        population, series
            A PopID or name, and a TimeSeriesID, where several records match.
        id
            The record's ID, in place of those.

        Returns
        -------
        The `reported` value and its `trail`, down to the rows of the files. The frame has a row for
        each step.

        Examples
        --------
        >>> project.explain("RperS", 2018, "Recruits").reported["value"]  # 320 + 450
        770.0
        """
        from des.indicators.explain import explain

        return explain(self, table, year, field, population=population, series=series, id=id)

    def report(self, path: str | Path, *, populations: Sequence[int] = ()) -> Path:
        """Write the methods compendium.

        Parameters
        ----------
        path
            The HTML file to write.
        populations
            The PopIDs to include. The default is every built population.

        Returns
        -------
        The path of the file.

        Examples
        --------
        >>> "My Creek" in project.report("methods.html").read_text(encoding="utf-8")
        True
        """
        from des.indicators.compendium import report

        return report(self, path, populations=populations)

    def pending(self, *, tables: Names = (), pop_ids: Numbers = (), years: Numbers = ()) -> Pending:
        """List the records that are waiting for a signature.

        Parameters
        ----------
        tables, pop_ids, years
            Only the records that match. Each is one value or a list, and years may be "2018-2020".

        Returns
        -------
        A list of records, each with the signature that it `needs` and its `changes` since it was
        last signed.

        Examples
        --------
        >>> [(item.value, item.needs) for item in project.pending(tables="NOSA", years=2018)]
        [(600, 'steward')]
        """
        from des.publishing.review import pending

        return pending(self, tables=tables, pop_ids=pop_ids, years=years)

    def approve(
        self,
        *,
        role: str,
        person: str,
        comment: str | None = None,
        tables: Names = (),
        pop_ids: Numbers = (),
        years: Numbers = (),
        ids: Names = (),
        seen: int | None = None,
    ) -> Approval:
        """Sign every selected record that can be signed.

        Parameters
        ----------
        role
            "steward" or "contact".
        person, comment
            Who signs, and a note for the history.
        tables, pop_ids, years
            Only the records that match. Each is one value or a list, and years may be "2018-2020".
        ids
            Only the records with these IDs.
        seen
            The number of the load that the signer reviewed. A record that changed after it is
            refused.

        Returns
        -------
        The counts that were `signed` by table, and the records that were `refused` by reason.

        Examples
        --------
        >>> project.approve(role="steward", person="Placeholder Steward", tables="NOSA").signed
        {'NOSA': 6}
        """
        from des.publishing.review import approve

        return approve(
            self,
            role=role,
            person=person,
            comment=comment,
            tables=tables,
            pop_ids=pop_ids,
            years=years,
            ids=ids,
            seen=seen,
        )

    def pull(
        self,
        url: str,
        *,
        tables: Names = (),
        pop_ids: Numbers = (),
        agencies: Names = (),
        changed: bool = False,
        key: str | None = None,
        progress: Progress = silent,
    ) -> PullResult:
        """Copy records from StreamNet, or from another `des serve`.

        Records that were pulled before, and that the server does not have any more, are removed.

        Parameters
        ----------
        url
            The address of the API, which ends in /api/v1.
        tables, pop_ids, agencies
            Only the records that match.
        changed
            Read only the changes since the last pull, so deletions are not detected.
        key
            The API key. The default is the environment variable STREAMNET_API_KEY.
        progress
            A function, such as `print`, that is called with a message at each step.

        Returns
        -------
        The number of the `load`, the counts in `tables`, and `warnings`.

        Examples
        --------
        >>> for role in ("steward", "contact"):
        ...     _ = project.approve(role=role, person="Placeholder Contact", years=2018)
        >>> _ = project.push(project.plan_push(url, tables="NOSA"))
        >>> des.init("region").pull(url, tables="NOSA").tables["NOSA"]["added"]
        1
        """
        from des.publishing.streamnet.pull import pull

        return pull(
            self,
            url,
            tables=tables,
            pop_ids=pop_ids,
            agencies=agencies,
            changed=changed,
            key=key,
            progress=progress,
        )

    def plan_push(
        self,
        url: str,
        *,
        tables: Names = (),
        pop_ids: Numbers = (),
        years: Numbers = (),
        delete: bool = False,
        key: str | None = None,
        progress: Progress = silent,
    ) -> PushPlan:
        """Work out what a push would create, update and delete, without sending anything.

        Parameters
        ----------
        url
            The address of the API, which ends in /api/v1.
        tables, pop_ids, years
            Only the records that match. Each is one value or a list, and years may be "2018-2020".
        delete
            Also delete the server's copies of records that the project has dropped.
        key
            The API key. The default is the environment variable STREAMNET_API_KEY.
        progress
            A function, such as `print`, that is called with a message at each step.

        Returns
        -------
        A plan with a step for each record, under `steps`. It does not keep the key.

        Examples
        --------
        >>> for role in ("steward", "contact"):
        ...     _ = project.approve(role=role, person="Placeholder Contact", years=2018)
        >>> [step.action for step in project.plan_push(url, tables="NOSA").changes]
        ['create']
        """
        from des.publishing.streamnet.push import plan_push

        return plan_push(
            self,
            url,
            tables=tables,
            pop_ids=pop_ids,
            years=years,
            delete=delete,
            key=key,
            progress=progress,
        )

    def push(
        self, plan: PushPlan, *, key: str | None = None, progress: Progress = silent
    ) -> PushResult:
        """Send the changes in a plan. A refused record does not stop the others.

        Parameters
        ----------
        plan
            The result of `plan_push`.
        key
            The API key. The default is the environment variable STREAMNET_API_KEY.
        progress
            A function, such as `print`, that is called with a message at each step.

        Returns
        -------
        The steps that were `done`, `refused` or `altered` by the server, and `has_problems`.

        Examples
        --------
        >>> for role in ("steward", "contact"):
        ...     _ = project.approve(role=role, person="Placeholder Contact", years=2018)
        >>> sent = project.push(project.plan_push(url, tables="NOSA"))
        >>> len(sent.done), sent.has_problems
        (1, False)
        """
        from des.publishing.streamnet.push import push

        return push(self, plan, key=key, progress=progress)
