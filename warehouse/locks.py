"""Locking the warehouse for many readers or one writer, across processes and threads.

We use SQLite's locks on two empty files, because they work the same way on every system and are
released when their process ends. Readers share the lock on `room`, and a writer holds it alone. A
writer first locks `gate`, which every new reader checks, so that a steady stream of readers cannot
block the writer forever.
"""

from __future__ import annotations

import getpass
import os
import secrets
import socket
import sqlite3
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager, suppress
from pathlib import Path

from warehouse.errors import BusyError, WarehouseError

WAIT_VARIABLE = "DES_LOCK_WAIT"
DEFAULT_WAIT = 30.0
_HOLDERS_NAMED = 3
_TAKE_SHARED_LOCK = "SELECT 1 FROM sqlite_master"
_held: dict[tuple[int, Path], bool] = {}  # (thread, warehouse) -> whether it is writing


def user_name() -> str:
    try:
        return getpass.getuser()
    except (OSError, KeyError, ImportError):
        return "unknown"


class LockTimeout:
    """A time limit on waiting, shared by all the steps of opening the warehouse."""

    def __init__(self, seconds: float | None = None) -> None:
        self.seconds = _configured_wait() if seconds is None else seconds
        self._deadline = time.monotonic() + self.seconds
        self._pause = 0.001

    def pause(self) -> bool:
        """Sleep briefly and return True, or return False if the time is up."""
        if not time.monotonic() < self._deadline:
            return False
        time.sleep(self._pause)
        self._pause = min(2 * self._pause, 0.02)
        return True

    def error(self, path: Path, holder: str) -> BusyError:
        return BusyError(
            f"{path} is still in use after {self.seconds:g} s, by {holder}. Try again when that "
            f"has finished or is closed, or set {WAIT_VARIABLE} to a longer wait in seconds."
        )


def _configured_wait() -> float:
    given = os.environ.get(WAIT_VARIABLE)
    try:
        return float(given) if given else DEFAULT_WAIT
    except ValueError:
        raise WarehouseError(
            f"{WAIT_VARIABLE} is {given!r}. Set it to a number of seconds, such as 60."
        ) from None


@contextmanager
def locked(path: Path, timeout: LockTimeout, *, write: bool) -> Iterator[None]:
    me = threading.get_ident(), path
    if me in _held:
        if write or _held[me]:
            raise WarehouseError(f"{path} is already open in this thread. Close it first.")
        # A waiting writer is blocked by this thread's outer read, so locking again would deadlock.
        yield
        return
    with ExitStack() as stack:
        try:
            _acquire(stack, path, timeout, write)
        except (OSError, sqlite3.Error) as error:
            # A folder that is read-only to us can still be read, under DuckDB's own lock.
            if write:
                raise WarehouseError(
                    f"Could not lock {path}: {error}. Check that you can write to its folder, "
                    "and that the disk is not full."
                ) from error
        _held[me] = write
        stack.callback(_held.pop, me, None)
        yield


def _acquire(stack: ExitStack, path: Path, timeout: LockTimeout, write: bool) -> None:
    folder = path.with_name(f".{path.name}.locks")
    folder.mkdir(exist_ok=True)
    gate, room = (stack.enter_context(closing(_open(folder / name))) for name in ("gate", "room"))
    exclusive = ("PRAGMA journal_mode = MEMORY", "BEGIN EXCLUSIVE")

    def take(lock: sqlite3.Connection, *statements: str) -> None:
        for statement in statements:
            while not _attempt(lock, statement):
                if not timeout.pause():
                    raise timeout.error(path, _holders(folder))

    take(gate, *(exclusive if write else (_TAKE_SHARED_LOCK,)))
    take(room, *(exclusive if write else ("BEGIN", _TAKE_SHARED_LOCK)))
    with suppress(OSError):
        # We hold the lock, so a note that conflicts with it was left by a killed process.
        for stale in folder.glob("*.holder" if write else "writing-*.holder"):
            stale.unlink()
    stack.enter_context(_holder_note(folder, "writing" if write else "reading"))


def _open(path: Path) -> sqlite3.Connection:
    return sqlite3.connect(path, timeout=0, isolation_level=None, check_same_thread=False)


def _attempt(lock: sqlite3.Connection, statement: str) -> bool:
    try:
        lock.execute(statement).fetchall()
    except sqlite3.OperationalError as error:
        if error.sqlite_errorcode != sqlite3.SQLITE_BUSY:
            raise
        return False
    return True


@contextmanager
def _holder_note(folder: Path, doing: str) -> Iterator[None]:
    """Write a note that tells waiting commands who has the lock. It omits private arguments."""
    words = [Path(sys.argv[0]).stem, *(word for word in sys.argv[1:2] if word.isalpha())]
    note = folder / f"{doing}-{secrets.token_hex(6)}.holder"
    with suppress(OSError):
        note.write_text(
            f"`{' '.join(words)}` ({user_name()} on {socket.gethostname()}, process "
            f"{os.getpid()}), {doing} since {time.strftime('%H:%M:%S')}",
            encoding="utf-8",
            errors="replace",
        )
    try:
        yield
    finally:
        with suppress(OSError):
            note.unlink()


def _holders(folder: Path) -> str:
    notes = []
    for note in folder.glob("*.holder"):
        with suppress(OSError):
            notes.append((note.stat().st_mtime, note.read_text(encoding="utf-8")))
    newest = dict.fromkeys(text for _, text in sorted(notes, reverse=True))
    return "; ".join(list(newest)[:_HOLDERS_NAMED]) or "another des command"
