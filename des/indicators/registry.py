"""What `des.toml` can choose from: quantities, their methods, and the tables that can be built."""

from __future__ import annotations

import importlib
import pkgutil
import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from functools import cache
from typing import TYPE_CHECKING, Annotated, Any, Literal, TypeVar

from pydantic import InstanceOf, PlainValidator

from des.core.errors import choices_hint
from des.core.options import ConfigError, Options, parse
from des.core.years import Years

if TYPE_CHECKING:
    from des.indicators.engine import MethodContext
    from des.indicators.record import Record
    from des.indicators.series import Series
    from des.studies.values import Value

Kind = Literal["fish", "ratio", "proportion", "ages"]
NUMBERS = ("fish", "ratio", "proportion")
_OPTIONAL_WORDS = re.compile(r"\[([^][{]*\{(\w+)[^][]*)]")
AnyOptions = TypeVar("AnyOptions", bound=Options)


@dataclass(frozen=True)
class Quantity:
    name: str  # its key in a period
    label: str
    kind: Kind
    description: str
    families: tuple[str, ...] = ()  # it also takes the methods registered for these
    default: str | None = None  # the method where des.toml names none
    site_default: str | None = None  # the method of a site that has data but no [[site]]


@dataclass(frozen=True)
class Method:
    name: str
    targets: tuple[str, ...]  # quantities, families or kinds
    options: type[Options]
    # A noun phrase. {option} stands for that option's value, and [words with an {option}] are
    # dropped where it is left out.
    summary: str
    compute: Callable[[MethodContext, Any], Value]
    measured: bool  # False if it gives a value with no measurement of that year


@dataclass(frozen=True, eq=False)
class Choice:
    """A method with its options, as chosen at `key` of des.toml."""

    quantity: Quantity
    method: Method
    options: Options
    key: str

    def __str__(self) -> str:
        shown = {
            name: " and ".join(map(str, value)) if isinstance(value, list | tuple) else value
            for name, value in self.options
        }
        summary = _OPTIONAL_WORDS.sub(
            lambda words: "" if shown[words[2]] in (None, "") else words[1], self.method.summary
        )
        return summary.format_map(shown)

    def same_as(self, other: Choice) -> bool:
        return repr(self) == repr(other)

    def __repr__(self) -> str:
        return f"{self.method.name}({self.options!r})"


@dataclass(frozen=True)
class SourceOf:
    """Marks an option as a `Choice`, or a list of them, for this quantity (None: the same)."""

    quantity: str | None = None


def _closed_years(given: object) -> Years:
    years = Years.parse(given)
    if not years.closed:
        raise ValueError(f'{given!r} has an open end. Name both ends, as in "2011-2013".')
    return years


Source = InstanceOf[Choice]
YearRange = Annotated[Years, PlainValidator(Years.parse)]
YearList = Annotated[Years, PlainValidator(_closed_years)]


@dataclass(frozen=True)
class RecordTable:
    name: str
    options: type[Options]
    build: Callable[[Series, Any], Iterable[Record]]


QUANTITIES: dict[str, Quantity] = {}
METHODS: list[Method] = []
RECORD_TABLES: dict[str, RecordTable] = {}


def quantity(name: str, label: str, kind: Kind, description: str, **more: Any) -> None:
    QUANTITIES[name] = Quantity(name, label, kind, description, **more)


def method(
    targets: str | tuple[str, ...],
    name: str,
    options: type[AnyOptions],
    summary: str,
    *,
    measured: bool = True,
) -> Callable[
    [Callable[[MethodContext, AnyOptions], Value]], Callable[[MethodContext, AnyOptions], Value]
]:
    def register(
        compute: Callable[[MethodContext, AnyOptions], Value],
    ) -> Callable[[MethodContext, AnyOptions], Value]:
        listed = (targets,) if isinstance(targets, str) else targets
        METHODS.append(Method(name, listed, options, summary, compute, measured))
        return compute

    return register


def record_table(
    name: str, options: type[AnyOptions]
) -> Callable[[Callable[[Series, AnyOptions], Iterable[Record]]], None]:
    def register(build: Callable[[Series, AnyOptions], Iterable[Record]]) -> None:
        RECORD_TABLES[name] = RecordTable(name, options, build)

    return register


@cache
def discover() -> None:
    for package in ("des.indicators.methods", "des.indicators.records"):
        for module in pkgutil.iter_modules(importlib.import_module(package).__path__):
            importlib.import_module(f"{package}.{module.name}")


def methods_for(wanted: Quantity) -> dict[str, Method]:
    """By name. One registered for the quantity itself hides a namesake for its family or kind."""
    return {
        candidate.name: candidate
        for target in (wanted.kind, *wanted.families, wanted.name)
        for candidate in METHODS
        if target in candidate.targets
    }


def parse_choice(name: str, given: object, key: str) -> Choice:
    """A method table. A bare number is a constant, and a bare name is another's value."""
    wanted = QUANTITIES[name]
    available = methods_for(wanted)
    if isinstance(given, str):
        if given in available:
            raise ConfigError(key, f'to choose that method, write {{ method = "{given}" }}.')
        given = {"method": "borrowed", "from": given}
    elif isinstance(given, int | float) and not isinstance(given, bool):
        given = {"method": "constant", "value": given}
    if not isinstance(given, Mapping) or "method" not in given:
        hint = choices_hint("", sorted(available))
        raise ConfigError(key, f'no method is named. Write {{ method = "..." }}. {hint}')
    settings = dict(given)
    chosen = available.get(str(settings.pop("method")))
    if chosen is None:
        hint = choices_hint(given["method"], sorted(available))
        raise ConfigError(f"{key}.method", f"{given['method']!r} is no method for {name}. {hint}")
    return Choice(wanted, chosen, parse_options(chosen.options, settings, key, name), key)


def parse_options(
    shape: type[AnyOptions], given: Mapping[str, Any], key: str, same: str = ""
) -> AnyOptions:
    settings = dict(given)
    for option, declared in shape.model_fields.items():
        source = next((mark for mark in declared.metadata if isinstance(mark, SourceOf)), None)
        if source and option in settings:
            name, chosen, at = source.quantity or same, settings[option], f"{key}.{option}"
            settings[option] = (
                [parse_choice(name, item, f"{at}[{n}]") for n, item in enumerate(chosen, 1)]
                if isinstance(chosen, list)
                else parse_choice(name, chosen, at)
            )
    return parse(shape, settings, key)
