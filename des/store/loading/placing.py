"""Copying uploaded files into the project's data folder, keeping any files that they replace."""

from __future__ import annotations

import filecmp
import shutil
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from datetime import UTC, datetime
from pathlib import Path

from des.core.files import atomic_write
from des.core.project_folder import DATA_FOLDER, ProjectFolder
from des.store.loading.sources import files_in, folded

EARLIER = ".earlier"  # hidden, so that `des load` skips it


@contextmanager
def copied_into_data(project: ProjectFolder, files: Sequence[Path]) -> Iterator[list[Path]]:
    """Copy in the files, and back up any with the same name. A failure undoes every copy."""
    data, placed = project.folder / DATA_FOLDER, []
    with ExitStack() as undo:
        for file in files:
            same_name = [p for p in files_in(data) if folded(p.name) == folded(file.name)]
            target = same_name[0] if len(same_name) == 1 else data / file.name
            placed.append(target)
            if not target.exists():
                undo.callback(target.unlink, missing_ok=True)
            elif filecmp.cmp(file, target, shallow=False):
                continue
            else:
                aside = data / EARLIER / f"{datetime.now(UTC):%Y%m%d-%H%M%S-%f}-{target.name}"
                _copy(target, aside)
                undo.callback(aside.replace, target)
            _copy(file, target)
        yield placed
        undo.pop_all()


def _copy(source: Path, target: Path) -> None:
    with atomic_write(target) as scratch:
        shutil.copyfile(source, scratch)
