"""Finds every mistake in `des.toml`, part by part, and refuses an edit that adds one."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager
from dataclasses import dataclass, replace
from pathlib import Path

from des.configuring.needs import needs_of
from des.configuring.subjects import SUBJECTS, own_keys, series_of, subject_name, users_quantities
from des.core.options import ConfigError
from des.core.project_editing import (
    Draft,
    ProjectWithSettings,
    Settings,
    editing,
    entries_at,
    version,
)
from des.core.project_folder import ProjectFolder
from des.core.toml_text import Keys
from des.formats.reading.maps import maps_for
from des.indicators.plan import Plan, read_plan
from des.publishing.review import ReviewOptions
from des.studies.measurements import comparable
from des.validation.waivers import gather_waivers


@dataclass(frozen=True)
class Mistake:
    keys: Keys  # of the part that has it, such as ("population", 0, "period", 2)
    key: str  # within that part, such as "spawners.site"
    problem: str
    part_version: str = ""


class MistakeError(ConfigError):
    def __init__(self, mistake: Mistake) -> None:
        steps = (f"[{key + 1}]" if isinstance(key, int) else f".{key}" for key in mistake.keys)
        super().__init__(f"{''.join(steps)}.{mistake.key}".strip("."), mistake.problem)
        self.mistake = mistake


def checked_edit(project: ProjectFolder) -> AbstractContextManager[Draft]:
    """Yield a draft of `des.toml`, and save it if the edit adds no mistake."""
    return editing(project, check_edit)


def check_edit(before: ProjectFolder, after: ProjectFolder) -> None:
    """Raise unless each changed part is valid. Mistakes elsewhere must not block their repair."""
    if found := mistakes(after):
        known = {replace(item, keys=()) for item in mistakes(before)}
        for mistake in found:
            if replace(mistake, keys=()) not in known:
                raise MistakeError(mistake)
    else:
        _try_changed_periods(before.settings(), after.settings())


def valid_plan(settings: Settings) -> Plan | None:
    try:
        return read_plan(settings)
    except ConfigError:
        return None


def _try_changed_periods(before: Settings, after: Settings) -> None:
    """Raise what a new method would raise in a build with any data, as for a pHOS of 25."""
    if (plan := valid_plan(after)) is None:
        return
    for section, subjects in (("population", plan.populations), ("site", plan.sites)):
        earlier = [
            old for entry in entries_at(before, section) for old in entries_at(entry, "period")
        ]
        for position, subject in enumerate(subjects):
            periods = entries_at(after, section, position, "period")
            if all(period in earlier for period in periods):
                continue
            for error in needs_of(plan, subject).errors:
                at = re.fullmatch(
                    rf"{re.escape(subject.key)}\.period(?:\[(\d+)])?\.(.*)", error.key
                )
                if at and periods[(number := int(at[1] or 1) - 1)] not in earlier:
                    keys = (section, position, "period", number)
                    raise MistakeError(Mistake(keys, at[2], error.problem))


def mistakes(project: ProjectFolder) -> list[Mistake]:
    """Return the first mistake of each part, such as a population, a period or a waiver."""
    found, whole = [], project.settings()
    is_plan_valid = valid_plan(whole) is not None
    kinds = {"fish": "adults", "proportion": "proportion"}
    named = {name: kinds.get(one.kind, "number") for name, one in users_quantities(whole).items()}
    for keys, settings, prefix in _parts(whole):
        check = _CHECKS[str(keys[0])]
        try:
            if check is not _check_plan or not is_plan_valid:
                check(ProjectWithSettings(project, {"quantities": named} | settings))
        except ConfigError as error:
            key = error.key.removeprefix(prefix).lstrip(".")
            found.append(Mistake(keys, key, error.problem, version(settings)))
    return [*found, *_repeats(whole)]


def _check_plan(project: ProjectFolder) -> object:
    return read_plan(project.settings())


_CHECKS: dict[str, Callable[[ProjectFolder], object]] = {
    "title": lambda project: project.section("title", str, ""),
    "populations": lambda project: project.section("populations", str, ""),
    "defaults": _check_plan,
    "build": _check_plan,
    "quantities": _check_plan,
    "population": _check_plan,
    "site": _check_plan,
    "map": lambda project: maps_for(Path("any file"), None, project),
    "waiver": lambda project: gather_waivers((), project),
    "review": lambda project: project.section("review", ReviewOptions, {}),
}

_Part = tuple[Keys, Settings, str]  # its keys, settings that hold only it, and its key in those


def _parts(settings: Settings) -> Iterator[_Part]:
    for section in _CHECKS:
        given = settings.get(section)
        if section in SUBJECTS and isinstance(given, list | dict):
            for position, entry in enumerate(entries_at(settings, section)):
                yield from _subject_parts(section, position, entry)
        elif section in ("map", "waiver") and isinstance(given, list):
            for position, entry in enumerate(given):
                yield (section, position), {section: [entry]}, f"{section}[1]"
        elif given is not None:
            yield (section,), {section: given}, section


def _subject_parts(section: str, position: int, entry: Settings) -> Iterator[_Part]:
    yield (section, position), {section: [own_keys(entry)]}, f"{section}[1]"
    for number, period in enumerate(entries_at(entry, "period")):
        alone: Settings = {"site": [{"name": "any", "period": [period]}]}
        yield (section, position, "period", number), alone, "site[1].period[1]"
    for series in series_of(entry):
        keys = (section, position, series.table, series.position)
        alone = {"population": [{"PopID": 1, series.table: [series.settings]}]}
        yield keys, alone, f"population[1].{series.table}[1]"
    numbers = entry.get("TimeSeriesID", {})
    tables = dict.fromkeys(numbers, 1) if isinstance(numbers, dict) else numbers
    if not isinstance(tables, dict) or tables.keys() - {item.table for item in series_of(entry)}:
        alone = {"population": [{"PopID": 1, "TimeSeriesID": tables}]}
        yield (section, position, "TimeSeriesID"), alone, "population[1]"


def _repeats(settings: Settings) -> Iterator[Mistake]:
    names: set[str] = set()
    numbers: set[object] = set()
    for section in SUBJECTS:
        for position, entry in enumerate(entries_at(settings, section)):
            keys, name = (section, position), subject_name(entry)
            if comparable(name) in names:
                problem = f"two populations or sites are called {name!r}. Use another name."
                yield Mistake(keys, "", problem)
            names.add(comparable(name))
            for series in series_of(entry):
                if series.series_id and series.series_id in numbers:
                    problem = f"two series have the number {series.series_id}. Use another."
                    yield Mistake((*keys, series.table, series.position), "TimeSeriesID", problem)
                numbers.add(series.series_id)
