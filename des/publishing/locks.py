"""A lock that makes two commands with the same destination run one after the other."""

from __future__ import annotations

import hashlib
import os
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from warehouse import locks
from warehouse.errors import BusyError


@contextmanager
def destination_lock(place: str) -> Iterator[None]:
    """Lock a path or a URL. The lock file is in the temporary folder, to keep it out of exports."""
    folder = Path(tempfile.gettempdir()) / f"salmon-des-{_digest(locks.user_name())}"
    with suppress(OSError):  # if this fails, taking the lock reports the problem
        folder.mkdir(mode=0o700, exist_ok=True)
    lock = folder / _digest(os.path.normcase(place))
    with ExitStack() as stack:
        try:
            stack.enter_context(locks.locked(lock, locks.LockTimeout(), write=True))
        except BusyError as error:
            raise BusyError(str(error).replace(str(lock), place)) from None
        yield


def _digest(text: str) -> str:
    return hashlib.sha256(text.encode(errors="replace")).hexdigest()[:16]
