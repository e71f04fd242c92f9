from __future__ import annotations

from pathlib import Path
from typing import Any

import click

from des.cli._options import project_option, token_file_option
from des.cli._output import progress

PEM = click.Path(path_type=Path, exists=True, dir_okay=False)


@click.command("serve")
@click.option(
    "--port",
    type=click.IntRange(0, 65535),
    default=8000,
    show_default=True,
    help="The port to listen on.",
)
@click.option(
    "--host",
    default="127.0.0.1",
    show_default=True,
    help="The address to listen on. Any address but localhost requires tokens (`des token`).",
)
@click.option(
    "--require-tokens",
    is_flag=True,
    help="Require tokens even on localhost, such as behind a proxy.",
)
@click.option(
    "--allow-host",
    "allowed_hosts",
    multiple=True,
    metavar="NAME",
    help="Accept requests only for this host name and localhost. Requires tokens. Repeatable.",
)
@click.option("--cert", type=PEM, help="A certificate (PEM), for https.")
@click.option("--key", type=PEM, help="The certificate's private key (PEM).")
@token_file_option
@project_option
def command(folder: Path | None, **options: Any) -> None:
    """Start the web pages and the API.

    Open the printed address in a browser. Outside a project, the service only checks files. You can
    keep using other commands on the project while it runs.

    \b
    Example: des serve --port 8080
    """
    from des.project import Project
    from des.web.serving import serve
    from warehouse.interrupts import note_outcome

    # Loads and builds run in other processes, so this one cannot say what they stored.
    note_outcome("The service has stopped. `des history` shows what it stored.")
    serve(Project.find(folder), progress=progress, **options)
