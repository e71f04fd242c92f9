"""A file on the desktop that starts `des app` with the Python that is running."""

from __future__ import annotations

import os
import re
import shlex
import sys
from pathlib import Path, PureWindowsPath

import platformdirs

from des.core.errors import DesError
from des.core.files import atomic_write

NAME = "Salmon DES"
_MARK = "Made by des app."  # shows that a file is ours to replace
# With -P, a folder named des in the current folder is not mistaken for the program.
_ARGUMENTS = "-P -m des app"


def make_shortcut(platform: str = sys.platform, python: str = sys.executable) -> Path:
    """Write the shortcut, or bring it up to date, and return its path."""
    suffix, text = {"win32": _windows, "darwin": _macos}.get(platform, _linux)(python)
    desktop = platformdirs.user_desktop_path()
    path = desktop / f"{NAME}{suffix}"
    if not desktop.is_dir():
        raise DesError(f"There is no desktop folder at {desktop}, so no shortcut was made.")
    with atomic_write(path) as scratch:
        if path.exists() and _MARK.encode() not in path.read_bytes():
            raise DesError(f"{path} is already there, and des did not make it. Rename it first.")
        scratch.write_bytes(text.encode())
        scratch.chmod(0o755)
    return path


def _windows(python: str) -> tuple[str, str]:
    path, home = PureWindowsPath(python), PureWindowsPath(os.environ.get("USERPROFILE", "?"))
    written = python.replace("%", "%%")
    if path.is_relative_to(home):  # this keeps a user name such as Peña out of the file
        written = "%USERPROFILE%\\" + str(path.relative_to(home)).replace("%", "%%")
    lines = [
        "@echo off",
        f"rem {_MARK}",
        "chcp 65001 >nul",  # the rest of the file is UTF-8
        f"title {NAME}",
        f'"{written}" {_ARGUMENTS}',
        "if errorlevel 1 pause",
    ]
    return ".cmd", "".join(f"{line}\r\n" for line in lines)


def _macos(python: str) -> tuple[str, str]:
    return ".command", f"#!/bin/sh\n# {_MARK}\nexec {shlex.quote(python)} {_ARGUMENTS}\n"


def _linux(python: str) -> tuple[str, str]:
    # The Desktop Entry Specification escapes a quoted argument, and then the whole line again.
    quoted = re.sub(r'(["`$\\])', r"\\\1", python).replace("\\", "\\\\").replace("%", "%%")
    lines = [
        f"# {_MARK}",
        "[Desktop Entry]",
        "Type=Application",
        f"Name={NAME}",
        "Comment=From field measurements to a Coordinated Assessments submission",
        f'Exec="{quoted}" {_ARGUMENTS}',
        "Icon=applications-science",
        "Terminal=true",
    ]
    return ".desktop", "".join(f"{line}\n" for line in lines)
