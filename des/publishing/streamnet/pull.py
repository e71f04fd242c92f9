"""`des pull`: copies a server's records into the warehouse. Either all are stored or none."""

from __future__ import annotations

import json
from dataclasses import dataclass
from typing import Any

import pandas as pd

from des.core.errors import DesError
from des.core.progress import Progress, silent
from des.core.project_folder import ProjectFolder
from des.formats.streamnet.protocol import TABLE_IDS
from des.publishing.locks import destination_lock
from des.publishing.streamnet.client import KEY_VARIABLE, Client, ServiceError
from des.publishing.streamnet.download import Download, Downloader, Scope
from des.publishing.streamnet.removals import covered, pulled_earlier, reconcile
from des.store.filters import Filters, Names, Numbers, split, table_names
from des.store.loading import LoadResult, store_tables
from estimators.results import Result, Rows, count_rows, count_summary
from schemas.record_identity import DETAIL, PARENT
from schemas.rules.wording import counted
from schemas.standard import TABLES
from warehouse.reader import Reader
from warehouse.store import Warehouse
from warehouse.writer import Counts

# The kind of document. By server: when each table was last read, and how much was not listed.
LAST_PULL_TIMES = "pull"
_STATE = "state"  # the key for the last load before the pull


@dataclass(frozen=True)
class PullResult(Result):
    url: str
    load: int | None  # its number in the history; None if nothing changed
    tables: dict[str, dict[str, int]]  # read, added, changed, unchanged, removed, outranked
    counts: dict[str, int]  # of the findings, by severity
    warnings: list[str]

    def to_dict(self) -> dict[str, Any]:
        return {**vars(self)}

    def _headline(self) -> str:
        return f"from {self.url}: {count_summary(self.tables)}"

    def _rows(self) -> Rows:
        return count_rows(self.tables)


def pull(
    project: ProjectFolder,
    url: str,
    *,
    tables: Names = (),
    pop_ids: Numbers = (),
    agencies: Names = (),
    changed: bool = False,
    key: str | None = None,
    progress: Progress = silent,
) -> PullResult:
    """Copy a server's records, and remove previously pulled records that it no longer has.

    With `changed`, only changes since the last pull are read, so deletions are not detected.
    `key` is the API key, if it is not the one in the environment.
    """
    named = table_names(tables, tuple(TABLES))
    scope = Scope(Filters.parse(pop_ids=pop_ids).pop_ids, tuple(filter(None, split(agencies))))
    if changed and scope != Scope():
        raise DesError("--changed works on whole tables. Use it without --population and --agency.")
    if DETAIL in named and scope.narrows(DETAIL):
        named = table_names([*named, PARENT], tuple(TABLES))  # only a parent has a PopID
    warehouse = Warehouse(project.warehouse_path)
    with (
        Client(url, progress, key) as client,
        destination_lock(f"{client.url} (from {project.folder})"),
    ):
        with warehouse.read() as db:
            state, last_pulled = db.state, _last_pulled(db, client.url)
        downloader = Downloader(client, scope, progress)
        ids, warnings = _readable(downloader, named)
        with warehouse.read() as db:
            earlier = {name: pulled_earlier(db, client.url, name) for name in ids}
        since = {name: last_pulled.get(ids[name]) for name in ids if changed and earlier[name]}
        downloads = {name: downloader.read(name, ids[name], since.get(name)) for name in ids}
        covers: dict[str, list[int]] = {}
        for name, rows in covered(earlier, downloads, scope).items():
            unlisted = last_pulled.get(_unlisted_key(ids[name]), 0)
            outcome = reconcile(client, name, downloads[name], earlier[name], rows, unlisted)
            downloads[name], covers[name] = outcome.download, outcome.replaced
            warnings += outcome.warnings
            if downloads[name].whole and not outcome.in_doubt:
                last_pulled[_unlisted_key(ids[name])] = downloads[name].unlisted
        stored = _store(project, client.url, downloads, covers, progress)
        # Save the times last, so that an interruption only makes the next pull read more.
        read = {d.table_id: d.time for name, d in downloads.items() if not scope.narrows(name)}
        document = json.dumps(last_pulled | read | {_STATE: state})
        warehouse.put_documents(LAST_PULL_TIMES, {client.url: document})
        with warehouse.read() as db:
            warnings += _count_mismatch_warnings(db, client.url, downloads)
    warnings += [
        *_unmatched_filter_warnings(scope, downloads),
        *stored.warnings,
        *_error_warnings(stored),
    ]
    counts = {
        name: _counts(len(download.records), stored.tables.get(name, Counts().to_dict()))
        for name, download in downloads.items()
    }
    return PullResult(client.url, stored.load, counts, stored.counts, warnings)


def _last_pulled(db: Reader, url: str) -> dict[str, int]:
    """Return what the last pull noted, or nothing if an undo may have taken that pull back."""
    noted: dict[str, int] = json.loads(db.documents(LAST_PULL_TIMES, [url]).get(url, "{}"))
    query = "SELECT load FROM ledger.loads WHERE kind = 'undo' AND load > ?"
    return {} if db.fetch(query, [noted.get(_STATE, 0)]) else noted


def _unlisted_key(table_id: str) -> str:
    return f"{table_id} unlisted"


def _store(
    project: ProjectFolder,
    url: str,
    downloads: dict[str, Download],
    covers: dict[str, list[int]],
    progress: Progress,
) -> LoadResult:
    frames = {n: _frame(n, d) for n, d in downloads.items() if d.records or covers.get(n)}
    if not frames:
        return LoadResult(None, [], {}, [], [])
    gone = [revision for revisions in covers.values() for revision in revisions]
    return store_tables(project, frames, source=url, origin="pull", covers=gone, progress=progress)


def _counts(read: int, stored: dict[str, int]) -> dict[str, int]:
    """Count a table's records. One is outranked if the project's own or a later one replaces it."""
    current = stored["added"] + stored["changed"] + stored["unchanged"]
    return {"read": read, **stored, "outranked": max(read - current, 0)}


def _readable(downloader: Downloader, named: tuple[str, ...]) -> tuple[dict[str, str], list[str]]:
    """Return each table's ID on the server, and warnings about tables that cannot be fully read."""
    ids = {name: found for name in named or TABLES if (found := downloader.readable_id(name))}
    unreadable = [name for name in named or TABLES if name not in ids]
    problem = f"{downloader.client.url} does not let you read {', '.join(unreadable)}."
    if not ids:
        raise ServiceError(f"{problem} Check --url, and the key in {KEY_VARIABLE}.")
    warnings = [problem] if unreadable else []
    if views := [name for name, found in ids.items() if found != TABLE_IDS[name]]:
        warnings.append(
            f"Only the public view of {', '.join(views)} could be read. It has no TimeSeriesID, "
            "and no record with Publish No."
        )
    return ids, warnings


def _frame(table: str, download: Download) -> pd.DataFrame:
    """Return the records with their fields in the standard's order, whatever the server's was."""
    given = {name for record in download.records for name in record} or {*TABLES[table].names}
    fields = [name for name in TABLES[table].names if name in given]
    return pd.DataFrame(
        download.records, columns=[*fields, *sorted(given - {*fields})], dtype=object
    )


def _count_mismatch_warnings(db: Reader, url: str, downloads: dict[str, Download]) -> list[str]:
    warnings = []
    for name, download in downloads.items():
        if download.count is None or download.count == (
            stored := len(pulled_earlier(db, url, name))
        ):
            continue
        why = (
            "Your key may not show them all, or some share an ID."
            if download.whole
            else "--changed cannot detect deletions, so pull without it."
        )
        warnings.append(
            f"The server counts {counted(download.count, 'record')} of {name}, and the project "
            f"has {stored:,} from it. {why}"
        )
    return warnings


def _unmatched_filter_warnings(scope: Scope, downloads: dict[str, Download]) -> list[str]:
    narrowed = [d.records for name, d in downloads.items() if scope.narrows(name)]
    parts = {f"PopID {item}": Scope(pop_ids=(item,)) for item in scope.pop_ids}
    parts |= {f"SubmitAgency {item}": Scope(agencies=(item,)) for item in scope.agencies}
    return [
        f"No record of {description} matches."
        for description, part in parts.items()
        if narrowed and not any(any(map(part.holds, records)) for records in narrowed)
    ]


def _error_warnings(stored: LoadResult) -> list[str]:
    if not (errors := stored.counts["error"]):
        return []
    return [
        f"The records were stored as received, with {counted(errors, 'error')}. "
        'Run `des sql "FROM findings"` to list them.'
    ]
