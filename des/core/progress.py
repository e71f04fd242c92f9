"""Progress messages for slow work. The library reports none unless it is given a callback."""

from collections.abc import Callable

Progress = Callable[[str], None]


def silent(message: str) -> None:
    """Ignore a progress message. This is the default callback."""
