"""A project's methods compendium: one HTML file, from what the last build stored."""

from __future__ import annotations

import json
from collections.abc import Sequence
from datetime import date
from pathlib import Path

from des.core.errors import DesError
from des.core.files import write_text
from des.core.project_folder import ProjectFolder
from des.formats.html import render
from des.indicators.compendium.chapter import chapter
from des.store.freshness import stale_build
from des.store.rows import plain_rows
from schemas.standard import INDICATOR_TABLES, VERSION
from warehouse.store import Warehouse


def report(project: ProjectFolder, path: str | Path, *, populations: Sequence[int] = ()) -> Path:
    """Write the compendium of every built population, or of those with these PopIDs."""
    target = Path(path)
    if target.suffix.lower() not in (".html", ".htm"):
        raise DesError(f"The report is a web page. Name it {target.stem}.html, not {target.name}.")
    with Warehouse(project.warehouse_path).read() as db:
        methods = db.documents("methods")
        keys = list(dict.fromkeys(map(str, populations))) or sorted(methods, key=int)
        if not methods:
            raise DesError("Nothing has been built in this project. Run `des build` first.")
        if absent := [key for key in keys if key not in methods]:
            raise DesError(
                f"PopID {absent[0]} has no built records. Choose from: {', '.join(methods)}."
            )
        trails = db.documents("trail", keys)
        held = [table for table in INDICATOR_TABLES if table in db.stored_table_names()]
        records = {row["ID"]: row for table in held for row in plain_rows(db.records(table))}
    chapters = []
    for key in keys:
        trail = json.loads(trails[key])
        found = (chapter(subject, trail, records) for subject in json.loads(methods[key]))
        chapters += [one for one in found if one["years"]]
    if not chapters:
        raise DesError("These populations have no built records to report on.")
    described = {
        (method["label"], method["method"]): method["description"]
        for one in chapters
        for subject in (one["subject"], *one["subject"]["others"])
        for method in subject["methods"]
    }
    page = render(
        "compendium.html",
        title=project.section("title", str, "") or project.folder.name,
        version=VERSION,
        today=date.today(),
        stale=stale_build(project),
        chapters=chapters,
        settings=chapters[0]["subject"]["settings"],
        described=described,
    )
    write_text(target, page)
    return target
