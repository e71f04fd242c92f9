"""Builds from TOML text and invented rows, with no warehouse."""

import tomllib

import pandas as pd

from des.indicators.assemble import assemble
from des.indicators.engine import Engine
from des.indicators.plan import read_plan
from des.studies.measurements import Measurements
from schemas.measurements import measurement_tables

DEFAULTS = """
[defaults]
CommonName = "Steelhead"
Run = "Summer"
PopFit = "Same"
WaterBody = "Invented Creek"
ContactAgency = "Oregon Department of Fish and Wildlife"
SubmitAgency = "ODFW"
ProtMethDocumentation = "Invented for a test."
ContactPersonFirst = "Placeholder"
ContactPersonLast = "Contact"
ContactPhone = "000-000-0000"
ContactEmail = "placeholder@example.org"
Publish = "No"
"""


def frames(**tables):
    made = {}
    for name, rows in tables.items():
        blank = dict.fromkeys(measurement_tables()[name].names)
        numbered = [
            blank | row | {"_file": f"{name}.csv", "_sheet": None, "_row": number}
            for number, row in enumerate(rows, 2)
        ]
        made[name] = pd.DataFrame(numbered, dtype=object)
    return made


def measurements(**tables):
    return Measurements(frames(**tables))


def plan(toml):
    return read_plan(tomllib.loads(DEFAULTS + toml))


def engine(toml, **tables):
    return Engine(plan(toml), measurements(**tables))


def built(toml, **tables):
    """The assembly: `.rows[table]` are dicts, `.frames[table]` a frame, `.warnings` sentences."""
    return assemble(plan(toml), measurements(**tables))


def by_year(assembly, table):
    return {
        next(row[name] for name in row if name.endswith("Year")): row
        for row in assembly.rows[table]
    }
