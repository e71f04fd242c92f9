"""Writes a repaired copy of a file, with a list of every change."""

from des.validation.repair.result import Repair
from des.validation.repair.run import fix

__all__ = ["Repair", "fix"]
