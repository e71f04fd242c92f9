"""The one answer to "what is stale, faulty or unsigned?". Finding it changes nothing.

The answer names no command or flag, so that a page can show it as well as the command line.
"""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Literal

from des.core.causes import Cause, by_cause
from des.core.errors import DataError, DesError
from des.core.progress import silent
from des.core.project_folder import PROJECT_FILE, ProjectFolder
from des.formats.numbers import plural
from des.indicators.plan import read_plan
from des.publishing.review import Waiting, own_records, pending
from des.store.checking import at_source_rows, check
from des.store.displacements import displacement_message
from des.store.freshness import BUILD_KINDS, Concern, stale_inputs
from des.store.loading.checks import checked
from des.store.loading.overlaps import sheets_counted_twice
from des.store.loading.partial_rows import rehearse_joins
from des.store.loading.plan import Plan
from des.store.loading.run import plan_changes
from des.store.selection import Frames
from estimators.results import Result, Rows
from schemas.findings import Finding
from schemas.rules.wording import counted
from warehouse import precedence
from warehouse.reader import Reader
from warehouse.store import Warehouse
from warehouse.views import CONTACT, STEWARD

Step = Literal["fix", "load", "build", "add-data", "steward", "contact", "publish"]


@dataclass(frozen=True)
class Unsigned:
    """The records of one table and population that wait for the same signature."""

    table: str
    pop_id: int | None
    role: str
    contact: str | None  # who signs, if the role is contact
    years: list[int]
    count: int
    changed: int  # how many of them were signed before they changed


@dataclass(frozen=True)
class Outstanding(Result):
    stale: list[Concern]  # what a load or a build would bring up to date
    faults: list[Concern]  # what someone must correct
    findings: list[Finding]  # the errors behind the faults
    notices: list[Concern]  # rows that are left out, and files that have vanished
    unsigned: list[Unsigned]
    records: int  # how many current records the project has, without pulled ones
    next_step: Step
    _load_causes: Sequence[Cause] = ()

    @property
    def causes(self) -> list[Cause]:
        """The findings by cause. Those that would stop a load have the map's lines for them."""
        covered = {(cause.file, cause.table) for cause in self._load_causes}
        others = (item for item in self.findings if (item.file, item.table) not in covered)
        return [*self._load_causes, *by_cause(others)]

    def to_dict(self) -> dict[str, Any]:
        lists = {
            name: [item.to_dict() for item in getattr(self, name)]
            for name in ("stale", "faults", "findings", "causes", "notices")
        }
        unsigned = [vars(item) for item in self.unsigned]
        return {**lists, "unsigned": unsigned, "records": self.records, "next_step": self.next_step}

    _COLUMNS = ("group", "kind", "message", "file", "table", "pop_id", "count")

    def _headline(self) -> str:
        unsigned = sum(item.count for item in self.unsigned)
        problems = f"{len(self.stale):,} stale, {plural(len(self.faults), 'fault')}"
        return f"{problems}, {unsigned:,} unsigned; next step: {self.next_step}"

    def _rows(self) -> Rows:
        for group in ("faults", "stale", "notices"):
            for concern in getattr(self, group):
                yield {"group": group, **vars(concern), "table": ", ".join(concern.tables)}
        for item in self.unsigned:
            message = f"{plural(item.count, 'record')} for the {item.role} to sign."
            yield {"group": "unsigned", "kind": item.role, "message": message, **vars(item)}


Fault = tuple[Concern, list[Finding]]


def outstanding(project: ProjectFolder) -> Outstanding:
    """Say what is stale, faulty or unsigned in the project, and what to do next."""
    with Warehouse(project.warehouse_path).read() as db:
        plan = plan_changes(project, survey=True)
        concerns = stale_inputs(project, db, plan)
        notices = [item for item in concerns if item.kind == "missing-file"]
        notices += [Concern("backup-file", why, name) for name, why in plan.backups.items()]
        notices += _displaced(db)
        file_faults, load_causes = _file_faults(project, db, plan)
        faults = [*_settings_faults(project), *file_faults, *_double_counts(db)]
        records, waiting = own_records(db), pending(project)
    stale = [item for item in concerns if item.kind != "missing-file"]
    blocked = bool(faults)
    faults += _record_faults(project, records)
    count = sum(map(len, records.values()))
    return Outstanding(
        stale=stale,
        faults=[concern for concern, _ in faults],
        findings=[finding for _, findings in faults for finding in findings],
        notices=notices,
        unsigned=_grouped(waiting),
        records=count,
        next_step="fix" if blocked else _next_step(stale, bool(faults), count, waiting),
        _load_causes=load_causes,
    )


def _next_step(stale: list[Concern], invalid: bool, records: int, waiting: list[Waiting]) -> Step:
    needs = {item.needs for item in waiting}
    steps: dict[Step, bool] = {
        "load": any(item.kind not in BUILD_KINDS for item in stale),
        "build": bool(stale),
        "fix": invalid,
        "add-data": not records,
        "steward": STEWARD in needs,
        "contact": CONTACT in needs,
        "publish": True,
    }
    return next(step for step, is_due in steps.items() if is_due)


def _settings_faults(project: ProjectFolder) -> list[Fault]:
    try:
        read_plan(project.settings())
    except DesError as error:
        return [(Concern("invalid-settings", str(error), PROJECT_FILE), [])]
    return []


def _file_faults(project: ProjectFolder, db: Reader, plan: Plan) -> tuple[list[Fault], list[Cause]]:
    """What would stop the next load."""
    faults: list[Fault] = [
        (Concern("unreadable-file", str(error), name), [])
        for name, error in plan.unreadable.items()
    ]
    if plan.deliveries and not faults:
        try:
            # Files are checked against each other, and a survey has not read the unchanged ones.
            whole = plan_changes(project)
            checked(project, whole, silent)
            rehearse_joins(project, db, whole)
        except DataError as error:
            message = f"The measurements to be loaded have {counted(len(error.findings), 'error')}."
            faults.append((Concern("invalid-measurements", message), error.findings))
            return faults, error.causes
        except DesError as error:
            faults.append((Concern("unreadable-file", str(error)), []))
    return faults, []


def _double_counts(db: Reader) -> list[Fault]:
    return [
        (Concern("counted-twice", f"Rows of {item.file} count twice.", item.file), [item])
        for item in sheets_counted_twice(db)
    ]


def _record_faults(project: ProjectFolder, records: Frames) -> list[Fault]:
    if not any(map(len, records.values())):
        return []
    by_source: dict[str | None, list[Finding]] = defaultdict(list)
    for finding in at_source_rows(check(project, records).errors, records):
        by_source[finding.file].append(finding)
    faults = []
    for file, findings in by_source.items():
        rules = Counter(finding.rule for finding in findings).most_common()
        message = (
            f"The records{f' of {file}' if file else ''} have {counted(len(findings), 'error')} "
            f"({', '.join(f'{count:,} {rule}' for rule, count in rules)})."
        )
        tables = sorted({finding.table for finding in findings if finding.table})
        faults.append((Concern("invalid-records", message, file, tables), findings))
    return faults


def _displaced(db: Reader) -> list[Concern]:
    """The displacements that a steward may want otherwise. It is normal for the build to win."""
    keyed = db.fetch("""SELECT DISTINCT table_name FROM ledger.revisions
        WHERE dropped IS NULL AND key IS NOT NULL""")
    precedence.decide(db, {*precedence.record_tables(db), *(name for (name,) in keyed)})
    return [
        Concern(
            "displaced",
            displacement_message(item),
            item.rows.source if item.rows.origin == "file" else None,
            [item.rows.table],
        )
        for item in precedence.displacements(db, "r.origin <> 'pull'")
        if item.origin != "build" or item.given_up
    ]


def _grouped(waiting: list[Waiting]) -> list[Unsigned]:
    groups: dict[tuple[str, int | None, str, str | None], list[Waiting]] = defaultdict(list)
    for item in waiting:
        contact = item.contact if item.needs == CONTACT else None
        groups[item.table, item.pop_id, item.needs, contact].append(item)
    return [
        Unsigned(
            *key,
            years=sorted({item.year for item in items if item.year is not None}),
            count=len(items),
            changed=sum(bool(item.changes) for item in items),
        )
        for key, items in groups.items()
    ]
