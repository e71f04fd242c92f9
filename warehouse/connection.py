"""Opening the warehouse file: locking it, checking its format and explaining any failure.

Each connection is a separate in-memory DuckDB with the file attached, so one caller's settings and
views never affect another's.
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
from warehouse.interrupts import note_load, uninterrupted
from warehouse.layout import CATALOG, literal, quoted
from warehouse.locks import LockTimeout, locked
from warehouse.migrations import latest_version, migrate, version_of
from warehouse.sharing import is_held

_SETTINGS: dict[str, str | bool | int | float | list[str]] = {
    "autoinstall_known_extensions": False,
    "autoload_known_extensions": False,
    "python_enable_replacements": False,
    "temp_directory": "",
}
# Pinned, so that a colleague with an older DuckDB can still open the file.
_NEW_FILE = "(STORAGE_VERSION 'v1.4.0', BLOCK_SIZE 65536)"
# These words are DuckDB's own, so they are the same in every language.
_IN_USE = re.compile(r"set lock on file|already open in|handle conflict")
_HOLDER = re.compile(r"(?:is held in|already open in)\s+(.+?\(PID \d+\))", re.DOTALL)
_ATTEMPTS = 3
_UPDATE = "Update des with `pip install --upgrade salmon-des`. The file was not changed."
_RESTORE = (
    "To repair it, run `des restore FILE --warehouse-only` with a file from `des backup`. If you "
    "have no backup, move it away and load your files again, which loses its history and "
    "signatures."
)
# DuckDB raises IOException for a full disk too, so only its text shows that a block is bad.
_CORRUPT = re.compile(r"corrupt|checksum|could not read (all|enough) bytes", re.IGNORECASE)


class DamagedError(WarehouseError):
    """The file cannot be read as a warehouse."""


def engine() -> Connection:
    db = duckdb.connect(":memory:", config=_SETTINGS)
    db.execute("SET enable_progress_bar = false")
    return db


@contextmanager
def empty_warehouse() -> Iterator[Connection]:
    """Open an empty warehouse in memory. It is discarded when the block ends."""
    with closing(engine()) as db:
        _attach_empty(db)
        yield db


@contextmanager
def reading(path: Path, wait: float | None, db: Connection | None = None) -> Iterator[Connection]:
    """Open the file read-only, or an empty warehouse if there is no file.

    If `db` is given, it stays open after the block, with the file detached.
    """
    if not path.exists():
        with _given_or_new_engine(db) as opened:
            _attach_empty(opened)
            yield opened
        return
    timeout = LockTimeout(wait)
    with (
        locked(path, timeout, write=False),
        _explaining_errors(path),
        _given_or_new_engine(db) as opened,
    ):
        if _attach(opened, path, timeout, "READ_ONLY") == latest_version():
            yield opened
            return
    with writing(path, wait):  # opening for writing migrates the file
        pass
    with reading(path, wait, db) as opened:
        yield opened


@contextmanager
def writing(path: Path, wait: float | None) -> Iterator[Connection]:
    """Open the file for this caller alone, creating or migrating it if needed."""
    timeout = LockTimeout(wait)
    with locked(path, timeout, write=True), _explaining_errors(path), closing(engine()) as db:
        if not path.exists():
            _create(path)
        version = _attach(db, path, timeout, "READ_WRITE")
        if version < latest_version():
            db.execute(f"CHECKPOINT {CATALOG}")
            _detach(db)
            _back_up(path, version)
            _attach(db, path, timeout, "READ_WRITE")
            migrate(db, version)
        # Write new rows to the file as they come. They still count only after a commit.
        db.execute("SET write_buffer_row_group_count = 1")
        yield db


def commit(db: Connection, kind: str, load: int | None) -> None:
    """Commit a write, and note its load. Ctrl+C waits, so it is always known which came first."""
    query = "SELECT path FROM duckdb_databases() WHERE database_name = ?"
    ((path,),) = db.execute(query, [CATALOG]).fetchall()
    with uninterrupted():
        db.commit()
        if load is not None:
            note_load(Path(path), load, kind)


def log_path(path: Path) -> Path:
    """The file with the committed changes that DuckDB has not yet merged into the warehouse."""
    return Path(f"{path}.wal")


def copy_warehouse(path: Path, copy: Path) -> None:
    """Copy one consistent state of the file. Writers wait only while its bytes are copied."""
    with reading(path, None):
        if log_path(path).exists():
            shutil.copyfile(log_path(path), log_path(copy))
        shutil.copyfile(path, copy)


def check_copy(copy: Path, original: Path) -> None:
    """Merge a private copy's log into it, and read every value. Errors name the `original`."""
    with _explaining_errors(original), closing(engine()) as db:
        has_log = log_path(copy).exists()
        _attach(db, copy, LockTimeout(), "READ_WRITE" if has_log else "READ_ONLY", original)
        if has_log:
            db.execute(f"CHECKPOINT {CATALOG}")
        query = "SELECT schema_name, table_name FROM duckdb_tables() WHERE database_name = ?"
        for schema, table in db.execute(query, [CATALOG]).fetchall():
            # DuckDB checks the checksum of each block that it reads.
            db.execute(
                f"SELECT max(hash(COLUMNS(*))) FROM {quoted(schema)}.{quoted(table)}"
            ).fetchall()


@contextmanager
def _given_or_new_engine(given: Connection | None) -> Iterator[Connection]:
    """Use `given` or a new engine. A failure closes it, to release the file before the lock."""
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


def _attach(
    db: Connection, file: Path, timeout: LockTimeout, mode: str, shown_as: Path | None = None
) -> int:
    """Attach the file and return its version. Retry while another program has it open."""
    path, write, unexplained = shown_as or file, mode == "READ_WRITE", 0
    while True:
        try:
            # Without the type, DuckDB would fetch an extension for a file of another kind.
            db.execute(f"ATTACH {literal(str(file))} AS {CATALOG} (TYPE duckdb, {mode})")
            break
        # DuckDB can pass on a message of Windows in an encoding that Python cannot read.
        except (duckdb.Error, UnicodeDecodeError) as error:
            held = (is_held(item, write=write) for item in (file, log_path(file)))
            if not (_IN_USE.search(str(error)) or any(held)):
                unexplained += 1  # the other program may have closed the file just now
                if unexplained == _ATTEMPTS:
                    raise _open_error(path, error) from error
            elif not timeout.pause():
                holder = _HOLDER.search(str(error))
                raise timeout.error(path, holder[1] if holder else "another program") from None
    db.execute(f"USE {CATALOG}")
    version = version_of(db)
    if version is None:
        raise DamagedError(f"{path} is a database that des did not create. Move it elsewhere.")
    if version > latest_version():
        raise WarehouseError(
            f"{path} is from a newer release of des: its format is version {version}, and this "
            f"release reads versions up to {latest_version()}. {_UPDATE}"
        )
    return version


def _open_error(path: Path, error: Exception) -> WarehouseError:
    if "version number" in str(error) or "newer version" in str(error):
        return WarehouseError(f"{path} is from a newer release of des or DuckDB. {_UPDATE}")
    return DamagedError(
        f"Could not open {path}: {_first_line(error)} If you have permission to use it, it is "
        f"damaged. {_RESTORE}"
    )


def _create(path: Path) -> None:
    """Create the file under a temporary name, so that an interruption cannot leave half a file."""
    scratch = _temporary_path(path)
    for leftover in (scratch, log_path(scratch), log_path(path)):
        leftover.unlink(missing_ok=True)
    with closing(engine()) as db:
        db.execute(f"ATTACH {literal(str(scratch))} AS {CATALOG} {_NEW_FILE}")
        migrate(db, 0)
        db.execute(f"CHECKPOINT {CATALOG}")
    scratch.replace(path)


def _back_up(path: Path, version: int) -> None:
    numbers = (f"-{number}" if number > 1 else "" for number in count(1))
    names = (path.with_name(f"{path.stem}.v{version}-backup{n}{path.suffix}") for n in numbers)
    scratch = _temporary_path(path)
    try:
        shutil.copyfile(path, scratch)
        with scratch.open("rb+") as copy:
            os.fsync(copy.fileno())
        scratch.replace(next(name for name in names if not name.exists()))
    finally:
        scratch.unlink(missing_ok=True)


def _temporary_path(path: Path) -> Path:
    return path.with_name(f".{path.name}.partial")


@contextmanager
def _explaining_errors(path: Path) -> Iterator[None]:
    try:
        yield
    except (
        OSError,
        duckdb.IOException,
        duckdb.TransactionException,
        duckdb.FatalException,
        duckdb.SerializationException,
    ) as error:
        if isinstance(error, duckdb.SerializationException) or _CORRUPT.search(str(error)):
            raise DamagedError(f"{path} is damaged: {_first_line(error)} {_RESTORE}") from error
        raise WarehouseError(
            f"Could not use {path}: {_first_line(error)} Check that the disk is not full and that "
            "you have permission to write there. `des history` shows what is stored."
        ) from error
    except RuntimeError as error:
        if str(error) == "Query interrupted":  # all that DuckDB leaves of a Ctrl+C
            raise KeyboardInterrupt from None
        raise


def _first_line(error: Exception) -> str:
    return str(error).partition("\n")[0].rstrip(".!") + "."
