"""The column maps that `des.toml` has for one file: finding, trying and saving them."""

from __future__ import annotations

import glob
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from des.configuring.checks import checked_edit
from des.core.errors import DesError
from des.core.options import ConfigError
from des.core.project_editing import ChangedMeanwhileError, ProjectWithSettings, entries_at
from des.core.project_folder import DATA_FOLDER, PROJECT_FILE, ProjectFolder
from des.formats.reading.maps import NO_MAP, maps_for
from des.store.loading.sources import files_in, source_name

MapEntry = dict[str, Any]  # a [[map]] as it is written, without its `files`


def _applies(project: ProjectFolder, entry: MapEntry, name: str) -> bool:
    alone = ProjectWithSettings(project, {"map": [{"files": entry.get("files") or [""]}]})
    return maps_for(project.folder / name, None, alone)[0] is not NO_MAP


def _entries_for(project: ProjectFolder, name: str) -> dict[int, MapEntry]:
    entries = enumerate(entries_at(project.settings(), "map"))
    return {position: entry for position, entry in entries if _applies(project, entry, name)}


def saved_maps(project: ProjectFolder, name: str) -> list[MapEntry]:
    """Return the maps that a file of this name is read with. The file need not exist."""
    entries = _entries_for(project, name).values()
    return [{key: value for key, value in entry.items() if key != "files"} for entry in entries]


def files_sharing_maps(project: ProjectFolder, name: str) -> list[str]:
    """Return the other files in the data folder that one of this file's maps also reads."""
    entries = _entries_for(project, name).values()
    names = (source_name(project, path) for path in files_in(project.folder / DATA_FOLDER))
    return [n for n in names if n != name and any(_applies(project, e, n) for e in entries)]


def has_own_maps(project: ProjectFolder, name: str) -> bool:
    """Whether every map of the file is for that name alone."""
    return all(e["files"] == glob.escape(name) for e in _entries_for(project, name).values())


def save_maps(
    project: ProjectFolder, name: str, maps: Sequence[MapEntry], seen: Sequence[MapEntry]
) -> None:
    """Make `maps` the file's maps, if they are still the ones that were `seen`."""
    with checked_edit(project) as draft:
        drafted = ProjectWithSettings(project, draft.settings)
        current, entries = saved_maps(drafted, name), _entries_for(drafted, name)
        if list(maps) in (current, list(seen)):
            return
        if current != list(seen):
            raise ChangedMeanwhileError
        for (position, old), new in zip(entries.items(), maps, strict=False):
            draft.put(("map", position), {"files": old["files"], **new})
        for position in reversed(list(entries)[len(maps) :]):
            draft.remove(("map", position))
        for new in maps[len(entries) :]:
            draft.append(("map",), {"files": glob.escape(name), **new})


@contextmanager
def reading_with(
    maps: Mapping[Path, Sequence[MapEntry]], project: ProjectFolder | None, scratch: Path
) -> Iterator[ProjectFolder]:
    """Yield the project as it would be with these maps for these files, and no others.

    Without a project, an empty one is made in the folder `scratch`.
    """
    if project is None:
        (scratch / PROJECT_FILE).touch()
        project = ProjectFolder(scratch)
    entries = [
        {**entry, "files": glob.escape(path.resolve().as_posix())}
        for path, own in maps.items()
        for entry in own
    ]
    try:
        yield ProjectWithSettings(project, {**project.settings(), "map": entries})
    except ConfigError as error:
        if not error.key.startswith("map["):
            raise
        # The map's number is not the one that it has in des.toml.
        key = error.key.partition("].")[2]
        raise DesError(f"The column map{f', at {key}' * bool(key)}: {error.problem}") from None
