"""A Frictionless tabular data package: the CSV files, and `datapackage.json` to describe them."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import pandas as pd

from des.core.files import checksum, write_text
from des.core.jsonable import to_json
from des.formats.formula_guard import guard
from des.formats.spreadsheets import write_csv
from des.publishing.exports.job import ExportJob
from schemas.record_identity import DETAIL, PARENT, PARENT_ID
from schemas.standard import VERSION
from schemas.tables import Field

_TYPES = {"integer": "integer", "real": "number", "datetime": "datetime"}


def write(job: ExportJob, folder: Path) -> None:
    resources = []
    for name, path in job.table_files(folder, ".csv").items():
        write_csv(path, job.tables[name], verbatim=job.verbatim)
        resources.append(
            {
                "name": name.lower(),
                "title": name,
                "profile": "tabular-data-resource",
                "path": path.name,
                "format": "csv",
                "mediatype": "text/csv",
                "encoding": "utf-8" if job.verbatim else "utf-8-sig",
                "bytes": path.stat().st_size,
                "hash": f"sha256:{checksum(path)}",
                # Without this, programs guess the dialect from the first rows.
                "dialect": {"delimiter": ",", "quoteChar": '"', "doubleQuote": True},
                "schema": _schema(name, job),
            }
        )
    package = {
        "name": "coordinated-assessments",
        "title": f"Coordinated Assessments records, Data Exchange Standard {VERSION}",
        "profile": "tabular-data-package",
        "resources": resources,
    }
    write_text(job.file(folder, "datapackage.json"), to_json(package) + "\n")


def _schema(name: str, job: ExportJob) -> dict[str, Any]:
    """Return a table's schema, without any constraint that a waiver lets these records break."""
    table, frame = job.table_definition(name), job.tables[name]
    schema: dict[str, Any] = {
        "fields": [_field(item, frame[item.name], job.verbatim) for item in table.fields],
        "missingValues": [""],
    }
    key = frame[list(table.key)]
    if key.notna().all(axis=None) and not key.duplicated().any():
        schema["primaryKey"] = list(table.key)
    parents = job.tables.get(PARENT)
    if name == DETAIL and parents is not None and frame[PARENT_ID].isin(parents["ID"]).all():
        reference = {"resource": PARENT.lower(), "fields": ["ID"]}
        schema["foreignKeys"] = [{"fields": [PARENT_ID], "reference": reference}]
    return schema


def _field(field: Field, values: pd.Series, verbatim: bool) -> dict[str, Any]:
    kind, filled = _TYPES.get(field.type, "string"), values.dropna()
    if kind == "string" and not verbatim:
        filled = guard(filled)
    constraints: dict[str, Any] = {}
    if field.required == "yes" and len(filled) == len(values):
        constraints["required"] = True
    if field.name == "ID" and filled.is_unique:
        constraints["unique"] = True
    number = int if kind == "integer" else float
    if field.min is not None and (filled >= field.min).all():
        constraints["minimum"] = number(field.min)
    if field.max is not None and (filled <= field.max).all():
        constraints["maximum"] = number(field.max)
    if kind == "string" and field.max_length and (filled.str.len() <= field.max_length).all():
        constraints["maxLength"] = field.max_length
    if kind == "string" and field.codes and not field.open_list and filled.isin(field.codes).all():
        constraints["enum"] = list(field.codes)
    described = {"description": field.description, "constraints": constraints}
    return {"name": field.name, "type": kind} | {k: v for k, v in described.items() if v}
