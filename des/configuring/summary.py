"""Describes the set-up of each population and site, with what is wrong and what is missing."""

from __future__ import annotations

from dataclasses import dataclass, field
from difflib import get_close_matches

from des.configuring.checks import Mistake, mistakes, valid_plan
from des.configuring.forms.form import entry_error
from des.configuring.forms.project_forms import DOCUMENTATION, SHARED_FIELDS
from des.configuring.forms.wording import SERIES_NAMES, choice_label, label_of, series_label
from des.configuring.needs import Needs, needs_of
from des.configuring.subjects import (
    SUBJECTS,
    StatedSeries,
    loaded_sites,
    series_of,
    subject_name,
    users_quantities,
)
from des.core.options import ConfigError, Options
from des.core.project_editing import Settings, entries_at
from des.core.project_folder import ProjectFolder
from des.core.stated_fields import settable_fields
from des.core.toml_text import Keys
from des.core.years import Years
from des.indicators.plan import Plan, Subject
from des.indicators.record import capitalized
from des.indicators.registry import QUANTITIES, Choice, Quantity, parse_choice
from des.studies.measurements import comparable

_POPULATION_NEEDS = ("CommonName", "Run", "PopFit")
_ALL_YEARS = range(1800, 2201)


@dataclass(frozen=True)
class Remark:
    text: str
    keys: Keys  # the part whose form puts it right; with no position at the end, a new part
    is_mistake: bool = False  # otherwise something is still to be done
    action: str = "Correct it"


@dataclass(frozen=True)
class PeriodSummary:
    years: str
    note: str
    methods: list[tuple[str, str]]  # each quantity or field, and what it is set to


@dataclass
class SubjectSummary:
    keys: tuple[str, int]
    settings: Settings
    quantities: dict[str, Quantity]  # with the user's own
    remarks: list[Remark] = field(default_factory=list)
    tables: set[str] = field(default_factory=set)  # the measurement tables that its methods read

    @property
    def name(self) -> str:
        return subject_name(self.settings)

    @property
    def series(self) -> list[StatedSeries]:
        return sorted(
            series_of(self.settings), key=lambda one: (*SERIES_NAMES, one.table).index(one.table)
        )

    @property
    def period_count(self) -> int:
        return len(entries_at(self.settings, "period"))

    @property
    def periods(self) -> list[PeriodSummary]:
        return [
            _period_summary(period, self.quantities)
            for period in entries_at(self.settings, "period")
        ]


def mistake_remark(mistake: Mistake) -> Remark:
    section, part = mistake.keys[0], mistake.keys[2:]
    lead = ""
    if section in ("map", "waiver") and len(mistake.keys) > 1:
        lead = f"{'Column map' if section == 'map' else 'Waiver'} {int(mistake.keys[1]) + 1}, "
    if len(part) == 2:
        lead = f"Period {int(part[1]) + 1}, " if part[0] == "period" else f"{part[0]} series, "
    text = f"{lead}{entry_error(mistake)}"
    return Remark(capitalized(text), mistake.keys, is_mistake=True)


def subject_summaries(project: ProjectFolder, only: Keys = ()) -> list[SubjectSummary]:
    """Describe every population and site, or `only` the one with those keys."""
    settings, found, sites = project.settings(), mistakes(project), loaded_sites(project)
    plan, summaries = valid_plan(settings), []
    quantities = users_quantities(settings) | QUANTITIES
    for section in SUBJECTS:
        for position, entry in enumerate(entries_at(settings, section)):
            if only not in ((), (section, position)):
                continue
            summary = SubjectSummary((section, position), entry, quantities)
            summary.remarks += [mistake_remark(m) for m in found if m.keys[:2] == summary.keys]
            if plan:
                subject = (plan.populations if section == "population" else plan.sites)[position]
                needs = needs_of(plan, subject)
                summary.tables = needs.tables
                summary.remarks += _to_do(summary, plan, subject, needs)
                summary.remarks += _unknown_sites(needs, sites)
                summary.remarks += _overridden(subject)
                summary.remarks += _likely_misspelled(settings, summary)
            summaries.append(summary)
    return summaries


def missing_agency_fields(settings: Settings) -> list[str]:
    """Return the labels of what the agency's form asks for and some population would lack."""
    defaults = next(iter(entries_at(settings, "defaults")), {})
    populations = entries_at(settings, "population") or [{}]
    return [
        label_of(names[0])
        for names in (*((name,) for name in SHARED_FIELDS), DOCUMENTATION)
        if not any(map(defaults.get, names))
        and not all(any(map(entry.get, names)) for entry in populations)
    ]


def _to_do(summary: SubjectSummary, plan: Plan, subject: Subject, needs: Needs) -> list[Remark]:
    keys = summary.keys
    if subject.pop_id is not None and not subject.series:
        return [Remark("No records are built until it has a series.", ())]
    if not subject.periods:
        return [Remark("It has no methods yet.", (*keys, "period"), action="Choose its methods")]
    remarks = [Remark(capitalized(error.problem), (), True) for error in needs.errors]
    subjects = {one.name: ("population", at) for at, one in enumerate(plan.populations)}
    subjects |= {one.name: ("site", at) for at, one in enumerate(plan.sites)}
    for name, quantity in needs.methods:
        where: Keys = ("site",)  # a new one
        if name in subjects:
            has_periods = entries_at(dict(plan.document), *subjects[name], "period")
            where = (*subjects[name], "period", *([0] if has_periods else []))
        remarks.append(
            Remark(
                f"{name} needs a method for {plan.quantity(quantity).label}.",
                where,
                action="Choose one" if name in subjects else "Add it as a site",
            )
        )
    for stated, series in zip(series_of(summary.settings), subject.series, strict=True):
        for name in needs.fields.get(series.key, ()):
            text = f"{series_label(series.table)} needs “{label_of(name)}”."
            if name in _POPULATION_NEEDS:
                remarks.append(Remark(text, keys, action="Enter it"))
            elif name not in SHARED_FIELDS and not settable_fields()[name].codes:
                # A field with codes may follow from the method, which only a real build can tell.
                remarks.append(
                    Remark(text, (*keys, series.table, stated.position), action="Enter it")
                )
    return remarks


def _unknown_sites(needs: Needs, loaded: list[str]) -> list[Remark]:
    known = set(map(comparable, loaded))
    return [
        Remark(
            f"A method uses “{name}”, which is not a population or site here or in the loaded "
            "data. Check its spelling, or load its data.",
            (),
        )
        for name in needs.sites
        if comparable(name) not in known
    ]


def _likely_misspelled(settings: Settings, summary: SubjectSummary) -> list[Remark]:
    """Any name is valid in a formula, so a misspelled one would only give years with no data."""
    listed = users_quantities({"quantities": settings.get("quantities", {})})
    return [
        Remark(
            f"A formula uses “{name}”. If you meant “{close[0]}”, correct the formula.",
            ("quantities",),
            action="Or list it as your own quantity",
        )
        for name in users_quantities({summary.keys[0]: [summary.settings]})
        if name not in listed and (close := get_close_matches(name, QUANTITIES, 1, cutoff=0.88))
    ]


def _overridden(subject: Subject) -> list[Remark]:
    """Find methods that no year uses, as when an exception is listed above the usual method."""
    remarks = []
    for number, period in enumerate(subject.periods):
        for quantity, choice in period.choices.items():
            later = [one.years for one in subject.periods[number + 1 :] if quantity in one.choices]
            years = (year for year in _ALL_YEARS if year in period.years)
            is_written = choice.key.casefold().endswith(f".{quantity}")  # a formula implies others
            if is_written and later and all(any(year in span for span in later) for year in years):
                text = (
                    f"The method for {choice.quantity.label} in period {number + 1} is never used, "
                    "because later periods cover all its years. Move it down, or remove it."
                )
                remarks.append(Remark(text, ()))
    return remarks


def _period_summary(period: Settings, quantities: dict[str, Quantity]) -> PeriodSummary:
    try:
        years = capitalized(str(Years.parse(period.get("years", Years()))))
    except ValueError:
        years = str(period["years"])
    given = {key: value for key, value in period.items() if key not in ("years", "note")}
    methods = [
        (label_of(key), _described(quantities.get(key.casefold()), value))
        for key, value in given.items()
        if value != ""
    ]
    return PeriodSummary(years, str(period.get("note", "")), methods)


def _described(quantity: Quantity | None, value: object) -> str:
    if quantity is None:
        return str(value)
    try:
        choice = parse_choice(quantity, value, quantity.name)
    except ConfigError:
        return "(has a mistake)"
    return _with_options(choice)


def _with_options(choice: Choice) -> str:
    """Return a method's summary, followed by the options that are set and that it does not show."""
    options = [
        f"{label_of(declared.alias or name)}: {_option_text(name, value)}"
        for name, declared in type(choice.options).model_fields.items()
        if name in choice.options.model_fields_set and f"{{{name}" not in choice.method.summary
        for value in [getattr(choice.options, name)]
    ]
    return f"{choice} ({'; '.join(options)})" if options else str(choice)


def _option_text(name: str, value: object) -> str:
    if isinstance(value, Choice):
        return _with_options(value)
    if isinstance(value, Options):
        return " ".join(_option_text(key, part) for key, part in value if part is not None)
    if isinstance(value, dict):
        return ", ".join(f"{key} = {_option_text(name, part)}" for key, part in value.items())
    if isinstance(value, list | tuple):
        return " and ".join(_option_text(name, part) for part in value) or "nothing"
    return choice_label(name, value) if isinstance(value, bool) else str(value)
