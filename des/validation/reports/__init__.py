"""A validation report as a file: HTML, an annotated workbook, CSV or JSON."""

from __future__ import annotations

import json
from collections.abc import Iterator, Mapping
from operator import attrgetter
from pathlib import Path

import pandas as pd

from des.core.errors import DesError
from des.core.files import atomic_write, write_text
from des.core.jsonable import to_json
from des.validation import Report
from schemas.findings import FINDING_KEYS, Finding

SUFFIXES = (".html", ".htm", ".xlsx", ".csv", ".json")
_FINDINGS_AT_ONCE = 10_000


def check_suffix(path: str | Path) -> str:
    """Return the extension of `path`, which must be one of the report formats."""
    suffix = Path(path).suffix.lower()
    if suffix not in SUFFIXES:
        raise DesError(
            f"{path} does not have the extension of a report format. "
            "End its name in .html, .xlsx, .csv or .json."
        )
    return suffix


def write_report(report: Report, path: str | Path) -> None:
    """Write a validation report to a file. The files that were checked are never overwritten.

    Parameters
    ----------
    report
        The result of `validate`.
    path
        The file, whose extension chooses the format, such as .html, .xlsx, .csv or .json.

    Examples
    --------
    >>> records = project.sql("FROM NOSA WHERE SpawningYear = 2018").assign(Publish="Maybe")
    >>> des.write_report(des.validate(records), "findings.csv")
    >>> "Maybe" in pd.read_csv("findings.csv")["value"].tolist()
    True
    """
    from des.formats.spreadsheets import refuse_overwriting, write_csv

    path, suffix = Path(path), check_suffix(path)
    refuse_overwriting(path, report.paths)
    if suffix == ".xlsx":
        from des.validation.reports.workbook import write_annotated

        write_annotated(report, path)
    elif suffix == ".csv":
        write_csv(path, findings_frame(report.findings))
    elif suffix == ".json":
        with atomic_write(path) as scratch, scratch.open("w", encoding="utf-8", newline="") as file:
            file.writelines(report_json(report))
    else:
        from des.validation.reports.html import report_html

        write_text(path, report_html(report))


def report_json(report: Report, more: Mapping[str, object] | None = None) -> Iterator[str]:
    """Yield `report.to_dict()` as pieces of JSON, with one finding on each line."""
    head = to_json({**report.summary(), **(more or {})})
    yield head.removesuffix("\n}") + ',\n  "findings": ['
    findings = report.findings
    for start in range(0, len(findings), _FINDINGS_AT_ONCE):
        lines = (json.dumps(f.to_dict()) for f in findings[start : start + _FINDINGS_AT_ONCE])
        yield ("," if start else "") + "\n    " + ",\n    ".join(lines)
    yield "\n  ]\n}\n"


def findings_frame(findings: list[Finding]) -> pd.DataFrame:
    rows = list(map(attrgetter(*FINDING_KEYS), findings))
    kinds = dict.fromkeys(FINDING_KEYS, "str") | {"row": "Int64"}
    frame = pd.DataFrame(rows, columns=list(FINDING_KEYS)).astype(kinds)
    labels = [finding.index for finding in findings]
    if any(label is not None for label in labels):
        frame["index"] = pd.Series(labels, dtype=object)
    return frame


def findings_csv(report: Report) -> str:
    """Return CSV text with one line for each finding, using line endings for a text stream."""
    from des.formats.spreadsheets import csv_text

    return csv_text(findings_frame(report.findings), line_end="\n")
