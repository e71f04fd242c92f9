"""Writes an example project and takes it through the whole pipeline."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from des import examples
from des.core.errors import DesError, choices_hint
from des.core.files import new_folder
from des.core.progress import Progress, silent
from des.indicators.run import BuildResult, build
from des.project import Project
from des.publishing.exports.run import export_everything
from des.store.loading import load
from estimators.results import Result, Rows


@dataclass(frozen=True)
class Demo(Result):
    folder: Path
    about: str
    build: BuildResult | None
    files: list[Path]
    next: tuple[str, ...]

    def to_dict(self) -> dict[str, Any]:
        return {**vars(self), "build": self.build and self.build.to_dict()}

    _COLUMNS = ("file",)

    def _headline(self) -> str:
        return f"in {self.folder}"

    def _rows(self) -> Rows:
        return [{"file": str(path)} for path in self.files]

    def _warnings(self) -> list[str]:
        return self.build.warnings if self.build else []


def write_demo(
    folder: str | Path, example: str = examples.DEFAULT, *, progress: Progress = silent
) -> Demo:
    """Write an example project into a new folder, then load, build and export it.

    Parameters
    ----------
    folder
        The new folder.
    example
        The name of an example, as `des demo --help` lists them.
    progress
        A function, such as `print`, that is called with a message at each step.

    Returns
    -------
    The `folder`, the `files` that were made, and the result of the `build` if there was one.

    Examples
    --------
    >>> demo = des.write_demo("my-demo", "snake-2012")
    >>> "reconstruction.html" in [path.name for path in demo.files]
    True
    """
    if example not in examples.names():
        raise DesError(
            f"There is no example {example!r}. {choices_hint(example, examples.names())}"
        )
    chosen, built, folder = examples.example(example), None, Path(folder)
    with new_folder(folder):
        chosen.write(folder)
        project = Project(folder)
        if (folder / "data").is_dir():
            load(project, progress=progress)
        made = []
        if project.settings().get("population"):
            built = build(project, progress=progress)
            export_everything(project, [folder / "export", folder / "export" / "submission.xlsx"])
            made += sorted((project.folder / "export").iterdir())
        if hasattr(chosen, "finish"):
            made += chosen.finish(project)
    files = [folder / path.resolve().relative_to(project.folder) for path in made]
    return Demo(folder, (chosen.__doc__ or "").strip(), built, files, getattr(chosen, "NEXT", ()))
