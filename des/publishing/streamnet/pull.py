"""`des pull`: copies a server's records into the warehouse. Either all are stored or none."""

from __future__ import annotations

import json
from dataclasses import dataclass
from typing import Any

import pandas as pd

from des.core.errors import DesError
from des.core.progress import Progress, silent
from des.core.project_folder import ProjectFolder
from des.formats.streamnet.compare import guid
from des.formats.streamnet.protocol import TABLE_IDS, wire_text
from des.publishing.locks import destination_lock
from des.publishing.streamnet.client import KEY_VARIABLE, Client, ServiceError
from des.publishing.streamnet.download import Download, Downloader, Scope
from des.store.filters import Filters, Names, Numbers, split, table_names
from des.store.loading import LoadResult, store_tables
from schemas.record_identity import DETAIL, PARENT, PARENT_ID
from schemas.rules.wording import counted
from schemas.standard import TABLES
from warehouse.layout import quoted, stored_table
from warehouse.reader import Reader
from warehouse.store import Warehouse
from warehouse.writer import Counts

LAST_PULL_TIMES = "pull"  # the kind of document: by server, when each table was last read


@dataclass(frozen=True)
class PullResult:
    url: str
    load: int | None  # its number in the history; None if nothing changed
    tables: dict[str, dict[str, int]]  # read, added, changed, unchanged, removed, outranked
    counts: dict[str, int]  # of the findings, by severity
    warnings: list[str]

    def to_dict(self) -> dict[str, Any]:
        return {**vars(self)}


def pull(
    project: ProjectFolder,
    url: str,
    *,
    tables: Names = (),
    pop_ids: Numbers = (),
    agencies: Names = (),
    changed: bool = False,
    progress: Progress = silent,
) -> PullResult:
    """Copy a server's records, and remove previously pulled records that it no longer has.

    With `changed`, only changes since the last pull are read, so deletions are not detected.
    """
    named = table_names(tables, tuple(TABLES))
    scope = Scope(Filters.parse(pop_ids=pop_ids).pop_ids, tuple(filter(None, split(agencies))))
    if changed and scope != Scope():
        raise DesError("--changed works on whole tables. Use it without --population and --agency.")
    if DETAIL in named and scope.narrows(DETAIL):
        named = table_names([*named, PARENT], tuple(TABLES))  # only a parent has a PopID
    warehouse = Warehouse(project.warehouse_path)
    with Client(url, progress) as client, destination_lock(f"{client.url} (from {project.folder})"):
        with warehouse.read() as db:
            last_pulled = json.loads(
                db.documents(LAST_PULL_TIMES, [client.url]).get(client.url, "{}")
            )
        downloader = Downloader(client, scope, progress)
        ids, warnings = _readable(downloader, named)
        downloads = {
            name: downloader.read(name, table_id, last_pulled.get(table_id) if changed else None)
            for name, table_id in ids.items()
        }
        with warehouse.read() as db:
            covers = _covered(db, client.url, downloads, scope)
        stored = _store(project, client.url, downloads, covers, progress)
        # Save the times last, so that an interruption only makes the next pull read more.
        read = {d.table_id: d.time for name, d in downloads.items() if not scope.narrows(name)}
        warehouse.put_documents(LAST_PULL_TIMES, {client.url: json.dumps(last_pulled | read)})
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


def _pulled_earlier(db: Reader, url: str, table: str) -> list[dict[str, Any]]:
    """Return the rows from earlier pulls from this server, including outranked ones."""
    names = (name for name in ("ID", "PopID", "SubmitAgency", PARENT_ID) if name in TABLES[table])
    rows = db.dicts(
        f"""SELECT revision, {", ".join(f"v.{quoted(name)}" for name in names)}
        FROM {db.views.values(stored_table(table))} v JOIN ledger.revisions ON revision = _revision
        WHERE source = ? AND origin = 'pull' AND dropped IS NULL""",
        [url],
    )
    return [{name: wire_text(value) for name, value in row.items()} for row in rows]


def _covered(
    db: Reader, url: str, downloads: dict[str, Download], scope: Scope
) -> dict[str, list[int]]:
    """Return the earlier rows that this pull would have read again if the server still had them."""
    covered: dict[str, list[dict[str, Any]]] = {}
    for name, download in downloads.items():
        if download.whole:
            covered[name] = _pulled_earlier(db, url, name)
        elif scope.narrows(name) and name == DETAIL:
            parents = {guid(row["ID"]) for row in covered.get(PARENT, ()) if row["ID"]}
            covered[name] = [
                r for r in _pulled_earlier(db, url, name) if guid(r[PARENT_ID]) in parents
            ]
        elif scope.narrows(name):
            covered[name] = list(filter(scope.holds, _pulled_earlier(db, url, name)))
    return {name: [int(row["revision"]) for row in rows] for name, rows in covered.items()}


def _count_mismatch_warnings(db: Reader, url: str, downloads: dict[str, Download]) -> list[str]:
    warnings = []
    for name, download in downloads.items():
        if download.count is None or download.count == (
            stored := len(_pulled_earlier(db, url, name))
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
