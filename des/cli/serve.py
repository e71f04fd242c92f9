from __future__ import annotations

from pathlib import Path
from typing import Any

import click

from des.cli._options import project_option, token_file_option
from des.cli._output import progress

PEM = click.Path(path_type=Path, exists=True, dir_okay=False)


@click.command("serve")
@click.option("--port", type=click.IntRange(0, 65535), default=8000, show_default=True)
@click.option(
    "--host",
    default="127.0.0.1",
    show_default=True,
    help="The address to listen on. Any but loopback needs tokens: see `des token`.",
)
@click.option("--require-tokens", is_flag=True, help="On loopback too, as behind a proxy.")
@click.option(
    "--allow-host",
    "allowed_hosts",
    multiple=True,
    metavar="NAME",
    help="Answer only to this name and to loopback's. It needs tokens. Repeatable.",
)
@click.option("--cert", type=PEM, help="A certificate (PEM), for https.")
@click.option("--key", type=PEM, help="Its private key (PEM).")
@token_file_option
@project_option
def command(folder: Path | None, **options: Any) -> None:
    """Start the web pages and the API.

    Open the address that it prints. Outside a project it only checks files. Other commands keep
    working on the project while it runs.

    \b
    Example: des serve --port 8080
    """
    from des.project import Project
    from des.web.serving import serve

    serve(Project.find(folder), progress=progress, **options)
