"""The backup file: an ordinary ZIP file, with a manifest that has the checksum of every member."""

from __future__ import annotations

import hashlib
import re
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime
from pathlib import Path
from typing import IO

from pydantic import BaseModel, ValidationError

from des.core.errors import DesError
from des.core.files import check_name, read_failure, write_failure
from des.core.project_folder import PROJECT_FILE

MANIFEST = "des-backup.json"
FORMAT_VERSION = 1
_CHUNK_BYTES = 1 << 20
# A name must stay inside the project's folder on every system.
_UNSAFE_NAME = re.compile(r"(^|[/\\])\.{0,2}([/\\]|$)|^[A-Za-z]:|\x00")
_DAMAGE = (zipfile.BadZipFile, zlib.error, EOFError, KeyError, RuntimeError, ValueError)


class Member(BaseModel):
    name: str  # relative to the project's folder, with / between folders
    size: int
    sha256: str
    original: str | None = None  # where it was, if that is outside the project's folder


class _Version(BaseModel):
    format_version: int


class Manifest(_Version):
    created: datetime
    load: int  # the last entry in the warehouse's history
    files: list[Member]


def add_file(archive: zipfile.ZipFile, path: Path, name: str, original: str | None) -> Member:
    entry = zipfile.ZipInfo.from_file(path, name, strict_timestamps=False)
    entry.compress_type = zipfile.ZIP_DEFLATED
    with path.open("rb") as source, archive.open(entry, "w") as target:
        digest = hashlib.sha256()
        for chunk in _chunks(source):
            digest.update(chunk)
            target.write(chunk)
    return Member(name=name, size=entry.file_size, sha256=digest.hexdigest(), original=original)


def verify(path: Path, unpack_to: Path | None = None) -> Manifest:
    """Read every member and check it against the manifest. Also write it under `unpack_to`."""
    with _opened(path) as archive:
        manifest = _manifest(path, archive)
        for member in manifest.files:
            if archive.getinfo(member.name).file_size != member.size:
                raise _damaged(path, f"{member.name} has the wrong size")
            if unpack_to:
                _check_unpackable(path, member.name, unpack_to)
            digest = hashlib.sha256()
            with archive.open(member.name) as source:
                for chunk in _chunks(source):
                    digest.update(chunk)
                    if unpack_to:
                        _append(unpack_to / member.name, chunk)
            if digest.hexdigest() != member.sha256:
                raise _damaged(path, f"{member.name} does not match its checksum")
            if unpack_to and not member.size:
                _append(unpack_to / member.name, b"")
    return manifest


def _check_unpackable(path: Path, name: str, folder: Path) -> None:
    """A backup from Linux can have names that Windows refuses, or that differ only in case."""
    remedy = f"Nothing was changed. Rename it where {path.name} was made, and make a new backup."
    try:
        check_name(Path(name))
    except DesError:
        raise DesError(f"{path} holds {name}, a name that Windows refuses. {remedy}") from None
    if (folder / name).exists():
        raise DesError(
            f"{path} holds {name} and another file whose name is the same on this computer, such "
            f"as one that differs only in capital letters. {remedy}"
        )


@contextmanager
def _opened(path: Path) -> Iterator[zipfile.ZipFile]:
    try:
        with zipfile.ZipFile(path) as archive:
            yield archive
    except PermissionError as error:
        raise read_failure(path, error) from None
    except OSError as error:
        raise DesError(
            f"Could not read {path}: {error.strerror or error}. Name a file from `des backup`."
        ) from None
    except _DAMAGE as error:
        raise _damaged(path, str(error).strip("\"'.") or "it ends too early") from None


def _manifest(path: Path, archive: zipfile.ZipFile) -> Manifest:
    if MANIFEST not in archive.namelist():
        raise _damaged(path, f"it has no {MANIFEST}")
    text = archive.read(MANIFEST)
    try:
        if _Version.model_validate_json(text).format_version > FORMAT_VERSION:
            raise DesError(f"{path} is from a newer release of des. Upgrade des to restore it.")
        manifest = Manifest.model_validate_json(text)
    except ValidationError:
        raise _damaged(path, f"its {MANIFEST} cannot be read") from None
    names = [member.name for member in manifest.files]
    if unsafe := next(filter(_UNSAFE_NAME.search, names), None):
        raise _damaged(path, f"the name {unsafe!r} is not inside a project's folder")
    if PROJECT_FILE not in names or len(set(names)) < len(names):
        raise _damaged(path, f"it does not list {PROJECT_FILE} and each other file once")
    return manifest


def _chunks(source: IO[bytes]) -> Iterator[bytes]:
    return iter(lambda: source.read(_CHUNK_BYTES), b"")


def _append(path: Path, chunk: bytes) -> None:
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with path.open("ab") as file:
            file.write(chunk)
    except OSError as error:
        raise write_failure(path, error) from error


def _damaged(path: Path, problem: str) -> DesError:
    return DesError(
        f"{path} is damaged or is not a backup: {problem}. Nothing was changed. Use another copy "
        "of it, or an earlier backup."
    )
