"""The options of every command that reads a file."""

from __future__ import annotations

import functools
from pathlib import Path
from typing import TYPE_CHECKING, Any, cast

import click

from des.cli._options import Callback

if TYPE_CHECKING:
    from des.formats.reading import ColumnMap

_SETTINGS = ("sheet", "encoding", "decimal", "date_order")
_OPTIONS = (
    click.option(
        "--map",
        "map_file",
        type=click.Path(path_type=Path),
        metavar="FILE",
        help="A column map (TOML), for a file that uses its own headers, units or codes.",
    ),
    click.option("--sheet", metavar="NAME", help="Read only this sheet of a workbook."),
    click.option("--encoding", metavar="NAME", help="A text file's encoding, such as mac-roman."),
    click.option(
        "--decimal",
        type=click.Choice(["point", "comma"], case_sensitive=False),
        help="The decimal separator, if a number such as 1,234 is ambiguous.",
    ),
    click.option(
        "--date-order",
        type=click.Choice(["mdy", "dmy", "ymd"], case_sensitive=False),
        help="The order of month, day and year, if a date such as 01/02/2024 is ambiguous.",
    ),
)


def reading_options(function: Callback) -> Callback:
    """Add `--map` and the other reading flags, passed together as `column_map` (or None)."""

    @functools.wraps(function)
    def with_map(*args: Any, map_file: Path | None, **kwargs: Any) -> Any:
        flags = {name: value for name in _SETTINGS if (value := kwargs.pop(name)) is not None}
        return function(*args, column_map=_column_map(map_file, flags), **kwargs)

    for option in reversed(_OPTIONS):
        option(with_map)
    return cast(Callback, with_map)


def _column_map(map_file: Path | None, flags: dict[str, str]) -> ColumnMap | None:
    if map_file is None and not flags:
        return None
    from des.core.options import parse
    from des.formats.reading import ColumnMap, load_map

    from_flags = parse(ColumnMap, flags, "", "the command line")
    return load_map(map_file).model_copy(update=flags) if map_file else from_flags
