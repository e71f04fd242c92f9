"""The filters with which a user chooses the records for a command."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

from des.core.errors import DesError, choices_hint
from des.core.years import Years
from schemas.record_identity import DETAIL, PARENT
from schemas.standard import CODE_LISTS, INDICATOR_TABLES
from schemas.tables import fold
from warehouse.reader import Moment

ORIGINS = ("build", "file", "api", "pull")

Names = str | Iterable[str]
Numbers = int | str | Iterable[int | str]


@dataclass(frozen=True)
class Filters:
    """A record must meet every filter that is given, and any one value of each."""

    tables: tuple[str, ...] = ()
    pop_ids: tuple[int, ...] = ()
    years: Years | None = None
    statuses: tuple[str, ...] = ()
    origins: tuple[str, ...] = ()
    changed_since: Moment | None = None
    public: bool = False

    @classmethod
    def parse(
        cls,
        tables: Names = (),
        pop_ids: Numbers = (),
        years: Numbers = (),
        statuses: Names = (),
        origins: Names = (),
    ) -> Filters:
        return cls(
            table_names(tables),
            _pop_ids(pop_ids),
            _years(years),
            _chosen("--status", statuses, CODE_LISTS["data_status"]),
            _chosen("--origin", origins, ORIGINS),
        )

    def to_dict(self) -> dict[str, Any]:
        given = {**vars(self), "years": self.years and str(self.years)}
        return {name: value for name, value in given.items() if value or type(value) is int}


def split(given: Numbers) -> list[str]:
    """Flatten one or more values, each of which may be a comma-separated list."""
    values = given if isinstance(given, Iterable) and not isinstance(given, str) else [given]
    return [part.strip() for value in values for part in str(value).split(",")]


def table_names(given: Names, choices: Sequence[str] = INDICATOR_TABLES) -> tuple[str, ...]:
    """The tables that were named, parents first. Naming a parent includes its Detail table."""
    named = _chosen("--table", given, choices)
    return tuple(name for name in choices if name in named or (name == DETAIL and PARENT in named))


def _pop_ids(given: Numbers) -> tuple[int, ...]:
    for text in split(given):
        if not text.isdecimal():
            raise DesError(f"--population {text!r} is not a PopID. Give its number, such as 85.")
    return tuple(sorted({int(text) for text in split(given)}))


def _years(given: Numbers) -> Years | None:
    parts = split(given)
    try:
        return Years.parse(parts) if parts else None
    except ValueError as error:
        raise DesError(f"--year: {error}") from None


def _chosen(option: str, given: Names, choices: Sequence[str]) -> tuple[str, ...]:
    wanted = {fold(text): text for text in split(given)}
    for folded, text in wanted.items():
        if folded not in map(fold, choices):
            raise DesError(f"{option} cannot be {text!r}. {choices_hint(text, choices)}")
    return tuple(choice for choice in choices if fold(choice) in wanted)
