"""Asks the operating system to limit this process's memory."""

from __future__ import annotations

import ctypes
import sys
from contextlib import suppress

_EXTENDED_LIMITS, _LIMIT_PROCESS_MEMORY = 9, 0x100


class _BasicLimits(ctypes.Structure):
    """Windows' JOBOBJECT_BASIC_LIMIT_INFORMATION."""

    _fields_ = (
        ("times", ctypes.c_int64 * 2),
        ("flags", ctypes.c_uint32),
        ("working_set", ctypes.c_size_t * 2),
        ("processes", ctypes.c_uint32),
        ("affinity", ctypes.c_size_t),
        ("classes", ctypes.c_uint32 * 2),
    )


class _ExtendedLimits(ctypes.Structure):
    """Windows' JOBOBJECT_EXTENDED_LIMIT_INFORMATION."""

    _fields_ = (
        ("basic", _BasicLimits),
        ("io", ctypes.c_uint64 * 6),
        ("process_memory", ctypes.c_size_t),
        ("job_memory_and_peaks", ctypes.c_size_t * 3),
    )


def limit_memory(size: int) -> None:
    """Set the limit in bytes. If the system refuses (macOS may), DuckDB's limit and the time limit
    still apply.
    """
    if sys.platform == "win32":
        kernel = ctypes.WinDLL("kernel32")
        kernel.CreateJobObjectW.restype = ctypes.c_void_p
        job, this_process = (
            ctypes.c_void_p(kernel.CreateJobObjectW(None, None)),
            ctypes.c_void_p(-1),
        )
        limits = _ExtendedLimits(_BasicLimits(flags=_LIMIT_PROCESS_MEMORY), process_memory=size)
        pointer, length = ctypes.byref(limits), ctypes.sizeof(limits)
        kernel.SetInformationJobObject(job, _EXTENDED_LIMITS, pointer, length)
        kernel.AssignProcessToJobObject(job, this_process)
    else:
        import resource

        with suppress(OSError, ValueError):
            resource.setrlimit(resource.RLIMIT_DATA, (size, size))
