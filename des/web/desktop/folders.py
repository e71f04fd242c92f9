"""Where projects are kept on this computer: the default folder, recent projects, and browsing."""

from __future__ import annotations

import json
import os
import stat
import string
import sys
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import platformdirs

from des.core.errors import DesError
from des.core.files import write_text
from des.core.project_file import read_toml
from des.core.project_folder import PROJECT_FILE

RECENT_KEPT = 12


@dataclass(frozen=True)
class KnownProject:
    folder: Path
    title: str


def default_folder() -> Path:
    """Return the folder that is offered for new projects. It may not exist yet."""
    return platformdirs.user_documents_path() / "des projects"


def is_project(folder: Path) -> bool:
    try:
        return (folder / PROJECT_FILE).is_file()
    except OSError:
        return False


def _recent_file() -> Path:
    return platformdirs.user_config_path("salmon-des", appauthor=False) / "recent-projects.json"


def _recent() -> list[Path]:
    try:
        return [Path(text) for text in json.loads(_recent_file().read_text(encoding="utf-8"))]
    except (OSError, ValueError, TypeError):
        return []


def remember(folder: Path) -> None:
    """Put a project first among the recent ones. The project opens even if this fails."""
    folders = list(dict.fromkeys([folder, *_recent()]))[:RECENT_KEPT]
    with suppress(DesError):
        write_text(_recent_file(), json.dumps(list(map(str, folders)), indent=2))


def known_projects() -> list[KnownProject]:
    """Return the recent projects that are still there, then the others in the default folder."""
    folders = _recent()
    with suppress(DesError):
        folders += subfolders(default_folder().resolve())
    return [KnownProject(f, _title(f)) for f in dict.fromkeys(folders) if is_project(f)]


def _title(folder: Path) -> str:
    try:
        return str(read_toml(folder / PROJECT_FILE).get("title") or folder.name)
    except DesError:
        return folder.name


def named_folder(text: str) -> Path:
    """Return the folder that a user named. Windows' "Copy as path" puts quotes around it."""
    try:
        path = Path(text.strip().strip('"')).expanduser()
        if path.is_absolute():
            return path.resolve().parent if path.name.casefold() == PROJECT_FILE else path.resolve()
    except (OSError, ValueError, RuntimeError):
        pass
    raise DesError(f"{text!r} is not the full path of a folder. Browse to the folder instead.")


def subfolders(folder: Path) -> list[Path]:
    try:
        with os.scandir(folder) as found:
            visible = [Path(entry.path) for entry in found if _is_visible_folder(entry)]
    except OSError as error:
        raise DesError(f"Could not look in {folder}: {error.strerror}. Choose another.") from None
    return sorted(visible, key=lambda path: path.name.casefold())


def _is_visible_folder(entry: os.DirEntry[str]) -> bool:
    try:
        entry.name.encode()  # a name in an unknown encoding cannot be shown on a page
        attributes = getattr(entry.stat(follow_symlinks=False), "st_file_attributes", 0)
        is_hidden = entry.name.startswith(".") or attributes & stat.FILE_ATTRIBUTE_HIDDEN
        return entry.is_dir() and not is_hidden
    except (OSError, UnicodeError):
        return False


def starting_places() -> dict[str, Path]:
    """Return the folders and drives from which browsing can start, by name."""
    places = {
        "des projects": default_folder(),
        "Documents": platformdirs.user_documents_path(),
        "Desktop": platformdirs.user_desktop_path(),
        "Home folder": Path.home(),
    }
    if sys.platform == "win32":
        places |= {f"Drive {letter}:": Path(f"{letter}:\\") for letter in string.ascii_uppercase}
    else:
        places["This computer"] = Path("/")
    return {name: path for name, path in places.items() if os.path.isdir(path)}  # noqa: PTH112
