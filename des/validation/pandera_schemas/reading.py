"""Reads a DataFrame under a schema's column names, and gives it back with typed columns."""

from __future__ import annotations

from collections.abc import Hashable, Iterable
from typing import Any

import pandas as pd
import pandera.pandas as pa

from des.formats.reading import read_sheets, type_sheet
from des.formats.reading.sheet import column_index
from schemas.tables import Table, fold
from schemas.typed import TypedTable

Labels = dict[str, Hashable]  # field -> its name in the schema


def read_frame(
    frame: pd.DataFrame, schema: pa.DataFrameSchema, table: Table, labels: Labels
) -> TypedTable:
    fields = {fold(str(label)): name for name, label in labels.items()}
    added = set(schema.columns) - set(labels.values())

    def header(label: Any) -> Any:
        field = table.find(str(label))
        if label in added:
            return f"{label} (added to the schema)" if field else label
        if fold(str(label)) in fields:
            name = fields[fold(str(label))]
            return label if field and field.name == name else name
        if field and field.name in labels:
            return f"{label} (renamed to {labels[field.name]} in the schema)"
        return label

    shown = frame.set_axis([header(label) for label in frame.columns], axis=1)
    shown = shown.rename_axis([name and header(name) for name in frame.index.names])
    return type_sheet(read_sheets(shown)[0], table)


def with_labels(frame: pd.DataFrame, typed: TypedTable, labels: Labels) -> pd.DataFrame:
    """Return the frame with each field's column under its name in the schema."""
    places = {
        column_index(typed.letters[name]): labels[name] for name in labels & typed.letters.keys()
    }
    if all(frame.columns[at] == label for at, label in places.items() if at < frame.shape[1]):
        return frame
    names = [places.get(at, label) for at, label in enumerate(frame.columns)]
    return frame.set_axis(pd.Index(names, name=frame.columns.name), axis=1)


def with_types(
    frame: pd.DataFrame, typed: TypedTable, labels: Labels, fields: Iterable[str]
) -> pd.DataFrame:
    """Return the rows that were read, with typed values in the columns of `fields`."""
    kept = with_labels(frame, typed, labels).iloc[typed.values.index - typed.header_row - 1]
    for name in (name for name in fields if name in typed.letters):
        at, values = column_index(typed.letters[name]), typed.values[name].array
        if at < frame.shape[1]:
            kept.isetitem(at, values)
        else:  # it was read from the index
            kept[labels[name]] = values
    return kept


def after_parsers(
    frame: pd.DataFrame, schema: pa.DataFrameSchema, table: Table, labels: Labels
) -> pd.DataFrame:
    """Apply the parsers and defaults that a user has added, so that the rules see their results."""
    columns = {label: schema.columns[label] for label in labels.values() if label in schema.columns}
    parsed = {
        label: pa.Column(parsers=column.parsers, nullable=True, required=False)
        for label, column in columns.items()
        if column.parsers
    }
    defaults = {label: item.default for label, item in columns.items() if item.default is not None}
    if not (schema.parsers or parsed or defaults or schema.add_missing_columns):
        return frame
    frame = with_labels(frame, read_frame(frame, schema, table, labels), labels)
    frame = pa.DataFrameSchema(parsed, parsers=schema.parsers).validate(frame)
    for label, column in columns.items():
        fillable = column.nullable or label in defaults
        if label not in frame and schema.add_missing_columns and column.required and fillable:
            frame[label] = None
        if label in frame and label in defaults:
            cells = frame[label].astype(object)
            frame[label] = cells.mask(cells.isna() | cells.isin([""]), defaults[label])
    return frame
