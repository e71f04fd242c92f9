"""How long work says where it is. The library is silent unless it is handed a listener."""

from collections.abc import Callable

Progress = Callable[[str], None]


def silent(message: str) -> None:
    """The listener for callers who want no progress."""
