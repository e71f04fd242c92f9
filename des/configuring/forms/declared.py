"""Derives a form's items from the declarations of methods, options and the standard's fields."""

from __future__ import annotations

import inspect
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import combinations
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, Union, get_args, get_origin

from pydantic.fields import FieldInfo

from des.configuring.forms.shapes import (
    AsWritten,
    Control,
    Entries,
    EntryError,
    Expression,
    Group,
    Item,
    NameOrPopID,
    Number,
    Option,
    Pairs,
    Rows,
    Select,
    Shape,
    Text,
    YearSpans,
)
from des.configuring.forms.wording import choice_label, help_text, label_of, method_label
from des.core.options import Options
from des.core.years import Years
from des.indicators.plan import BuildSettings
from des.indicators.records.rpers import RECRUIT_KINDS
from des.indicators.registry import QUANTITIES, Choice, Method, Quantity, SourceOf, methods_for
from des.validation.field_descriptions import allowed_values
from schemas.measurements.recapture import LIFE_STAGES
from schemas.rules.identifiers import ACRONYM_OF
from schemas.tables import Field

_GENERAL_METHODS = ("supplied", "constant", "formula", "borrowed", "mean")
# These are declared as text, because their methods check them.
_TEXT_CHOICES = {"recruits": tuple(RECRUIT_KINDS), "life_stage": tuple(LIFE_STAGES)}
_COMMON_OPTIONS = ("site", "se", "age_offset", "pooling", "recruits")
_MOST_COMBINED = 3


@dataclass(frozen=True)
class Known:
    """What the project has that an option can name."""

    names: Sequence[Option] = ()  # populations and sites
    quantities: Sequence[Quantity] = ()  # with the user's own


@dataclass(frozen=True)
class MethodChoice(Shape):
    """A method for a quantity, with its options. Those can be method choices in their turn."""

    quantity: Quantity
    known: Known

    def _options(self, method: Method) -> Group:
        return Group(option_items(method.options, self.known, self.quantity))

    def entries(self, name: str, value: Any) -> dict[str, str]:
        if isinstance(value, str):
            value = {"method": "borrowed", "from": value}
        elif isinstance(value, int | float):
            value = {"method": "constant", "value": value}
        chosen = str(value.get("method", "")) if isinstance(value, dict) else ""
        method = methods_for(self.quantity).get(chosen)
        # Each method's options have names of their own, so none is read as another method's.
        options = self._options(method).entries(f"{name}.{chosen}", value) if method else {}
        return {name: chosen, **options}

    def read(self, name: str, entries: Entries) -> Any:
        if not (chosen := entries.get(name)):
            return None
        if (method := methods_for(self.quantity).get(chosen)) is None:
            raise EntryError(name, f"{chosen!r} is not one of its methods. Choose another.")
        options = self._options(method).read_items(f"{name}.{chosen}", entries)
        return {"method": chosen, **options}

    def control(self, name: str, entries: Entries) -> Control:
        methods, chosen = methods_for(self.quantity), entries.get(name, "")
        general = [key for key in _GENERAL_METHODS if key in methods]
        own = sorted(
            methods.keys() - general, key=lambda key: (key != "count", method_label(methods[key]))
        )
        options = [
            *(Option(key, method_label(methods[key]), "General") for key in general),
            *(Option(key, method_label(methods[key]), "From measurements") for key in own),
        ]
        if chosen not in methods:
            unknown = [Option(chosen, f"{chosen} (not a method)")] if chosen else []
            return Control("method", name, chosen, options=[*unknown, *options])
        group = self._options(methods[chosen])
        drawn = group.control(f"{name}.{chosen}", entries)
        about = help_text(inspect.getdoc(methods[chosen].compute))
        return replace(drawn, kind="method", name=name, text=chosen, options=options, about=about)


def option_items(shape: type[Options], known: Known, own: Quantity | None = None) -> list[Item]:
    """Return an item for each option. `own` is the quantity that the options' method computes."""
    return [
        _option_item(declared.alias or name, declared, known, own)
        for name, declared in shape.model_fields.items()
    ]


def _option_item(key: str, declared: FieldInfo, known: Known, own: Quantity | None) -> Item:
    source = next((mark for mark in declared.metadata if isinstance(mark, SourceOf)), None)
    quantity = QUANTITIES[source.quantity] if source and source.quantity else own
    shape = _shape(key, declared.annotation, known, quantity)
    default = None if declared.is_required() else declared.get_default(call_default_factory=True)
    shown = choice_label(key, default) if isinstance(shape, Select) else default
    if own and key in BuildSettings.model_fields:
        shown = "the project's setting"
    return Item(
        key,
        declared.title or _option_label(key, shape),
        shape,
        help_text(declared.description),
        required=declared.is_required(),
        blank="" if default in (None, (), [], {}, "") else f"Default: {shown}",
        is_common=declared.is_required() or source is not None or key in _COMMON_OPTIONS,
    )


def _option_label(key: str, shape: Shape) -> str:
    if key != "of":
        return label_of(key)
    return {YearSpans: "Years to use", Rows: "Parts"}.get(type(shape), "Taken from")


def _alternatives(annotation: Any) -> list[Any]:
    """Return the types that an annotation allows, without None and without their constraints."""
    if get_origin(annotation) is Annotated:
        return _alternatives(get_args(annotation)[0])
    if get_origin(annotation) in (Union, UnionType):
        return [kind for part in get_args(annotation) for kind in _alternatives(part)]
    return [] if annotation is NoneType else [annotation]


def _shape(key: str, annotation: Any, known: Known, quantity: Quantity | None) -> Shape:
    kinds = _alternatives(annotation)
    if kinds in ([int, str], [str, int]):
        return NameOrPopID(known.names)
    if kinds in ([int], [float], [int, float], [float, int]):
        return Number(is_whole=kinds == [int])
    if len(kinds) != 1:
        return AsWritten()
    kind, origin, parts = kinds[0], get_origin(kinds[0]), get_args(kinds[0])
    if kind is bool or origin is Literal or (kind is str and key in _TEXT_CHOICES):
        values = (True, False) if kind is bool else parts or _TEXT_CHOICES[key]
        return Select([Option(value, choice_label(key, value)) for value in values])
    if kind is str and key == "expression":
        numbers = (one for one in known.quantities if one.kind != "ages")
        return Expression(terms=[Option(one.name, one.label) for one in numbers])
    if kind is str:
        return Text(known.names if key == "site" else ())
    if kind is Years:
        return YearSpans()
    if kind is Choice and quantity:
        return MethodChoice(quantity, known)
    if isinstance(kind, type) and issubclass(kind, Options):
        return Group(option_items(kind, known, quantity))
    if origin in (list, Sequence) or (origin is tuple and parts[-1] is Ellipsis):
        return _list_shape(key, _shape(key, parts[0], known, quantity))
    if origin in (dict, Mapping):
        names, meanings = (_shape("", part, known, quantity) for part in parts)
        label = "Number" if isinstance(names, Number) else "Name"
        pair = [
            Item("key", label, names, required=True),
            Item("value", "Value", meanings, required=True),
        ]
        return Pairs(Group(pair), "Row")
    return AsWritten()


def _list_shape(key: str, row: Shape) -> Shape:
    if isinstance(row, Select) and len(row.options) <= _MOST_COMBINED:
        # One list of every combination keeps "none of them" apart from the default.
        sizes = range(len(row.options) + 1)
        picks = (picked for size in sizes for picked in combinations(row.options, size))
        return Select([Option([item.value for item in pick], _joined(pick)) for pick in picks])
    labels = {MethodChoice: "Part", Group: "Group"}
    return Rows(row, labels.get(type(row), "Site" if key == "site" else "Entry"))


def _joined(options: Sequence[Option]) -> str:
    return " and ".join(option.label for option in options).capitalize() or "Nothing"


class _Code(Select):
    def entries(self, name: str, value: Any) -> dict[str, str]:
        return super().entries(
            name, choice_label(name, value) if isinstance(value, bool) else value
        )


def field_item(field: Field, *, required: bool = False, inherited: object = None) -> Item:
    """Return the item for a field of the standard. `inherited` applies if it is left blank."""
    full_names = {acronym: name for name, acronym in ACRONYM_OF.items()}
    options = [Option(code, full_names.get(code, "").title()) for code in allowed_values(field)]
    shape: Shape
    if field.type != "text":
        shape = Number(is_whole=field.type == "integer")
    elif options and not field.open_list:
        shape = _Code([Option(option.value, option.value) for option in options])
    else:
        shape = Text(
            options, field.max_length, is_long=not field.max_length and "URL" not in field.name
        )
    has_inherited = inherited not in (None, "")
    return Item(
        field.name,
        label_of(field.name),
        shape,
        f"{field.description} ({field.name})",
        required=required and not has_inherited,
        blank=f"As set elsewhere: {inherited}" if has_inherited else "",
        cleared="" if field.type == "text" else None,
    )
