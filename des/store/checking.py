"""Validating stored records, and pointing each finding to the file and row to fix."""

from __future__ import annotations

import json
import re
from collections import Counter
from dataclasses import replace

import pandas as pd

from des.core.project_folder import ProjectFolder
from des.core.rows import Row
from des.store.rows import label, plain_rows
from des.store.selection import Frames
from des.validation import Report, validate_records
from des.validation.register import Populations
from schemas.findings import FIRST_ROW, Finding
from schemas.rules.wording import counted
from schemas.standard import TABLES

_SEE_FINDINGS = '`des sql "FROM findings"` lists them.'
_ORIGIN_LABELS = {"build": "built", "pull": "pulled", "api": "submitted"}


def check(
    project: ProjectFolder, records: Frames, populations: Populations | None = None
) -> Report:
    """Validate stored records. At least one frame must have rows."""
    frames = {name: _as_given(name, frame) for name, frame in records.items() if len(frame)}
    return validate_records(frames, project, populations)


def caveats(report: Report) -> list[str]:
    """Messages about the warnings, waivers and skipped checks of a report with no errors."""
    messages = []
    warnings = Counter(finding.rule for finding in report.warnings)
    if warnings:
        rules = ", ".join(f"{count:,} {rule}" for rule, count in warnings.most_common())
        messages.append(f"The records have warnings: {rules}. {_SEE_FINDINGS}")
    for waived in (item for item in report.waived if item.count):
        messages.append(
            f"Waived {counted(waived.count, 'finding')} of {waived.rule}: {waived.reason}"
        )
        if waived.rule == "type":
            messages.append(
                "Fractional fish are exported as they are. Other unreadable cells are left blank."
            )
    reasons: dict[str, dict[str, None]] = {}
    for item in report.not_checked:
        reasons.setdefault(item.reason, {})[item.rule] = None
    return messages + [
        f"Not checked ({', '.join(rules)}): {why}." for why, rules in reasons.items()
    ]


def _as_given(table: str, frame: pd.DataFrame) -> pd.DataFrame:
    """Restore the text of unreadable cells, which would otherwise pass as empty."""
    fields = frame[list(TABLES[table].names)]
    given = pd.DataFrame.from_dict(frame["_given"].dropna().map(json.loads).to_dict(), "index")
    for name in given.columns.intersection(fields.columns):
        cells = given[name].reindex(fields.index)
        fields[name] = fields[name].astype(object).where(cells.isna(), cells)
    return fields


def whole_counts(table: str, frame: pd.DataFrame) -> pd.DataFrame:
    """The standard's fields, with counts as integers unless one of these rows has a fraction."""
    declared = TABLES[table]
    fields = frame[list(declared.names)]
    for name in fields.columns[fields.dtypes == "float64"]:
        if declared[name].type == "integer" and (fields[name].dropna() % 1 == 0).all():
            fields[name] = fields[name].astype("Int64")
    return fields


def position(finding: Finding) -> int | None:
    """The position of a finding's row in its table's frame, or None if it has no row."""
    return finding.row - FIRST_ROW if finding.row and finding.row >= FIRST_ROW else None


def at_source_rows(findings: list[Finding], records: Frames) -> list[Finding]:
    """Return the findings with each record's name and its original file and row."""
    about = {
        name: list(plain_rows(frame[_naming_columns(name)]))
        for name, frame in records.items()
        if any(finding.table == name for finding in findings)
    }
    result = []
    for finding in findings:
        at, nowhere = position(finding), replace(finding, file=None, sheet=None, column=None)
        if at is None or finding.table is None:
            result.append(replace(nowhere, row=None))
            continue
        row = about[finding.table][at]
        message = f"{label(finding.table, row)}: {_with_source_rows(finding, about[finding.table])}"
        place = {"file": row["_file"], "sheet": row["_sheet"], "row": row["_row"]}
        place = place if row["_origin"] == "file" else {"row": None}
        result.append(replace(nowhere, message=message, **place))
    return result


def _naming_columns(table: str) -> list[str]:
    fields = [name for name in ("ID", "PopID", *TABLES[table].key) if name in TABLES[table].names]
    return [*fields, "_origin", "_file", "_sheet", "_row"]


def _with_source_rows(finding: Finding, rows: list[Row]) -> str:
    """Replace the frame's row numbers in a message with locations that the steward can find."""

    def named(match: re.Match[str]) -> str:
        at = int(match[1].replace(",", "")) - FIRST_ROW
        if not 0 <= at < len(rows):
            return match[0]
        row = rows[at]
        if row["_origin"] == "file":
            return f"{match[0][:3]} {row['_row']} of {row['_file']}"
        return f"{_ORIGIN_LABELS[row['_origin']]} record {row['ID'] or 'with no ID'}"

    return re.sub(r"\b[Rr]ow (\d+(?:,\d{3})*)", named, finding.message)
