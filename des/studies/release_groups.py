"""Passes one sample of carcasses and its release groups to the estimator of pHOS."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

from des.core.errors import DesError
from des.core.rows import Row
from des.studies.field.visits import normalized_name
from des.studies.input_rows import (
    RowError,
    as_input,
    errors_naming,
    file_name,
    grouped,
    of_year,
    only_value,
    read_rows,
)
from des.studies.parts import where
from des.studies.recapture.studies import with_warnings
from des.studies.seasons import Labeled, Outcome, noting_shortage, with_an_estimate
from estimators.errors import EstimationError
from estimators.estimate import Estimate
from estimators.phos import check_group, phos
from schemas.measurements.release_groups import CARCASS_SAMPLES, RELEASE_GROUPS

if TYPE_CHECKING:
    from des.formats.reading import ColumnMap, Source

SAMPLE = ("sampled", "marked", "marked_tested", "unmarked_tested")
_GROUP = ("mark_rate", "tag_rate", "marked_with_tag", "unmarked_with_tag")
_GROUPS = as_input(RELEASE_GROUPS, *(CARCASS_SAMPLES[n] for n in SAMPLE), required=["mark_rate"])


def phos_of(groups: Sequence[Row], sample: Mapping[str, Any], alpha: float) -> Estimate:
    """A blank rate or count of tags is 0 only where no carcass was tested."""
    counts: dict[str, Any] = {name: sample[name] or 0 for name in SAMPLE}
    needed = {
        "tag_rate": counts["marked_tested"] + counts["unmarked_tested"],
        "marked_with_tag": counts["marked_tested"],
        "unmarked_with_tag": counts["unmarked_tested"],
    }
    named: dict[str, Row] = {}
    for row in groups:
        name = row["group"] or f"the group in row {row['_row']}"
        if (first := named.setdefault(normalized_name(name), row)) is not row:
            raise RowError(row, "group", f"{name} is also in {where([first])}. Give it one row.")
        for column, tested in needed.items():
            if tested and row[column] is None:
                problem = "Carcasses were tested for tags, but this is blank. Enter 0 for none."
                raise RowError(row, column, problem)
        try:
            check_group(name, *(row[column] or 0 for column in _GROUP))
        except EstimationError as error:
            raise RowError(row, "tag_rate", str(error)) from None
    names = [row["group"] or f"the group in row {row['_row']}" for row in groups]
    columns = ([row[column] or 0 for row in groups] for column in _GROUP)
    return phos(*columns, groups=names, alpha=alpha, **counts)


def phos_of_file(
    source: Source,
    *,
    year: int | None = None,
    alpha: float = 0.05,
    column_map: ColumnMap | None = None,
    **sample: int | None,
) -> list[Outcome]:
    """Return an estimate for each stream and year. The sample's counts are options or columns."""
    warnings: list[str] = []
    rows = read_rows(source, _GROUPS, column_map, warnings)
    with errors_naming(source):
        studies = grouped(of_year(rows, year), ("PopID", "site", "year"))
    given = {name: count for name, count in sample.items() if count is not None}
    if given and studies[1:]:
        raise DesError(
            f"{file_name(source)} has several years or streams, and each has its own carcasses. "
            f"Put {', '.join(given)} in columns of the file, or choose a year with --year."
        )
    found: list[Outcome] = []
    for labels, groups in studies:
        with errors_naming(source, labels), noting_shortage(found, labels):
            counts = {name: only_value(groups, name) for name in SAMPLE}
            for name, count in counts.items():
                if count is not None and given.get(name, count) != count:
                    problem = f"The option gives {given[name]}, not {count}. Give only one of them."
                    raise RowError(groups[0], name, problem)
                if count is None and name not in given and name in SAMPLE[:2]:
                    raise EstimationError(f"Give --{name}, or fill a column {name}.")
            result = phos_of(groups, counts | given, alpha)
            found.append(Labeled(labels, with_warnings(result, *warnings)))
    return with_an_estimate(found, source, named=True)
