"""What a signer needs to see of a population: its numbers, what moved them, and their problems."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

from des.core.project_folder import ProjectFolder
from des.core.rows import Row
from des.core.years import Years
from des.indicators.input_changes import (
    InputChange,
    factor,
    input_changes,
    input_steps,
    is_large,
    largest_first,
)
from des.indicators.stored_builds import StoredBuilds
from des.publishing.review import ROLES, STATUSES, own_records
from des.store import selection
from des.store.checking import at_source_rows, check, position
from des.store.filters import Filters
from des.store.history.changes import FieldChange, compare_records, is_quantity, revisions
from des.store.record_series import in_series
from des.store.rows import plain_rows
from schemas.findings import Finding
from schemas.record_identity import DETAIL, INDICATORS, PARENT, PARENT_ID
from schemas.standard import TABLES, year_field
from warehouse.layout import UNSIGNED
from warehouse.reader import Reader
from warehouse.store import Warehouse

_RATIOS = ("RperS", "SAR", "PNI")  # these swing widely, or follow from other records
_SUSPECT_STEP = 5
_COUNTS_PER_RECORD = 3
_ESTIMATES = {
    **INDICATORS,
    "NOSA": (*INDICATORS["NOSA"], "TSAIJ", "TSAEJ"),
    DETAIL: INDICATORS[PARENT],
}


@dataclass(frozen=True)
class EarlierVersion:
    row: Row
    state: int  # an entry of the history after which it was current
    was_signed: bool


@dataclass
class Unsigned:
    """A record that needs a signature, beside its earlier version or an earlier year."""

    table: str
    row: Row
    year: int | None
    earlier: EarlierVersion | None
    year_before: Row | None = None  # its series' latest earlier estimate
    changes: list[FieldChange] = field(default_factory=list)  # since `earlier`
    inputs: list[InputChange] = field(default_factory=list)  # those that made the changes
    steps: list[InputChange] = field(default_factory=list)  # inputs far from `year_before`'s

    @property
    def status(self) -> str:
        return STATUSES[int(self.row["_signatures"])]

    @property
    def earlier_year(self) -> int | None:
        return self.year_before[str(year_field(TABLES[self.table]))] if self.year_before else None

    @property
    def is_new(self) -> bool:
        """Whether it has no earlier version that was signed."""
        return not (self.earlier and self.earlier.was_signed)

    @property
    def estimate(self) -> str:
        """The name of its main estimate."""
        names, rows = _ESTIMATES[self.table], [self.row, self.earlier.row if self.earlier else {}]
        return next((n for row in rows for n in names if row.get(n) is not None), names[0])

    @property
    def value(self) -> Any:
        return self.row[self.estimate]

    @property
    def change(self) -> FieldChange | None:
        return next((item for item in self.changes if item.field == self.estimate), None)

    @property
    def numbers_moved(self) -> bool:
        return any(is_quantity(TABLES[self.table], item.field) for item in self.changes)

    @property
    def only_limits_moved(self) -> bool:
        numbers = [item for item in self.changes if is_quantity(TABLES[self.table], item.field)]
        return bool(numbers) and all(item.field.endswith("Limit") for item in numbers)

    @property
    def factor(self) -> float | None:
        """Its estimate as a multiple of its earlier version's."""
        return factor(self.change.old, self.change.new) if self.change else None

    @property
    def step(self) -> float | None:
        """Its estimate as a multiple of `year_before`'s."""
        return factor(self.year_before[self.estimate], self.value) if self.year_before else None


@dataclass(frozen=True)
class Cause:
    """An input, with the records that it moved or in which it is far from an earlier year's."""

    input: InputChange
    records: list[Unsigned]
    earlier_year: int | None = None  # the year that it is compared with, if not its own

    @property
    def is_suspect(self) -> bool:
        """Whether it looks like a mistake. Runs vary, so a count must differ more than a length."""
        if self.earlier_year is None or self.input.is_size:
            return self.input.is_large
        return any(is_large(item.step, _SUSPECT_STEP) for item in self.records)


@dataclass(frozen=True)
class ReviewSheet:
    pop_id: int
    records: dict[str, list[Row]]  # all of the population's own, by table and in series
    unsigned: list[Unsigned]  # the largest changes first, and then the latest years
    subjects: list[dict[str, Any]]  # the methods of the last build
    warnings: list[str]
    findings: list[Finding]

    @property
    def causes(self) -> list[Cause]:
        """Each input once: corrections and lengths first, and then the largest changes."""
        found: dict[InputChange, Cause] = {}
        for item in self.unsigned:
            for change in item.inputs:
                found.setdefault(change, Cause(change, [])).records.append(item)
        blamed = {(change.name, change.new, change.source) for change in found}
        for item in self.unsigned:
            for step in (s for s in item.steps if (s.name, s.new, s.source) not in blamed):
                found.setdefault(step, Cause(step, [], item.earlier_year)).records.append(item)
        causes = [found[change] for change in largest_first(found)]
        return sorted(causes, key=lambda one: bool(one.earlier_year) and not one.input.is_size)

    @property
    def leaps(self) -> list[Unsigned]:
        """The records whose estimate is several times larger or smaller than it was."""
        return [item for item in self.unsigned if is_large(item.factor)]

    @property
    def jumps(self) -> list[Unsigned]:
        """The new counts of fish that are far from the year before, latest first."""
        new = (item for item in self.unsigned if item.is_new and item.table not in _RATIOS)
        return [item for item in new if is_large(item.step, _SUSPECT_STEP)]

    def has_several_series(self, table: str) -> bool:
        return len({row["_series"] for row in self.records.get(table, ())}) != 1

    @property
    def unexplained(self) -> list[Unsigned]:
        """The built records whose numbers moved, although no input was found to differ."""
        moved = (item for item in self.unsigned if item.numbers_moved and not item.inputs)
        return [item for item in moved if item.row["_origin"] == "build"]


def review_sheets(project: ProjectFolder, pop_ids: Sequence[int]) -> list[ReviewSheet]:
    """Return a sheet for each of these populations that has records to sign.

    A record is compared with the version that its next signer's role last signed. If there is none,
    it is compared with any signed version, and otherwise with its previous version. One that was
    never signed is also compared with the year before it.
    """
    if not pop_ids:
        return []
    with Warehouse(project.warehouse_path).read() as db:
        stored = own_records(db)
        masks = selection.matching(stored, Filters(pop_ids=tuple(pop_ids)))
        frames = {name: f[masks[name]].reset_index(drop=True) for name, f in stored.items()}
        rows = {name: _with_parents(name, frames) for name in frames}
        earlier = {name: _earlier_versions(db, name, found) for name, found in rows.items()}
        sheets = [_sheet(db, pop_id, rows, earlier) for pop_id in pop_ids]
    sheets = [sheet for sheet in sheets if sheet.unsigned]
    for finding, pop_id in _findings(project, frames, rows) if sheets else ():
        for sheet in (sheet for sheet in sheets if pop_id in (None, sheet.pop_id)):
            sheet.findings.append(finding)
    return sheets


def _with_parents(table: str, frames: selection.Frames) -> list[Row]:
    """Return a table's rows. A Detail row gets its parent's population and year."""
    rows = list(plain_rows(frames[table]))
    if table != DETAIL or not rows:
        return rows
    inherited = frames[PARENT][["ID", "PopID", str(year_field(TABLES[PARENT]))]].dropna(subset="ID")
    parents = {row.pop("ID").upper(): row for row in plain_rows(inherited)}
    return [row | parents[row[PARENT_ID].upper()] for row in rows]


def _earlier_versions(db: Reader, table: str, rows: list[Row]) -> dict[str, EarlierVersion]:
    needs = {row["_record"]: ROLES[row["_signatures"]] for row in rows if not row["_approved"]}
    if not needs:
        return {}
    found = db.fetch(
        f"""WITH now AS (
            SELECT record, digest FROM {db.views.spans()}
            WHERE table_name = $1 AND record IN (SELECT unnest($2))
        ), versions AS (
            SELECT record, digest, revision, load AS state, role FROM ledger.approvals
            WHERE table_name = $1 AND load NOT IN ({db.views.undone()})
            UNION ALL
            SELECT record, digest, revision, until - 1, NULL FROM {db.views.spans(past=True)}
            WHERE table_name = $1 AND until IS NOT NULL
        )
        SELECT record, role, arg_max(revision, state), max(state)
        FROM versions v JOIN now USING (record) WHERE v.digest <> now.digest GROUP BY ALL""",
        [table, list(needs)],
    )
    # Later entries win: a signed version over an unsigned one, and the signer's own over both.
    found.sort(key=lambda item: (item[1] == needs[item[0]], item[1] is not None, item[3]))
    chosen = {record: (number, state, role is not None) for record, role, number, state in found}
    values = revisions(db, table, (number for number, *_ in chosen.values()))
    return {record: EarlierVersion(values[n], *rest) for record, (n, *rest) in chosen.items()}


def _sheet(
    db: Reader,
    pop_id: int,
    rows: dict[str, list[Row]],
    earlier: dict[str, dict[str, EarlierVersion]],
) -> ReviewSheet:
    own = {name: [row for row in found if row["PopID"] == pop_id] for name, found in rows.items()}
    records = {name: in_series(name, found) for name, found in own.items() if name != DETAIL}
    unsigned = [item for name in own for item in _unsigned(name, own[name], earlier[name])]
    builds, built = StoredBuilds(db, pop_id), [i for i in unsigned if i.row["_origin"] == "build"]
    now = builds.at(db.state) if built else None
    for item in built:
        if now and item.earlier and item.numbers_moved and (then := builds.at(item.earlier.state)):
            item.inputs = input_changes(then, now, item.row["ID"])
        if now and item.is_new and item.year_before:
            is_jump = is_large(item.step) and item.table not in _RATIOS
            ids = item.year_before["ID"], item.row["ID"]
            steps = input_steps(now, *ids, sizes_only=not is_jump)
            rose = (item.step or 1) > 1
            counts = [one for one in steps if not one.is_size and (one.new > one.old) == rose]
            item.steps = [one for one in steps if one.is_size] + counts[:_COUNTS_PER_RECORD]
    unsigned.sort(key=lambda item: (-_size(item), -(item.year or 0)))
    subjects = now.subjects if now else []
    years = {item.year for item in built if item.year}
    if now:  # a brood's recruits carry the warnings of the years in which they returned
        trails = [now.trail["records"].get(item.row["ID"], {"fields": {}}) for item in built]
        roots = (field[0] for trail in trails for field in trail["fields"].values())
        years |= {now.nodes[number]["year"] for number in now.beneath(roots)}
    return ReviewSheet(pop_id, records, unsigned, subjects, list(_warnings(subjects, years)), [])


def _unsigned(name: str, rows: list[Row], earlier: dict[str, EarlierVersion]) -> Iterator[Unsigned]:
    table, year = TABLES[name], str(year_field(TABLES[PARENT if name == DETAIL else name]))
    before: dict[Any, list[Row]] = defaultdict(list)
    for row in sorted(rows, key=lambda row: row[year] or 0):
        series = before[row["_series"]] if "_series" in row else []
        if not row["_approved"]:
            item = Unsigned(name, row, row[year], earlier.get(row["_record"]))
            item.year_before = next((one for one in series[::-1] if one[item.estimate]), None)
            if item.earlier:
                names = set(table.names) - set(UNSIGNED)
                difference = compare_records(table, item.earlier.row, row, names)
                item.changes = difference.fields if difference else []
            yield item
        series.append(row)


def _size(item: Unsigned) -> float:
    """How far its estimate moved. One that came from or went to nothing moved the farthest."""
    if item.change is None:
        return 1e-12 if item.changes else 0
    return abs(math.log(item.factor)) if item.factor else math.inf


def _warnings(subjects: Iterable[dict[str, Any]], years: set[int]) -> Iterator[str]:
    for subject in subjects:
        for note in (note for note in subject["notes"] if note["kind"] == "warning"):
            if when := years.intersection(note["years"]):
                yield f"{Years.of(when)}: {note['text']}"
            elif not note["years"]:
                yield note["text"]


def _findings(
    project: ProjectFolder, frames: selection.Frames, rows: dict[str, list[Row]]
) -> Iterator[tuple[Finding, int | None]]:
    """Yield the errors and warnings of the unsigned records, each with its PopID."""
    report = check(project, frames)
    found = [*report.errors, *report.warnings]
    for finding, placed in zip(found, at_source_rows(found, frames), strict=True):
        at = position(finding)
        row = rows[finding.table][at] if finding.table and at is not None else None
        if row is None or not row["_approved"]:
            yield placed, row["PopID"] if row else None
