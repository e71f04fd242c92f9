"""Writes files completely or not at all, and computes their checksums."""

from __future__ import annotations

import errno
import hashlib
import os
import secrets
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from des.core.errors import DesError


def checksum(path: Path) -> str:
    """Return the SHA-256 of a file's bytes, in hexadecimal."""
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def write_failure(path: Path, error: OSError) -> DesError:
    if error.errno == errno.ENOSPC:
        remedy = "Free some disk space and try again."
    elif isinstance(error, PermissionError):
        remedy = "Close it if it is open in Excel, or choose a folder that you can write to."
    else:
        remedy = "Check the path, or choose a different one."
    return DesError(f"Could not write {path}: {error.strerror or error}. {remedy}")


@contextmanager
def atomic_write(path: Path) -> Iterator[Path]:
    """Yield a temporary path next to `path`. That file replaces `path` if the block succeeds."""
    scratch = path.parent / f".{path.name}.{secrets.token_hex(4)}.partial"
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        yield scratch
        with scratch.open("rb+") as written:
            os.fsync(written.fileno())
        scratch.replace(path)
    except OSError as error:
        raise write_failure(path, error) from error
    finally:
        with suppress(OSError):
            scratch.unlink()


def write_text(path: Path, text: str, encoding: str = "utf-8") -> None:
    with atomic_write(path) as scratch:
        scratch.write_text(text, encoding=encoding, newline="")


@contextmanager
def new_folder(folder: Path) -> Iterator[None]:
    """Provide an empty folder to fill. If the block fails, everything in it is removed."""
    existed = folder.exists()
    if existed and (not folder.is_dir() or any(folder.iterdir())):
        raise DesError(f"{folder} already has something in it. Name a new or an empty folder.")
    try:
        folder.mkdir(parents=True, exist_ok=True)
        yield
    except BaseException as error:
        shutil.rmtree(folder, ignore_errors=True)
        if existed:
            folder.mkdir(exist_ok=True)
        if isinstance(error, OSError):
            raise write_failure(folder, error) from error
        raise
