"""The records that one export is to hold, and what to say of those that it does not."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass, field

import pandas as pd

from des.core.errors import DesError
from des.core.files import checksum
from des.core.project_folder import ProjectFolder
from des.store import selection
from des.store.filters import Filters
from des.store.freshness import stale_build
from des.store.selection import Frames, Masks
from schemas.record_identity import DETAIL, PARENT
from schemas.rules.wording import counted
from schemas.standard import INDICATOR_TABLES
from warehouse.store import Warehouse


@dataclass
class Chosen:
    written: Frames = field(default_factory=dict)
    context: Frames = field(default_factory=dict)  # parents of Detail rows that go out alone
    left_out: dict[str, int] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)


def choose(
    project: ProjectFolder, filters: Filters, only_table: str | None, as_reader: bool
) -> Chosen:
    names = _table_names(filters, only_table)
    with Warehouse(project.warehouse_path).read(public=as_reader) as db:
        records = selection.current(db, [*names, PARENT, DETAIL])
        if filters.changed_since is not None:
            load = selection.last_load_before(db, filters.changed_since)
            retired = {name: db.retired(name) for name in records}
    masks = selection.matching(records, filters)
    matched = [name for name in names if masks[name].any()]
    if not matched:
        raise _nothing_matches(records, names, filters)
    chosen = Chosen(warnings=_absent_populations(records, masks, names, filters))
    if filters.changed_since is not None:
        lost = {name: frame[frame["_until"] > load] for name, frame in retired.items()}
        masks = selection.both(masks, selection.changed(records, load, lost[DETAIL]))
        chosen.warnings += _withdrawn({name: lost[name] for name in names}, filters)
    if filters.public:
        masks = _only_public(records, masks, names, chosen)
    filled = [name for name in names if masks[name].any()]
    if not filled:
        chosen.warnings.append("No record is left, so the export is empty.")
    chosen.written = {
        name: selection.in_order(name, records[name][masks[name]]) for name in filled or matched
    }
    if DETAIL in filled and PARENT not in names:
        chosen.context[PARENT] = selection.in_order(PARENT, records[PARENT][masks[PARENT]])
    if not as_reader:
        chosen.warnings += staleness(project, chosen.written.values())
        chosen.warnings += [] if filters.origins else _mixture(chosen.written)
    return chosen


def staleness(project: ProjectFolder, frames: Iterable[pd.DataFrame]) -> list[str]:
    """Warnings if records go out that a new build, or loading their file again, might change."""
    columns = ["_origin", "_file", "_checksum"]
    sources = {tuple(row) for frame in frames for row in frame[columns].drop_duplicates().values}
    built = any(origin == "build" for origin, _, _ in sources)
    warnings = [stale] if built and (stale := stale_build(project)) else []
    for name, loaded in sorted(source[1:] for source in sources if source[0] == "file"):
        with suppress(OSError):  # the warehouse holds its rows, so a file may be put away
            if checksum(project.folder / name) != loaded:
                warnings.append(
                    f"{name} has changed since it was loaded, and its earlier records were used. "
                    "Run `des load` on it."
                )
    return warnings


def _mixture(written: Frames) -> list[str]:
    """Other agencies' records must not slip into a submission."""
    origins = Counter(origin for frame in written.values() for origin in frame["_origin"])
    pulled = origins.pop("pull", 0)
    if not (pulled and origins):
        return []
    return [
        f"The export holds {counted(pulled, 'pulled record')} besides the project's own. "
        f"--origin {','.join(sorted(origins))} leaves them out."
    ]


def _table_names(filters: Filters, only_table: str | None) -> tuple[str, ...]:
    if only_table is None:
        return filters.tables or INDICATOR_TABLES
    if filters.tables not in ((), (only_table,)):
        raise DesError(f"This kind of export holds only {only_table}. Leave out --table.")
    return (only_table,)


def _nothing_matches(records: Frames, names: tuple[str, ...], filters: Filters) -> DesError:
    held = ", ".join(f"{len(records[name]):,} {name}" for name in names if len(records[name]))
    if held:
        return DesError(f"None of the records ({held}) meets the filters. Check their values.")
    which = "" if names == INDICATOR_TABLES else f"{' or '.join(names)} "
    return DesError(f"There are no {which}records to export. Run `des build` or `des load` first.")


def _absent_populations(
    records: Frames, masks: Masks, names: tuple[str, ...], filters: Filters
) -> list[str]:
    tables = {PARENT if name == DETAIL else name for name in names}
    found = {pop_id for name in tables for pop_id in records[name]["PopID"][masks[name]].dropna()}
    return [f"No record of PopID {item} matches." for item in filters.pop_ids if item not in found]


def _withdrawn(lost: Frames, filters: Filters) -> list[str]:
    lost.pop(DETAIL, None)  # their parents go out again, with the Detail rows that are left
    count = sum(int(selection.meets(name, frame, filters).sum()) for name, frame in lost.items())
    if not count:
        return []
    return [
        f"An export of changes cannot show the {counted(count, 'record')} withdrawn since then. "
        "`des diff` lists them."
    ]


def _only_public(records: Frames, masks: Masks, names: tuple[str, ...], chosen: Chosen) -> Masks:
    kept = selection.both(masks, selection.public(records))
    counts = {name: int(masks[name].sum() - kept[name].sum()) for name in names}
    chosen.left_out = {name: count for name, count in counts.items() if count}
    if chosen.left_out:
        listed = ", ".join(f"{count:,} {name}" for name, count in chosen.left_out.items())
        chosen.warnings.append(
            f"Left out {counted(sum(counts.values()), 'record')} with Publish No or unknown "
            f"({listed})."
        )
    if any(records[name]["Publish"][masks[name]].isna().any() for name in chosen.left_out):
        chosen.warnings.append(
            "Some have no Publish, like every StreamNet download. If they are public, load them "
            'with a column map that has the constant Publish = "Yes".'
        )
    return kept
