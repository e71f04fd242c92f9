"""Tables of formatted text for the terminal and HTML reports, and saving a report page."""

from __future__ import annotations

import os
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from des.core.errors import DesError
from des.core.files import write_text


@dataclass(frozen=True)
class Grid:
    title: str
    headers: Sequence[str]
    rows: Sequence[Sequence[str]]
    note: str = ""
    labels: int = 1  # how many columns, from the left, hold text rather than numbers


def write_page(path: str | os.PathLike[str], page: str) -> Path:
    target = Path(path)
    check_page_name(target)
    write_text(target, page)
    return target


def check_page_name(path: Path) -> None:
    """Require an .html or .htm extension, which also keeps a report from replacing an input."""
    if path.suffix.lower() not in (".html", ".htm"):
        raise DesError(f"The report is a web page, so name it {path.stem or 'report'}.html.")
