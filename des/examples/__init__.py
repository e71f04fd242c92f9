"""Example projects. Each package here is one example, named with hyphens for underscores.

A package has a one-line docstring and `write(folder)`, which writes `des.toml` and `data/`. It may
also have `finish(project) -> list[Path]`, which runs after the export, and `NEXT`, a list of
commands to suggest.
"""

from __future__ import annotations

import importlib
import pkgutil
from importlib.resources import files
from importlib.resources.abc import Traversable
from pathlib import Path
from types import ModuleType

DEFAULT = "snake-steelhead"


def names() -> list[str]:
    found = pkgutil.iter_modules(__path__)
    return sorted(item.name.replace("_", "-") for item in found if item.ispkg)


def example(name: str) -> ModuleType:
    return importlib.import_module(f"{__name__}.{name.replace('-', '_')}")


def copy_files(package: str, folder: Path) -> None:
    """Copy the `files` folder of an example's package into the project."""

    def copy(source: Traversable, target: Path) -> None:
        if source.is_dir():
            target.mkdir(parents=True, exist_ok=True)
            for item in source.iterdir():
                copy(item, target / item.name)
        else:
            target.write_bytes(source.read_bytes())

    copy(files(package) / "files", folder)
