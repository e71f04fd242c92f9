"""Writes files completely or not at all, explains failures, and computes checksums."""

from __future__ import annotations

import errno
import hashlib
import os
import re
import secrets
import shutil
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from des.core.errors import DesError

_WINDOWS = os.name == "nt"
_NOT_ON_WINDOWS = re.compile(r'(?i)[<>:"|?*\x00-\x1f]|^(con|prn|aux|nul|com[1-9]|lpt[1-9]) *(\.|$)')
_PAUSES = (0.02, 0.05, 0.1, 0.3, 0.5)  # seconds


def checksum(path: Path) -> str:
    """Return the SHA-256 of a file's bytes, in hexadecimal."""
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def is_lock_file(path: Path) -> bool:
    """Whether this is the file that Office or LibreOffice keeps beside an open document."""
    return path.name.startswith(("~$", ".~lock.")) or path.suffix.lower() in (".laccdb", ".ldb")


def read_failure(path: Path, error: OSError) -> DesError:
    return _failure("read", path, error, "check that you have permission to read it")


def write_failure(path: Path, error: OSError) -> DesError:
    return _failure("write", path, error, "choose a folder that you can write to")


def file_failure(error: BaseException) -> DesError | None:
    """Explain an error that no caller expected, if it is the system's refusal of a named file."""
    if isinstance(error, PermissionError) and isinstance(error.filename, str | os.PathLike):
        return _failure("use", Path(error.filename), error, "check your permissions")
    return None


def _failure(verb: str, path: Path, error: OSError, otherwise: str) -> DesError:
    cause, remedy = error.strerror or str(error), "Check the path, or choose a different one."
    if error.errno == errno.ENOSPC:
        remedy = "Free some disk space and try again."
    elif isinstance(error, PermissionError):
        # Windows says "Access is denied" for both, and in the user's language.
        cause = "it is open in another program, or it is protected"
        remedy = f"Close it if it is open in Excel, or {otherwise}."
    return DesError(f"Could not {verb} {path}: {cause.rstrip('.')}. {remedy}")


def check_name(path: Path) -> None:
    """Refuse a name that Windows would take for a device, or for a hidden part of another file."""
    names = path.parts[1:] if path.anchor else path.parts
    if _WINDOWS and (name := next(filter(_NOT_ON_WINDOWS.search, names), None)):
        raise DesError(
            f'Windows does not allow the name {name}. Choose one without < > : " | ? or *, and '
            "not that of a device, such as CON, AUX or NUL."
        )


def move(source: Path, target: Path) -> None:
    """Rename a file, replacing `target`. Windows refuses while any program has either one open."""
    _retry_while_held(lambda: source.replace(target))


def _retry_while_held(action: Callable[[], object]) -> None:
    """On Windows, keep trying for a second, because virus scanners open files for a moment."""
    for pause in _PAUSES if _WINDOWS else ():
        with suppress(PermissionError):
            action()
            return
        time.sleep(pause)
    action()


@contextmanager
def atomic_write(path: Path) -> Iterator[Path]:
    """Yield a temporary path next to `path`. That file replaces `path` if the block succeeds."""
    check_name(path)
    scratch = path.parent / f".{path.name}.{secrets.token_hex(4)}.partial"
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        if _WINDOWS and path.is_file():
            # If Excel has it open, stop before the block writes other files that go with it.
            _retry_while_held(lambda: path.open("rb+").close())
        yield scratch
        with scratch.open("rb+") as written:
            os.fsync(written.fileno())
        move(scratch, path)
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
    check_name(folder)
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
