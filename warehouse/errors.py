class WarehouseError(Exception):
    """The warehouse could not do what was asked. The message gives the cause and the remedy."""
