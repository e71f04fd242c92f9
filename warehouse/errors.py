class WarehouseError(Exception):
    """The warehouse could not do what was asked. The message gives the cause and the remedy."""


class BusyError(WarehouseError):
    """Somebody else held the warehouse for longer than we wait."""


class QueryError(WarehouseError):
    """A user's query is wrong, is not allowed, or went over a limit."""
