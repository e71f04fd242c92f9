"""Records out of the warehouse, in the layouts that other systems take."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from des.exports.run import ExportResult, export

__all__ = ["ExportResult", "export"]


def __getattr__(name: str) -> Any:
    # On demand, so that `des export --help` can list the kinds without importing pandas.
    if name not in __all__:
        raise AttributeError(name)
    from des.exports import run

    return getattr(run, name)
