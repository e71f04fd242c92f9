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

KEPT_FOR_EACH = 12
KEPT_SECONDS = 8 * 3600
_LONGEST_NAME_BYTES = 150
_DEVICES = re.compile(r"(?i)(con|prn|aux|nul|com\d|lpt\d)(\.|$)")


@dataclass
class Box:
    key: str
    owner: str | None
    folder: Path
    made: float = field(default_factory=time.monotonic)
    held: Any = None

    def save(self, uploads: list[UploadFile], subfolder: str = "in") -> list[Path]:
        """A form's empty file input arrives as an upload with no name, and is passed over."""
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


def safe_name(given: str) -> str:
    """A name that every system takes for a plain, visible file in the folder that we choose."""
    name = re.sub(r'[<>:"|?*\x00-\x1f\x7f]', "_", re.split(r"[/\\]", given)[-1]).strip(" .")
    name = name.encode(errors="replace")[-_LONGEST_NAME_BYTES:].decode(errors="ignore")
    return f"_{name}" if not name or _DEVICES.match(name) else name


class Shelf:
    def __init__(self) -> None:
        self._root = tempfile.TemporaryDirectory(prefix="des-", ignore_cleanup_errors=True)
        self._boxes: dict[str, Box] = {}
        self._lock = threading.Lock()

    def new(self, owner: str | None) -> Box:
        key = secrets.token_hex(12)
        box = Box(key, owner, Path(self._root.name, key))
        box.folder.mkdir(parents=True)
        with self._lock:
            self._boxes[key] = box
            own = [item for item in self._boxes.values() if item.owner == owner]
            aged = [item for item in self._boxes.values() if box.made - item.made > KEPT_SECONDS]
        for old in (*own[:-KEPT_FOR_EACH], *aged):
            self.discard(old)
        return box

    def find(self, key: str, owner: str | None, kind: type) -> Box:
        box = self._boxes.get(key)
        if box is None or box.owner != owner or not isinstance(box.held, kind):
            raise HTTPException(404, "That result is no longer kept. Start again.")
        return box

    def discard(self, box: Box) -> None:
        with self._lock:
            self._boxes.pop(box.key, None)
        shutil.rmtree(box.folder, ignore_errors=True)

    def close(self) -> None:
        self._root.cleanup()
