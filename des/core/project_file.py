"""Reads `des.toml` and checks its format version."""

from __future__ import annotations

import codecs
import tomllib
from pathlib import Path
from typing import Any

from des.core.errors import DesError, choices_hint
from des.core.options import ConfigError

FORMAT_VERSION = 1
SECTIONS = (
    "format_version",
    "title",
    "populations",
    "defaults",
    "build",
    "site",
    "population",
    "map",
    "waiver",
    "review",
    "service",
)


def read_toml(path: Path) -> dict[str, Any]:
    """Read a TOML file in UTF-8 or UTF-16, either of which Notepad may save."""
    try:
        raw = path.read_bytes()
    except OSError as error:
        raise DesError(f"Could not read {path}: {error.strerror}. Check the path.") from None
    utf16 = raw.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    try:
        return tomllib.loads(raw.decode("utf-16" if utf16 else "utf-8-sig"))
    except UnicodeDecodeError as error:
        line = raw.count(b"\n", 0, error.start) + 1
        problem = "this is not UTF-8 text. Save the file again with the encoding UTF-8."
        raise ConfigError(f"line {line}", problem, path.name) from None
    except tomllib.TOMLDecodeError as error:
        remedy = (
            'Put text in "straight quotes", and write / instead of \\ in a Windows path. '
            "Each key may appear only once."
        )
        raise ConfigError("", f"{error}. {remedy}", path.name) from None


def read_project_file(path: Path) -> dict[str, Any]:
    document = read_toml(path)
    version = document.get("format_version", 1)
    if type(version) is not int or version < 1:
        raise ConfigError(
            "format_version", f"{version!r} is not a valid version. Write {FORMAT_VERSION}."
        )
    if version > FORMAT_VERSION:
        raise ConfigError(
            "format_version",
            f"the file has format {version}, but this version of des reads only up to format "
            f"{FORMAT_VERSION}. Upgrade des.",
        )
    for key in document:
        if key not in SECTIONS:
            raise ConfigError(key, f"there is no such key. {choices_hint(key, SECTIONS)}")
    return document
