"""Removing a population, site, series, period or waiver, and changing the order of periods."""

from __future__ import annotations

from dataclasses import dataclass

from des.configuring.checks import checked_edit
from des.configuring.forms.project_forms import NoSuchPartError, entry_at
from des.configuring.forms.wording import series_label
from des.configuring.subjects import remove_series, series_of, subject_name
from des.core.project_editing import Settings, version
from des.core.project_folder import ProjectFolder
from des.core.toml_text import Keys

_RECORDS_GO = "The next build withdraws its built records. The history keeps them."


@dataclass(frozen=True)
class Removal:
    what: str
    effect: str
    seen: str  # the version to give to `remove`


def removal(settings: Settings, keys: Keys) -> Removal:
    """Say what removing the part at `keys` would do."""
    entry, seen = entry_at(settings, keys[:1], int(keys[1])), version(settings, *keys[:2])
    if keys[0] == "waiver":
        return Removal(f"the waiver of {entry.get('rule')}", "Its findings will count again.", seen)
    name = subject_name(entry)
    if len(keys) == 2:
        effect = _RECORDS_GO if keys[0] == "population" else "Other methods may depend on it."
        return Removal(name, f"Its methods go with it, and its data stay. {effect}", seen)
    if keys[2] == "period":
        years = entry_at(settings, keys[:3], int(keys[3])).get("years", "all years")
        effect = "The next build uses only the other periods."
        return Removal(f"period {int(keys[3]) + 1} ({years}) of {name}", effect, seen)
    for series in series_of(entry):
        if (series.table, series.position) == keys[2:]:
            what = f"series {series.series_id}, {series_label(series.table)}, of {name}"
            return Removal(what, _RECORDS_GO, seen)
    raise NoSuchPartError


def remove(project: ProjectFolder, keys: Keys, seen: str) -> None:
    with checked_edit(project) as draft:
        draft.expect(seen, *keys[:2])
        removal(draft.settings, keys)
        if len(keys) == 2 or keys[2] == "period":
            draft.remove(keys)
        else:
            remove_series(draft, keys[:2], str(keys[2]), int(keys[3]))


def move_period_down(project: ProjectFolder, subject: Keys, position: int, seen: str) -> None:
    with checked_edit(project) as draft:
        draft.expect(seen, *subject)
        draft.swap((*subject, "period"), position, position + 1)
