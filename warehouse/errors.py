class WarehouseError(Exception):
    """The warehouse could not do what was asked. The message gives the cause and the remedy.

    Examples
    --------
    >>> try:
    ...     project.sql("FROM NOSAA")
    ... except des.WarehouseError as error:
    ...     print(error)
    There is no table NOSAA. Did you mean NOSA? SHOW TABLES lists them.
    """


class BusyError(WarehouseError):
    """Another command or program kept the warehouse locked until the wait timed out."""


class QueryError(WarehouseError):
    """A user's query is wrong, is not allowed, or went over a limit."""
