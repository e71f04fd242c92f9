"""What is stale: files that differ from what is loaded, and a build that is older than its inputs.

`des.publishing.outstanding` adds what is faulty or unsigned. The commands that only need to warn
of stale inputs use this part of its answer.
"""

from __future__ import annotations

import hashlib
import json
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any, Literal

from des.core.project_folder import DATA_FOLDER, ProjectFolder
from des.store.loading.plan import Plan
from des.store.loading.run import plan_changes
from des.store.loading.sources import checksum_if_readable
from schemas.measurements import measurement_tables
from schemas.rules.wording import listed
from warehouse import precedence
from warehouse.reader import Reader, Source
from warehouse.staging import Delivery
from warehouse.store import Warehouse

Kind = Literal[
    "new-file",
    "changed-file",
    "changed-map",
    "renamed-file",
    "missing-file",
    "not-built",
    "settings",
    "measurements",
    "precedence",
    "unreadable-file",
    "invalid-measurements",
    "invalid-settings",
    "invalid-records",
    "failed-build",
    "counted-twice",
    "backup-file",
    "displaced",
]
BUILD_KINDS = ("not-built", "settings", "measurements")  # a build settles these; a load, the others
_SECTIONS = ("defaults", "build", "site", "population")


@dataclass(frozen=True)
class Concern:
    """One thing that a steward should know about. Its message names no command."""

    kind: Kind
    message: str
    file: str | None = None
    tables: list[str] = field(default_factory=list)  # those that it affects; empty if unknown

    def to_dict(self) -> dict[str, Any]:
        return {**vars(self)}


def fingerprints(db: Reader, settings: Mapping[str, Any]) -> dict[str, str]:
    """Fingerprints of the settings and measurements, which a build stores with its records."""
    # Without [quantities], a project keeps the fingerprint that an earlier release stored.
    sections = [*_SECTIONS, *["quantities"] * ("quantities" in settings)]
    plan = json.dumps([settings.get(key) for key in sections], sort_keys=True, default=str)
    return {
        "settings": json.dumps(hashlib.sha256(plan.encode()).hexdigest()),
        "measurements": json.dumps(_measurements(db, "sum(revision)")),
    }


def _measurements(db: Reader, total: str, as_of: int | None = None) -> tuple[Any, ...]:
    query = f"""SELECT count(*), {total} FROM {db.views_at(as_of).spans()}
        WHERE list_contains(?, table_name)"""
    return db.fetch(query, [list(measurement_tables())])[0]


def stale_inputs(project: ProjectFolder, db: Reader, plan: Plan | None = None) -> list[Concern]:
    """Everything that a load or a build would bring up to date, and the files that have vanished.

    `plan` is the result of `plan_changes`, if the caller has it already.
    """
    files = stale_files(project, db, plan)
    unsettled = precedence.unsettled_tables(db)
    rules = Concern(
        "precedence",
        f"An earlier release of des chose which records of {listed(unsettled or [''])} are "
        "current, and this release chooses others.",
        tables=unsettled,
    )
    return [*_stale_build(project, db), *files, *[rules] * bool(unsettled)]


def stale_files(project: ProjectFolder, db: Reader, plan: Plan | None = None) -> list[Concern]:
    plan = plan or plan_changes(project, survey=True)
    known, found = plan.ledger.known, []
    unloaded = [*plan.deliveries, *plan.unreadable]
    vanished = plan.vanished(project)
    held = _tables_by_source(db) if unloaded or vanished else {}
    for name in unloaded:
        delivery = plan.deliveries.get(name)
        was = delivery.was if delivery and delivery.was and delivery.was in plan.leaving else name
        before, tables = known.get(was), set(held.get(was, ()))
        tables.update(part.table for part in (delivery.parts if delivery else ()))
        kind, message = _difference(
            name, before, delivery, checksum_if_readable(project.folder / name)
        )
        found.append(Concern(kind, message, name, sorted(tables)))
    message = "{} is no longer there, but its rows still count."
    return found + [
        Concern("missing-file", message.format(name), name, held[name])
        for name in vanished
        if name in held
    ]


def _difference(
    name: str, before: Source | None, delivery: Delivery | None, checksum: str | None
) -> tuple[Kind, str]:
    if before is None:
        return "new-file", f"{name} has not been loaded."
    if before.name != name and delivery and delivery.fingerprint == before.fingerprint:
        return "renamed-file", f"{before.name} has been renamed to {name}."
    if before.checksum != checksum:
        return "changed-file", f"{name} has changed since it was loaded."
    return "changed-map", f"The column map of {name} has changed since the file was loaded."


def _tables_by_source(db: Reader) -> dict[str, list[str]]:
    return dict(
        db.fetch("""SELECT source, list_sort(list(DISTINCT table_name)) FROM ledger.revisions
        WHERE dropped IS NULL AND origin = 'file' GROUP BY source""")
    )


def _stale_build(project: ProjectFolder, db: Reader) -> list[Concern]:
    settings, then = project.settings(), db.documents("inputs")
    if not then:
        ready = settings.get("population") and _measurements(db, "0")[0]
        return [Concern("not-built", "The records have not been built yet.")] if ready else []
    now, found = fingerprints(db, settings), []
    if then.get("settings") != now["settings"]:
        found.append(Concern("settings", "des.toml has changed since the last build."))
    if then.get("measurements") != now["measurements"]:
        # A rename or an undo stores the same values again, which does not outdate the build.
        built_at, values = db.built_at("inputs", "measurements"), "sum(hash(table_name, content))"
        if _measurements(db, values, built_at) != _measurements(db, values):
            found.append(Concern("measurements", "Measurements were loaded after the last build."))
    return found


def stale_warnings(
    concerns: Iterable[Concern], *, built: bool = True, tables: Collection[str] = ()
) -> list[str]:
    """Warnings about what may be out of date in the `built` records, or in those of `tables`."""
    used = {*tables, *(measurement_tables() if built else ())}
    causes = {"settings": "des.toml has changed", "measurements": "measurements were loaded"}
    warnings, changed = [], []
    for item in concerns:
        if item.kind in causes:
            changed += [causes[item.kind]] * built
        elif item.kind in ("not-built", "renamed-file") or (
            item.tables and not used & {*item.tables}
        ):
            continue
        elif item.kind != "missing-file":
            warnings.append(f"{item.message} The results may be out of date. Run `des run`.")
        elif (item.file or "").startswith(f"{DATA_FOLDER}/"):  # others are often temporary
            warnings.append(f'{item.message} `des load --withdraw "{item.file}"` removes them.')
    if changed:
        since = f"{' and '.join(changed)} since the last `des build`."
        warnings.insert(0, f"The records may be out of date: {since}")
    return warnings


def edited_files(project: ProjectFolder, db: Reader) -> list[str]:
    """A warning for each file of measurements that differs from what is loaded."""
    return stale_warnings(stale_files(project, db))


def out_of_date(project: ProjectFolder, *, built: bool, tables: Collection[str]) -> list[str]:
    """Warnings for a command that signs or sends the records of `tables`."""
    with Warehouse(project.warehouse_path).read() as db:
        return stale_warnings(stale_inputs(project, db), built=built, tables=tables)


def stale_build(project: ProjectFolder) -> str | None:
    """A warning if building again might give different records."""
    with Warehouse(project.warehouse_path).read() as db:
        if not db.documents("inputs"):
            return None
        return " ".join(stale_warnings(stale_inputs(project, db))) or None
