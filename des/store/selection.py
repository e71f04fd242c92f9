"""Selecting records from the warehouse. A Detail row is selected along with its parent."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from datetime import datetime, time, timedelta

import pandas as pd

from des.store.filters import Filters
from schemas.record_identity import DETAIL, PARENT, PARENT_ID
from schemas.standard import TABLES, year_field
from warehouse.reader import Moment, Reader, parse_moment
from warehouse.views import PROVENANCE

Frames = dict[str, pd.DataFrame]
Masks = dict[str, pd.Series]


def current(db: Reader, names: Iterable[str]) -> Frames:
    """Each table's current records. Empty tables are not queried, to save time."""
    held = db.stored_table_names()
    return {
        name: db.records(name)
        if name in held
        else pd.DataFrame(columns=[*TABLES[name].names, *PROVENANCE], dtype=object)
        for name in dict.fromkeys(names)
    }


def matching(records: Frames, filters: Filters) -> Masks:
    """Which rows meet every filter except the table filter."""
    masks = {name: meets(name, frame, filters) for name, frame in records.items() if name != DETAIL}
    narrowed = bool(filters.pop_ids or filters.years or filters.statuses)
    by_itself = meets(DETAIL, records[DETAIL], Filters(origins=filters.origins)) & (not narrowed)
    orphans = ~_children(records, pd.Series(True, records[PARENT].index))
    # Keep a Detail row with no parent if the filters allow, so that validation reports it.
    masks[DETAIL] = _children(records, masks[PARENT]) | (orphans & by_itself)
    return {name: masks[name] for name in records}


def meets(table: str, frame: pd.DataFrame, filters: Filters) -> pd.Series:
    mask = pd.Series(True, frame.index)
    if filters.pop_ids:
        mask &= frame["PopID"].isin(filters.pop_ids).astype(bool)
    if filters.years:
        years = frame[year_field(TABLES[table])]
        wanted = [year for year in years.dropna().unique() if year in filters.years]
        mask &= years.isin(wanted).astype(bool)
    if filters.statuses:
        mask &= frame["DataStatus"].isin(filters.statuses)
    if filters.origins:
        mask &= frame["_origin"].isin(filters.origins)
    return mask


def public(records: Frames) -> Masks:
    """Which rows are public: those with Publish Yes. A Detail row's parent must have it too."""
    masks = {name: frame["Publish"].isin(["Yes"]) for name, frame in records.items()}
    masks[DETAIL] &= _children(records, masks[PARENT])
    return masks


def changed(records: Frames, after_load: int, lost_details: pd.DataFrame) -> Masks:
    """A parent and its Detail rows count as changed together, if any one of them did."""
    masks = {
        name: (frame["_changed_load"] > after_load).astype(bool) for name, frame in records.items()
    }
    touched = pd.concat([records[DETAIL][PARENT_ID][masks[DETAIL]], lost_details[PARENT_ID]])
    masks[PARENT] |= records[PARENT]["ID"].str.upper().isin(touched.dropna().str.upper())
    masks[DETAIL] |= _children(records, masks[PARENT])
    return masks


def last_load_before(db: Reader, since: Moment) -> int:
    """The given load number, or the last load before a time. A date starts at midnight UTC."""
    moment = parse_moment(str(since))
    if isinstance(moment, int):
        return db.load_at(moment)
    start = moment if isinstance(moment, datetime) else datetime.combine(moment, time.min)
    return db.load_at(start - timedelta(microseconds=1))


def both(first: Masks, second: Mapping[str, pd.Series]) -> Masks:
    return {name: mask & second[name] for name, mask in first.items()}


def in_order(table: str, frame: pd.DataFrame) -> pd.DataFrame:
    """Sort by population and key, so that the result does not depend on the order of loading."""
    names = [name for name in ("PopID", *TABLES[table].key, "ID") if name in frame]
    return frame.sort_values(names, kind="stable", ignore_index=True)


def _children(records: Frames, parents: pd.Series) -> pd.Series:
    ids = records[PARENT]["ID"][parents].dropna().str.upper()
    return records[DETAIL][PARENT_ID].str.upper().isin(ids)
