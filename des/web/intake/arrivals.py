"""Files on their way into the project: what each replaces, and how it is read."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path, PurePosixPath

from des.core.errors import DesError
from des.core.project_folder import DATA_FOLDER, ProjectFolder
from des.store.loading.ledger import Ledger
from des.store.loading.options import remembered
from des.store.loading.placing import name_in_data, placed_in_project
from des.store.loading.sources import files_in, folded, source_name
from des.web.intake import file_names
from des.web.intake.saved_maps import MapEntry, save_maps, saved_maps
from warehouse.store import Warehouse


@dataclass(frozen=True)
class Arrival:
    path: Path  # where its bytes are until it is loaded
    name: str  # its name in the project, such as data/counts.csv
    maps: list[MapEntry] = field(default_factory=list)
    saved: list[MapEntry] = field(default_factory=list)  # what des.toml had for that name
    replaces: str | None = None  # a loaded file of another name
    follows: str | None = None  # the loaded file that it is read like, which may have its own name
    resembles: tuple[str, ...] = ()  # the loaded files that it may replace, until someone decides
    is_mapped_here: bool = False  # whether someone chose its maps for this very file
    lost_options: bool = False  # whether the options of the file that it follows are unusable


@dataclass
class Upload:
    files: list[Arrival]
    comment: str = ""
    build: bool = True
    originals: list[Arrival] = field(default_factory=list)  # of which `files` are repaired copies


def read_ledger(project: ProjectFolder) -> Ledger:
    if not project.warehouse_path.is_file():
        return Ledger()
    with Warehouse(project.warehouse_path).read() as db:
        return Ledger.read(db)


def loaded_files(ledger: Ledger) -> list[str]:
    return [name for name, source in ledger.known.items() if source.origin == "file"]


def arrive(project: ProjectFolder | None, paths: Sequence[Path]) -> list[Arrival]:
    """Relate uploads to the loaded files. A marked or repaired copy replaces its original."""
    if project is None:
        return [Arrival(path, path.name) for path in paths]
    ledger, names = read_ledger(project), [name_in_data(project, path.name) for path in paths]
    others = [name for name in loaded_files(ledger) if name not in names]
    in_folder = (source_name(project, path) for path in files_in(project.folder / DATA_FOLDER))
    unloaded, found = [name for name in in_folder if name not in (*names, *others)], []
    for path, name in zip(paths, names, strict=True):
        own = saved_maps(project, name)
        arrival, stem = Arrival(path, name, own, own), file_names.original_stem(name)
        originals = _with_stem(stem, others) or _with_stem(stem, unloaded)
        if name in ledger.known:
            arrival = following(project, ledger, arrival, name, replacing=False)
        elif len(originals) == 1 and any(map(file_names.is_copy, (name, *originals))):
            arrival = following(project, ledger, arrival, originals[0], replacing=True)
        elif similar := [other for other in others if file_names.look_alike(name, other)]:
            newest_first = sorted(similar, key=lambda other: -ledger.known[other].load)
            arrival = following(project, ledger, arrival, newest_first[0], replacing=False)
            arrival = replace(arrival, resembles=tuple(newest_first))
        found.append(arrival)
    return found


def _with_stem(stem: str, names: Iterable[str]) -> list[str]:
    return [name for name in names if file_names.original_stem(name) == stem]


def following(
    project: ProjectFolder, ledger: Ledger, arrival: Arrival, earlier: str, *, replacing: bool
) -> Arrival:
    """Return the arrival as a file that is read like `earlier`, and that may take its place."""
    if replacing and folded(PurePosixPath(earlier).name) == folded(arrival.path.name):
        if (project.folder / earlier).resolve().is_relative_to(project.folder):
            arrival = replace(arrival, name=earlier, saved=saved_maps(project, earlier))
    elif replacing and arrival.name in ledger.known:
        raise DesError(
            f"{arrival.name} is loaded too, so a file of that name cannot replace {earlier}. "
            "Rename the file, or use “Replace” beside the file that has its name."
        )
    inherited = arrival.saved or _maps_to_inherit(project, ledger, arrival.name, earlier)
    options: list[MapEntry] | None = []
    if file_names.is_repaired(arrival.name) == file_names.is_repaired(earlier):
        options = options_as_maps(project, ledger, earlier)
    inherited = inherited or options or []
    return replace(
        arrival,
        maps=arrival.maps if arrival.is_mapped_here else inherited,
        replaces=earlier if replacing and earlier != arrival.name else None,
        follows=earlier,
        resembles=(),
        lost_options=options is None and not inherited,
    )


def options_as_maps(project: ProjectFolder, ledger: Ledger, name: str) -> list[MapEntry] | None:
    """Return the options of the command that loaded a file, as maps. None if they are unknown."""
    source = ledger.known.get(name)
    if source is None or not source.had_options:
        return []
    maps = []
    for way in remembered(ledger, name, source.checksum):
        current = way.brought_up_to_date(project, project.folder / name, name, [])
        entry = {key: value for key, value in (current.settings or {}).items() if key != "files"}
        maps.append(entry | ({"table": current.table} if current.table else {}))
    # Two maps of a whole workbook would both read every sheet.
    are_apart = len(maps) == 1 or all(entry.keys() & {"sheet", "table"} for entry in maps)
    return maps if maps and are_apart else None


def _maps_to_inherit(
    project: ProjectFolder, ledger: Ledger, name: str, earlier: str
) -> list[MapEntry]:
    """A repaired copy has its values converted already, so it never shares a raw file's maps."""
    stem = file_names.original_stem(earlier)
    named = [item.name for item in reversed(ledger.versions) if item.origin == "file"]
    # The original may have been checked and repaired, and never loaded.
    unloaded = [f"{PurePosixPath(earlier).parent}/{stem}{suffix}" for suffix in (".csv", ".xlsx")]
    for other in dict.fromkeys([*_with_stem(stem, (earlier, *named)), *unloaded]):
        same_kind = file_names.is_repaired(other) == file_names.is_repaired(name)
        if same_kind and (maps := saved_maps(project, other)):
            return maps
    return []


@contextmanager
def taken_in(
    project: ProjectFolder, files: Sequence[Arrival], originals: Sequence[Arrival] = ()
) -> Iterator[None]:
    """Put the files in place, and save their maps. If the block fails, all is as it was.

    `originals` are the files that were repaired. Their maps are saved for their next versions.
    """
    replaced = [item.replaces for item in files if item.replaces]
    if len(set(replaced)) < len(replaced) or {item.name for item in files} & set(replaced):
        raise DesError("Two of the files would take the place of the same file. Load only one.")
    with ExitStack() as undo:
        for item in (*originals, *files):
            before = saved_maps(project, item.name)
            save_maps(project, item.name, item.maps, item.saved)
            undo.callback(save_maps, project, item.name, before, saved_maps(project, item.name))
        with placed_in_project(project, {item.name: item.path for item in files}, replaced):
            yield
        undo.pop_all()
