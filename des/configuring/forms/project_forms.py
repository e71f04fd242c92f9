"""The forms for what the whole project shares: its name, its agency and its waivers."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from dataclasses import replace
from typing import Any

from des.configuring.forms.declared import Known, field_item, option_items
from des.configuring.forms.form import Form, Section
from des.configuring.forms.shapes import (
    Entries,
    EntryError,
    Group,
    Item,
    Number,
    Option,
    Pairs,
    Select,
    Text,
)
from des.configuring.forms.wording import label_of
from des.configuring.subjects import subject_name, users_quantities
from des.core.errors import DesError
from des.core.project_editing import Draft, Settings, entries_at
from des.core.project_folder import ProjectFolder
from des.core.stated_fields import settable_fields
from des.core.toml_text import Keys
from des.indicators.own_quantities import Declared
from des.indicators.plan import BuildSettings
from schemas.catalog import all_tables
from schemas.rules import RULES
from schemas.rules.reading import nothing_checked
from schemas.standard import INDICATOR_TABLES

AGENCY = ("SubmitAgency", "ContactAgency")
CONTACT = ("ContactPersonFirst", "ContactPersonLast", "ContactPhone", "ContactEmail")
DOCUMENTATION = ("ProtMethDocumentation", "ProtMethURL")
SHARED_FIELDS = (*AGENCY, *CONTACT, "Publish")


class NoSuchPartError(DesError):
    def __init__(self) -> None:
        super().__init__("The set-up has no such part. It may have been removed.")


def entry_at(settings: Settings, keys: Keys, position: int) -> Settings:
    entries = entries_at(settings, *keys)
    if not 0 <= position < len(entries):
        raise NoSuchPartError
    return entries[position]


def other_fields(
    shown: Collection[str], inherited: Mapping[str, object], table: str | None = None
) -> Section:
    """Return a section from which any other field of the standard can be added."""
    items = [
        replace(field_item(field, inherited=inherited.get(name)), is_common=False)
        for name, field in settable_fields(table).items()
        if name not in (*shown, "DataStatus")
    ]
    return Section("", items, picker="field of the standard")


def put_keys(draft: Draft, keys: Keys, old: Settings, new: Settings) -> None:
    """Write the keys that a form edits, and leave the table's other keys alone."""
    for key in new | old:
        draft.put((*keys, key), new.get(key))


def project_form(project: ProjectFolder) -> Form:
    settings = project.settings()
    current: Settings = {key: settings[key] for key in ("title", "build") if key in settings}
    intervals = [replace(item, is_common=True) for item in option_items(BuildSettings, Known())]
    items = [
        Item("title", "Project name", Text(), "It is shown on pages and reports.", cleared=""),
        Item("build", "Intervals and pooling", Group(intervals)),
    ]

    def write(draft: Draft, values: Settings) -> Keys:
        put_keys(draft, (), current, values)
        return ()

    return Form(
        "Name and intervals", settings, (), current, [Section("", items)], write, part=("build",)
    )


class _Declaration(Group):
    """A declaration that gives only the kind is written as that one word."""

    def entries(self, name: str, value: Any) -> dict[str, str]:
        return super().entries(name, {"kind": value} if isinstance(value, str) else value)

    def read(self, name: str, entries: Entries) -> Any:
        declared = super().read(name, entries)
        return declared["kind"] if declared and len(declared) == 1 else declared


def quantities_form(project: ProjectFolder) -> Form:
    settings, keys = project.settings(), ("quantities",)
    current = {key: settings[key] for key in keys if key in settings}
    names = Text([Option(name, "") for name in users_quantities(settings)])
    about = [replace(item, is_common=True) for item in option_items(Declared, Known())]
    row = [
        Item("key", "Name", names, "Letters, digits and underscores, as in above_weir.", True),
        Item("value", "What it counts", _Declaration(about), required=True),
    ]

    def write(draft: Draft, values: Settings) -> Keys:
        put_keys(draft, (), current, values)
        return keys

    return Form(
        "Your own quantities",
        settings,
        keys,
        current,
        [Section("", [Item("quantities", "Quantities", Pairs(Group(row), "Quantity"))])],
        write,
        "A formula can use any name of your own. Its values come from your estimates, unless a "
        "period gives it a method. Say here what it counts, so that the formula can be checked.",
        keys,
    )


def agency_form(project: ProjectFolder) -> Form:
    settings, fields = project.settings(), settable_fields()
    defaults = next(iter(entries_at(settings, "defaults")), {})
    current = {key: value for key, value in defaults.items() if key not in INDICATOR_TABLES}
    populations = entries_at(settings, "population")

    def is_needed(*names: str) -> bool:
        """A field is not needed here if every population states its own."""
        return not (populations and all(any(map(entry.get, names)) for entry in populations))

    def items(*names: str) -> list[Item]:
        return [field_item(fields[name], required=is_needed(name)) for name in names]

    def verify(values: Settings) -> None:
        if is_needed(*DOCUMENTATION) and not any(map(values.get, DOCUMENTATION)):
            name = DOCUMENTATION[0]
            raise EntryError(name, "give this, or a link to the methods.", [label_of(name)])

    def write(draft: Draft, values: Settings) -> Keys:
        put_keys(draft, ("defaults",), current, values)
        return ("defaults",)

    documentation = [field_item(fields[name]) for name in DOCUMENTATION]
    sections = [
        Section("Agency", items(*AGENCY)),
        Section("Data contact", items(*CONTACT), "This person gives the final signature."),
        Section("Methods and publishing", [*documentation, *items("Publish")]),
        other_fields((*SHARED_FIELDS, *DOCUMENTATION), {}),
    ]
    about = "These go into every record. A population can have its own in their place."
    keys = ("defaults",)
    return Form(
        "Agency and contact", settings, keys, current, sections, write, about, keys, verify=verify
    )


def waiver_form(project: ProjectFolder, position: int | None, proposed: Settings) -> Form:
    settings = project.settings()
    rules = [
        Option(rule.name, f"{rule.summary} ({rule.name})", f"{rule.severity.capitalize()}s")
        for severity in ("warning", "error", "note")
        for rule in sorted(RULES.values(), key=lambda rule: rule.summary)
        if rule.severity == severity and rule.name != nothing_checked.name
    ]
    populations = [
        Option(entry.get("PopID"), subject_name(entry))
        for entry in entries_at(settings, "population")
    ]
    tables = [Option(name, name) for name in all_tables()]
    rule_help = "StreamNet may still reject a record whose error is waived here."
    what = [
        Item("rule", "Rule", Select(rules), rule_help, required=True),
        Item("reason", "Reason", Text(is_long=True), "Reports show this.", required=True),
    ]
    where = [
        Item("table", "Only in this table", Select(tables), blank="Every table"),
        Item("PopID", "Only for this PopID", Number(populations, is_whole=True), blank="All"),
        Item("field", "Only in this field", Text(), "Such as NOSAIJ.", blank="Every field"),
    ]
    return Form(
        "Add a waiver" if position is None else "Change a waiver",
        settings,
        ("waiver",) if position is None else ("waiver", position),
        current := {} if position is None else entry_at(settings, ("waiver",), position),
        [Section("", what), Section("Where it applies", where)],
        lambda draft, values: write_entry(draft, ("waiver",), position, current, values),
        "A waiver accepts the findings of one rule. Reports list every waiver with its reason.",
        None if position is None else ("waiver", position),
        proposed,
    )


def write_entry(
    draft: Draft, keys: Keys, position: int | None, old: Settings, new: Settings
) -> Keys:
    if position is None:
        return (*keys, draft.append(keys, new))
    put_keys(draft, (*keys, position), old, new)
    return (*keys, position)
