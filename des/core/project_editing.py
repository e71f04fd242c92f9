"""Edits `des.toml`, keeping its comments, layout, encoding and line ends.

    with editing(project, check_edit) as draft:
        draft.expect(seen, "map")
        draft.put_entry("map", new_map, replacing=lambda old: old["files"] == new_map["files"])

The file is saved when the block ends, unless the block or the check raises an error.
"""

from __future__ import annotations

import hashlib
import json
import os
import shutil
import threading
import tomllib
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any

from tomlkit.exceptions import TOMLKitError

from des.core.errors import DesError
from des.core.files import atomic_write
from des.core.project_file import encoding_of, parse_toml, read_bytes, with_known_sections
from des.core.project_folder import PROJECT_FILE, ProjectFolder
from des.core.toml_text import Keys, TomlText, replaced, same, value_at

Settings = dict[str, Any]
_SAVING = threading.RLock()


class ChangedMeanwhileError(DesError):
    def __init__(self) -> None:
        super().__init__(
            f"These settings were changed, in another window or in {PROJECT_FILE}, after you "
            "opened them. Nothing was saved. Open them again to see that change, then make yours."
        )


class ProjectWithSettings(ProjectFolder):
    """A project as it would be with other settings, for checking or previewing them."""

    def __init__(self, project: ProjectFolder, settings: Settings) -> None:
        super().__init__(project.folder)
        self._settings = settings

    def settings(self) -> Settings:
        return with_known_sections(self._settings)


def version(settings: Settings, *keys: str | int) -> str:
    """Return a checksum of the settings at `keys`. A form keeps it for `Draft.expect`."""
    text = json.dumps(value_at(settings, keys), sort_keys=True, default=str)
    return hashlib.sha256(text.encode()).hexdigest()[:16]


def entries_at(settings: Settings, *keys: str | int) -> list[Settings]:
    """Return the tables at `keys`, whether they are written as [name] or as [[name]]."""
    found = value_at(settings, keys)
    listed = found if isinstance(found, list) else [found]
    return [entry if isinstance(entry, dict) else {} for entry in listed if entry is not None]


class Draft:
    """The settings while they are being edited. Positions in `keys` count from 0."""

    def __init__(self, text: str) -> None:
        self._toml = TomlText(text)
        self.settings: Settings = tomllib.loads(text)

    @property
    def text(self) -> str:
        return self._toml.text

    def get(self, *keys: str | int) -> Any:
        return value_at(self.settings, keys)

    def expect(self, seen: str, *keys: str | int) -> None:
        """Refuse the edit unless the settings at `keys` still have the `version` that was seen."""
        if version(self.settings, *keys) != seen:
            raise ChangedMeanwhileError

    def put(self, keys: Keys, value: Any) -> None:
        """Set a value or a whole table. Only what differs is rewritten."""
        keys, value = self._as_written(keys), _plain(value)
        if not same(self.get(*keys), value):
            self._apply(keys, value, lambda: self._toml.put(keys, value))

    def remove(self, keys: Keys) -> None:
        """Remove a value or a table, with the comments on its lines and directly above a table."""
        self.put(keys, None)

    def append(self, keys: Keys, entry: Mapping[str, Any]) -> int:
        """Add a table to a list such as [[waiver]], and return its position."""
        keys, table = self._as_written(keys), _plain(entry)
        earlier = entries_at(self.settings, *keys)
        self._apply(keys, [*earlier, table], lambda: self._toml.append(keys, table))
        return len(earlier)

    def swap(self, keys: Keys, one: int, other: int) -> None:
        """Exchange the entries at two positions of a list."""
        first, second = (self._as_written((*keys, position)) for position in (one, other))
        entries = entries_at(self.settings, *keys)
        entries[one], entries[other] = entries[other], entries[one]
        self._apply(self._as_written(keys), entries, lambda: self._toml.swap(first, second))

    def put_entry(
        self, section: str, entry: Mapping[str, Any], *, replacing: Callable[[Settings], bool]
    ) -> int:
        """Replace the first [[section]] that `replacing` picks, or add one. Return its position."""
        for position, old in enumerate(entries_at(self.settings, section)):
            if replacing(old):
                self.put((section, position), entry)
                return position
        return self.append((section,), entry)

    def _as_written(self, keys: Keys) -> Keys:
        """Leave out position 0 where the file has a single table in place of a list."""
        written: Keys = ()
        for key in keys:
            if isinstance(key, int) and self.get(*written, key) is None:
                raise ChangedMeanwhileError
            if isinstance(key, str) or isinstance(self.get(*written), list):
                written = (*written, key)
        return written

    def _apply(self, keys: Keys, value: Any, change: Callable[[], None]) -> None:
        """Change the text, and make sure that it then says what was meant and nothing else."""
        meant, before = replaced(self.settings, keys, value), self.text
        try:
            change()
            written = tomllib.loads(self.text)
        except (TOMLKitError, ValueError):
            written = None
        if written is None or not same(_without_empty(written), _without_empty(meant)):
            self._toml.text = before
            name = ".".join(key for key in keys if isinstance(key, str))
            raise DesError(
                f"Nothing was saved, because {name} could not be changed in the way that "
                f"{PROJECT_FILE} is laid out. Make this change in the file itself."
            )
        self.settings = written


def _plain(value: Any) -> Any:
    if isinstance(value, Mapping):
        return {str(key): _plain(item) for key, item in value.items() if item is not None}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    # Half of a surrogate pair cannot be saved in any encoding.
    return value.encode(errors="replace").decode() if isinstance(value, str) else value


def _without_empty(value: Any) -> Any:
    """A list of tables, or a table with no header, disappears with its last entry."""
    if isinstance(value, dict):
        inner = {key: _without_empty(item) for key, item in value.items()}
        return {key: item for key, item in inner.items() if item not in ([], {})}
    return [_without_empty(item) for item in value] if isinstance(value, list) else value


@contextmanager
def editing(
    project: ProjectFolder, check: Callable[[ProjectFolder, ProjectFolder], None]
) -> Iterator[Draft]:
    """Yield a draft of `des.toml`, then check it and save it whole.

    `check` is given the project before and after the edit, and raises an error to refuse it.
    """
    with _SAVING:
        path = project.config_path.resolve()
        raw = read_bytes(path)
        before = with_known_sections(parse_toml(raw, PROJECT_FILE))
        mark, encoding = encoding_of(raw)
        draft = Draft(raw.removeprefix(mark).decode(encoding))
        yield draft
        edited = mark + draft.text.encode(encoding)
        if edited == raw:
            return
        with_known_sections(draft.settings)
        check(ProjectWithSettings(project, before), ProjectWithSettings(project, draft.settings))
        if not os.access(path, os.W_OK):
            raise DesError(f"{PROJECT_FILE} is read-only, so nothing was saved. Make it writable.")
        with atomic_write(path) as scratch:
            scratch.write_bytes(edited)
            shutil.copymode(path, scratch)
            if read_bytes(path) != raw:
                raise ChangedMeanwhileError
