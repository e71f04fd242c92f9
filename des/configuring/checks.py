"""Finds every mistake in `des.toml`, part by part, and refuses an edit that adds one."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager
from dataclasses import dataclass, replace
from pathlib import Path

from des.configuring.series import series_of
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
from des.indicators.plan import read_plan
from des.publishing.review import ReviewOptions
from des.studies.measurements import comparable
from des.validation.waivers import gather_waivers


@dataclass(frozen=True)
class Mistake:
    keys: Keys  # of the part that has it, such as ("population", 0, "period", 2)
    key: str  # within that part, such as "spawners.site"
    problem: str
    part_version: str = ""

    def error(self) -> ConfigError:
        steps = (f"[{key + 1}]" if isinstance(key, int) else f".{key}" for key in self.keys)
        return ConfigError(f"{''.join(steps)}.{self.key}".strip("."), self.problem)


def checked_edit(project: ProjectFolder) -> AbstractContextManager[Draft]:
    """Yield a draft of `des.toml`, and save it if the edit adds no mistake."""
    return editing(project, check_edit)


def check_edit(before: ProjectFolder, after: ProjectFolder) -> None:
    """Raise unless each changed part is valid. Mistakes elsewhere must not block their repair."""
    if found := mistakes(after):
        known = {replace(item, keys=()) for item in mistakes(before)}
        for mistake in found:
            if replace(mistake, keys=()) not in known:
                raise mistake.error()


def mistakes(project: ProjectFolder) -> list[Mistake]:
    """Return the first mistake of each section, population, site, period, map and waiver."""
    found = []
    for keys, settings, prefix in _parts(project.settings()):
        try:
            _CHECKS[str(keys[0])](ProjectWithSettings(project, settings))
        except ConfigError as error:
            key = error.key.removeprefix(prefix).lstrip(".")
            found.append(Mistake(keys, key, error.problem, version(settings)))
    return [*found, *_repeats(project.settings())]


def _check_plan(project: ProjectFolder) -> object:
    return read_plan(project.settings())


_CHECKS: dict[str, Callable[[ProjectFolder], object]] = {
    "title": lambda project: project.section("title", str, ""),
    "populations": lambda project: project.section("populations", str, ""),
    "defaults": _check_plan,
    "build": _check_plan,
    "population": _check_plan,
    "site": _check_plan,
    "map": lambda project: maps_for(Path("any file"), None, project),
    "waiver": lambda project: gather_waivers((), project),
    "review": lambda project: project.section("review", ReviewOptions, {}),
}


def _parts(settings: Settings) -> Iterator[tuple[Keys, Settings, str]]:
    """Yield each part's keys, settings that hold only that part, and its key in those."""
    for section in _CHECKS:
        given = settings.get(section)
        is_subject = section in ("population", "site") and isinstance(given, list | dict)
        if is_subject or (section in ("map", "waiver") and isinstance(given, list)):
            for position, entry in enumerate(entries_at(settings, section)):
                own = {k: v for k, v in entry.items() if k != "period" or not is_subject}
                yield (section, position), {section: [own]}, f"{section}[1]"
                for number, period in enumerate(entries_at(entry, "period") if is_subject else ()):
                    alone = {"site": [{"name": "any", "period": [period]}]}
                    yield (section, position, "period", number), alone, "site[1].period[1]"
        elif given is not None:
            yield (section,), {section: given}, section


def subject_name(entry: Settings) -> str:
    """Return the name by which a method refers to a population or a site."""
    return str(entry.get("name") or entry.get("CommonPopName") or f"PopID {entry.get('PopID')}")


def _repeats(settings: Settings) -> Iterator[Mistake]:
    names: set[str] = set()
    numbers: set[object] = set()
    for section in ("population", "site"):
        for position, entry in enumerate(entries_at(settings, section)):
            keys, name = (section, position), subject_name(entry)
            if comparable(name) in names:
                problem = f"another population or site is also called {name!r}. Use another name."
                yield Mistake(keys, "name", problem)
            names.add(comparable(name))
            for series in series_of(entry):
                if series.series_id and series.series_id in numbers:
                    problem = f"another series also has {series.series_id}. Use another number."
                    yield Mistake(keys, "TimeSeriesID", problem)
                numbers.add(series.series_id)
