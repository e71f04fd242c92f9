class WarehouseError(Exception):
    """The warehouse could not do what was asked. The message gives the cause and the remedy."""


class BusyError(WarehouseError):
    """Another command or program kept the warehouse locked until the wait timed out."""


class QueryError(WarehouseError):
    """A user's query is wrong, is not allowed, or went over a limit."""
