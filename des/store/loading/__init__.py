"""Loading files into the warehouse. Measurements must be valid; past records load as they are."""

from des.store.loading.result import LoadedFile, LoadResult
from des.store.loading.run import DATA_FOLDER, load, store_tables

__all__ = ["DATA_FOLDER", "LoadResult", "LoadedFile", "load", "store_tables"]
