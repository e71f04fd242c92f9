"""Taking files into the warehouse: measurements if they are sound, past records as they are."""

from des.store.loading.result import LoadedFile, LoadResult
from des.store.loading.run import DATA_FOLDER, load, store_tables

__all__ = ["DATA_FOLDER", "LoadResult", "LoadedFile", "load", "store_tables"]
