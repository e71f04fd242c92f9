"""Runs one estimator on one file, giving an estimate for each study, site or year in it."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

from des.core.errors import DataError
from des.core.rows import Row
from des.formats.reading import ColumnMap
from des.studies.input_rows import errors_naming
from des.studies.measurements import comparable
from des.studies.part_files import numbered_rows, read_part_years
from des.studies.parts import PartYears, copies
from des.studies.plausible import implausible
from des.studies.recapture import inputs, studies
from des.studies.recapture.gaps import Gaps, history_gaps, missing_parts, resight_gaps, trap_gaps
from des.studies.recapture.studies import with_warnings
from des.studies.seasons import Labeled, Outcome, noting_shortage, with_an_estimate
from des.validation import read_input
from estimators import life_cycle, sections
from estimators.errors import EstimationError
from estimators.estimate import Estimate
from estimators.jumper import jumper
from schemas.tables import Table


@dataclass(frozen=True)
class _Method:
    table: Table | Callable[[list[str]], Table]
    estimate: Callable[..., Estimate]
    # The labels that separate one study's rows from another's, or None if each row is a study
    by: Sequence[str] | None = None
    gaps: Gaps = lambda _rows, _history, _declared: ()


def estimate_file(
    method: str,
    source: str | Path,
    *,
    column_map: ColumnMap | None = None,
    part_years: str | Path | None = None,
    **options: Any,
) -> list[Outcome]:
    chosen, declared = _METHODS[method], read_part_years(part_years)
    frame = read_input(source, _table_for(chosen, column_map), column_map)
    found = _studies(numbered_rows(frame), chosen.by)
    if options.get("set_aside") and found[1:]:
        raise DataError(
            f"{Path(source).name} has several seasons, and it is not clear which one has the marks "
            "to set aside. Give the reason in a column headed set_aside instead."
        )
    histories: dict[object, list[Row]] = defaultdict(list)
    for labels, study in found:
        histories[_without_year(labels)] += study
    results: list[Outcome] = []
    for labels, study in found:
        history, years = histories[_without_year(labels)], PartYears(declared, labels.get("PopID"))
        with errors_naming(source, labels), noting_shortage(results, labels):
            result = chosen.estimate(study[0] if chosen.by is None else study, **options)
            missing = map(str, chosen.gaps(study, history, years))
            warnings = *frame.attrs.get("warnings", ()), *missing
            results.append(Labeled(labels, with_warnings(result, *warnings)))
    return with_an_estimate(results, source, named=True)


def _table_for(
    method: _Method, column_map: ColumnMap | None
) -> Table | Callable[[list[str]], Table]:
    """A table that depends on the headers also depends on the names that a map gives them."""
    table = method.table
    if isinstance(table, Table) or column_map is None:
        return table
    mapped = [target.field for targets in column_map.columns.values() for target in targets]
    return lambda headers: table([*headers, *mapped])


def _without_year(labels: dict[str, Any]) -> object:
    return tuple((name, comparable(label)) for name, label in labels.items() if name != "year")


def _studies(rows: list[Row], by: Sequence[str] | None) -> list[tuple[dict[str, Any], list[Row]]]:
    def labels(row: Row) -> dict[str, Any]:
        return {name: row[name] for name in by or inputs.LABELS if row.get(name) is not None}

    if by is None:
        return [({"row": row["_row"], **labels(row)}, [row]) for row in rows]
    groups = defaultdict(list)
    for row in rows:
        groups[" ".join(str(labels(row)).casefold().split())].append(row)
    return [(labels(group[0]), group) for group in groups.values()]


def _given(row: Row, name: str) -> Estimate:
    return Estimate(row[name], row["se" if name == "estimate" else f"{name}_se"])


def _named(rows: Sequence[Row], *columns: str) -> dict[str, Row]:
    named: dict[str, Row] = {}
    for row in rows:
        name = ", ".join(row[column] for column in columns if row[column]) or f"row {row['_row']}"
        if comparable(name) in map(comparable, named):
            raise EstimationError(f"Row {row['_row']} repeats {name}. Give each one row.")
        named[name] = row
    if twice := copies([row for row in rows if not any(row[column] for column in columns)]):
        raise EstimationError(
            f"Row {twice[0]['_row']} repeats an earlier row. Delete it, or name each group."
        )
    return named


def _plus_count(row: Row, alpha: float, cv_goal: float) -> Estimate:
    earlier = replace(_given(row, "estimate"), lower=row["lower"], upper=row["upper"], alpha=alpha)
    return sections.plus_count(earlier, row["count"], cv_goal=cv_goal)


def _jumper(row: Row, **options: Any) -> Estimate:
    given = {name: _given(row, name) for name in ("first", "multiplier") if row[name] is not None}
    counts = {name: row[name] for name in ("between_surveys", "after_survey", "after_jumping")}
    arguments: dict[str, Any] = counts | given | options
    result = jumper(_given(row, "second"), **arguments)
    if len(given) > 1:
        return with_warnings(result, "A multiplier was given, so the first survey was not used.")
    return result


def _darroch(rows: Sequence[Row], **options: Any) -> Estimate:
    result = studies.darroch_of(rows, **options)
    return with_warnings(result, *result.details["set_aside"])


def _timing(row: Row, alpha: float = 0.05) -> Estimate:
    names = ("trap_count", "proportion_passed", "proportion_passed_se")
    return sections.timing_expansion(*(row[name] for name in names), alpha=alpha)


def _section(row: Row) -> Estimate:
    if row["redds"] is not None:
        return Estimate(row["redds"] * row["fish_per_redd"])
    return _given(row, "estimate") if row["trap_count"] is None else _timing(row)


def _sum(rows: Sequence[Row], **options: Any) -> Estimate:
    parts = {name: _section(row) for name, row in _named(rows, "section").items()}
    ratios = dict.fromkeys(row["fish_per_redd"] for row in rows if row["redds"] is not None)
    odd = [str(caution) for ratio in ratios for caution in implausible("fish_per_redd", ratio)]
    return with_warnings(sections.sum_of_sections(parts, **options), *odd)


def _between_traps(rows: Sequence[Row], downstream: str, **options: Any) -> Estimate:
    traps = {name: _given(row, "estimate") for name, row in _named(rows, "site").items()}
    spelled = {name.casefold(): name for name in traps}.get(downstream.casefold(), downstream)
    return sections.between_traps(traps, spelled, **options)


def _smolt_equivalents(rows: Sequence[Row], alpha: float) -> Estimate:
    groups = {
        name: (_given(row, "juveniles"), _given(row, "survival"))
        for name, row in _named(rows, "site", "life_stage", "name").items()
    }
    return life_cycle.smolt_equivalents(groups, alpha=alpha)


def _checked_sar(row: Row, tagged: bool, alpha: float) -> Estimate:
    result = _sar(row, tagged, alpha)
    odd = implausible("sar", 100 * row["adults"] / row["smolts"])
    return with_warnings(result, *map(str, odd))


def _sar(row: Row, tagged: bool, alpha: float) -> Estimate:
    if not tagged:
        return life_cycle.sar_of_totals(_given(row, "smolts"), _given(row, "adults"), alpha=alpha)
    if row["smolts_se"] or row["adults_se"]:
        raise EstimationError("Tagged fish are counted, and have no error. Leave out --tagged.")
    return life_cycle.sar_of_tagged(row["smolts"], row["adults"], alpha=alpha)


def _pni(row: Row, alpha: float) -> Estimate:
    return life_cycle.pni(row["pnob"], row["phos"], row["phos_se"], alpha=alpha)


_METHODS = {
    "chapman": _Method(inputs.CHAPMAN, studies.chapman_of),
    "resight": _Method(inputs.RESIGHT, studies.resight_of, inputs.LABELS, resight_gaps),
    "darroch": _Method(inputs.darroch_table, _darroch, inputs.LABELS, trap_gaps),
    "survival": _Method(inputs.survival_table, studies.survival_of, inputs.LABELS, history_gaps),
    "plus-count": _Method(inputs.PLUS_COUNT, _plus_count),
    "jumper": _Method(inputs.JUMPER, _jumper),
    "timing": _Method(inputs.TIMING, _timing),
    "sum": _Method(
        inputs.SECTIONS,
        _sum,
        ("PopID", "year", "name"),
        partial(missing_parts, columns=["section"]),
    ),
    "between-traps": _Method(
        inputs.TRAPS, _between_traps, ("year", "name"), partial(missing_parts, columns=["site"])
    ),
    "smolt-equivalents": _Method(
        inputs.SMOLT_EQUIVALENTS,
        _smolt_equivalents,
        ("PopID", "year"),
        partial(missing_parts, columns=["life_stage", "site", "name"]),
    ),
    "sar": _Method(inputs.SAR, _checked_sar),
    "pni": _Method(inputs.PNI, _pni),
}
