"""The `des` command. Each module here is one subcommand, named `command` inside it.

Those modules import their heavy libraries inside the function, so that `--help` is quick.
"""

from __future__ import annotations

import atexit
import gc
import io
import os
import signal
import sys
from pathlib import Path
from typing import Any, NoReturn

import click

from des.cli._interruption import EXIT_STATUS, interruption_message
from des.cli._options import FORMAT, PROJECT, ModuleGroup
from des.core.errors import DataError, DesError
from des.core.files import file_failure
from des.core.jsonable import to_json
from estimators.errors import EstimationError
from warehouse.errors import WarehouseError
from warehouse.interrupts import Watch, watching


class _Root(ModuleGroup):
    def main(self, *args: Any, **kwargs: Any) -> Any:
        kwargs.setdefault("windows_expand_args", False)  # see des.cli._paths
        return super().main(*args, **kwargs)

    def invoke(self, ctx: click.Context) -> Any:
        try:
            return self._invoke_until_interrupted(ctx)
        except (DataError, EstimationError) as error:
            _fail(ctx, error, 1)
        except (DesError, WarehouseError) as error:
            _fail(ctx, error, 2)
        except (click.ClickException, click.exceptions.Exit, click.Abort, BrokenPipeError):
            raise
        except Exception as error:
            if failure := file_failure(error):
                _fail(ctx, failure, 2)
            if os.environ.get("DES_DEBUG"):
                raise
            remedy = "Please report this. To print the details, set DES_DEBUG=1 and run it again."
            _fail(ctx, DesError(f"Unexpected {type(error).__name__}: {error}. {remedy}"), 2)

    def _invoke_until_interrupted(self, ctx: click.Context) -> Any:
        with watching() as watch:
            try:
                return super().invoke(ctx)
            except (click.exceptions.Exit, SystemExit):
                raise
            except BaseException as error:
                # DuckDB, click and imports each turn Ctrl+C into an error of their own.
                if not (watch.pressed or isinstance(error, KeyboardInterrupt)):
                    raise
                watch.is_reported = True
            _report_interruption(ctx, watch)


def _report_interruption(ctx: click.Context, watch: Watch) -> NoReturn:
    message = interruption_message(watch)
    if ctx.meta.get(FORMAT) == "json":
        about = {"interrupted": True, "stored": list(watch.loads)}
        click.echo(to_json({"error": message, "findings": [], **about}))
    click.echo(f"\n{message}", err=True)
    ctx.exit(EXIT_STATUS)


def _fail(ctx: click.Context, error: Exception, status: int) -> NoReturn:
    if ctx.meta.get(FORMAT) == "json":
        findings = error.findings if isinstance(error, DataError) else []
        message = error.message if isinstance(error, DataError) else str(error)
        reply = {"error": message, "findings": [item.to_dict() for item in findings]}
        if isinstance(error, DataError) and findings:
            reply["causes"] = [cause.to_dict() for cause in error.causes]
        click.echo(to_json(reply))
    click.echo(f"Error: {error}", err=True)
    ctx.exit(status)


@click.group(cls=_Root, package=__name__, context_settings={"help_option_names": ["-h", "--help"]})
@click.option(
    "--project",
    type=click.Path(path_type=Path),
    metavar="DIR",
    help="The project's folder, if it is not the current one.",
)
@click.version_option(package_name="salmon-des")
@click.pass_context
def cli(ctx: click.Context, project: Path | None) -> None:
    """Turn salmon and steelhead field measurements into a validated DES submission.

    \b
    In a browser:     des app
    Try an example:   des demo my-demo
    Check a file:     des validate NOSA.xlsx
    Your own data:    des init DIR, then des run, des export

    Exit status: 0 success, 1 the data have errors, 2 the command could not run, 130 Ctrl+C.
    """
    ctx.meta[PROJECT] = project


def main() -> None:
    # Redirected output on Windows would otherwise use a code page that lacks most letters.
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding="utf-8", errors="backslashreplace")
    # Most of a command's objects come from imports. Garbage collection would spend a fifth of the
    # run time searching them for cycles, during the run and again at exit.
    gc.set_threshold(100_000)
    atexit.register(gc.freeze)
    try:
        cli(prog_name="des")
    finally:
        signal.signal(signal.SIGINT, signal.SIG_IGN)  # the command has said how it ended
