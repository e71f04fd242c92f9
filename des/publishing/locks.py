"""Making two commands that aim at the same place go one after the other."""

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
def turn(place: str) -> Iterator[None]:
    """Hold a path or an address. The lock is kept elsewhere, so as not to litter an export."""
    folder = Path(tempfile.gettempdir()) / f"salmon-des-{_digest(locks.user_name())}"
    with suppress(OSError):  # taking the lock says what is wrong
        folder.mkdir(mode=0o700, exist_ok=True)
    lock = folder / _digest(os.path.normcase(place))
    with ExitStack() as stack:
        try:
            stack.enter_context(locks.turn(lock, locks.Patience(), write=True))
        except BusyError as error:
            raise BusyError(str(error).replace(str(lock), place)) from None
        yield


def _digest(text: str) -> str:
    return hashlib.sha256(text.encode(errors="replace")).hexdigest()[:16]
