"""Selects the records for an export, and warns about records that are left out or out of date."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field

import pandas as pd

from des.core.errors import DesError
from des.core.project_folder import ProjectFolder
from des.store import selection
from des.store.displacements import scope_of_frame
from des.store.filters import Filters
from des.store.freshness import out_of_date
from des.store.selection import Frames, Masks
from schemas.record_identity import DETAIL, PARENT
from schemas.rules.wording import counted
from schemas.standard import INDICATOR_TABLES
from warehouse.reader import Reader
from warehouse.store import Warehouse


@dataclass
class SelectedRecords:
    written: Frames = field(default_factory=dict)
    context: Frames = field(default_factory=dict)  # parents of Detail rows; checked, not written
    left_out: dict[str, int] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)


def select_records(
    project: ProjectFolder, filters: Filters, only_table: str | None, as_reader: bool
) -> SelectedRecords:
    """Apply the filters to the current records. Raise DesError if no record matches."""
    names = _table_names(filters, only_table)
    with Warehouse(project.warehouse_path).read(public=as_reader) as db:
        records = selection.current(db, [*names, PARENT, DETAIL])
        other_tables = _other_table_warnings(db, names)
        if filters.changed_since is not None:
            load = selection.last_load_before(db, filters.changed_since)
            retired = {name: db.retired(name) for name in records}
    masks = selection.matching(records, filters)
    matched = [name for name in names if masks[name].any()]
    if not matched:
        raise _no_match_error(records, names, filters)
    chosen = SelectedRecords(
        warnings=_unmatched_population_warnings(records, masks, names, filters)
    )
    if filters.changed_since is not None:
        withdrawn = {name: frame[frame["_until"] > load] for name, frame in retired.items()}
        masks = selection.both(masks, selection.changed(records, load, withdrawn[DETAIL]))
        chosen.warnings += _withdrawn_record_warnings(
            {name: withdrawn[name] for name in names}, filters
        )
    filtered_out = {name: ~masks[name] for name in names}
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
        chosen.warnings += out_of_date_warnings(project, chosen.written.values())
        chosen.warnings += [] if filters.origins else _pulled_record_warnings(chosen.written)
    _report_filtered_out(records, filtered_out, filters, chosen)
    chosen.warnings += [] if only_table or filters.public else other_tables
    return chosen


def _report_filtered_out(
    records: Frames, filtered_out: Masks, filters: Filters, chosen: SelectedRecords
) -> None:
    """Count the records that each filter left out, and name their populations and years."""
    reasons = {
        "of other populations": Filters(pop_ids=filters.pop_ids),
        "of other years": Filters(years=filters.years),
        f"whose status is not {' or '.join(filters.statuses)}": Filters(statuses=filters.statuses),
        f"whose origin is not {' or '.join(filters.origins)}": Filters(origins=filters.origins),
    }
    remaining, nameable = dict(filtered_out), None
    if filters.public:
        # Its manifest goes to outsiders. It covers only the populations and years that were asked
        # for, and does not name the records that are withheld.
        scope = Filters(pop_ids=filters.pop_ids, years=filters.years)
        remaining = selection.both(remaining, selection.matching(records, scope))
        nameable = selection.public(records)
    for reason, single in [*reasons.items(), ("that have not changed since then", None)]:
        passing = selection.matching(records, single) if single else None
        for name in remaining:
            failing = remaining[name] & ~passing[name] if passing else remaining[name]
            remaining[name] = remaining[name] & ~failing
            if count := int(failing.sum()):
                chosen.left_out[name] = chosen.left_out.get(name, 0) + count
                shown = records[name][failing & nameable[name] if nameable else failing]
                chosen.warnings.append(
                    f"Left out {counted(count, 'record')} of {name} {reason}"
                    f"{scope_of_frame(name, shown)}."
                )


def _other_table_warnings(db: Reader, names: tuple[str, ...]) -> list[str]:
    others = [name for name in INDICATOR_TABLES if name not in names]
    counts = db.fetch(
        f"""SELECT table_name, count(*) FROM {db.views.spans()}
        WHERE list_contains(?, table_name) GROUP BY ALL ORDER BY ALL""",
        [others or [""]],
    )
    listing = ", ".join(f"{count:,} {name}" for name, count in counts)
    return [f"Left out the records of other tables ({listing})."] if listing else []


def out_of_date_warnings(project: ProjectFolder, frames: Iterable[pd.DataFrame]) -> list[str]:
    """Return warnings if a load or a build might change these records."""
    origins = {origin for frame in frames for origin in frame["_origin"].unique()}
    return out_of_date(project, built="build" in origins, tables=INDICATOR_TABLES)


def _pulled_record_warnings(written: Frames) -> list[str]:
    """Warn about pulled records, so that other agencies' records are not submitted by mistake."""
    origins = Counter(origin for frame in written.values() for origin in frame["_origin"])
    pulled = origins.pop("pull", 0)
    if not (pulled and origins):
        return []
    return [
        f"The export includes {counted(pulled, 'pulled record')} as well as the project's own. "
        f"Use --origin {','.join(sorted(origins))} to leave them out."
    ]


def _table_names(filters: Filters, only_table: str | None) -> tuple[str, ...]:
    if only_table is None:
        return filters.tables or INDICATOR_TABLES
    if filters.tables not in ((), (only_table,)):
        raise DesError(f"This kind of export holds only {only_table}. Leave out --table.")
    return (only_table,)


def _no_match_error(records: Frames, names: tuple[str, ...], filters: Filters) -> DesError:
    available = ", ".join(f"{len(records[name]):,} {name}" for name in names if len(records[name]))
    if available:
        return DesError(f"None of the records ({available}) meets the filters. Check their values.")
    which = "" if names == INDICATOR_TABLES else f"{' or '.join(names)} "
    return DesError(f"There are no {which}records to export. Run `des build` or `des load` first.")


def _unmatched_population_warnings(
    records: Frames, masks: Masks, names: tuple[str, ...], filters: Filters
) -> list[str]:
    tables = {PARENT if name == DETAIL else name for name in names}
    found = {pop_id for name in tables for pop_id in records[name]["PopID"][masks[name]].dropna()}
    return [f"No record of PopID {item} matches." for item in filters.pop_ids if item not in found]


def _withdrawn_record_warnings(withdrawn: Frames, filters: Filters) -> list[str]:
    """Warn about withdrawn records, which an export of changes cannot show."""
    withdrawn.pop(DETAIL, None)  # their parents are exported again, with the remaining Detail rows
    count = sum(
        int(selection.meets(name, frame, filters).sum()) for name, frame in withdrawn.items()
    )
    if not count:
        return []
    return [
        f"An export of changes cannot show the {counted(count, 'record')} withdrawn since then. "
        "Run `des diff` to list them."
    ]


def _only_public(
    records: Frames, masks: Masks, names: tuple[str, ...], chosen: SelectedRecords
) -> Masks:
    kept = selection.both(masks, selection.public(records))
    counts = {name: int(masks[name].sum() - kept[name].sum()) for name in names}
    chosen.left_out = {name: count for name, count in counts.items() if count}
    if chosen.left_out:
        listing = ", ".join(f"{count:,} {name}" for name, count in chosen.left_out.items())
        chosen.warnings.append(
            f"Left out {counted(sum(counts.values()), 'record')} with Publish No or unknown "
            f"({listing})."
        )
    if any(records[name]["Publish"][masks[name]].isna().any() for name in chosen.left_out):
        chosen.warnings.append(
            "Some of them have a blank Publish, as all StreamNet downloads do. If they are public, "
            'load them with a column map that has the constant Publish = "Yes".'
        )
    return kept
