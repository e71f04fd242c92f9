"""Map columns by pointing: a file's headers beside drop-downs, with a preview."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

from fastapi import APIRouter, HTTPException, Request, Response
from fastapi.concurrency import run_in_threadpool
from fastapi.responses import RedirectResponse

from des.configuring.subjects import subject_name
from des.core.errors import DesError
from des.core.project_editing import entries_at
from des.formats.numbers import figure
from des.indicators.registry import QUANTITIES, discover
from des.store.rows import plain_rows
from des.validation import Report
from des.web.intake import checking, map_form
from des.web.intake.arrivals import Arrival, Upload
from des.web.intake.checking import CheckedUpload, visible_project
from des.web.intake.inspection import maps_for_other_sheets, open_sheet, updated_map
from des.web.intake.map_guesses import ONE_SCALE, with_fields
from des.web.intake.map_lines import (
    Line,
    as_list,
    column_keys,
    column_of,
    each_field,
    lines_of,
    with_lines,
)
from des.web.intake.map_renames import Renaming
from des.web.intake.remedies import cause_summaries
from des.web.intake.saved_maps import MapEntry, files_sharing_maps
from des.web.pages.check import show_check
from des.web.replies import page
from des.web.service import Anyone, Caller
from des.web.temporary_results import TemporaryResult
from schemas.catalog import all_tables

ROWS_PREVIEWED = 4
_MOST_CONTROLS = 20_000
router = APIRouter(prefix="/map")


@dataclass
class Editor:
    """One map of one uploaded file. Nothing here changes the project: loading the file does."""

    caller: Caller
    stored: TemporaryResult
    number: int
    part: int  # which of the file's maps; one past the last is a new one

    @classmethod
    def find(cls, caller: Caller, key: str, number: int, part: int) -> Editor:
        stored = caller.service.results.find(key, caller.name, Upload)
        files = stored.value.files
        if not (0 <= number < len(files) and 0 <= part <= len(files[number].maps)):
            raise HTTPException(404, "There is no such file or column map.")
        return cls(caller, stored, number, part)

    @property
    def arrival(self) -> Arrival:
        arrival: Arrival = self.stored.value.files[self.number]
        return arrival

    @property
    def entry(self) -> MapEntry:
        return [*self.arrival.maps, {}][self.part]

    @property
    def sharing(self) -> list[str]:
        project, arrival = visible_project(self.caller), self.arrival
        names = files_sharing_maps(project, arrival.name) if project else []
        return [name for name in names if name != arrival.replaces]

    @property
    def populations(self) -> dict[str, str]:
        project = visible_project(self.caller)
        entries = entries_at(project.settings(), "population") if project else []
        return {
            str(e["PopID"]): subject_name(e) for e in entries if isinstance(e.get("PopID"), int)
        }

    def suggested(self, entry: MapEntry) -> MapEntry:
        """Return the map with suggestions for the columns about which it says nothing."""
        sheets, sheet, table = open_sheet(self.arrival.path, entry)
        if table is None:
            return entry
        if not self.entry:
            entry = {"table": table.name, **entry}
            alike = [other for other in sheets if other.headers == sheet.headers]
            entry |= {"sheet": sheet.name} if len(sheets) > 1 and len(alike) < 2 else {}
        ignored = {column_of(key, sheet) for key in as_list(entry.get("ignore", []))}
        lines = lines_of(entry, sheet, table)
        guessed = with_fields(lines, sheet, table, self.populations)
        # What the map says already is left alone, so that saving it again changes no number.
        is_new = not entry.keys() & {"columns", "each"}
        chosen = [
            new if column_of(old.key, sheet) not in ignored and (is_new or not old.name) else old
            for old, new in zip(lines, guessed, strict=True)
        ]
        return with_lines(entry, chosen, table)

    def preview(self, entry: MapEntry) -> tuple[Report | None, str | None]:
        trial = replace(self.arrival, maps=[entry])
        try:
            with self.caller.service.work_lock:
                return checking.validated(self.caller, self.stored, [trial], None), None
        except DesError as error:
            return None, str(error)

    def page(
        self,
        entry: MapEntry,
        *,
        renamings: list[Renaming] | None = None,
        notice: str | None = None,
        twice: str = "",
    ) -> Response:
        sheets, sheet, table = open_sheet(self.arrival.path, entry)
        report, problem = self.preview(entry) if table else (None, None)
        form: dict[str, Any] = {}
        if table:
            lines, populations = lines_of(entry, sheet, table), self.populations
            discover()
            form = {
                "lines": [
                    map_form.shown_line(line, sheet, table, populations)
                    for line in map_form.with_second_line(lines, twice)
                ],
                "each": each_field(entry, table),
                "quantities": sorted(QUANTITIES),
                "populations": populations,
                "constants": map_form.constants_to_ask(entry, lines, table),
                "conditions": map_form.conditions_of(entry),
                "filter_choices": map_form.filter_choices(sheet),
                "keys": column_keys(sheet),
            }
        previews = [
            (typed, list(plain_rows(typed.values.dropna(axis=1, how="all").head(ROWS_PREVIEWED))))
            for typed in (report.tables if report else ())
        ]
        return page(
            self.caller,
            "map",
            editor=self,
            entry=entry,
            empty=" ".join(map(str, as_list(entry.get("empty", [])))),
            sheets=[item.name for item in sheets if item.name],
            sheet=sheet,
            table=table,
            tables=all_tables(),
            renamings=renamings or [],
            notice=notice,
            problem=problem,
            previews=previews,
            figure=figure,
            one_scale=ONE_SCALE,
            causes=cause_summaries(report) if report else [],
            is_check=isinstance(self.stored.value, CheckedUpload),
            **form,
        )

    def keep(self, entry: MapEntry | None) -> Response:
        """Give the upload this map, or take one away, and go back to where the upload is."""
        upload, maps = self.stored.value, list(self.arrival.maps)
        maps[self.part : self.part + 1] = [entry] if entry else []
        files = list(upload.files)
        is_last = self.part + 1 >= len(maps) or self.arrival.is_mapped_here or entry is None
        if entry and not any(old.keys() & {"table", "sheet"} for old in self.arrival.maps):
            maps += maps_for_other_sheets(self.arrival.path, entry)
        files[self.number] = replace(self.arrival, maps=maps, is_mapped_here=is_last)
        if not is_last or not isinstance(upload, CheckedUpload):
            upload.files = files
            next_map = f"/map/{self.stored.key}/{self.number}?part={self.part + 1}"
            return RedirectResponse(
                f"/load/uploads/{self.stored.key}" if is_last else next_map, 303
            )
        again = self.caller.service.results.new(self.caller.name, keep=self.stored.key)
        return show_check(self.caller, again, checking.copied(again, files, "in"), upload.register)


@router.get("/{key}/{number}")
def form(caller: Anyone, key: str, number: int, part: int = 0) -> Response:
    editor = Editor.find(caller, key, number, part)
    try:
        entry, renamings = updated_map(visible_project(caller), editor.arrival, editor.entry)
    except DesError as error:  # this version may have its headers in another row
        entry = {k: v for k, v in editor.entry.items() if k not in ("header_row", "encoding")}
        return editor.page(entry, notice=str(error))
    return editor.page(editor.suggested(entry), renamings=renamings)


@router.post("/{key}/{number}")
async def submit(
    caller: Anyone, key: str, number: int, request: Request, part: int = 0
) -> Response:
    editor = Editor.find(caller, key, number, part)
    sent = await request.form(max_fields=_MOST_CONTROLS)
    return await run_in_threadpool(_submitted, editor, {k: str(v) for k, v in sent.items()})


def _submitted(editor: Editor, sent: dict[str, str]) -> Response:
    if sent.get("do") == "remove":
        return editor.keep(None)
    entry = map_form.with_settings(editor.entry, sent)
    _, sheet, table = open_sheet(editor.arrival.path, entry)
    changed = [
        name for name in map_form.LAYOUT if sent.get(name, "") != sent.get(f"was.{name}", "")
    ]
    if table is None or changed:
        about_columns = ("columns", "each", "ignore", "constants") if "table" in changed else ()
        return editor.page(
            editor.suggested({k: v for k, v in entry.items() if k not in about_columns})
        )
    lines, unseen = map_form.sent_lines(sent, sheet, table, editor.populations)
    entry = map_form.sent_map(entry, sent, lines, sheet, table, bool(editor.sharing))
    if sent.get("do") != "save":
        return editor.page(entry, twice=sent.get("twice", ""))
    report, problem = editor.preview(entry)
    reason = _reason_not_to_save(lines, report, problem)
    if unseen and not reason:
        reason = "Check the units and codes of the columns that you chose, then use the map."
    return editor.page(entry, notice=reason) if reason else editor.keep(entry)


def _reason_not_to_save(
    lines: list[Line], report: Report | None, problem: str | None
) -> str | None:
    targets = [(line.group, line.name) for line in lines if line.name]
    for group, name in targets:
        if targets.count((group, name)) > 1 or (group and ("", name) in targets):
            return f"Two columns fill {name}. Choose one, or give each a quantity of its own."
    scales = {(x.group, x.options.get("unit")) for x in lines if x.name in ONE_SCALE}
    if len(scales) > len({group for group, _ in scales}):
        return "An estimate, its standard error and its limits need the same unit."
    if problem or report is None:
        return "The map does not fit the file. The preview says why."
    if not any(len(typed.values) for typed in report.tables):
        return "The map reads no row. Check “Rows to read”."
    return None
