"""One expectation, in the JSON form that Great Expectations stores."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

from schemas.rules import RULES

Condition = dict[str, Any]

IS_NULL = "expect_column_values_to_be_null"
NOT_NULL = "expect_column_values_to_not_be_null"
BETWEEN = "expect_column_values_to_be_between"
IN_SET = "expect_column_values_to_be_in_set"
NOT_IN_SET = "expect_column_values_to_not_be_in_set"
MATCHES = "expect_column_values_to_match_regex"
EXISTS = "expect_column_to_exist"

_SEVERITIES = {"error": "critical", "warning": "warning", "note": "info"}


@dataclass(frozen=True)
class Expectation:
    rule: str
    type: str
    kwargs: dict[str, Any]
    reads: tuple[str, ...]  # every column that it looks at
    # It applies to a file that has one of these columns; by default, the first that it reads.
    about: tuple[str, ...] = ()
    pandas_only: bool = field(default=False, kw_only=True)

    def to_dict(self) -> dict[str, Any]:
        rule = RULES[self.rule]
        return {
            "type": self.type,
            "kwargs": self.kwargs,
            "severity": _SEVERITIES[rule.severity],
            "meta": {"rule": rule.name},
            "notes": rule.summary,
        }


def expect(
    rule: str,
    kind: str,
    column: str,
    where: Condition | None = None,
    about: Iterable[str] = (),
    **kwargs: Any,
) -> Expectation:
    """Return an expectation on one column, for the rows that meet `where`."""
    if where:
        kwargs["row_condition"] = where
    reads = tuple(dict.fromkeys((column, *(_columns(where) if where else ()))))
    return Expectation(rule, kind, {"column": column, **kwargs}, reads, tuple(about))


def _columns(condition: Condition) -> list[str]:
    if "conditions" in condition:
        return [name for part in condition["conditions"] for name in _columns(part)]
    return [condition["column"]["name"]]


def compare(column: str, operator: str, value: Any) -> Condition:
    return {
        "type": "comparison",
        "column": {"name": column},
        "operator": operator,
        "parameter": value,
    }


def among(column: str, values: Iterable[Any]) -> Condition:
    return compare(column, "IN", list(values))


def empty(column: str) -> Condition:
    return {"type": "nullity", "column": {"name": column}, "is_null": True}


def filled(column: str) -> Condition:
    return {**empty(column), "is_null": False}


def all_of(*conditions: Condition) -> Condition | None:
    return _joined("and", conditions)


def any_of(*conditions: Condition) -> Condition | None:
    return _joined("or", conditions)


def _joined(kind: str, conditions: tuple[Condition, ...]) -> Condition | None:
    if len(conditions) < 2:
        return next(iter(conditions), None)
    return {"type": kind, "conditions": list(conditions)}
