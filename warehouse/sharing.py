"""Asks Windows whether another program has a file open.

DuckDB reports that only in the words of Windows, which are in the user's language.
"""

from __future__ import annotations

import ctypes
import sys
from pathlib import Path

_READ, _WRITE, _SHARE_READ, _OPEN_EXISTING = 0x80000000, 0x40000000, 1, 3
_SHARING_VIOLATION, _LOCK_VIOLATION = 32, 33


def is_held(path: Path, *, write: bool) -> bool:
    """Whether another program keeps us from opening the file as DuckDB does. False elsewhere."""
    if sys.platform == "win32":
        from ctypes import wintypes

        kernel = ctypes.WinDLL("kernel32", use_last_error=True)
        kernel.CreateFileW.restype = wintypes.HANDLE
        access, sharing = (_READ | _WRITE, 0) if write else (_READ, _SHARE_READ)
        opened = kernel.CreateFileW(
            str(path), wintypes.DWORD(access), sharing, None, _OPEN_EXISTING, 0, None
        )
        if opened == wintypes.HANDLE(-1).value:
            return ctypes.get_last_error() in (_SHARING_VIOLATION, _LOCK_VIOLATION)
        kernel.CloseHandle(wintypes.HANDLE(opened))
    return False
