"""A steward's week in a small invented project. In `creek`, NOSA is the count of that year."""

import shutil
from pathlib import Path

from des.project import Project
from tests.des.projects import CONTACT, rows, write_counts

FAULTS = Path(__file__).with_name("faults")
CREEK = {2018: 1000, 2019: 900, 2020: 700, 2021: 1300}


def case(name, folder):
    return Project(shutil.copytree(FAULTS / name, folder / name))


def counts(project, by_year, name="counts.csv"):
    return write_counts(project, [(85, year, n, 0, 0) for year, n in by_year.items()], name)


def edit(path, old, new):
    text = path.read_text(encoding="utf-8")
    assert old in text
    path.write_text(text.replace(old, new), encoding="utf-8")


def narrow(project, years):
    edit(project.config_path, "[[population.period]]", f'[[population.period]]\nyears = "{years}"')


def sign(project):
    project.approve(role="steward", person="Placeholder Steward")
    project.approve(role="contact", person=CONTACT)


def by_year(project, query, **options):
    found = rows(project, query, **options)
    assert len(found) == len(dict(found)), f"a year appears twice: {found}"
    return dict(found)


def nosa_by_year(project, field="NOSAIJ", **options):
    return by_year(project, f"SELECT SpawningYear, {field} FROM NOSA_rows", **options)


def counted(project, **options):
    return by_year(project, "SELECT year, count FROM counts", **options)


def said(result):
    return " ".join(result.warnings)
