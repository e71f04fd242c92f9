"""A form for one part of `des.toml`: what it shows, and how what was entered is saved."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

from des.configuring.checks import Mistake, MistakeError, checked_edit, mistakes
from des.configuring.forms.shapes import Control, Entries, EntryError, Item, Option
from des.configuring.forms.wording import label_of
from des.core.project_editing import Draft, ProjectWithSettings, Settings, version
from des.core.project_folder import ProjectFolder
from des.core.toml_text import Keys, same


@dataclass(frozen=True)
class Section:
    title: str
    items: Sequence[Item]
    about: str = ""
    # With `picker`, only the common and the filled items are shown. The rest are in a list from
    # which one can be added, and `picker` says what they are, such as "quantity".
    picker: str = ""


@dataclass(frozen=True)
class DrawnSection:
    section: Section
    controls: list[Control]
    more: list[Option]


@dataclass
class Form:
    title: str
    settings: Settings  # the whole of des.toml, when the form was made
    watched: Keys  # saving is refused if these settings change while the form is open
    current: Settings  # the keys that the form edits, as they are
    sections: Sequence[Section]
    write: Callable[[Draft, Settings], Keys]  # writes the keys, and returns where they are
    about: str = ""
    part: Keys | None = None  # None for a part that does not exist yet
    proposed: Settings = field(default_factory=dict)  # what a new part starts with
    verify: Callable[[Settings], None] = lambda values: None  # raises EntryError

    @property
    def version(self) -> str:
        return version(self.settings, *self.watched)

    @property
    def items(self) -> dict[str, Item]:
        return {item.key: item for section in self.sections for item in section.items}

    def entries(self) -> dict[str, str]:
        """Return the entries with which the form opens."""
        values = self.proposed | self.current
        filled = (item for item in self.items.values() if values.get(item.key) not in (None, ""))
        parts = (item.shape.entries(item.key, values[item.key]) for item in filled)
        return {name: text for part in parts for name, text in part.items()}

    def drawn(self, entries: Entries) -> list[DrawnSection]:
        drawn = []
        for section in self.sections:
            shown = [
                item
                for item in section.items
                if item.is_common or item.key in entries or not section.picker
            ]
            more = [Option(item.key, item.label) for item in section.items if item not in shown]
            drawn.append(
                DrawnSection(
                    section,
                    [item.control(item.key, entries) for item in shown],
                    sorted(more, key=lambda option: option.label.casefold()),
                )
            )
        return drawn

    def mistake(self, project: ProjectFolder) -> str | None:
        """Describe what is wrong with this part as it is in the file, if anything."""
        found = (item for item in mistakes(project) if item.keys == self.part)
        return next((str(entry_error(item)) for item in found), None)

    def values(self, entries: Entries, *, is_repair: bool = False) -> Settings:
        """Return the part's keys. What the user did not change stays exactly as it was written.

        A repair keeps only what the form shows, since the mistake may be in something else.
        """
        values, opened = {} if is_repair else dict(self.current), self.entries()
        for key, item in self.items.items():
            was_sent = any(name.partition(".")[0] == key for name in entries)
            value = item.read(key, entries if was_sent else opened)
            if key in values and _is_unchanged(item, value, opened):
                continue
            if value is None and key in self.current:
                value = item.cleared
            values[key] = value
        return {key: value for key, value in values.items() if value is not None}

    def save(self, project: ProjectFolder, entries: Entries, seen: str) -> Keys:
        """Check the entries and save them. `seen` is the `version` of the form that was filled."""
        try:
            with checked_edit(project) as draft:
                draft.expect(seen, *self.watched)
                draft.expect(self.version, *self.watched)
                is_repair = bool(self.mistake(ProjectWithSettings(project, draft.settings)))
                values = self.values(entries, is_repair=is_repair)
                self.verify(values)
                return self.write(draft, values)
        except MistakeError as error:
            raise entry_error(error.mistake) from None


def _is_unchanged(item: Item, value: object, opened: Entries) -> bool:
    try:
        return same(item.read(item.key, opened), value)
    except EntryError:
        return False


def entry_error(mistake: Mistake) -> EntryError:
    """Return a mistake with the form's labels in place of the keys of `des.toml`."""
    steps = re.findall(r"[^].[]+", mistake.key)
    labels = [f"no. {step}" if step.isdecimal() else label_of(step) for step in steps]
    return EntryError(steps[0] if steps else "", mistake.problem, labels)
