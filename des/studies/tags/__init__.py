"""Escapement from PIT tags put on at a dam, for both `des estimate` and the build."""

from typing import Literal

TwoBranches = Literal["last", "first", "refuse"]
