"""Deciding what to do with each file, against the state that the whole load will leave.

Files that are loaded already are planned first. Each of the others is then a renamed file, a copy,
a withdrawn file, an earlier version of a loaded file, or new.
"""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path

from des.core.errors import DataError, DesError
from des.core.progress import Progress, silent
from des.core.project_folder import ProjectFolder
from des.formats.reading import ColumnMap
from des.formats.reading.recognize import OWN_SHEETS
from des.store.loading import options
from des.store.loading.contents import NO_TABLE, Contents
from des.store.loading.earlier_versions import rows_held_elsewhere
from des.store.loading.file_reader import File, FileReader
from des.store.loading.ledger import Ledger, Withdrawal
from des.store.loading.result import LoadedFile
from des.store.loading.sources import (
    checksum_if_readable,
    files_in,
    folded,
    holds_tables,
    is_list_of_changes,
    is_same_file,
    source_name,
)
from schemas.rules.wording import counted
from schemas.tables import Table
from warehouse.reader import Source
from warehouse.staging import Delivery

NAME_THE_TABLE = (
    "Name its table with `des load FILE --table NAME`, which then prints the lines of a column map "
    "for its headers. The manual's recipes show the table for each kind of program."
)


@dataclass
class Plan:
    ledger: Ledger = field(default_factory=Ledger)
    read: list[Contents] = field(default_factory=list)
    deliveries: dict[str, Delivery] = field(default_factory=dict)  # the files to be stored
    leaving: list[str] = field(default_factory=list)  # loaded files that are withdrawn or renamed
    withdrawals: dict[str, Withdrawal] = field(
        default_factory=dict
    )  # those that the user asked for
    named: list[str] = field(default_factory=list)
    files: list[LoadedFile] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    readings: dict[str, str] = field(default_factory=dict)  # those that the ledger lacks
    copies: dict[str, list[str]] = field(default_factory=dict)
    options: dict[str, str | None] = field(default_factory=dict)  # the notes that change
    backups: dict[str, str] = field(default_factory=dict)  # by name: why it is left out
    unreadable: dict[str, DesError] = field(default_factory=dict)  # only in a survey

    @property
    def staying(self) -> dict[str, Source]:
        """The loaded sources that this load neither replaces nor removes."""
        changing = {*self.leaving, *self.deliveries}
        return {name: item for name, item in self.ledger.known.items() if name not in changing}

    @property
    def renamed(self) -> dict[str, str]:
        """The new name of each file that leaves under its old one."""
        arrivals = self.deliveries.items()
        return {item.was: name for name, item in arrivals if item.was and item.was in self.leaving}

    def vanished(self, project: ProjectFolder) -> list[str]:
        """The files whose rows stay, although they are no longer on disk."""
        files = (name for name, item in self.staying.items() if item.origin == "file")
        return [name for name in files if not (project.folder / name).exists()]

    def deliver(self, contents: Contents, delivery: Delivery, note: str | None = None) -> None:
        self.read.append(contents)
        self.deliveries[contents.name] = delivery
        self.files.append(LoadedFile(contents.name, "loaded", contents.rows, note))

    def skip(self, name: str, note: str) -> None:
        self.files.append(LoadedFile(name, "skipped", note=note))

    def remove(self, name: str, note: str | None = None) -> None:
        self.leaving.append(name)
        self.files.append(LoadedFile(name, "withdrawn", note=note))


def list_files(
    project: ProjectFolder, paths: Iterable[Path], named: bool = True
) -> dict[str, File]:
    """List each file once. One that is among `paths` itself counts as `named`."""
    paths = list(paths)
    found = [(file, False) for path in paths if path.is_dir() for file in files_in(path)]
    found += [(path, named) for path in paths if not path.is_dir()]
    by_name = {source_name(project, path): (path, direct) for path, direct in found}
    return {
        name: File(name, path, direct, checksum_if_readable(path))
        for name, (path, direct) in by_name.items()
        if direct or path.is_file()
    }


@dataclass
class Planner:
    project: ProjectFolder
    plan: Plan
    table: Table | None = None
    column_map: ColumnMap | None = None
    progress: Progress = silent
    # A survey only asks what a load would do. It reads as few files as it can, and it notes a
    # file's problem instead of stopping.
    survey: bool = False

    def withdraw(self, name: str) -> None:
        """Stop using a file, and keep it out of later loads of its folder."""
        ledger, on_disk = self.plan.ledger, checksum_if_readable(self.project.folder / name)
        own, any_name = [on_disk], []
        if name in ledger.known:
            own.append(ledger.known[name].checksum)
            self.plan.remove(name)
            if on_disk:  # a file that is gone may have been renamed, and should then load
                any_name = [*own, *(item.checksum for item in ledger.versions if item.name == name)]
        else:
            self.plan.files.append(LoadedFile(name, "withdrawn", note="it was not loaded"))
            if name in ledger.withdrawals:
                any_name = list(ledger.withdrawals[name].any_name)
                own += ledger.withdrawals[name].own
        withdrawal = Withdrawal(sorted(set(filter(None, own))), sorted(set(filter(None, any_name))))
        self.plan.withdrawals[name] = ledger.withdrawals[name] = withdrawal

    def add(self, files: dict[str, File]) -> None:
        plan = self.plan
        files = {n: f for n, f in files.items() if f.named or n not in plan.withdrawals}
        plan.named += [name for name, file in files.items() if file.named]
        for file in list(files.values()):
            self._follow_spelling(file)
            self._follow_edited_copy(file, files)
        loaded = {name for name, file in files.items() if name in plan.staying or file.was}
        # Of several identical files, the one that looks least like a backup gives its name.
        ordered = sorted(
            files.values(),
            key=lambda f: (
                f.name not in loaded,
                not f.named,
                f.name.count("/"),
                len(f.name),
                f.name,
            ),
        )
        earlier: list[tuple[Source, File, Contents]] = []
        for file in ordered:
            try:
                contents = self._read(file, file.name in loaded)
            except DesError as error:
                if not self.survey:
                    raise
                plan.unreadable[file.name] = error
                continue
            if contents is None:
                continue
            if file.name in loaded:
                self._plan_loaded(file, contents)
            elif version := self._earlier_version(file, contents):
                earlier.append((version, file, contents))
            else:
                self._plan_other(file, contents)
        for version, file, contents in sorted(earlier, key=lambda item: -item[0].load):
            self._plan_earlier(version, file, contents)
        order = {name: at for at, name in enumerate(files)}
        plan.files.sort(key=lambda item: order.get(item.file, -1))

    def _follow_spelling(self, file: File) -> None:
        """Names that differ only in case or Unicode form are one file, unless both are on disk."""
        for name in self.plan.staying:
            if name != file.name and folded(name) == folded(file.name):
                other = self.project.folder / name
                if not other.exists() or is_same_file(other, file.path):
                    self.plan.remove(name)
                    file.was = None if file.name in self.plan.staying else name

    def _follow_edited_copy(self, file: File, files: dict[str, File]) -> None:
        """Of two files that were identical when loaded, the edited one is the working file."""
        if file.was or file.name in self.plan.ledger.known:
            return
        for name, source in self.plan.staying.items():
            path = self.project.folder / name
            if (
                f"{source.checksum} {file.name}" in self.plan.ledger.copies.get(name, ())
                and file.checksum != source.checksum == checksum_if_readable(path)
                and not self.plan.ledger.withdrawn_as(file.name, file.checksum)
            ):
                self.plan.leaving.append(name)
                file.was = name
                files.setdefault(name, File(name, path, False, source.checksum))
                return

    def _read(self, file: File, loaded: bool) -> Contents | None:
        """Read a file, or return None if it is dealt with already."""
        plan, name = self.plan, file.name
        if not file.named and not loaded and (reason := self._reason_to_pass_over(file)):
            plan.skip(name, reason)
            return None
        reader = FileReader(self.project, plan.ledger, file, plan.warnings, self.progress)
        if self.table or self.column_map:
            contents = reader.read_as_told(self.table, self.column_map)
        else:
            has_no_map = reader.recall_options()
            if self._needs_no_reading(file, reader.key, has_no_map):
                return None
            contents = reader.read_as_before()
        fingerprint = contents.fingerprint if contents.rows else ""
        if file.ways and plan.ledger.readings.get(key := reader.key) != fingerprint:
            plan.readings[key] = fingerprint
        if problem := _nothing_read(contents):
            if file.named or loaded:
                raise DataError(problem)
            kept_none = "the column map leaves out every row"
            plan.skip(name, kept_none if contents.tables else "no table was found")
            plan.warnings.append(problem)
            return None
        # A saved map may be older than a sheet. This load's own options leave it out on purpose.
        unexpected = () if self.table or self.column_map else contents.sheets_with_rows
        plan.warnings += [
            f"{name}, sheet {sheet}, was not loaded, because {reason}."
            for sheet, reason in contents.skipped.items()
            if (reason == NO_TABLE or sheet in unexpected)
            and (sheet or "").casefold() not in OWN_SHEETS
        ]
        if not contents.rows and not loaded:
            plan.skip(name, "it has no rows")
            return None
        return contents

    def _reason_to_pass_over(self, file: File) -> str | None:
        if not holds_tables(file.path):
            return "this file type is not supported"
        if is_list_of_changes(file.path):
            return "it is a list of the changes that `des fix` made"
        withdrawn = self.plan.ledger.withdrawn_as(file.name, file.checksum)
        if withdrawn is None or self._renamed_from(file):
            return None
        which = "it" if withdrawn == file.name else f"it is a copy of {withdrawn}, which"
        return f"{which} was withdrawn; to use it, load it by name"

    def _needs_no_reading(self, file: File, key: str, has_no_map: bool) -> bool:
        plan, readings = self.plan, self.plan.ledger.readings
        before = plan.staying.get(file.name) or plan.ledger.known.get(file.was or "")
        if has_no_map:
            # Earlier releases stored no options, so such a file cannot be read that way again.
            for source in [before] if before else plan.staying.values():
                if source.had_options and source.checksum == file.checksum:
                    if file.was:
                        plan.leaving.remove(file.was)
                        plan.files = [item for item in plan.files if item.file != file.was]
                    note = None if source.name == file.name else f"a copy of {source.name}"
                    plan.files.append(LoadedFile(file.name, "unchanged", note=note))
                    return True
            if before and before.had_options and not file.named:
                raise DesError(
                    f"{file.name} has changed, and was loaded with options such as --map. Load it "
                    "by name with those options, or write them into des.toml as a [[map]]."
                )
        if not self.survey or file.was:
            return False
        if before is None:
            return readings.get(key) == ""
        if before.checksum != file.checksum:
            return False
        never_noted = not any(other.startswith(f"{file.checksum} ") for other in readings)
        return readings.get(key) == before.fingerprint or (has_no_map and never_noted)

    def _deliver(self, file: File, contents: Contents, note: str | None = None) -> None:
        self._note_options(file)
        delivery = Delivery(
            source=file.name,
            origin="file",
            parts=contents.parts,
            replaces="source" if file.ways else "tables",
            checksum=file.checksum,
            fingerprint=contents.fingerprint,
            had_options=not file.ways or not all(way.is_plain for way in file.ways),
            was=file.was,
        )
        self.plan.deliver(contents, delivery, note)

    def _note_options(self, file: File) -> None:
        note = options.to_note(file.ways or [])
        if note != self.plan.ledger.options.get(file.name):
            self.plan.options[file.name] = note

    def _plan_loaded(self, file: File, contents: Contents) -> None:
        plan = self.plan
        if file.was:
            self._deliver(file, contents, f"it was {file.was}")
            return
        before = plan.ledger.known[file.name]
        if before.checksum != file.checksum:
            twins = (n for n, item in plan.ledger.known.items() if item.checksum == file.checksum)
            file.was = next(twins, None)  # two files may have swapped their names
            self._deliver(file, contents)
        elif before.fingerprint != contents.fingerprint:
            self._deliver(file, contents, "it is read differently, as with a changed column map")
        else:
            if before.had_options or any(way.map_file for way in file.ways or []):
                self._note_options(file)
            plan.read.append(contents)
            plan.files.append(LoadedFile(file.name, "unchanged", contents.rows))

    def _renamed_from(self, file: File, fingerprint: str | None = None) -> Source | None:
        return next(
            (
                item
                for item in self.plan.staying.values()
                if item.origin == "file"
                and (item.checksum == file.checksum or item.fingerprint == (fingerprint or ""))
                and not (self.project.folder / item.name).exists()
            ),
            None,
        )

    def _original_of(self, contents: Contents) -> str | None:
        """The file that will hold exactly these rows after the load."""
        after: dict[str, Source | Delivery] = {**self.plan.staying, **self.plan.deliveries}
        same = (name for name, item in after.items() if item.fingerprint == contents.fingerprint)
        return next(same, None)

    def _plan_other(self, file: File, contents: Contents) -> None:
        plan = self.plan
        if old := self._renamed_from(file, contents.fingerprint):
            plan.remove(old.name)
            file.was = old.name
            self._deliver(file, contents, f"it was {old.name}")
            if old.fingerprint != contents.fingerprint:
                plan.warnings.append(
                    f"{file.name} is the same file as {old.name}, but it is read differently. "
                    "Check that `files` in its column map matches the new name."
                )
        elif original := self._original_of(contents):
            plan.copies.setdefault(original, []).append(f"{file.checksum} {file.name}")
            plan.files.append(
                LoadedFile(file.name, "unchanged", contents.rows, f"a copy of {original}")
            )
        else:
            self._deliver(file, contents)

    def _earlier_version(self, file: File, contents: Contents) -> Source | None:
        """The version that this file repeats, of a file that has changed since or is changing."""
        if self._original_of(contents) or self._renamed_from(file, contents.fingerprint):
            return None
        staying = self.plan.staying
        for item in reversed(self.plan.ledger.versions):
            same = item.checksum == file.checksum or item.fingerprint == contents.fingerprint
            current = staying.get(item.name) or self.plan.deliveries.get(item.name)
            asked_back = file.named and item.name in self.plan.ledger.withdrawals
            if same and not asked_back and not (current and current.checksum == file.checksum):
                return item
        return None

    def _plan_earlier(self, version: Source, file: File, contents: Contents) -> None:
        """Tell an archive, whose rows no other file has, from a backup of a corrected file."""
        plan = self.plan
        if self._original_of(contents):
            self._plan_other(file, contents)
            return
        shared, holders = rows_held_elsewhere(
            self.project, contents, list(plan.staying), list(plan.deliveries.values())
        )
        total, others = sum(contents.rows.values()), " and ".join(holders)
        if not shared:
            file.was = version.name
            note = None if version.name == file.name else f"it has the rows that {version.name} had"
            self._deliver(file, contents, note)
            return
        which = f"{file.name} is an earlier version of {others}"
        if 2 * shared <= total:
            error = DataError(
                f"{file.name} has the rows that {version.name} had in load {version.load}, and "
                f"{others} has {shared:,} of those {total:,}, so nothing was loaded. If it is a "
                "backup, move it out of the data folder. If it is an archive, delete the repeated "
                "rows from one of the files."
            )
            if not self.survey:
                raise error
            plan.unreadable[file.name] = error
            return
        only = f" It has {counted(total - shared, 'row')} that no loaded file has."
        plan.backups[file.name] = f"{which}, so it is not loaded.{only * (shared < total)}"
        plan.skip(file.name, f"it is an earlier version of {others}")
        withdrawals = " ".join(f'--withdraw "{name}"' for name in holders)
        plan.warnings.append(
            f"{plan.backups[file.name]} If it is a backup, move it out of the data folder. To go "
            f'back to it, run `des load "{file.name}" {withdrawals}`.'
        )


def _nothing_read(contents: Contents) -> str | None:
    if not contents.tables:
        return f"No table was found in {contents.name}. {NAME_THE_TABLE}"
    if not contents.rows and contents.left_out_by_map:
        reasons = " ".join(f"{item.message} {item.fix}" for item in contents.left_out_by_map)
        return f"No row of {contents.name} was read. {reasons}"
    return None
