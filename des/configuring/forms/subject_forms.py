"""The forms for a population, a site, and a period of either."""

from __future__ import annotations

from dataclasses import replace

from des.configuring.checks import valid_plan
from des.configuring.forms.declared import Known, MethodChoice, field_item
from des.configuring.forms.form import Form, Section
from des.configuring.forms.project_forms import entry_at, other_fields, write_entry
from des.configuring.forms.shapes import EntryError, Item, Number, Option, Text, YearSpans
from des.configuring.forms.wording import help_text, label_of, method_label
from des.configuring.needs import needs_of
from des.configuring.subjects import (
    SUBJECTS,
    loaded_sites,
    own_keys,
    series_of,
    subject_name,
    users_quantities,
)
from des.core.project_editing import Draft, Settings, entries_at
from des.core.project_folder import ProjectFolder
from des.core.stated_fields import settable_fields
from des.core.toml_text import Keys
from des.indicators.record import capitalized
from des.indicators.registry import QUANTITIES, Quantity, discover, methods_for

POPULATION_FIELDS = ("CommonPopName", "CommonName", "Run", "WaterBody", "PopFit", "PopFitNotes")
YEARS_HELP = "Write 2014, 2012-2020, or 2012- for that year on. Separate several with commas."
_FIRST_QUANTITIES = ("spawners", "phos", "natural_spawners", "hatchery_spawners", "ages")
# What a new period offers besides the quantities that the series cannot do without.
_USUAL_QUANTITIES = {"NOSA": ("natural_spawners", "ages"), "RperS": ("phos", "ages")}


def shared_fields(settings: Settings) -> Settings:
    return next(iter(entries_at(settings, "defaults")), {})


def known_names(project: ProjectFolder, settings: Settings) -> Known:
    names = dict.fromkeys(loaded_sites(project), "Site")
    for section in SUBJECTS:
        names |= {subject_name(e): section.capitalize() for e in entries_at(settings, section)}
    discover()
    quantities = users_quantities(settings) | QUANTITIES
    order = sorted(quantities, key=lambda name: (*_FIRST_QUANTITIES, name).index(name))
    return Known(
        [Option(name, kind) for name, kind in sorted(names.items())],
        [quantities[name] for name in order],
    )


def population_form(project: ProjectFolder, position: int | None, proposed: Settings) -> Form:
    settings, fields, keys = project.settings(), settable_fields(), ("population",)
    current = {} if position is None else own_keys(entry_at(settings, keys, position))
    inherited = shared_fields(settings)

    def item(name: str, required: bool = False) -> Item:
        return field_item(fields[name], required=required, inherited=inherited.get(name))

    def verify(values: Settings) -> None:
        stated = inherited | {key: value for key, value in values.items() if value != ""}
        is_new_fit = values.get("PopFit") != current.get("PopFit")
        if is_new_fit and stated.get("PopFit") != "Same" and not stated.get("PopFitNotes"):
            problem = "say how the fish that are estimated differ from the population."
            raise EntryError("PopFitNotes", problem, [label_of("PopFitNotes")])

    id_help = "The population's number in StreamNet's register. Your data rows use it too."
    short_help = "What methods call this population. It is needed only if two share a name."
    items = [
        item("CommonPopName", required=position is None),
        Item("PopID", "PopID", Number(is_whole=True), id_help, required=True),
        *(item(name, required=position is None) for name in ("CommonName", "Run")),
        item("WaterBody"),
        item("PopFit", required=position is None),
        item("PopFitNotes"),
    ]
    others = other_fields(POPULATION_FIELDS, inherited)
    short_name = Item("name", "Short name", Text(), short_help, is_common=False)
    return Form(
        "Add a population" if position is None else f"Change {subject_name(current)}",
        settings,
        keys if position is None else (*keys, position),
        current,
        [Section("", items), replace(others, items=[short_name, *others.items])],
        lambda draft, values: write_entry(draft, keys, position, current, values),
        part=None if position is None else (*keys, position),
        proposed=proposed,
        verify=verify,
    )


def site_form(project: ProjectFolder, position: int | None) -> Form:
    settings, keys = project.settings(), ("site",)
    current = {} if position is None else own_keys(entry_at(settings, keys, position))
    names = Text([Option(name, "") for name in loaded_sites(project)])
    name_help = (
        "Spell it as in the site column of your data. Renaming it changes no data or method."
    )
    return Form(
        "Add a site" if position is None else f"Rename {subject_name(current)}",
        settings,
        keys if position is None else (*keys, position),
        current,
        [Section("", [Item("name", "Site name", names, name_help, required=True)])],
        lambda draft, values: write_entry(draft, keys, position, current, values),
        "A site is a weir, trap or section that has methods of its own, but no records. "
        "Populations can use its values.",
        None if position is None else (*keys, position),
    )


def period_form(project: ProjectFolder, section: str, position: int, number: int | None) -> Form:
    settings, keys = project.settings(), (section, position, "period")
    subject = entry_at(settings, (section,), position)
    current = {} if number is None else entry_at(settings, keys, number)
    periods, known = entries_at(subject, "period"), known_names(project, settings)
    offered = _offered_quantities(settings, section, position, is_new=number is None)
    # The user's own names may be written in any case. A period's other keys are not quantities.
    spelling = {key.casefold(): key for key in current if key not in settable_fields()}
    methods = [
        replace(
            _quantity_item(one, known, one.name in offered, periods[:number]),
            key=one.name if one.name in QUANTITIES else spelling.get(one.name, one.name),
        )
        for one in known.quantities
        if one.name not in ("years", "note") and not one.name.startswith("_")
    ]
    note_help = "Why these years differ. It goes into the records, under MethodAdjustments."
    when = [
        Item("years", "Years", YearSpans(), YEARS_HELP, blank="All years"),
        Item("note", "Note", Text(), note_help, cleared=""),
    ]

    def verify(values: Settings) -> None:
        if not any(value != "" for key, value in values.items() if key != "years"):
            raise EntryError("", "Choose at least one method.")

    def write(draft: Draft, values: Settings) -> Keys:
        written = write_entry(draft, keys, number, current, values)
        _check_own_quantities_are_used(settings, draft.settings)
        return written

    sections = [
        Section("", when),
        Section("Methods", methods, picker="quantity"),
        other_fields((), shared_fields(settings) | subject),
    ]
    action = "Add methods" if number is None else f"Change period {number + 1}"
    return Form(
        f"{action} for {subject_name(subject)}",
        settings,
        (section, position),
        current,
        sections,
        write,
        "A period is a span of years with the same methods. Where periods overlap, the later one "
        "in the list is used, for just the quantities that it sets.",
        None if number is None else (*keys, number),
        verify=verify,
    )


def _check_own_quantities_are_used(before: Settings, after: Settings) -> None:
    """A name that is not listed among the user's quantities exists only while a formula has it."""
    gone = users_quantities(before).keys() - users_quantities(after).keys()
    for entry in (entry for section in SUBJECTS for entry in entries_at(after, section)):
        for key in (key for period in entries_at(entry, "period") for key in period):
            if key.casefold() in gone:
                problem = (
                    f"{subject_name(entry)} has a method for this, but no formula would use it. "
                    "Set that method back to its default first."
                )
                raise EntryError(key, problem, [label_of(key)])


def _quantity_item(
    quantity: Quantity, known: Known, is_offered: bool, earlier: list[Settings]
) -> Item:
    blank = "Not set in this period"
    if quantity.default and not any(quantity.name in period for period in earlier):
        blank = f"Default: {method_label(methods_for(quantity)[quantity.default])}"
    return Item(
        quantity.name,
        capitalized(quantity.label),
        MethodChoice(quantity, known),
        help_text(quantity.description),
        blank=blank,
        is_common=is_offered,
    )


def _offered_quantities(settings: Settings, section: str, position: int, is_new: bool) -> set[str]:
    """Return the quantities that a period shows without being asked."""
    entry, offered = entry_at(settings, (section,), position), set[str]()
    periods = entries_at(entry, "period")
    if plan := valid_plan(settings):
        subject = (plan.populations if section == "population" else plan.sites)[position]
        users = [subject] if section == "population" else plan.populations
        wanted = (need for user in users for need in needs_of(plan, user).methods)
        offered |= {quantity for name, quantity in wanted if name == subject.name}
    own = users_quantities({section: [entry]})  # the names in its own formulas
    offered |= own.keys()
    if is_new:
        offered |= {name for period in periods for name in period}
        tables = [series.table for series in series_of(entry)]
        offered |= {name for table in tables for name in _USUAL_QUANTITIES.get(table, ())}
    return offered or ({"spawners", "phos", "ages"} if is_new else set())
