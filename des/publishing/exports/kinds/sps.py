"""NOAA's SPS upload layout, made from NOSA records. A missing number is written as -99."""

from __future__ import annotations

from collections import Counter
from decimal import Decimal
from pathlib import Path
from typing import Any

import pandas as pd

from des.core.rows import Row
from des.formats.spreadsheets import write_csv, write_workbook
from des.publishing.exports.job import ExportJob
from des.store.rows import plain_rows
from schemas.rules.wording import counted
from schemas.sps import AGES, EMPTY, UPLOAD

SHEET = "SPSupload"
_OLDER_AGES = ("Age8Prop", "Age9Prop", "Age10Prop", "Age11PlusProp")
_COPIED = {
    "Series": "TimeSeriesID",
    "Method": "ProtMethName",
    "Contributor": "ContactAgency",
    "SPECIES": "CommonName",
    "RUN_TIMING": "Run",
    "STREAM_NAME": "WaterBody",
    "BROOD_YEAR": "SpawningYear",
}


def write(job: ExportJob, folder: Path) -> None:
    records = list(plain_rows(job.tables["NOSA"]))
    years: dict[Any, list[int]] = {}
    for record in (record for record in records if record["SpawningYear"]):
        years.setdefault(record["TimeSeriesID"], []).append(record["SpawningYear"])
    rows = [_row(record, job, years.get(record["TimeSeriesID"], [])) for record in records]
    job.warnings += _caveats(records, rows, job)
    frame = pd.DataFrame(rows, columns=list(UPLOAD.names), dtype=object)
    path = job.file(folder)
    if path.suffix.lower() == ".csv":
        write_csv(path, frame, verbatim=job.verbatim)
    else:
        write_workbook(path, {SHEET: frame})


def _row(record: Row, job: ExportJob, years: list[int]) -> Row:
    listed = (job.register and record["PopID"] and job.register.get(record["PopID"])) or {}
    jacks = _jacks(record)
    hatchery = record[f"pHOS{jacks.lower()}"]
    row = {column: record[name] for column, name in _COPIED.items()} | {
        "Citation": record["ProtMethDocumentation"] or record["ProtMethURL"],
        "NMFS_POPID": listed.get("NMFS_POPID"),
        "ESU": record["ESU_DPS"] or listed.get("ESU_DPS"),
        "MAJOR_POPULATION_GROUP": record["MajorPopGroup"] or listed.get("MajorPopGroup"),
        "POPULATION_NAME": listed.get("PopulationName") or record["CommonPopName"],
        "COMMON_POPULATION_NAME": record["CommonPopName"] or listed.get("PopulationName"),
        "START_YEAR": min(years, default=None),
        "END_YEAR": max(years, default=None),
        "NUMBER_OF_SPAWNERS": record[f"TSA{jacks}"],
        # Use decimal arithmetic, so that 1 - 0.07 is 0.93 and not 0.9299999999999999.
        "FRACWILD": None if hatchery is None else float(1 - Decimal(str(hatchery))),
        **{f"AGE_{age}_RETURNS": record.get(f"Age{age}Prop") for age in AGES},
    }
    numbers = (item.name for item in UPLOAD.fields if item.type != "text")
    return row | {name: EMPTY for name in numbers if row.get(name) is None}


def _jacks(record: Row) -> str:
    """Return "IJ" or "EJ", so that spawners and FRACWILD count the same fish. IJ is preferred."""
    stated = (name for name in ("TSAIJ", "TSAEJ", "pHOSij", "pHOSej") if record[name] is not None)
    return next(stated, "IJ")[-2:].upper()


def _caveats(records: list[Row], rows: list[Row], job: ExportJob) -> list[str]:
    """Return warnings about the facts that the SPS layout has no column for."""
    estimates = Counter((record["PopID"], record["SpawningYear"]) for record in records)
    found: dict[str, list[Row]] = {}
    for record, row in zip(records, rows, strict=True):
        stated = record["NullRecord"] != "Yes"
        checks = {
            _missing_nmfs_id_warning(job): row["NMFS_POPID"] == EMPTY,
            "NUMBER_OF_SPAWNERS is -99 because the record has no total spawners (TSA)": (
                stated and row["NUMBER_OF_SPAWNERS"] == EMPTY
            ),
            "FRACWILD is -99 because the record has no pHOS for those spawners": (
                stated and row["FRACWILD"] == EMPTY
            ),
            "Spawners and FRACWILD exclude jacks": _jacks(record) == "EJ",
            "The ages sum to less than 1 because the layout ends at age 7": any(
                record[name] for name in _OLDER_AGES
            ),
            "The count is an escapement, not spawners": record["EstimateType"] == "Escapement",
            "The count does not cover exactly the population (see PopFit)": record["PopFit"]
            != "Same",
            "The estimate is not the best value": record["BestValue"] == "No",
            "The year appears in more than one Series": (
                estimates[record["PopID"], record["SpawningYear"]] > 1
            ),
        }
        for caveat in filter(checks.get, checks):
            found.setdefault(caveat, []).append(record)
    return [f"{caveat}: {_count_and_pop_ids(affected)}." for caveat, affected in found.items()]


def _missing_nmfs_id_warning(job: ExportJob) -> str:
    reason = "the register has none" if job.register else "there is no register"
    return (
        f"NMFS_POPID is -99 because {reason} (give StreamNet's population list with --populations)"
    )


def _count_and_pop_ids(records: list[Row]) -> str:
    pop_ids = dict.fromkeys(str(record["PopID"]) for record in records)
    return f"{counted(len(records), 'row')}, for PopID {', '.join(pop_ids)}"
