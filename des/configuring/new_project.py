"""A new, empty project, which the set-up forms then fill in."""

from __future__ import annotations

from pathlib import Path

from des.core.files import new_folder, write_text
from des.core.project_editing import Draft
from des.core.project_file import FORMAT_VERSION
from des.core.project_folder import DATA_FOLDER, PROJECT_FILE

_TEXT = f"""\
# This file says who submits, and which method to use for each population and year.
# The Set-up pages edit it. You can edit it too, and they will keep your comments.
format_version = {FORMAT_VERSION}
title = ""

[build]
pooling = "tests"   # how a smolt trap's weeks are merged; this one is the least biased
"""


def create_project(folder: Path, title: str) -> None:
    """Make the project in `folder`, which must be new or empty."""
    draft = Draft(_TEXT)
    draft.put(("title",), title)
    with new_folder(folder):
        (folder / DATA_FOLDER).mkdir()
        write_text(folder / PROJECT_FILE, draft.text)
