"""Writing a repaired copy of a file, with a list of every change."""

from des.repair.result import Repair
from des.repair.run import fix

__all__ = ["Repair", "fix"]
