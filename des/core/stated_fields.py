"""DES fields whose values are set in `des.toml` instead of being computed by the build."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from functools import cache
from typing import Any, NamedTuple

from des.core.errors import choices_hint
from des.core.options import ConfigError
from schemas.standard import INDICATOR_TABLES, TABLES
from schemas.tables import Field


class Statement(NamedTuple):
    value: str | int | float
    key: str  # the key in des.toml that sets it


Stated = dict[str, Statement]

_STATED_NUMBERS = ("MethodNumber", "RefID", "EscapementLong", "EscapementLat")
_COMPUTED_TEXT = ("NullRecord", "RecruitsMissing", "RecruitsMissingExplanation")


@cache
def settable_fields(table: str | None = None) -> dict[str, Field]:
    return {
        field.name: field
        for name in ([table] if table else INDICATOR_TABLES)
        for field in TABLES[name].fields
        if field.name in _STATED_NUMBERS
        or (field.type == "text" and field.name not in _COMPUTED_TEXT)
    }


def stated_fields(
    given: Mapping[str, Any], key: str, other_keys: Collection[str], table: str | None = None
) -> Stated:
    """Return the DES fields in `given`. Any other key is an error unless it is in `other_keys`."""
    fields = settable_fields(table)
    for name in given:
        if name not in fields and name not in other_keys:
            hint = choices_hint(name, [*other_keys, *fields])
            raise ConfigError(f"{key}.{name}", f"there is no such key here. {hint}")
    return {
        name: Statement(_checked(fields[name], value, f"{key}.{name}"), f"{key}.{name}")
        for name, value in given.items()
        if name in fields and value != ""
    }


def _checked(field: Field, value: object, key: str) -> str | int | float:
    if field.name == "DataStatus" and str(value).strip().casefold() != "draft":
        problem = "a built record stays Draft until you run `des approve`. Remove this line."
        raise ConfigError(key, problem)
    if isinstance(value, bool) and field.code_list == "yes_no":
        value = "Yes" if value else "No"
    if field.type != "text":
        if type(value) is int or (type(value) is float and field.type == "real"):
            return value
        kind = "whole number" if field.type == "integer" else "number"
        raise ConfigError(key, f"{value!r} is not valid. Give a {kind}, without quotes.")
    if not isinstance(value, str):
        raise ConfigError(key, f"{value!r} is not valid. Give text, in quotes.")
    code_spelling = {code.casefold(): code for code in field.codes}.get(value.strip().casefold())
    if field.codes and not field.open_list and code_spelling is None:
        hint = choices_hint(value, field.codes)
        raise ConfigError(key, f"{value!r} is not one of the standard's codes. {hint}")
    return code_spelling or value.strip()
