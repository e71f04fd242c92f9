"""Skips tests of what Windows has and Wine lacks."""

import ctypes
import sys

import pytest

_IS_WINE = sys.platform == "win32" and hasattr(ctypes.windll.ntdll, "wine_get_version")


def not_under_wine(reason):
    return pytest.mark.skipif(_IS_WINE, reason=reason)
