"""The quantities that users name themselves, in a formula or under [quantities] in `des.toml`."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator

from des.core.options import ConfigError, Options, parse
from des.indicators.registry import QUANTITIES, Kind, Quantity, discover
from des.studies.counted import (
    ADULTS,
    BOTH_ORIGINS,
    HATCHERY,
    JUVENILES,
    NATURAL,
    NO_JACKS,
    UNSTATED,
    WITH_JACKS,
    Counted,
    NumberOf,
)
from des.studies.expressions import NAME, names_in

_STAGES = {"adults": ADULTS, "juveniles": JUVENILES}
_ORIGINS = {"natural": NATURAL, "hatchery": HATCHERY, "both": BOTH_ORIGINS, None: None}
_JACKS = {True: WITH_JACKS, False: NO_JACKS, None: None}


class Declared(Options):
    kind: Literal["adults", "juveniles", "proportion", "number"]
    """What the quantity is. A number is anything else, such as redds or a ratio."""
    origin: Literal["natural", "hatchery", "both"] | None = None
    """For fish: their origin."""
    jacks: bool | None = None
    """For adults: whether jacks are included."""


Declarations = dict[
    str,
    Annotated[
        Declared, BeforeValidator(lambda given: {"kind": given} if type(given) is str else given)
    ],
]


def chosen_methods(part: object, name: str) -> Iterator[dict[str, Any]]:
    """Yield every table in this part of `des.toml` that chooses the method of this name."""
    if isinstance(part, dict) and part.get("method") == name:
        yield part
    for item in part.values() if isinstance(part, dict) else part if type(part) is list else ():
        yield from chosen_methods(item, name)


def names_in_formulas(document: Mapping[str, Any]) -> list[str]:
    formulas = chosen_methods([document.get("population"), document.get("site")], "formula")
    texts = (formula.get("expression") for formula in formulas)
    return list(dict.fromkeys(name for text in texts if text for name in names_in(str(text))))


def own_quantities(document: Mapping[str, Any]) -> dict[str, Quantity]:
    """Return the quantities that `des.toml` declares, and the other names in its formulas."""
    discover()
    own = {
        name: _own(name, "ratio", UNSTATED)
        for name in names_in_formulas(document)
        if name not in QUANTITIES
    }
    for name, declared in parse(Declarations, document.get("quantities", {}), "quantities").items():
        own[name.casefold()] = _declared(name.casefold(), declared, f"quantities.{name}")
    return own


def _declared(name: str, declared: Declared, key: str) -> Quantity:
    if name in QUANTITIES:
        raise ConfigError(key, "des already has a quantity of this name. Remove this line.")
    if not re.fullmatch(NAME, name):
        raise ConfigError(key, "a name has only letters, digits and underscores. Rename it.")
    if declared.kind not in _STAGES:
        if declared.origin or declared.jacks is not None:
            raise ConfigError(key, "only fish have an origin or jacks. Remove them.")
        return _own(name, "proportion" if declared.kind == "proportion" else "ratio", UNSTATED)
    fish = NumberOf(_ORIGINS[declared.origin], _JACKS[declared.jacks], stage=_STAGES[declared.kind])
    return _own(name, "fish", fish)


def _own(name: str, kind: Kind, counted: Counted) -> Quantity:
    label, description = name.replace("_", " "), "A quantity that des.toml names."
    return Quantity(name, label, kind, description, default="supplied", counted=counted)
