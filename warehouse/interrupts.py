"""Ctrl+C: holding it back during a step that must finish, and knowing what was done before it."""

from __future__ import annotations

import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path


@dataclass
class Watch:
    """What has happened during one command."""

    pressed: bool = False
    is_reported: bool = False  # another Ctrl+C must not cut the report short
    commits: list[tuple[Path, int, str]] = field(default_factory=list)  # file, load and kind
    outcome: str | None = None  # of a change that is not a load, such as a push

    @property
    def loads(self) -> dict[int, str]:
        """The kind of each stored load, unless its file was discarded, as a demo's may be."""
        return {load: kind for path, load, kind in self.commits if path.exists()}


_watches: list[Watch] = []


@contextmanager
def watching() -> Iterator[Watch]:
    """Note a Ctrl+C, since a library may swallow the exception or turn it into another one."""
    watch = Watch()

    def interrupt(*_: object) -> None:
        watch.pressed = True
        if not watch.is_reported:
            raise KeyboardInterrupt

    _watches.append(watch)
    try:
        with _handled_by(interrupt):
            yield watch
    finally:
        _watches.pop()


@contextmanager
def uninterrupted() -> Iterator[None]:
    """Do not start the block after a Ctrl+C, and hold one back until the block has ended."""
    if _in_main_thread() and any(watch.pressed for watch in _watches):
        raise KeyboardInterrupt
    with held_back():
        yield


@contextmanager
def held_back() -> Iterator[None]:
    """Hold Ctrl+C back until the block has ended. This also suits cleaning up after one."""
    held: list[object] = []
    try:
        with _handled_by(lambda *details: held.append(details)):
            yield
    finally:
        if held:
            signal.raise_signal(signal.SIGINT)


def note_load(path: Path, load: int, kind: str) -> None:
    for watch in _watches:
        watch.commits.append((path, load, kind))


def note_outcome(sentence: str) -> None:
    """Set what the command reports if it is interrupted from this point on."""
    for watch in _watches:
        watch.outcome = sentence


@contextmanager
def _handled_by(handler: Callable[..., None]) -> Iterator[None]:
    previous = signal.getsignal(signal.SIGINT)
    # Only the main thread gets signals. A process that was told to ignore them keeps doing so.
    if not _in_main_thread() or not callable(previous):
        yield
        return
    signal.signal(signal.SIGINT, handler)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, previous)


def _in_main_thread() -> bool:
    return threading.current_thread() is threading.main_thread()
