"""The form for a series, with a proposed TimeSeriesID."""

from __future__ import annotations

from dataclasses import replace

from des.configuring.forms.declared import field_item, option_items
from des.configuring.forms.form import Form, Section
from des.configuring.forms.project_forms import (
    SHARED_FIELDS,
    NoSuchPartError,
    entry_at,
    other_fields,
)
from des.configuring.forms.shapes import EntryError, Item, Number, YearSpans
from des.configuring.forms.subject_forms import YEARS_HELP, known_names, shared_fields
from des.configuring.forms.wording import series_label
from des.configuring.needs import fields_to_state
from des.configuring.subjects import add_series, put_series, series_of, subject_name
from des.core.project_editing import Draft, Settings, entries_at
from des.core.project_folder import ProjectFolder
from des.core.stated_fields import settable_fields
from des.core.toml_text import Keys
from des.indicators.registry import RECORD_TABLES, discover
from des.validation.repair.series_ids import (
    agency_with_block,
    free_series_ids,
    series_ids_in_use,
    stored_series,
)
from schemas.rules.series import SERIES
from schemas.standard import TABLES

_ABOUT_IDS = "The series' permanent number at StreamNet."
_ASKED_ELSEWHERE = (*SHARED_FIELDS, "CommonName", "Run", "PopFit")
# The build has a default for each of these, but they change what a series is.
_DEFINING_FIELDS = {
    "EstimateType": "Default: NOSA",
    "RperSType": "Follows from the methods",
    "SARtype": "Follows from the methods",
}
_ESCAPEMENT_FIELDS = ("EscapementLong", "EscapementLat", "EscapementTiming")


def series_form(project: ProjectFolder, position: int, table: str, number: int | None) -> Form:
    discover()
    settings, keys = project.settings(), ("population", position)
    population = entry_at(settings, ("population",), position)
    stated = [item.settings for item in series_of(population) if item.table == table]
    if table not in RECORD_TABLES or not (number is None or 0 <= number < len(stated)):
        raise NoSuchPartError
    current, defaults = {} if number is None else stated[number], shared_fields(settings)
    layers = (defaults, *entries_at(defaults, table), population)
    inherited = {key: value for layer in layers for key, value in layer.items() if value != ""}
    by_period = {name for period in entries_at(population, "period") for name in period}
    to_state = fields_to_state(table, "WaterBody" in {*inherited, *by_period})
    needed = [name for name in to_state if name not in _ASKED_ELSEWHERE]
    fields = {
        name: field_item(
            field,
            required=name in needed and not field.codes and name not in by_period,
            inherited=inherited.get(name),
        )
        for name, field in settable_fields(table).items()
        if name in (*needed, *_DEFINING_FIELDS)
    }
    for name in fields.keys() & _DEFINING_FIELDS.keys() - inherited.keys() - {*needed}:
        fields[name] = replace(fields[name], blank=_DEFINING_FIELDS[name])
    for name in {*needed} - inherited.keys():
        if not fields[name].required:
            fields[name] = replace(fields[name], blank="Choose, unless the methods imply it")
    at_site = [
        field_item(field, inherited=inherited.get(name))
        for name, field in settable_fields(table).items()
        if name in _ESCAPEMENT_FIELDS
    ]
    proposal, id_help = None, f"{_ABOUT_IDS} Once it has been submitted, do not change it."
    if number is None or not current.get(SERIES):
        proposal, id_help = proposed_series_id(project, inherited, table)
    items = [
        Item(SERIES, SERIES, Number(is_whole=True), id_help, required=True),
        Item("years", "Years", YearSpans(), YEARS_HELP, blank="All years"),
        *fields.values(),
        *option_items(RECORD_TABLES[table].options, known_names(project, settings)),
    ]

    def verify(values: Settings) -> None:
        if values.get("EstimateType") == "Escapement":
            for item in at_site:
                if not (values.get(item.key) or item.key in (*inherited, *by_period)):
                    raise EntryError(item.key, "an escapement needs this.", [item.label])
        if values[SERIES] != current.get(SERIES):
            _check_not_another_series(project, values[SERIES], table, population.get("PopID"))

    def write(draft: Draft, values: Settings) -> Keys:
        if number is None:
            return (*keys, table, add_series(draft, keys, table, values))
        put_series(draft, keys, table, number, values)
        return (*keys, table, number)

    return Form(
        f"{series_label(table)} for {subject_name(population)}",
        settings,
        keys,
        current,
        [
            Section("", items),
            Section("Only for an escapement" if at_site else "", at_site),
            other_fields((*fields, *_ESCAPEMENT_FIELDS), inherited, table),
        ],
        write,
        TABLES[table].description,
        None if number is None else (*keys, table, number),
        {SERIES: proposal} if number is None else {},
        verify,
    )


def proposed_series_id(
    project: ProjectFolder, stated: Settings, table: str
) -> tuple[int | None, str]:
    """Return a TimeSeriesID for a new series of a population, and words that explain it.

    `stated` has the population's PopID and SubmitAgency.
    """
    about = _ABOUT_IDS
    agency = agency_with_block(str(stated.get("SubmitAgency") or ""))
    populations = entries_at(project.settings(), "population")
    listed = {series.series_id for entry in populations for series in series_of(entry)}
    rows = stored_series(project, {table: ("PopID", "SubmitAgency")}, current=True).get(table, [])
    own = (row for row in rows if agency_with_block(row["SubmitAgency"]) in (agency, None))
    earlier = sorted({row[SERIES] for row in own if row["PopID"] == stated.get("PopID")} - listed)
    if len(earlier) == 1:
        return earlier[0], (
            f"{about} This population's records in the project have {earlier[0]}. With that "
            "number, the built records continue that series and replace its years."
        )
    free = next(free_series_ids(agency, series_ids_in_use(project)), None)
    if earlier:
        new = f", or {free} for a new one" if free else ""
        numbers = ", ".join(map(str, earlier))
        return None, f"{about} Enter one of {numbers} to continue a series of this population{new}."
    if free is None:
        return None, f"{about} Enter one from the range that StreamNet has assigned to your agency."
    return free, (
        f"{about} {free} is the next one in {agency}'s range that this project has not used. Check "
        "that it is free, since des cannot see your agency's other series. If the series is at "
        "StreamNet already, enter its number."
    )


def _check_not_another_series(
    project: ProjectFolder, number: int, table: str, pop_id: object
) -> None:
    tables = dict.fromkeys(RECORD_TABLES, ("PopID",))
    for name, rows in stored_series(project, tables, current=True).items():
        for row in rows:
            if row[SERIES] == number and (name != table or row["PopID"] not in (None, pop_id)):
                problem = f"the {name} records of PopID {row['PopID']} have {number}. Use another."
                raise EntryError(SERIES, problem, [SERIES])
