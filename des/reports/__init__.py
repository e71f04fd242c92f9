"""A validation report as a file: HTML, an annotated workbook, CSV or JSON."""

from __future__ import annotations

from operator import attrgetter
from pathlib import Path
from typing import TYPE_CHECKING

from des.errors import DesError
from des.files import write_text
from des.jsonable import to_json

if TYPE_CHECKING:
    import pandas as pd

    from des.validation import Report
    from schemas.findings import Finding

SUFFIXES = (".html", ".htm", ".xlsx", ".csv", ".json")


def check_suffix(path: str | Path) -> str:
    """The kind of report that `path` asks for."""
    suffix = Path(path).suffix.lower()
    if suffix not in SUFFIXES:
        raise DesError(
            f"{path} does not say what kind of report to write. "
            "End its name in .html, .xlsx, .csv or .json."
        )
    return suffix


def write_report(report: Report, path: str | Path) -> None:
    """Write the kind of report that the suffix names. An input is never written over."""
    from des.spreadsheets import refuse_overwriting, write_csv

    path, suffix = Path(path), check_suffix(path)
    refuse_overwriting(path, report.paths)
    if suffix == ".xlsx":
        from des.reports.workbook import write_annotated

        write_annotated(report, path)
    elif suffix == ".csv":
        write_csv(path, findings_frame(report.findings))
    elif suffix == ".json":
        write_text(path, to_json(report.to_dict()) + "\n")
    else:
        from des.reports.html import report_html

        write_text(path, report_html(report))


def findings_frame(findings: list[Finding]) -> pd.DataFrame:
    import pandas as pd

    from des.validation.report import FINDING_KEYS

    rows = list(map(attrgetter(*FINDING_KEYS), findings))
    kinds = dict.fromkeys(FINDING_KEYS, "str") | {"row": "Int64"}
    return pd.DataFrame(rows, columns=list(FINDING_KEYS)).astype(kinds)


def findings_csv(report: Report) -> str:
    """One line for each finding, ended as a text stream expects."""
    from des.spreadsheets import csv_text

    return csv_text(findings_frame(report.findings), line_end="\n")
