"""Wording that several kinds of report share."""

from __future__ import annotations

import json
from pathlib import PurePath
from typing import Protocol

from des.validation import Report
from des.validation.report import SuggestedMap
from schemas.findings import Finding
from schemas.rules.base import SEVERITIES


class Located(Protocol):
    @property
    def file(self) -> str | None: ...

    @property
    def sheet(self) -> str | None: ...


def place(item: Located) -> str:
    return ", ".join(filter(None, (item.file, item.sheet and f"sheet {item.sheet}")))


def files_of(report: Report) -> list[str]:
    located: list[Located] = [*report.tables, *report.skipped, *report.groups()]
    return list(dict.fromkeys(item.file for item in located if item.file))


def title(report: Report) -> str:
    names = [PurePath(file).name for file in files_of(report)]
    return f"Check of {', '.join(names) if len(names) < 4 else f'{len(names)} files'}"


def map_text(suggested: SuggestedMap) -> str:
    """Return the map as the text of a file for --map. A JSON string is also a valid TOML string."""
    pairs = suggested.columns.items()
    lines = (f'{json.dumps(header, ensure_ascii=False)} = "{field}"' for header, field in pairs)
    return "\n".join(("[columns]", *lines))


def most_severe_first(report: Report) -> list[tuple[str, Finding]]:
    """Return each finding with its severity, most severe first, then those labeled "waived"."""
    ordered = sorted(report.findings, key=lambda item: SEVERITIES.index(item.severity))
    waived = [("waived", item) for waiver in report.waived for item in waiver.findings]
    return [*((item.severity, item) for item in ordered), *waived]
