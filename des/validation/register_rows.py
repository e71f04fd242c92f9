"""Separates StreamNet's population register, included in its template, from a steward's rows."""

from __future__ import annotations

from dataclasses import dataclass, field, replace

import pandas as pd

from des.formats.numbers import plural
from des.validation.register import DOWNLOAD_NAMES, make_register
from des.validation.report import SkippedSheet
from schemas.findings import Finding
from schemas.register import Register
from schemas.rules.reading import register_rows
from schemas.rules.rows import with_every_field
from schemas.standard import CODE_LISTS, REGISTER_TABLES
from schemas.tables import fold
from schemas.typed import TypedTable

# Every published register has hundreds of rows with IDs; nobody proposes so many at once.
REGISTER_AT_LEAST = 100
REGISTER_AGENCY = "Pacific States Marine Fisheries Commission"


@dataclass
class SeparatedTables:
    own: list[TypedTable] = field(default_factory=list)
    skipped: list[SkippedSheet] = field(default_factory=list)
    notes: list[Finding] = field(default_factory=list)
    register: Register | None = None


def set_register_aside(tables: list[TypedTable], given: Register | None) -> SeparatedTables:
    """Remove the register's rows from `tables`, and use them unless a register is `given`."""
    sheets = [typed for typed in tables if _is_register(typed)]
    populations, components = (
        [_values(typed) for typed in sheets if typed.table.name == name] for name in REGISTER_TABLES
    )
    within = make_register(sheets[0].file, populations, components) if populations else None
    result = SeparatedTables(register=given or within)
    for typed in tables:
        if not _is_register(typed):
            result.own.append(typed)
            continue
        proposed, stray = _proposed(typed, within or given)
        result.notes.append(_note(typed, int((~proposed & ~stray).sum()), int(stray.sum())))
        if proposed.any():
            result.own.append(_only(typed, proposed))
        else:
            reason = "it is StreamNet's register, which is reference data"
            result.skipped.append(SkippedSheet(typed.file, typed.sheet, reason))
    return result


def _values(typed: TypedTable) -> pd.DataFrame:
    """Return the typed values, plus those that StreamNet's download has under its own headers."""
    others = {fold(other.header): other.text.str.strip() for other in typed.others}
    if names := {n: others[fold(n)] for n in DOWNLOAD_NAMES.values() if fold(n) in others}:
        return typed.values.assign(**names)
    if "ID" in typed.values or not {"popid", "species", "nmfspopid"} <= others.keys():
        return typed.values
    ids = {"ID": others["popid"], "NMFS_POPID": others["nmfspopid"]}
    whole = {name: text.where(text.str.fullmatch("[0-9]{1,9}")) for name, text in ids.items()}
    return typed.values.assign(CommonName=others["species"], **pd.DataFrame(whole).astype("Int64"))


def _is_register(typed: TypedTable) -> bool:
    if typed.table.name not in REGISTER_TABLES:
        return False
    ids = _values(typed).get(typed.table.key[0])
    return ids is not None and bool(ids.count() >= REGISTER_AT_LEAST)


def _proposed(typed: TypedTable, register: Register | None) -> tuple[pd.Series, pd.Series]:
    """Return masks of the rows that a steward added to the register, and of stray text rows."""
    values = with_every_field(typed.table, _values(typed))
    if typed.table.name == "Populations":
        described = values["PopTypeID"].notna() | values["CommonName"].isin(CODE_LISTS["species"])
        return values["ID"].isna() & described, values["ID"].isna() & ~described
    ids = values[["SuperPopID", "PopID"]]
    known = ids.isin(register.ids) if register else ids.notna()
    # The register's own rows name a few populations that it no longer lists.
    its_own = known["SuperPopID"] & (values["ContactAgency"] == REGISTER_AGENCY)
    return ~known.all(axis=1) & ids.notna().any(axis=1) & ~its_own, ids.isna().all(axis=1)


def _only(typed: TypedTable, keep: pd.Series) -> TypedTable:
    rows = typed.values.index[keep.to_numpy(dtype=bool)]
    return replace(
        typed,
        text=typed.text.loc[rows],
        values=typed.values.loc[rows],
        unreadable={name: why[why.index.isin(rows)] for name, why in typed.unreadable.items()},
        others=[replace(other, text=other.text.loc[rows]) for other in typed.others],
        findings=[item for item in typed.findings if item.row is None or item.row in rows],
    )


def _note(typed: TypedTable, registered: int, stray: int) -> Finding:
    skipped = f" It skipped {plural(stray, 'row')} of stray text with no ID." if stray else ""
    return Finding(
        register_rows.name,
        register_rows.severity,
        f"des treated {plural(registered, 'row')} as StreamNet's register and did not check "
        f"them.{skipped}",
        "No action is needed. Rows that you add for a new population are checked.",
        typed.file,
        typed.sheet,
        typed.table.name,
    )
