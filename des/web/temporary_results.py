"""Uploads and results, kept in a temporary folder for the person who made them."""

from __future__ import annotations

import re
import secrets
import shutil
import tempfile
import threading
import time
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from fastapi import HTTPException, UploadFile

from des.core.errors import DesError
from des.core.files import write_failure

KEPT_PER_PERSON = 12
KEPT_SECONDS = 8 * 3600
_LONGEST_NAME_BYTES = 150
_DEVICES = re.compile(r"(?i)(con|prn|aux|nul|com\d|lpt\d)(\.|$)")


@dataclass
class TemporaryResult:
    """The temporary folder and the result of one check, export or upload."""

    key: str
    owner: str | None
    folder: Path
    made: float = field(default_factory=time.monotonic)
    value: Any = None

    def save(self, uploads: list[UploadFile], subfolder: str = "in") -> list[Path]:
        """Save uploads and return their paths. An empty file input has no name, and is skipped."""
        paths: list[Path] = []
        (self.folder / subfolder).mkdir(exist_ok=True)
        for upload in (item for item in uploads if item.filename):
            path = self.folder / subfolder / safe_name(upload.filename or "")
            if any(path.name.casefold() == other.name.casefold() for other in paths):
                raise DesError(f"Two of the files are named {path.name}. Rename one.")
            try:
                with path.open("wb") as file:
                    shutil.copyfileobj(upload.file, file)
            except OSError as error:
                raise write_failure(Path(path.name), error) from error
            paths.append(path)
        return paths

    def save_some(self, uploads: list[UploadFile]) -> list[Path]:
        """Save uploads, of which there must be at least one."""
        if paths := self.save(uploads):
            return paths
        raise DesError("No file was chosen. Choose one, or drop it on the page.")


def safe_name(given: str) -> str:
    """Return a name for an ordinary, visible file that is valid on every operating system."""
    name = re.sub(r'[<>:"|?*\x00-\x1f\x7f]', "_", re.split(r"[/\\]", given)[-1]).strip(" .")
    name = name.encode(errors="replace")[-_LONGEST_NAME_BYTES:].decode(errors="ignore")
    return f"_{name}" if not name or _DEVICES.match(name) else name


class TemporaryResults:
    """Keeps each person's most recent results, and deletes old ones."""

    def __init__(self) -> None:
        self._root = tempfile.TemporaryDirectory(prefix="des-", ignore_cleanup_errors=True)
        self._entries: dict[str, TemporaryResult] = {}
        self._lock = threading.Lock()

    def new(self, owner: str | None, keep: str | None = None) -> TemporaryResult:
        """Make an empty result. The one with the key `keep` is still needed, however old it is."""
        key = secrets.token_hex(12)
        stored = TemporaryResult(key, owner, Path(self._root.name, key))
        stored.folder.mkdir(parents=True)
        with self._lock:
            self._entries[key] = stored
            own = [item for item in self._entries.values() if item.owner == owner]
            expired = [
                item for item in self._entries.values() if stored.made - item.made > KEPT_SECONDS
            ]
        for old in (*own[:-KEPT_PER_PERSON], *expired):
            if old.key != keep:
                self.discard(old)
        return stored

    def find(self, key: str, owner: str | None, kind: type) -> TemporaryResult:
        stored = self._entries.get(key)
        if stored is None or stored.owner != owner or not isinstance(stored.value, kind):
            raise HTTPException(404, "That result has expired. Start again.")
        return stored

    def discard(self, stored: TemporaryResult) -> None:
        with self._lock:
            self._entries.pop(stored.key, None)
        shutil.rmtree(stored.folder, ignore_errors=True)

    def close(self) -> None:
        self._root.cleanup()
