"""Selects the rows of one mark-recapture study, and turns its estimate into a value."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Annotated, Any, TypeVar

from pydantic import AfterValidator

from des.core.errors import choices_hint
from des.core.rows import Row
from des.indicators.context import MethodContext
from des.indicators.methods.generic import AtSite
from des.indicators.methods.part_checks import declared_years
from des.indicators.registry import Choice
from des.indicators.unknown_errors import has_no_limits
from des.studies.field.visits import normalized_name
from des.studies.recapture.gaps import Gaps
from des.studies.values import NoData, Value
from estimators.cautions import TooLittleData, cv_warning, error_of_interval
from estimators.estimate import Estimate
from estimators.sampling import percentile_limits
from schemas.measurements.recapture import DEFAULT_LIFE_STAGE, LIFE_STAGES

Kind = TypeVar("Kind", bound=Value)

_PRESMOLTS = ("Fry", "Parr", "Presmolt")
_MIGRANTS = ("Smolt", "Subyearling", "Yearling")
_STAGES_OF = {"presmolts": _PRESMOLTS, "smolts": _MIGRANTS, "juveniles": _MIGRANTS}


def _life_stage_code(stage: str) -> str:
    for code in LIFE_STAGES:
        if code.casefold() == stage.strip().casefold():
            return code
    raise ValueError(f"{stage!r} is not a life stage. {choices_hint(stage, LIFE_STAGES)}")


LifeStage = Annotated[str, AfterValidator(_life_stage_code)]


class OfStage(AtSite):
    life_stage: LifeStage | None = None
    """The life stage whose rows to use. The default is the one that the quantity implies."""


def as_subclass(kind: type[Kind], value: Value, **more: Any) -> Kind:
    """Return the value as a subclass of `Value`, with extra attributes that its record needs."""
    return kind(**{slot: getattr(value, slot) for slot in Value.__slots__}, **more)


def own_rows(
    context: MethodContext, table: str, site: str | None, stages: Sequence[str] = ()
) -> list[Row]:
    """Return one site's rows for all years, without those that belong to another population."""
    rows = context.engine.data.rows(table, **context.row_filter(site))
    if stages:
        rows = [row for row in rows if (row["life_stage"] or DEFAULT_LIFE_STAGE[table]) in stages]
    if context.subject.pop_id is not None:
        rows = [row for row in rows if row["PopID"] in (None, context.subject.pop_id)]
    if len({normalized_name(row["site"]) for row in rows}) > 1:
        whole = [row for row in rows if row["site"] is None]
        if not whole:
            sites = ", ".join(sorted({row["site"] for row in rows}))
            context.config_error(
                f"{table} has rows of {context.subject.name} for several sites: {sites}. "
                'Name one with site = "...", or add them with the method sum.'
            )
        return whole
    return rows


def year_rows(
    context: MethodContext, table: str, site: str | None, stages: Sequence[str] = ()
) -> list[Row]:
    """The year's rows, which may be none, of one population and one life stage."""
    rows = [row for row in own_rows(context, table, site, stages) if row["year"] == context.year]
    context.rows_read += rows
    if len({row["PopID"] for row in rows}) > 1:
        context.data_error(f"The site's rows in {table} differ in PopID. Give each row its PopID.")
    if stages and len({row["life_stage"] for row in rows}) > 1:
        context.data_error(
            f"The rows in {table} differ in life_stage. Fill it on every row, and name one with "
            'life_stage = "...", or add them with the method sum.'
        )
    return rows


def stages_for(context: MethodContext, options: OfStage) -> Sequence[str]:
    wanted = context.chosen.quantity
    if options.life_stage:
        return (options.life_stage,)
    return _MIGRANTS if wanted.kind == "proportion" else _STAGES_OF.get(wanted.name, ("Adult",))


def no_rows_error(
    context: MethodContext, tables: str, site: str | None, stages: Sequence[str] = ()
) -> NoData:
    stage = f" with life_stage {' or '.join(stages)}" if stages else ""
    whose = f"for {site or context.subject.name} in {context.year}"
    return NoData(f"No fish are recorded {whose}.", remedy=f"{tables} has no row {whose}{stage}.")


def study_rows(
    context: MethodContext, table: str, site: str | None, stages: Sequence[str] = ()
) -> list[Row]:
    if rows := year_rows(context, table, site, stages):
        return rows if rows[1:] else [context.with_data(rows[0])]
    raise no_rows_error(context, f"The table {table}", site, stages)


def check_study(context: MethodContext, rows: Sequence[Row], site: str | None, gaps: Gaps) -> None:
    """Warn of what the study's rows lack, compared with the same study in other years."""
    table, first = rows[0]["_table"], rows[0]
    history = own_rows(context, table, site, [first["life_stage"] or DEFAULT_LIFE_STAGE[table]])
    labels = ", ".join(filter(None, (first["site"], first["life_stage"], first.get("survey"))))
    for text, remedy in gaps(rows, history, declared_years(context)):
        context.warn(f"{labels}: {text}" if labels else text, remedy=remedy)


def study_name(what: str, row: Row) -> str:
    stage = row.get("life_stage") if row.get("life_stage") != "Adult" else None
    labels = ", ".join(filter(None, (row["site"], stage and stage.lower(), row.get("survey"))))
    return f"{what} ({labels})" if labels else what


def study_key(what: str, row: Row) -> object:
    """Return a seed key that is the same for every use of a study, and differs between studies."""
    labels = (normalized_name(row.get(name)) for name in ("site", "life_stage", "survey"))
    return what, row["PopID"], row["year"], *labels


def run_estimator(
    context: MethodContext,
    what: str,
    rows: Sequence[Row],
    estimator: Callable[[], Estimate],
    formula: str,
    details: Callable[[Estimate], Mapping[str, Any]] = lambda result: result.details,
    remedy: str = "",
) -> Value:
    """Run an estimator and return its value.

    Its warnings name the study, because one record may depend on several studies. `remedy`
    says how to state the error, if the estimator may lack it.
    """
    name = study_name(what, rows[0])
    lead = name[0].upper() + name[1:]
    try:
        result = estimator()
    except TooLittleData as shortage:
        raise NoData(f"{lead}: {shortage}", partial=True) from None
    shown = {**details(result), "standard error": result.se}
    context.warn(*(f"{lead}: {text}" for text in result.warnings))
    value = context.estimated(
        name,
        replace(result, warnings=()),
        rows,
        formula=formula,
        details={key.replace("_", " "): item for key, item in shown.items() if item is not None},
        key=study_key(what, rows[0]),
        share=context.chosen.quantity.kind == "proportion",
        remedy=remedy,
    )
    # Attach the warnings to the value too, so that the trail shows each one with its study.
    value.notes |= {note for note in context.notes if note.text.startswith(f"{lead}: ")}
    return value


def precision(context: MethodContext) -> dict[str, float]:
    return {"alpha": context.settings.alpha, "cv_goal": context.settings.cv_goal}


def error_from_interval(context: MethodContext, value: Value) -> float | None:
    alpha = context.settings.alpha
    limits = None if value.draws is None else percentile_limits(value.draws, alpha)
    return limits and error_of_interval(*limits, alpha)


def warn_if_imprecise(context: MethodContext, value: Value) -> Value:
    """Warn if the CV of a value derived from several estimates is above the project's goal."""
    if not has_no_limits(value) and (se := error_from_interval(context, value)) and value.value > 0:
        lead = value.name[0].upper() + value.name[1:]
        warnings = cv_warning(se / value.value, context.settings.cv_goal)
        context.warn(*(f"{lead}: {text}" for text in warnings))
    return value


def with_default_site(choice: Choice, **where: str | None) -> Choice:
    """Return the choice with this site and life stage, if it has those options and omits them."""
    unset = {name: cell for name, cell in where.items() if getattr(choice.options, name, 0) is None}
    return replace(choice, options=choice.options.model_copy(update=unset))
