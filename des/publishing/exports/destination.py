"""Moves an export's files into place together, without changing any other file.

An export may replace a file only if the manifest beside it lists the file's current checksum.
"""

from __future__ import annotations

import json
import os
import shutil
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from des.core.errors import DesError
from des.core.files import check_name, checksum, move, read_failure, write_failure
from des.publishing.locks import destination_lock

MANIFEST = "manifest.json"
MANIFEST_FORMAT = "salmon-des export"


@dataclass(frozen=True)
class Destination:
    folder: Path
    file_name: str | None  # None where the export is the whole folder

    @property
    def path(self) -> Path:
        return self.folder / (self.file_name or "")

    @property
    def manifest(self) -> Path:
        return self.folder / (f"{self.file_name}.{MANIFEST}" if self.file_name else MANIFEST)

    @property
    def _scratch(self) -> Path:
        return self.folder / f".{self.manifest.name}.partial"

    @contextmanager
    def staging(self) -> Iterator[Path]:
        """Yield an empty folder on the same disk, in which to write the files before `commit`."""
        check_name(self.path)
        self._check_path_type()
        with destination_lock(str(self.path.resolve())):
            made = [path for path in (self.folder, *self.folder.parents) if not path.exists()]
            try:
                self._undo()  # in case an earlier export was killed partway
                (self._scratch / "new").mkdir(parents=True)
                yield self._scratch / "new"
            except OSError as error:
                raise write_failure(self.path, error) from error
            except DesError as error:
                if isinstance(error.__cause__, OSError):  # its message names a scratch file
                    raise write_failure(self.path, error.__cause__) from error
                raise
            finally:
                with suppress(OSError):
                    self._undo()
                    for path in made:
                        path.rmdir()  # only removes the folder if it is empty

    def commit(self, names: Iterable[str]) -> list[Path]:
        """Move the staged files and manifest into place. Return the old files that were removed."""
        new, old = self._scratch / "new", self._scratch / "old"
        names = list(names)
        # On Windows, Out.xlsx of the earlier export is the same file as out.xlsx of this one.
        spelled = {os.path.normcase(name): name for name in names}
        earlier = {
            spelled.get(os.path.normcase(name), name): digest
            for name, digest in self._earlier_checksums().items()
        }
        for name in names:
            self._check_replaceable(name, earlier)
        obsolete = [self.folder / name for name in earlier if name not in names]
        for path in filter(Path.exists, obsolete):
            self._check_replaceable(path.name, earlier)
        old.mkdir()
        # The old manifest is moved out first and the new one is moved in last, so a manifest never
        # describes a mix of old and new files. Moving a file that Excel has open fails harmlessly.
        for name in dict.fromkeys([self.manifest.name, *names, *earlier]):
            if (self.folder / name).exists():
                self._move(self.folder / name, old / name)
        (self._scratch / "placing").touch()
        for name in [*names, self.manifest.name]:
            self._move(new / name, self.folder / name)
        return [path for path in obsolete if (old / path.name).exists()]

    def _move(self, source: Path, target: Path) -> None:
        try:
            move(source, target)
        except OSError as error:
            raise write_failure(self.folder / source.name, error) from None

    def _undo(self) -> None:
        """Restore the earlier export unless the new manifest is in place. Remove scratch files."""
        staged, placing = self._scratch / "new" / self.manifest.name, self._scratch / "placing"
        if staged.exists():
            if placing.exists():
                for name, digest in (_manifest_checksums(staged) or {}).items():
                    path = self.folder / name
                    if path.is_file() and checksum(path) == digest:
                        path.unlink()
                placing.unlink()
            aside = (self._scratch / "old").glob("*")
            for path in sorted(aside, key=lambda item: item.name == self.manifest.name):
                if not (self.folder / path.name).exists():
                    move(path, self.folder / path.name)
        if self._scratch.exists():
            shutil.rmtree(self._scratch)

    def _check_path_type(self) -> None:
        if self.file_name and self.path.is_dir():
            raise DesError(
                f"{self.path} is a folder, but this export is a single file. Give a file name."
            )
        if self.folder.exists() and not self.folder.is_dir():
            raise DesError(f"{self.folder} is a file, but a folder is needed. Choose another path.")

    def _earlier_checksums(self) -> dict[str, str]:
        listed = _manifest_checksums(self.manifest) if self.manifest.exists() else {}
        if listed is None:
            raise _unrelated_file_error(self.manifest)
        return listed

    def _check_replaceable(self, name: str, earlier: dict[str, str]) -> None:
        path, staged = self.folder / name, self._scratch / "new" / name
        if not path.exists():
            return
        if path.is_file():
            new_checksum = checksum(staged) if staged.exists() else None
            try:
                present = checksum(path)
            except OSError as error:
                raise read_failure(path, error) from None
            if path.stat().st_size == 0 or present in (earlier.get(name), new_checksum):
                return
        if name not in earlier:
            raise _unrelated_file_error(path)
        raise DesError(
            f"{path} has been changed since it was exported, so nothing was written. "
            "Move or delete it, or export somewhere else."
        )


def _unrelated_file_error(path: Path) -> DesError:
    return DesError(
        f"{path} exists and is not part of an earlier export to this path, so nothing was "
        "written. Move or delete it, or export somewhere else."
    )


def _manifest_checksums(manifest: Path) -> dict[str, str] | None:
    """Return the checksum of each file in a manifest, or None if des did not write the manifest."""
    try:
        content: Any = json.loads(manifest.read_bytes())
        files = {entry["name"]: entry["sha256"] for entry in content["files"]}
        plain = all(Path(name).name == name for name in files)
        return files if plain and content["format"] == MANIFEST_FORMAT else None
    except (ValueError, LookupError, TypeError, IsADirectoryError):
        return None
