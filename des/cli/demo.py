from __future__ import annotations

from pathlib import Path

import click

from des import examples
from des.cli._options import format_option
from des.cli._output import print_json, progress
from des.cli.build import print_build


@click.command("demo")
@click.argument("folder", metavar="DIR", type=click.Path(path_type=Path))
@click.option(
    "--example",
    type=click.Choice(examples.names()),
    default=examples.DEFAULT,
    show_default=True,
    help="Which example to write.",
)
@format_option()
def command(folder: Path, example: str, output_format: str) -> None:
    """Write an example project, then load, build and export it.

    \b
    Example: des demo my-demo
    """
    from des.examples.demo import write_demo

    made = write_demo(folder, example, progress=progress)
    if output_format == "json":
        print_json(made.to_dict())
        return
    click.echo(f"{made.about}\n")
    if made.build:
        print_build(made.build)
    click.echo(f"\nCreated the project {folder}, with its des.toml, its inputs and these files:")
    for path in made.files:
        click.echo(f"  {path}")
    click.echo("\nTry next:")
    for step in (f'cd "{folder}"', *made.next):
        click.echo(f"  {step}")
