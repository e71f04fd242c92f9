"""Projects of invented records, and the text and numbers that exports tend to corrupt."""

import csv
import shutil
from datetime import datetime

from des.project import Project
from des.store.loading import load
from des.store.rows import plain_rows
from schemas.record_identity import DETAIL, PARENT, PARENT_ID
from schemas.standard import INDICATOR_TABLES
from tests.schemas.rules.records import CLEAN
from warehouse.store import Warehouse

FORMULAS = ["=1+1", "+A1*2", "-2+3", "@SUM(A1)", "'=quoted already"]
TEXTS = [
    *FORMULAS,
    'a "quote", a comma; a semicolon',
    "two\nlines\nand a\ttab",
    "Nimíipuu ƛ̓ 鮭 🐟",
    '\'); DROP TABLE "NOSA"; --',
    "back\\slash \\. \\x41 $$ :name %s",
    "007",
    "1e5",
    "2014-03-01",
    "TRUE",
    "_x000D_ <b>&amp;</b>",
    "https://example.org/?a=1&b=2",
]
REALS = [0.1 + 0.2, 1e-7, 1 / 3, 0.0, 1.0, 0.07]
WHEN = datetime(2024, 2, 29, 13, 5, 9)


def guid(number):
    return f"0a1b2c3d-0000-4000-8000-{number:012x}"


def record(table, number, **changes):
    """A valid, public record. Its number determines its ID."""
    return {**CLEAN[table], "ID": guid(number), "Publish": "Yes", **changes}


def nosa(year, **changes):
    return record("NOSA", year, **{"SpawningYear": year, **changes})


def parent(year, **changes):
    return record(PARENT, 10_000 + year, **{"OutmigrationYear": year, **changes})


def detail(number, year, **changes):
    """A Detail row of `parent(year)`."""
    return record(DETAIL, 20_000 + number, **{PARENT_ID: guid(10_000 + year), **changes})


def every_table():
    """All seven tables. PopID 2 is not for the public, though one of its Detail rows says it is."""
    hidden = {"PopID": 2, "Publish": "No", "Comments": "WITHHELD"}
    awkward = [
        nosa(1980 + at, Comments=text, pHOSij=REALS[at % len(REALS)], UpdDate=WHEN)
        for at, text in enumerate(TEXTS)
    ]
    return {
        "NOSA": [
            *awkward,
            nosa(2000, NOSAIJ=0, DataStatus="Final", UpdDate=datetime(2024, 3, 1)),
            nosa(2001, TimeSeriesID=50011, **hidden),
        ],
        "RperS": [record("RperS", 1, RperS=123456.789012345)],
        "SAR": [record("SAR", 2)],
        PARENT: [parent(2000), parent(2001, TimeSeriesID=50014, **hidden)],
        DETAIL: [
            detail(1, 2000),
            detail(2, 2000, Location="Second trap", Publish="No", Comments="WITHHELD"),
            detail(3, 2001, Comments="WITHHELD"),
        ],
        "PresmoltAbundance": [record("PresmoltAbundance", 3, Abundance=2_000_000_001)],
        "PNI": [record("PNI", 4)],
    }


def partly_public():
    """Only the parent of 2000 and its first Detail row are public."""
    return {
        PARENT: [parent(2000), parent(2001, Publish="No"), parent(2002, Publish=None)],
        DETAIL: [
            detail(1, 2000),
            detail(2, 2000, Location="Second trap", Publish=None),
            detail(3, 2001),
            detail(4, 2002),
        ],
    }


def new_project(folder, tables=None, settings=""):
    (folder / "data").mkdir(parents=True)
    (folder / "des.toml").write_text(settings, encoding="utf-8")
    project = Project(folder)
    if tables:
        put(project, **tables)
    return project


def copy_of(project, folder):
    shutil.copytree(project.folder, folder)
    return Project(folder)


def put(project, **tables):
    """Make these the rows of the tables' files, and load them."""
    paths = [project.folder / "data" / f"{name}.csv" for name in tables]
    for path, rows in zip(paths, tables.values(), strict=True):
        names = list(dict.fromkeys(name for row in rows for name in row))
        with path.open("w", encoding="utf-8", newline="") as file:
            writer = csv.DictWriter(file, names)
            writer.writeheader()
            # A file marks the apostrophe that belongs to the text with a second one.
            writer.writerows(
                {k: f"'{v}" if str(v).startswith("'=") else v for k, v in row.items()}
                for row in rows
            )
    load(project, *paths)


def filled(rows):
    """Rows by ID, without their empty and bookkeeping cells."""
    rows = rows if isinstance(rows, list) else plain_rows(rows)
    return {
        row["ID"]: {
            name: value
            for name, value in row.items()
            if value is not None and not name.startswith("_")
        }
        for row in rows
    }


def stored(project):
    with Warehouse(project.warehouse_path).read() as db:
        found = {name: filled(db.records(name)) for name in INDICATOR_TABLES}
    return {name: rows for name, rows in found.items() if rows}


def contents(folder):
    return {
        path.relative_to(folder).as_posix(): path.read_bytes() if path.is_file() else None
        for path in folder.rglob("*")
    }


def csv_rows(path):
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))
