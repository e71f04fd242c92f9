"""Small projects whose invented files are read through column maps."""

from des.project import Project
from warehouse.store import Warehouse


def project_with(folder, settings, **files):
    (folder / "data").mkdir(parents=True, exist_ok=True)
    (folder / "des.toml").write_text(f"format_version = 1\n{settings}", encoding="utf-8")
    for name, text in files.items():
        (folder / "data" / f"{name}.csv").write_text(text, encoding="utf-8")
    return Project(folder)


def stored(project, table, *fields):
    """The rows that a build would read, with None for a blank."""
    with Warehouse(project.warehouse_path).read() as db:
        frame = db.measurements(table)[list(fields)].astype(object)
    rows = frame.where(frame.notna(), None).itertuples(index=False, name=None)
    return sorted(rows, key=str)
