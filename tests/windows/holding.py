"""Holds a file open as another program on Windows does."""

import ctypes
import sys
from contextlib import contextmanager

import pytest

only_on_windows = pytest.mark.skipif(sys.platform != "win32", reason="it needs Windows' file rules")
_READ_AND_WRITE, _SHARE_READ, _OPEN_EXISTING = 0xC0000000, 1, 3


@contextmanager
def held(path, *, readable=True):
    """Excel lets others read a file that it has open, but not while it saves or syncs the file."""
    from ctypes import wintypes

    kernel = ctypes.WinDLL("kernel32", use_last_error=True)
    kernel.CreateFileW.restype = wintypes.HANDLE
    access, sharing = wintypes.DWORD(_READ_AND_WRITE), _SHARE_READ if readable else 0
    opened = kernel.CreateFileW(str(path), access, sharing, None, _OPEN_EXISTING, 0, None)
    assert opened != wintypes.HANDLE(-1).value, ctypes.WinError(ctypes.get_last_error())
    try:
        yield
    finally:
        kernel.CloseHandle(wintypes.HANDLE(opened))


def contents(folder):
    """Every file's bytes by its path, except the warehouse's lock files."""
    return {
        path.relative_to(folder).as_posix(): path.read_bytes()
        for path in folder.rglob("*")
        if path.is_file() and path.parent.suffix != ".locks"
    }
