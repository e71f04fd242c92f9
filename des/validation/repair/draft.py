"""A table being repaired, and the changes made to its cells."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
import pandas as pd

from des.formats.spreadsheets import cell_text
from schemas.rules.columns import is_ignored
from schemas.rules.rows import with_every_field
from schemas.tables import Field
from schemas.typed import OtherColumn, TypedTable

CHANGE_COLUMNS = ("sheet", "row", "column", "field", "change", "old", "new", "why")

_ISO = r"[0-9]{4}-[0-9]{2}-[0-9]{2}(?:[T ][0-9]{2}:[0-9]{2}:[0-9]{2}(?:\.[0-9]+)?)?"
_PLAIN = {"integer": r"-?[0-9]+", "real": r"-?[0-9]+(?:\.[0-9]+)?(?:[eE][-+]?[0-9]+)?"}
_WHY = {
    "empty": "This marker means that the cell is empty.",
    "spaces": "Leading and trailing spaces were removed.",
    "case": "This is how the standard's list spells it.",
    "number": "The same number, written in plain digits.",
    "date": "The same date, written with the year first.",
    "value": "The same value, written in the standard's form.",
}


@dataclass
class Draft:
    typed: TypedTable
    values: pd.DataFrame  # every field
    unreadable: dict[str, pd.DataFrame]
    others: list[OtherColumn]  # those that are kept
    # For each field, the kind of change and its reason, in the rows whose value was set here.
    edits: dict[str, pd.DataFrame] = field(default_factory=dict)
    unrounded: int = 0

    @classmethod
    def of(cls, typed: TypedTable) -> Draft:
        """Rows that hold nothing but empty markers and ignored columns are dropped."""
        others = [o for o in typed.others if o.repeats or not is_ignored(typed.table, o.header)]
        kept = typed.values.notna().any(axis=1)
        for why in typed.unreadable.values():
            kept |= kept.index.isin(why.index)
        for other in others:
            kept |= other.text.fillna("").str.strip() != ""
        values = with_every_field(typed.table, typed.values[kept]).copy()
        return cls(typed, values, dict(typed.unreadable), others)

    def is_unreadable(self, name: str) -> pd.Series:
        index, why = self.values.index, self.unreadable.get(name)
        return pd.Series(
            np.zeros(len(index), bool) if why is None else index.isin(why.index), index
        )

    def is_empty(self, name: str) -> pd.Series:
        return self.values[name].isna() & ~self.is_unreadable(name)

    def edit(self, name: str, new: pd.Series, change: str, why: str | pd.Series) -> None:
        if len(new):
            self.values.loc[new.index, name] = new.astype(self.values[name].dtype)
            made = pd.DataFrame({"change": change, "why": why}, new.index)
            both = pd.concat([self.edits[name], made]) if name in self.edits else made
            self.edits[name] = both[~both.index.duplicated()]

    def names(self) -> list[str]:
        """Return the copy's fields: every field of a DES table, or those in use in other tables."""
        table = self.typed.table
        used = {*self.typed.values.columns, *self.edits}
        return [name for name in table.names if table.kind == "des" or name in used]

    def given(self, name: str) -> pd.Series:
        """Return a field's original cells, or blanks if it came from a map's constant."""
        if name not in self.typed.letters:
            return self._blank
        return self._given[name]

    @cached_property
    def _given(self) -> pd.DataFrame:
        return self.typed.text.reindex(self.values.index).fillna("")

    @cached_property
    def _blank(self) -> pd.Series:
        return pd.Series("", self.values.index, dtype="str")

    def text(self, name: str) -> pd.Series:
        """Return a field's cells for the copy. Plain and unreadable cells are left unchanged."""
        given, values = self.given(name), self.values[name]
        if name not in self.unreadable and not values.count():
            return self._blank
        if values.dtype == "str" and name not in self.unreadable:
            return values.fillna("")
        stays = self.is_unreadable(name) | _already_plain(self.typed.table[name], given, values)
        return _written(values[~stays]).reindex(given.index).where(~stays, given)

    def as_typed(self, values: pd.DataFrame) -> TypedTable:
        text = pd.DataFrame({name: self.given(name) for name in values.columns})
        return replace(
            self.typed, text=text, values=values, unreadable=self.unreadable, others=[], findings=[]
        )

    def cell_changes(self, name: str, new: pd.Series) -> pd.DataFrame | None:
        old = self.given(name)
        if old.equals(new):
            return None
        old, new = old[old != new], new[old != new]
        kinds = _kinds(self.typed.table[name], old, new)
        changes = pd.DataFrame({"change": kinds, "old": old, "new": new, "why": kinds.map(_WHY)})
        if name in self.edits:
            changes.update(self.edits[name])
        column = self.typed.letters.get(name)
        return changes.assign(sheet=self.typed.sheet, row=old.index, column=column, field=name)


def _already_plain(field: Field, given: pd.Series, values: pd.Series) -> pd.Series:
    """Mark cells such as 0.050, which are not in our format but are safe for any program."""
    if field.type in _PLAIN:
        read = given.where(given.str.fullmatch(_PLAIN[field.type])).astype("float64")
        return read == values.astype("float64")
    if field.type in ("date", "datetime"):
        iso = given.where(given.str.fullmatch(_ISO))
        return pd.to_datetime(iso, format="ISO8601", errors="coerce") == values
    return pd.Series(False, given.index)


def _written(values: pd.Series) -> pd.Series:
    if pd.api.types.is_datetime64_any_dtype(values):
        spellings = {
            time: time.isoformat(" ").removesuffix(" 00:00:00") for time in values.dropna()
        }
        values = values.map(spellings)
    elif pd.api.types.is_float_dtype(values):
        values = values.map(cell_text, na_action="ignore")
    return values.astype("str").fillna("")


def _kinds(field: Field, old: pd.Series, new: pd.Series) -> pd.Series:
    trimmed = old.str.strip()
    other = {"integer": "number", "real": "number", "date": "date", "datetime": "date"}
    tests = {
        "spaces": trimmed == new,
        "empty": new == "",
        "case": (trimmed.str.lower() == new.str.lower()) & bool(field.codes),
    }
    kinds = np.select(list(tests.values()), list(tests), other.get(field.type, "value"))
    return pd.Series(kinds, old.index, dtype="str")
