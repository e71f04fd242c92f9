"""Takes a program's files and its des.toml through `des run` and `des export`."""

import csv
import shutil

AGENCY = """format_version = 1
[defaults]
SubmitAgency = "WDFW"
ContactAgency = "Washington Department of Fish and Wildlife"
ContactPersonFirst = "Placeholder"
ContactPersonLast = "Contact"
ContactPhone = "000-000-0000"
ContactEmail = "placeholder@example.org"
ProtMethDocumentation = "A test. The agency and the PopID are placeholders."
Publish = "No"
"""


def population(species, run, *tables):
    series = ", ".join(f"{table} = {number}" for number, table in enumerate(tables, 100101))
    text = f"""[[population]]
PopID = 85
CommonPopName = "Test Creek"
CommonName = "{species}"
Run = "{run}"
PopFit = "Same"
WaterBody = "Test Creek"
TimeSeriesID = {{ {series} }}
"""
    at_trap = 'SmoltEqLocation = "Trap"\nSmoltEqLocationCategory = "Within population boundary"\n'
    return AGENCY + text + at_trap * ("JuvenileOutmigrants" in tables)


def exported(run, folder, settings, table, copied=(), **written):
    """Return a table's exported records by year, and what the run printed, on one line."""
    assert len(settings.splitlines()) <= 50
    (folder / "data").mkdir(parents=True, exist_ok=True)
    (folder / "des.toml").write_text(settings, encoding="utf-8")
    for file in copied:
        shutil.copyfile(file, folder / "data" / file.name)
    for name, text in written.items():
        (folder / "data" / f"{name}.csv").write_text(text, encoding="utf-8")
    printed = run("run", "--project", folder, status=0).output
    run("export", "--project", folder, "-o", folder / "export", "--as", "csv", status=0)
    (file,) = (folder / "export").rglob(f"{table}.csv")
    with file.open(encoding="utf-8-sig", newline="") as lines:
        rows = list(csv.DictReader(lines))
    year = next(name for name in rows[0] if name.endswith("Year"))
    return {int(row[year]): row for row in rows}, " ".join(printed.split())


def figures(record, name):
    """A field and its limits."""
    return tuple(float(record[name + end]) for end in ("", "LowerLimit", "UpperLimit"))
