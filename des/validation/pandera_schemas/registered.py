"""The two registered checks: `des_table` holds a schema's options, and `des_rule` names a rule.

Both are checks on the whole frame. Pandera refuses to load such a check if it is not registered,
whereas it would drop a column's unknown check in silence.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import asdict
from typing import Any

import pandas as pd
import pandera.pandas as pa
from pandera.errors import SchemaDefinitionError, SchemaInitError

from des.core.errors import choices_hint
from des.formats.reading import read_sheets, type_sheet
from des.validation.pandera_schemas.running import SchemaOptions, Validation
from des.validation.register import register_from_text, register_to_text
from des.validation.run import check_tables
from des.validation.waivers import Waiver, gather_waivers
from schemas.catalog import find_table
from schemas.rules import RULES
from schemas.standard import VERSION
from schemas.tables import Table

_SAVE_AGAIN = "Make the schema again with des.schema(), and save it."


def des_table(frame: pd.DataFrame, **options: Any) -> bool:
    """Fail, because the backend below answers this check whenever it is in charge."""
    raise SchemaDefinitionError(
        "This schema runs only on a pandas DataFrame, with Pandera's pandas backend."
    )


def des_rule(frame: pd.DataFrame, *, table: str, rule: str) -> pd.Series | bool:
    """Return which rows pass one rule. This runs when the check is used in another schema."""
    typed = type_sheet(read_sheets(frame)[0], _saved_table(table))
    report = check_tables([typed])
    groups = [group for group in report.groups() if group.rule == rule]
    reasons = [item.reason for item in report.not_checked if item.rule == rule]
    if reasons and not groups:
        raise SchemaDefinitionError(f"The rule {rule} could not be checked: {reasons[0]}.")
    failing = {row - typed.header_row - 1 for group in groups for row in group.rows}
    if -1 in failing:  # the header row
        return False
    return pd.Series(~pd.RangeIndex(len(frame)).isin(failing), frame.index)


def _saved_name(table: Table) -> str:
    """A table that the caller declared is marked, so that it is never loaded as one of ours."""
    return table.name if find_table(table.name) == table else f"{table.name} (your own)"


def _saved_table(name: str) -> Table:
    if (table := find_table(name)) is None:
        raise SchemaInitError(f"This schema is for {name}, which des does not have. {_SAVE_AGAIN}")
    return table


def table_check(options: SchemaOptions) -> pa.Check:
    saved = {
        "table": _saved_name(options.table),
        "standard": VERSION,
        "register": options.register and register_to_text(options.register),
        "waivers": [
            {key: value for key, value in asdict(waiver).items() if value is not None}
            for waiver in options.waivers
        ],
        "left_out": options.left_out,
    }
    statistics = {key: value for key, value in saved.items() if value}
    # Pandera saves only the statistics. Copies and pickles keep the other keywords too.
    own: dict[str, Any] = (
        {} if saved["table"] == options.table.name else {"own_table": options.table}
    )
    return pa.Check(des_table, statistics=statistics, **own)


def rule_check(table: Table, rule: str) -> pa.Check:
    return pa.Check(
        des_rule,
        name=rule,
        error=rule,
        title=RULES[rule].summary,
        description=RULES[rule].explanation,
        ignore_na=False,
        raise_warning=RULES[rule].severity != "error",
        table=_saved_name(table),
        rule=rule,
    )


def load_table_check(
    table: str,
    standard: str = VERSION,
    register: Mapping[str, str] | None = None,
    waivers: Iterable[Mapping[str, Any]] = (),
    left_out: Iterable[str] = (),
) -> pa.Check:
    if str(standard) != VERSION:
        raise SchemaInitError(
            f"This schema is for version {standard} of the standard, but des checks version "
            f"{VERSION}. {_SAVE_AGAIN}"
        )
    return table_check(_options(_saved_table(table), register, waivers, left_out))


def load_rule_check(table: str, rule: str, raise_warning: bool = False) -> pa.Check:
    """Make `Check.des_rule`. Like any check in Pandera, it fails unless it is told to warn."""
    if rule not in RULES:
        raise SchemaInitError(f"des has no rule {rule}. {choices_hint(rule, RULES)}")
    check = rule_check(_saved_table(table), rule)
    check.raise_warning = raise_warning
    return check


def _options(
    table: Table,
    register: Mapping[str, str] | None,
    waivers: Iterable[Mapping[str, Any]],
    left_out: Iterable[str],
) -> SchemaOptions:
    return SchemaOptions(
        table,
        register_from_text(**register) if register else None,
        gather_waivers([Waiver(**waiver) for waiver in waivers], None),
        list(left_out),
    )


def is_table_check(check: pa.Check) -> bool:
    return check._check_fn is des_table


def options_of(schema: pa.DataFrameSchema) -> SchemaOptions | None:
    """The options of a schema that came from `des.schema`, however it was copied or changed."""
    check = next(filter(is_table_check, schema.checks), None)
    if check is None:
        return None
    saved = check.statistics
    table = check._check_kwargs.get("own_table") or _saved_table(saved["table"])
    return _options(
        table, saved.get("register"), saved.get("waivers", ()), saved.get("left_out", ())
    )


_USUAL_BACKEND: Any = type(pa.DataFrameSchema.get_backend(check_type=pd.DataFrame))


class _Backend(_USUAL_BACKEND):  # type: ignore[misc]
    """Pandera's backend, extended because `from_yaml` always returns a plain `DataFrameSchema`.

    A schema that did not come from des is passed on unchanged.
    """

    def validate(self, check_obj: Any, schema: Any, **arguments: Any) -> Any:
        if (options := options_of(schema)) is None:
            return super().validate(check_obj, schema, **arguments)
        registered = [
            check
            for check in schema.checks
            if check._check_fn in (des_table, des_rule)
            and check.statistics["table"] == _saved_name(options.table)
        ]
        return Validation(schema, options, registered).run(check_obj, arguments)


# Making, loading or unpickling one of the checks imports this module.
pa.DataFrameSchema.register_backend(pd.DataFrame, _Backend, force=True)
