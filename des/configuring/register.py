"""The population register in set-up: keeping a copy in the project, and finding a population."""

from __future__ import annotations

import filecmp
import shutil
from itertools import count
from pathlib import Path
from typing import Any

from des.configuring.checks import checked_edit
from des.core.files import atomic_write
from des.core.project_editing import Settings
from des.core.project_folder import ProjectFolder
from des.core.stated_fields import settable_fields
from des.validation.register import read_register
from schemas.register import SUPERPOPULATION, Register

REGISTER_FOLDER = "register"  # outside the data folder, so that it is not loaded as records
_COPIED = ("CommonName", "Run", "RecoveryDomain", "ESU_DPS", "MajorPopGroup")


def use_register(project: ProjectFolder, file: Path) -> Register:
    """Copy `file` into the project, and name it in `des.toml`. No file is overwritten."""
    register, folder = read_register(file), project.folder / REGISTER_FOLDER
    names = (f"{file.stem}{f' ({n})' if n > 1 else ''}{file.suffix}" for n in count(1))
    target = next(
        path
        for path in (folder / name for name in names)
        if not path.exists() or filecmp.cmp(file, path, shallow=False)
    )
    is_new = not target.exists()
    try:
        if is_new:
            with atomic_write(target) as scratch:
                shutil.copyfile(file, scratch)
        with checked_edit(project) as draft:
            draft.put(("populations",), target.relative_to(project.folder).as_posix())
    except BaseException:
        if is_new:
            target.unlink(missing_ok=True)
        raise
    return register


def find_populations(register: Register, words: str) -> list[dict[str, Any]]:
    """Return the rows that match every word. Single populations come before groups of them."""
    wanted, found = words.casefold().replace(",", " ").split(), []
    for pop_id in register.ids:
        row = register.get(pop_id) or {}
        name = str(row["PopulationName"] or "").casefold()
        text = " ".join([name, *(str(row[field] or "") for field in _COPIED)]).casefold()
        if wanted and all(word in text or word == str(pop_id) for word in wanted):
            order = (wanted != [str(pop_id)], row["PopTypeID"] == SUPERPOPULATION)
            found.append(((*order, sum(word not in name for word in wanted), name, pop_id), row))
    return [row for _, row in sorted(found, key=lambda item: item[0])]


def population_from(register: Register | None, pop_id: int) -> Settings:
    """Return what the register says of a population, as the keys of a [[population]]."""
    row, fields = (register and register.get(pop_id)) or {}, settable_fields()
    # The register has values, such as the run "Unknown", that a record may not have.
    copied = {
        name: row[name]
        for name in _COPIED
        if row.get(name) and (row[name] in fields[name].codes or not fields[name].codes)
    }
    fit = {"PopFit": "Multiple"} if row.get("PopTypeID") == SUPERPOPULATION else {}
    return {"PopID": pop_id, "CommonPopName": row.get("PopulationName"), **copied, **fit}
