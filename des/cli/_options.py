"""Options that several commands share, and the group that finds commands by module."""

from __future__ import annotations

import importlib
import pkgutil
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar

import click

from des.cli._paths import expanding_paths

FORMAT = "des.format"
PROJECT = "des.project"

Callback = TypeVar("Callback", bound=Callable[..., Any])


class ModuleGroup(click.Group):
    """A group whose commands are the modules of a package, imported only when called."""

    def __init__(self, *args: Any, package: str, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.package = package

    def list_commands(self, ctx: click.Context) -> list[str]:
        modules = pkgutil.iter_modules(importlib.import_module(self.package).__path__)
        return sorted(item.name.replace("_", "-") for item in modules if item.name[0] != "_")

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in self.list_commands(ctx):
            return None
        return _command_in(f"{self.package}.{cmd_name.replace('-', '_')}")


@cache
def _command_in(module: str) -> click.Command:
    return expanding_paths(importlib.import_module(module).command)


def format_option(*more: str, default: str = "text") -> Callable[[Callback], Callback]:
    """Add `--format`, passed as `output_format`. Its choices are `default`, json and `more`."""

    def remember(ctx: click.Context, _: click.Parameter, value: str) -> str:
        ctx.meta[FORMAT] = value
        return value

    return click.option(
        "--format",
        "output_format",
        type=click.Choice(list(dict.fromkeys((default, "json", *more))), case_sensitive=False),
        default=default,
        show_default=True,
        callback=remember,
        help="How to print the result.",
    )


def project_option(function: Callback) -> Callback:
    """Add `--project`, passed as `folder` or None. It may also come before the command's name."""
    return click.option(
        "--project",
        "folder",
        type=click.Path(path_type=Path),
        metavar="DIR",
        callback=lambda ctx, _, value: value or ctx.meta.get(PROJECT),
        help="The project's folder, if it is not the current one.",
    )(function)


person_option = click.option(
    "--by",
    "person",
    metavar="NAME",
    help="Your name, for the history. The default is your login name.",
)
comment_option = click.option("--comment", metavar="TEXT", help="A comment to save in the history.")
token_file_option = click.option(
    "--tokens",
    "token_file",
    type=click.Path(path_type=Path),
    metavar="FILE",
    help="The token file. The default is des-tokens.json in the project or current folder.",
)
