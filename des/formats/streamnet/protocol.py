"""The details of StreamNet's REST API, for our client and for our own web service.

They come from StreamNet's API page and from public clients (rCAX, pycax and two agencies'
uploaders). The export views' columns are as rCAX records them. None of this has been tested against
the live service.
"""

from __future__ import annotations

import csv
import datetime
import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from importlib.resources import files
from typing import Any

from schemas.record_identity import DETAIL, PARENT
from schemas.standard import TABLES

KEY_NAME = "XApiKey"  # a header; readers such as rCAX send it as a query parameter
CONTENT_TYPE = "application/json;charset=utf-8"  # pycax refuses any other spelling
PAGE_SIZE = 1000  # the default and the maximum

TABLE_IDS = {
    "NOSA": "4EF09E86-2AA8-4C98-A983-A272C2C2C7E3",
    "RperS": "3613A357-258C-4615-927F-EB368C61E13E",
    "SAR": "AF05E51B-6123-44A4-AEC5-FB11C006713E",
    PARENT: "FC15C9B4-3677-41B2-A083-44CB6858F4FC",
    DETAIL: "794B993E-24FC-4F5E-AD97-1D8EC50A771D",
    "PresmoltAbundance": "83ADDC39-10E3-4048-9383-4B5D50713CD3",
    "PNI": "35F33AE9-75A1-473B-9236-C9AA170B3B26",
    "Populations": "F37C744F-E1FC-46D7-A8DB-0AB6337A4024",  # read only
    "SuperPopulations": "009A08FE-6479-44FC-9B6F-01C55E2C8BA3",  # read only
}
# The API gives each export view these columns too, which StreamNet's downloads lack.
API_ONLY_COLUMNS = ("species", "agency", "hli", "publish", "esudps", "hli_id", "num")
_SHORT_NAMES = {PARENT: "JuvOut", "PresmoltAbundance": "PreSmolt"}


@dataclass(frozen=True)
class View:
    """The public view of a table. It adds names from the register and omits TimeSeriesID."""

    table: str
    id: str

    @property
    def name(self) -> str:
        return f"XPortCA_{self.table}_01"

    @property
    def hli(self) -> str:
        """The indicator's short name, as in the column `hli`."""
        return _SHORT_NAMES.get(self.table, self.table)

    @property
    def columns(self) -> tuple[str, ...]:
        return _view_columns()[self.table]


VIEWS = {
    view.table: view
    for view in (
        View("NOSA", "CA52102E-EBCE-4936-9CAB-8109027C1476"),
        View("RperS", "7BC85C04-F8B3-403D-9764-3393943D0374"),
        View("SAR", "70D50973-59A4-465D-A866-E2417270505F"),
        View(PARENT, "58E2EB02-8AB9-48E7-9DDC-8F2BAB1F836C"),
        View("PresmoltAbundance", "086448AE-4F1F-4FE1-B794-6CC4FB0C451F"),
        View("PNI", "5294D540-CE95-4C21-AA2C-D54E8ADEA4D0"),
    )
}


@cache
def _view_columns() -> dict[str, tuple[str, ...]]:
    with (files("des.formats.streamnet") / "data" / "view_columns.csv").open(
        encoding="utf-8"
    ) as file:
        return {row["table"]: tuple(row["columns"].split()) for row in csv.DictReader(file)}


def wire_text(value: Any) -> str | None:
    """Return a plain Python value as text with no loss of precision, or None if it is empty."""
    if value is None or value == "" or (isinstance(value, float) and math.isnan(value)):
        return None
    if isinstance(value, datetime.datetime):
        return value.isoformat(sep=" ")
    return str(value)


def write_body(table: str, record: Mapping[str, Any]) -> dict[str, Any]:
    """Return the body of a POST or PUT. It has every field, since a PUT may merge or replace."""
    values = {name: wire_text(record.get(name)) for name in TABLES[table].names}
    return {"table_id": TABLE_IDS[table], "record_values": values}


def to_reply(record: Mapping[str, Any]) -> dict[str, Any]:
    """Format a record as the API returns it, with lowercase keys and "" for empty values."""
    return {
        name.lower(): value if isinstance(value, int | float) and text else text or ""
        for name, value in record.items()
        for text in [wire_text(value)]
    }


def from_reply(table: str, record: Mapping[str, Any]) -> dict[str, str | None]:
    """Convert a record from the API to text values under the standard's field names."""
    declared = TABLES[table]
    return {
        declared[name].name if name in declared else name: wire_text(value)
        for name, value in record.items()
    }
