"""`des estimate`. Each module here is one method, named `command` inside it."""

import click

from des.cli._options import ModuleGroup


@click.group("estimate", cls=ModuleGroup, package=__name__)
def command() -> None:
    """Run one estimator on one file, without a project."""
