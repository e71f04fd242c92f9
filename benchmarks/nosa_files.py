"""Invented NOSA files with all 104 columns, of which a chosen share of rows has one error."""

from __future__ import annotations

import uuid
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from schemas.standard import TABLES

YEARS = 40
# A faulty row gets the next of these. Each is one error.
FAULTS = (
    ("NOSAIJ", "12.5"),
    ("pHOSij", "1.7"),
    ("Run", "Autumn"),
    ("WaterBody", ""),
    ("Age4Prop", "0.999"),
    ("ContactPhone", "0" * 31),
    ("EscapementLat", "45.5"),
    ("PopFitNotes", ""),
)
SAME_ON_EVERY_ROW = {
    "CommonName": "Chinook salmon",
    "Run": "Spring",
    "RecoveryDomain": "Interior Columbia",
    "ESU_DPS": "Invented spring-run ESU",
    "MajorPopGroup": "Invented group",
    "PopFit": "Portion",
    "PopFitNotes": "Above the weir, which is most of the spawning ground.",
    "EstimateType": "NOSA",
    "ContactAgency": "Oregon Department of Fish and Wildlife",
    "MethodNumber": 1,
    "BestValue": "Yes",
    "ProtMethName": "Redd counts, expanded",
    "ProtMethURL": "https://example.org/methods/redds",
    "ProtMethDocumentation": "Invented report on spawning ground surveys, 2020.",
    "OtherDataSources": "Nez Perce Tribe",
    "NullRecord": "No",
    "DataStatus": "Final",
    "IndicatorLocation": "https://example.org/indicators",
    "ContactPersonFirst": "First",
    "ContactPersonLast": "Last",
    "ContactPhone": "000-000-0000",
    "ContactEmail": "steward@example.org",
    "SubmitAgency": "ODFW",
    "UpdDate": "2024-05-17 10:30:00",
    "Publish": "No",
    "AgePropAlpha": 0.05,
}


def write_nosa(path: Path, rows: int, faulty: float) -> int:
    """Write the file, and return how many of its rows are faulty."""
    random = np.random.default_rng(1)
    series = np.arange(rows) // YEARS
    columns: dict[str, Any] = {
        **SAME_ON_EVERY_ROW,
        "ID": [str(uuid.UUID(bytes=random.bytes(16))) for _ in range(rows)],
        "TimeSeriesID": 500_000 + series,
        "PopID": 1 + series,
        "WaterBody": [f"Creek {number}" for number in series],
        "SpawningYear": 1980 + np.arange(rows) % YEARS,
        "Comments": [f"Invented record {number}." for number in range(rows)],
        **_estimates(random, rows),
    }
    frame = pd.DataFrame(columns).reindex(columns=TABLES["NOSA"].names)
    chosen = np.sort(random.choice(rows, round(rows * faulty), replace=False))
    for start, (name, value) in enumerate(FAULTS):
        frame[name] = frame[name].astype(object)
        frame.loc[chosen[start :: len(FAULTS)], name] = value
    frame.to_csv(path, index=False)
    return len(chosen)


def _estimates(random: np.random.Generator, rows: int) -> dict[str, Any]:
    total, hatchery = random.integers(1000, 5000, rows), random.integers(0, 500, rows) / 1000
    counts = {"TSAIJ": total, "TSAEJ": total * 0.9}
    counts |= {f"NOSA{jacks}": counts[f"TSA{jacks}"] * (1 - hatchery) for jacks in ("IJ", "EJ")}
    ages = random.multinomial(1000, [0.02, 0.1, 0.5, 0.3, 0.06, 0.02], rows) / 1000
    shares = {"pHOSij": hatchery, "pHOSej": hatchery, "NOSJF": ages[:, 1]}
    shares |= {f"Age{age}Prop": ages[:, age - 2] for age in range(2, 8)}
    columns: dict[str, Any] = {}
    for suffix, factor in (("", 1), ("LowerLimit", 0.8), ("UpperLimit", 1.2)):
        columns |= {name + suffix: (got * factor).astype(int) for name, got in counts.items()}
        columns |= {name + suffix: (got * factor).round(3) for name, got in shares.items()}
    return columns | {f"{name}Alpha": 0.05 for name in (*counts, "pHOSij", "pHOSej", "NOSJF")}
