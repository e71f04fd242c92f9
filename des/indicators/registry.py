"""What `des.toml` can choose from: quantities, their methods, and the tables that can be built."""

from __future__ import annotations

import importlib
import pkgutil
import re
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from string import Formatter
from typing import TYPE_CHECKING, Annotated, Any, Literal, TypeVar, get_args

from pydantic import InstanceOf, PlainValidator

from des.core.errors import choices_hint
from des.core.options import ConfigError, Options, parse
from des.core.years import Years
from des.studies.counted import UNSTATED, Counted
from schemas.standard import INDICATOR_TABLES

if TYPE_CHECKING:
    from des.indicators.context import MethodContext
    from des.indicators.record import Record
    from des.indicators.series import Series
    from des.studies.expressions import Reference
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
    families: tuple[str, ...] = ()  # groups of quantities that share methods, such as "adults"
    default: str | None = None  # the method to use if des.toml names none
    site_default: str | None = None  # the method of a site that has data but no [[site]]
    counted: Counted = UNSTATED  # every method's result is checked against this
    # Runs the chosen method, and makes its result into what the quantity counts.
    conform: Callable[[MethodContext], Value] | None = None
    by_return_type: bool = False  # whether a record can ask for it without jacks, and so on


@dataclass(frozen=True)
class Method:
    name: str
    targets: tuple[str, ...]  # quantities, families or kinds
    options: type[Options]
    # A noun phrase. {option} is replaced by that option's value, and [words with an {option}] are
    # dropped if the option is omitted.
    summary: str
    compute: Callable[[MethodContext, Any], Value]
    measured: bool  # False if it can give a value without any measurement from that year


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
        } | getattr(self.options, "in_words", {})
        summary = _OPTIONAL_WORDS.sub(
            lambda words: "" if shown[words[2]] in (None, "") else words[1], self.method.summary
        )
        return summary.format_map(shown)

    @property
    def inner(self) -> list[Choice]:
        """The methods that this one's options name."""
        options = (value if isinstance(value, list) else [value] for _, value in self.options)
        return [item for items in options for item in items if isinstance(item, Choice)]

    @property
    def nested(self) -> list[Choice]:
        """This choice, and every method beneath it in its options."""
        return [self, *(choice for inner in self.inner for choice in inner.nested)]

    @property
    def references(self) -> list[Reference]:
        """The quantities that its formula names, if it is one."""
        return getattr(self.options, "references", [])

    @property
    def lender(self) -> str | int | None:
        """The population or site whose value for the same year this one is, if it is borrowed."""
        return getattr(self.options, "source", None) if self.method.measured else None

    def same_as(self, other: Choice) -> bool:
        return repr(self) == repr(other)

    def __repr__(self) -> str:
        return f"{self.method.name}({self.options!r})"


@dataclass(frozen=True)
class SourceOf:
    """Marks an option as a `Choice`, or a list of them, for this quantity.

    None means the quantity that the method itself is computing.
    """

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


class ExtensionError(Exception):
    """A mistake in the code of a quantity, method or record table, not in the user's files."""


def quantity(
    name: str,
    label: str,
    kind: Kind,
    description: str,
    *,
    families: tuple[str, ...] = (),
    default: str | None = None,
    site_default: str | None = None,
    counted: Counted = UNSTATED,
    conform: Callable[[MethodContext], Value] | None = None,
    by_return_type: bool = False,
) -> None:
    """Register a quantity that a period of `des.toml` can name. `Quantity` describes each part."""
    if name in QUANTITIES:
        raise ExtensionError(
            f"The quantity {name!r} is registered twice. Give the new one a name other than: "
            f"{', '.join(QUANTITIES)}."
        )
    _check_name(f"The quantity {name!r} has the unknown kind", kind, get_args(Kind))
    QUANTITIES[name] = Quantity(
        name,
        label,
        kind,
        description,
        families,
        default,
        site_default,
        counted,
        conform,
        by_return_type,
    )
    discover.cache_clear()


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
    """Register the decorated function as a method. `Method` describes each part."""
    listed = (targets,) if isinstance(targets, str) else targets

    def register(
        compute: Callable[[MethodContext, AnyOptions], Value],
    ) -> Callable[[MethodContext, AnyOptions], Value]:
        new = Method(name, listed, options, summary, compute, measured)
        for _, option, _, _ in Formatter().parse(summary):
            if option is not None:
                problem = f"The summary of {_method_label(new)} names the unknown option"
                _check_name(problem, option, options.model_fields)
        for target in listed:
            _check_distinct(target, [*(old for old in METHODS if target in old.targets), new])
        METHODS.append(new)
        discover.cache_clear()
        return compute

    return register


def record_table(
    name: str, options: type[AnyOptions]
) -> Callable[[Callable[[Series, AnyOptions], Iterable[Record]]], None]:
    """Register the decorated function as the builder of one DES table's records."""

    def register(build: Callable[[Series, AnyOptions], Iterable[Record]]) -> None:
        _check_name("A builder is registered for the unknown table", name, INDICATOR_TABLES)
        if name in RECORD_TABLES:
            raise ExtensionError(
                f"The record table {name!r} is registered twice. Change its existing builder in "
                f"{RECORD_TABLES[name].build.__module__} instead. These tables have builders: "
                f"{', '.join(RECORD_TABLES)}."
            )
        RECORD_TABLES[name] = RecordTable(name, options, build)
        discover.cache_clear()

    return register


@cache
def discover() -> None:
    """Import every module of methods and record tables, then check the names that they use.

    Each registration clears this function's cache, so one that comes later is checked too.
    """
    for package in ("des.indicators.methods", "des.indicators.records"):
        for module in pkgutil.iter_modules(importlib.import_module(package).__path__):
            importlib.import_module(f"{package}.{module.name}")
    _check_methods()
    _check_quantities()
    for table in RECORD_TABLES.values():
        for option, source in _source_options(table.options).items():
            problem = f"The option {option} of table {table.name} takes the unknown quantity"
            _check_name(problem, source.quantity, QUANTITIES)


def _check_methods() -> None:
    families = [family for item in QUANTITIES.values() for family in item.families]
    targets = dict.fromkeys([*get_args(Kind), *families, *QUANTITIES])
    for item in METHODS:
        label = _method_label(item)
        for target in item.targets or ("",):
            problem = f"The target of {label} is the unknown quantity, family or kind"
            _check_name(problem, target, targets)
        for option, source in _source_options(item.options).items():
            if source.quantity is not None:
                problem = f"The option {option} of {label} takes the unknown quantity"
                _check_name(problem, source.quantity, QUANTITIES)


def _check_quantities() -> None:
    targets = {target for item in METHODS for target in item.targets}
    families = sorted(targets - {*QUANTITIES, *get_args(Kind)})
    for item in QUANTITIES.values():
        for family in item.families:
            problem = f"The quantity {item.name!r} is in a family that has no methods:"
            _check_name(problem, family, families)
        _check_distinct(item.name, _candidates(item))
        for keyword, name in (("default", item.default), ("site_default", item.site_default)):
            if name is not None:
                problem = f"The {keyword} of the quantity {item.name!r} is the unknown method"
                _check_name(problem, name, sorted(methods_for(item)))


def _check_name(problem: str, name: str | None, choices: Collection[str]) -> None:
    if name not in choices:
        raise ExtensionError(f"{problem} {name!r}. {choices_hint(name, choices)}")


def _check_distinct(target: str, methods: Sequence[Method]) -> None:
    by_name: dict[str, Method] = {}
    for item in methods:
        if (first := by_name.setdefault(item.name, item)) is not item:
            raise ExtensionError(
                f"Two methods for {target} are named {item.name!r}: {_function_path(first)} and "
                f"{_function_path(item)}. Give the new one a name other than: "
                f"{', '.join(sorted({other.name for other in methods}))}."
            )


def _function_path(item: Method) -> str:
    return f"{item.compute.__module__}.{item.compute.__name__}"


def _method_label(item: Method) -> str:
    return f"the method {item.name!r} ({_function_path(item)})"


def _source_options(shape: type[Options]) -> dict[str, SourceOf]:
    return {
        option: mark
        for option, declared in shape.model_fields.items()
        for mark in declared.metadata
        if isinstance(mark, SourceOf)
    }


def _candidates(wanted: Quantity) -> list[Method]:
    targets = {wanted.kind, *wanted.families, wanted.name}
    return [item for item in METHODS if targets.intersection(item.targets)]


def check_quantity(name: str) -> None:
    """Raise if code asks for a quantity that is not registered."""
    _check_name("The code asks for the unknown quantity", name, QUANTITIES)


def methods_for(wanted: Quantity) -> dict[str, Method]:
    """Return the methods registered for the quantity, its families or its kind, by name."""
    return {item.name: item for item in _candidates(wanted)}


def _why_not(name: object, wanted: Quantity) -> str:
    served = [other.name for other in QUANTITIES.values() if str(name) in methods_for(other)]
    if not served or wanted.counted is UNSTATED:
        return ""
    return f" It gives {', '.join(served)}, but {wanted.name} is of {wanted.counted}."


def parse_choice(what: str | Quantity, given: object, key: str) -> Choice:
    """Parse a quantity's entry in des.toml.

    The entry is a table that names a method, a number (a constant), or the name of a population or
    site to borrow the value from.
    """
    wanted = QUANTITIES[what] if isinstance(what, str) else what
    name, available = wanted.name, methods_for(wanted)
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
        reason = _why_not(given["method"], wanted)
        problem = f"{given['method']!r} is not a method for {name}.{reason} {hint}"
        raise ConfigError(f"{key}.method", problem)
    return Choice(wanted, chosen, parse_options(chosen.options, settings, key, wanted), key)


def parse_options(
    shape: type[AnyOptions], given: Mapping[str, Any], key: str, own_quantity: str | Quantity = ""
) -> AnyOptions:
    settings = dict(given)
    for option, source in _source_options(shape).items():
        if option in settings:
            name, chosen, at = source.quantity or own_quantity, settings[option], f"{key}.{option}"
            settings[option] = (
                [parse_choice(name, item, f"{at}[{n}]") for n, item in enumerate(chosen, 1)]
                if isinstance(chosen, list)
                else parse_choice(name, chosen, at)
            )
    return parse(shape, settings, key)
