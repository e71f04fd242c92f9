"""Opening the file: in turn, in a format that we know, with failures put into plain words.

Each connection is a DuckDB of its own in memory, with the file attached. So one caller's settings
and views never reach another's.
"""

from __future__ import annotations

import os
import re
import shutil
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager
from itertools import count
from pathlib import Path

import duckdb
from duckdb import DuckDBPyConnection as Connection

from warehouse.errors import WarehouseError
from warehouse.layout import CATALOG, literal
from warehouse.locks import Patience, turn
from warehouse.migrations import latest_version, migrate, version_of

_SETTINGS: dict[str, str | bool | int | float | list[str]] = {
    "autoinstall_known_extensions": False,
    "autoload_known_extensions": False,
    "python_enable_replacements": False,
    "temp_directory": "",
}
# Pinned, so that an update of DuckDB does not shut out a colleague who has not had it.
_NEW_FILE = "(STORAGE_VERSION 'v1.4.0', BLOCK_SIZE 65536)"
_HELD = re.compile(r"set lock on file|already open in|used by another process|handle conflict")
_HOLDER = re.compile(r"(?:is held in|already open in)\s+(.+?\(PID \d+\))", re.DOTALL)
_UPDATE = "Update des with `pip install --upgrade salmon-des`. The file was not changed."


def engine() -> Connection:
    db = duckdb.connect(":memory:", config=_SETTINGS)
    db.execute("SET enable_progress_bar = false")
    return db


@contextmanager
def empty_warehouse() -> Iterator[Connection]:
    """One in memory, which is gone when the block ends."""
    with closing(engine()) as db:
        _attach_empty(db)
        yield db


@contextmanager
def reading(path: Path, wait: float | None, db: Connection | None = None) -> Iterator[Connection]:
    """The file, read-only; an empty warehouse if there is none.

    A `db` that is given outlives the block, with the file detached.
    """
    if not path.exists():
        with _borrowed(db) as opened:
            _attach_empty(opened)
            yield opened
        return
    patience = Patience(wait)
    with turn(path, patience, write=False), _explained(path), _borrowed(db) as opened:
        if _attach(opened, path, patience, "READ_ONLY") == latest_version():
            yield opened
            return
    with writing(path, wait):  # which migrates
        pass
    with reading(path, wait, db) as opened:
        yield opened


@contextmanager
def writing(path: Path, wait: float | None) -> Iterator[Connection]:
    """The file, created or brought up to date if need be, for this caller alone."""
    patience = Patience(wait)
    with turn(path, patience, write=True), _explained(path), closing(engine()) as db:
        if not path.exists():
            _create(path)
        version = _attach(db, path, patience, "READ_WRITE")
        if version < latest_version():
            db.execute(f"CHECKPOINT {CATALOG}")
            _detach(db)
            _back_up(path, version)
            _attach(db, path, patience, "READ_WRITE")
            migrate(db, version)
        yield db


@contextmanager
def _borrowed(given: Connection | None) -> Iterator[Connection]:
    """The file must be let go before the turn is, so after a failure a given engine is closed."""
    with ExitStack() as stack:
        db = stack.enter_context(closing(given or engine()))
        yield db
        if given:
            _detach(db)
            stack.pop_all()


def _attach_empty(db: Connection) -> None:
    db.execute(f"ATTACH ':memory:' AS {CATALOG}")
    migrate(db, 0)


def _detach(db: Connection) -> None:
    db.execute(f"USE memory; DETACH {CATALOG}")


def _attach(db: Connection, path: Path, patience: Patience, mode: str) -> int:
    """Attach the file and return its version. Programs other than des do not take turns."""
    while True:
        try:
            # Without the type, DuckDB would fetch an extension for a file of another kind.
            db.execute(f"ATTACH {literal(str(path))} AS {CATALOG} (TYPE duckdb, {mode})")
            break
        except duckdb.Error as error:
            if not _HELD.search(str(error)):
                raise _unopenable(path, error) from error
            if not patience.pause():
                holder = _HOLDER.search(str(error))
                raise patience.spent(path, holder[1] if holder else "another program") from None
    db.execute(f"USE {CATALOG}")
    version = version_of(db)
    if version is None:
        raise WarehouseError(f"{path} is a database, but not one made by des. Move it elsewhere.")
    if version > latest_version():
        raise WarehouseError(
            f"{path} is from a newer release of des: its format is version {version}, and this "
            f"release knows versions up to {latest_version()}. {_UPDATE}"
        )
    return version


def _unopenable(path: Path, error: duckdb.Error) -> WarehouseError:
    if "version number" in str(error) or "newer version" in str(error):
        return WarehouseError(f"{path} is from a newer release of des or DuckDB. {_UPDATE}")
    return WarehouseError(
        f"Could not open {path}: {_first_line(error)} Check that you may use it. If it is "
        "damaged, restore a copy, or move it away and load your files again."
    )


def _create(path: Path) -> None:
    """Under another name at first, so that a kill cannot leave half a header."""
    scratch = _scratch(path)
    for leftover in (scratch, Path(f"{scratch}.wal"), Path(f"{path}.wal")):
        leftover.unlink(missing_ok=True)
    with closing(engine()) as db:
        db.execute(f"ATTACH {literal(str(scratch))} AS {CATALOG} {_NEW_FILE}")
        migrate(db, 0)
        db.execute(f"CHECKPOINT {CATALOG}")
    scratch.replace(path)


def _back_up(path: Path, version: int) -> None:
    numbers = (f"-{number}" if number > 1 else "" for number in count(1))
    names = (path.with_name(f"{path.stem}.v{version}-backup{n}{path.suffix}") for n in numbers)
    scratch = _scratch(path)
    try:
        shutil.copyfile(path, scratch)
        with scratch.open("rb+") as copy:
            os.fsync(copy.fileno())
        scratch.replace(next(name for name in names if not name.exists()))
    finally:
        scratch.unlink(missing_ok=True)


def _scratch(path: Path) -> Path:
    return path.with_name(f".{path.name}.partial")


@contextmanager
def _explained(path: Path) -> Iterator[None]:
    try:
        yield
    except (
        OSError,
        duckdb.IOException,
        duckdb.TransactionException,
        duckdb.FatalException,
    ) as error:
        raise WarehouseError(
            f"Could not use {path}: {_first_line(error)} Check that the disk is not full and that "
            "you may write there. `des history` shows what is stored."
        ) from error


def _first_line(error: Exception) -> str:
    return str(error).partition("\n")[0].rstrip(".!") + "."
