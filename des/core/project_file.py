"""Reads `des.toml` and checks its format version."""

from __future__ import annotations

import codecs
import tomllib
from pathlib import Path
from typing import Any

from des.core.errors import choices_hint
from des.core.files import read_failure
from des.core.options import ConfigError

FORMAT_VERSION = 1
SECTIONS = (
    "format_version",
    "title",
    "populations",
    "defaults",
    "build",
    "quantities",
    "site",
    "population",
    "map",
    "waiver",
    "review",
    "service",
)


def read_toml(path: Path) -> dict[str, Any]:
    """Read a TOML file in UTF-8 or UTF-16, either of which Notepad may save."""
    return parse_toml(read_bytes(path), path.name)


def read_bytes(path: Path) -> bytes:
    try:
        return path.read_bytes()
    except OSError as error:
        raise read_failure(path, error) from None


def encoding_of(raw: bytes) -> tuple[bytes, str]:
    """Return the byte order mark that a file begins with, if any, and the encoding of the rest."""
    marks = {
        codecs.BOM_UTF16_LE: "utf-16-le",
        codecs.BOM_UTF16_BE: "utf-16-be",
        codecs.BOM_UTF8: "utf-8",
    }
    return next((item for item in marks.items() if raw.startswith(item[0])), (b"", "utf-8"))


def parse_toml(raw: bytes, file_name: str) -> dict[str, Any]:
    mark, encoding = encoding_of(raw)
    try:
        return tomllib.loads(raw.removeprefix(mark).decode(encoding))
    except UnicodeDecodeError as error:
        line = raw.count(b"\n", 0, error.start) + 1
        problem = "this is not UTF-8 text. Save the file again with the encoding UTF-8."
        raise ConfigError(f"line {line}", problem, file_name) from None
    except tomllib.TOMLDecodeError as error:
        remedy = (
            'Put text in "straight quotes", and write / instead of \\ in a Windows path. '
            "Each key may appear only once."
        )
        raise ConfigError("", f"{error}. {remedy}", file_name) from None


def read_project_file(path: Path) -> dict[str, Any]:
    return with_known_sections(read_toml(path))


def with_known_sections(document: dict[str, Any]) -> dict[str, Any]:
    """Return the document, after checking its format version and its top-level keys."""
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
