"""Putting uploaded files where the project keeps its inputs, without losing what was there."""

from __future__ import annotations

import filecmp
import shutil
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from datetime import UTC, datetime
from pathlib import Path

from des.core.files import replacing
from des.core.project_folder import ProjectFolder
from des.store.loading.run import DATA_FOLDER
from des.store.loading.sources import files_in

EARLIER = ".earlier"  # hidden, so that `des load` passes over it


@contextmanager
def placed_in_data(project: ProjectFolder, files: Sequence[Path]) -> Iterator[list[Path]]:
    """Each takes the place of its namesake, which is set aside. A failure undoes it all."""
    data, placed = project.folder / DATA_FOLDER, []
    with ExitStack() as undo:
        for file in files:
            namesakes = [p for p in files_in(data) if p.name.casefold() == file.name.casefold()]
            target = namesakes[0] if len(namesakes) == 1 else data / file.name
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
    with replacing(target) as scratch:
        shutil.copyfile(source, scratch)
