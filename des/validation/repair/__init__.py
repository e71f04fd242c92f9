"""Writes a repaired copy of a file, with a list of every change."""

from des.validation.repair.result import Repair
from des.validation.repair.run import fix
from des.validation.repair.series import Series, list_series
from des.validation.repair.series_ids import free_series_ids, series_ids_in_use

__all__ = ["Repair", "Series", "fix", "free_series_ids", "list_series", "series_ids_in_use"]
