"""Checking whether the built records are up to date with `des.toml` and the files."""

from __future__ import annotations

import hashlib
import json
from collections.abc import Mapping
from typing import Any

from des.core.files import checksum
from des.core.project_folder import ProjectFolder
from schemas.measurements import measurement_tables
from warehouse.reader import Reader
from warehouse.store import Warehouse

_SECTIONS = ("defaults", "build", "site", "population")
_CURRENT_MEASUREMENTS = """
    FROM ledger.revisions JOIN ledger.spans USING (revision)
    WHERE until IS NULL AND list_contains(?, table_name)"""


def fingerprints(db: Reader, settings: Mapping[str, Any]) -> dict[str, str]:
    """Fingerprints of the settings and measurements, which a build stores with its records."""
    plan = json.dumps([settings.get(key) for key in _SECTIONS], sort_keys=True, default=str)
    query = f"SELECT count(*), sum(revision) {_CURRENT_MEASUREMENTS}"
    return {
        "settings": json.dumps(hashlib.sha256(plan.encode()).hexdigest()),
        "measurements": json.dumps(db.fetch(query, [list(measurement_tables())])[0]),
    }


def edited_files(project: ProjectFolder, db: Reader) -> list[str]:
    """A warning for each measurement file that has changed since it was loaded."""
    query = f"SELECT DISTINCT source {_CURRENT_MEASUREMENTS}"
    in_use = {name for (name,) in db.fetch(query, [list(measurement_tables())])}
    warnings = []
    for source in db.sources():
        if source.until is None and source.origin == "file" and source.name in in_use:
            try:
                changed = checksum(project.folder / source.name) != source.checksum
            except OSError:
                continue  # the warehouse holds its rows, so the file may be moved or deleted
            if changed:
                warnings.append(
                    f"{source.name} has changed since it was loaded, and its earlier figures were "
                    "used. Run `des load` on it, then `des build`."
                )
    return warnings


def stale_build(project: ProjectFolder) -> str | None:
    """A warning if building again might give different records."""
    with Warehouse(project.warehouse_path).read() as db:
        then = db.documents("inputs")
        if not then:
            return None
        now = fingerprints(db, project.settings())
        edited = edited_files(project, db)
    causes = {"settings": "des.toml has changed", "measurements": "measurements were loaded"}
    if changed := [cause for key, cause in causes.items() if then.get(key) != now[key]]:
        edited.insert(
            0,
            f"The records may be out of date: {' and '.join(changed)} since the last `des build`.",
        )
    return " ".join(edited) or None
