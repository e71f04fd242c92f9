from __future__ import annotations

from pathlib import Path

import click

from des.cli._options import format_option, project_option
from des.cli._output import print_json, printable


@click.command("app")
@click.option("--shortcut", is_flag=True, help="Put a shortcut on the desktop, and do not start.")
@click.option(
    "--port",
    type=click.IntRange(0, 65535),
    default=0,
    help="The port to listen on. The default is any free port.",
)
@click.option("--no-browser", is_flag=True, help="Print the address, but do not open a browser.")
@project_option
@format_option()
def command(
    folder: Path | None, shortcut: bool, port: int, no_browser: bool, output_format: str
) -> None:
    """Work in the browser: create, open or try a project.

    In a project's folder, that project opens. Only this computer can reach the pages. To share a
    project with others, use `des serve`.

    \b
    Examples: des app
              des app --shortcut
    """

    def tell(result: dict[str, object], text: str) -> None:
        if output_format == "json":
            print_json(result)
        else:
            click.echo(printable(text))

    if shortcut:
        from des.web.desktop.shortcut import make_shortcut

        path = make_shortcut()
        tell({"shortcut": path}, f"Made {path}. Double-click it to start.")
        return

    from des.project import Project
    from des.web.desktop.running import run_app
    from warehouse.interrupts import note_outcome

    def announce(url: str) -> None:
        stop = "To stop, choose Quit on the Projects page, or press Ctrl+C."
        tell({"url": url}, f"des is running at {url} - keep this window open. {stop}")

    # Loads and builds run in other processes, so this one cannot say what they stored.
    note_outcome("des has stopped. Each project's history shows what was stored.")
    run_app(Project.find(folder), port=port, open_browser=not no_browser, announce=announce)
