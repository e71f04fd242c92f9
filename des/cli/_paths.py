"""Does for paths what a Unix shell does, since cmd and PowerShell pass arguments on as typed.

click would do this to every argument, including comments and queries, and would read the brackets
in NOSA[1].csv as a pattern. Here only paths are expanded, and only *, ? and a leading ~ count.
"""

from __future__ import annotations

import glob
import os
import re
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import click

from des.core.files import is_lock_file

SHELL_EXPANDS = os.name != "nt"


def expanding_paths(command: click.Command) -> click.Command:
    """Make the command expand each parameter whose type is `click.Path`."""
    for parameter in command.params:
        if isinstance(parameter.type, click.Path):
            parameter.callback = partial(_expand, parameter.callback)
    return command


def _expand(
    callback: Callable[..., Any] | None, ctx: click.Context, parameter: click.Parameter, value: Any
) -> Any:
    if callback:
        value = callback(ctx, parameter, value)
    if value is None:
        return None
    if isinstance(value, tuple):
        paths = [type(item)(path) for item in value for path in _matches(os.fspath(item))]
        # A Unix shell's *.xlsx takes in the lock files too.
        return tuple([path for path in paths if not is_lock_file(Path(path))] or paths)
    first, *others = _matches(os.fspath(value))
    if others:
        raise click.BadParameter(f"{value} matches {first} and {len(others)} more. Name just one.")
    return type(value)(first)


def _matches(typed: str) -> list[str]:
    if SHELL_EXPANDS or os.path.lexists(typed):
        return [typed]
    # PowerShell 5 completes a folder's name as '.\my creek\', and passes it on as .\my creek"
    path = typed.removesuffix('"')
    if re.match(r"~($|[/\\])", path):
        path = f"{Path.home()}{path[1:]}"
    drive, rest = os.path.splitdrive(path)  # the drive of a long path is \\?\C:
    if not re.search(r"[*?]", rest):
        return [path]
    found = glob.glob(drive + rest.replace("[", "[[]"), recursive=True)  # noqa: PTH207
    if files := sorted(name for name in found if not is_lock_file(Path(name))):
        return files
    raise click.BadParameter(f"No file matches {typed}. Check the pattern and the folder.")
