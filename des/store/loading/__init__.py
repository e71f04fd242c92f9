"""Loading files into the warehouse. Measurements must be valid; past records load as they are."""

from des.store.loading.result import LoadedFile, LoadResult
from des.store.loading.run import load, store_tables

__all__ = ["LoadResult", "LoadedFile", "load", "store_tables"]
