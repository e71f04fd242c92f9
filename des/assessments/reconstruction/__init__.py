"""Run reconstruction: what became of each stock's fish, on any river that is given as data."""

from __future__ import annotations

from collections.abc import Mapping

from des.assessments.reconstruction.report import write_reconstruction_report
from des.assessments.reconstruction.result import Reconstruction, Summary
from des.assessments.reconstruction.sources import read_sources
from des.core.errors import DesError, choices_hint
from des.core.project_folder import ProjectFolder
from des.formats.reading import ColumnMap
from des.studies.reconstruction.case import read_case
from des.validation.run import Source
from schemas.measurements.reconstruction import ERRORS

__all__ = ["Reconstruction", "reconstruct", "write_reconstruction_report"]

MOST_DRAWS = 50_000


def reconstruct(
    *sources: Source | ProjectFolder,
    river: str | None = None,
    year: int | None = None,
    cv: Mapping[str, float] | None = None,
    draws: int = 4_000,
    seed: int = 0,
    alpha: float = 0.05,
    column_map: ColumnMap | None = None,
) -> Reconstruction:
    """Reconstruct one year's run, from the count at a dam to fisheries and spawning grounds.

    Parameters
    ----------
    sources
        A `Project`, or files, folders or a dict of DataFrames with the `run_` tables.
    river, year
        The run to use, where the tables have several.
    cv
        The CV of inputs that have no stated error, by kind of input or for "all".
    draws, seed
        The random draws for the intervals. The same seed gives the same result.
    alpha
        0.05 gives 95% limits.
    column_map
        A map from the files' own headers to the fields, as from `load_map`.

    Returns
    -------
    Lists of dicts under `totals`, `stocks`, `populations` and `reaches`, with `conflicts` and
    `warnings`. The frame has a row for each stock.

    References
    ----------
    The interagency report Snake River basin 2011-2012 steelhead run reconstruction.

    Examples
    --------
    >>> reaches = pd.DataFrame({"reach": ["Main"], "downstream_reach": [None]})
    >>> stock = {"year": 2020, "stock": "Wild", "origin": "natural", "mark": "unclipped"}
    >>> stocks = pd.DataFrame([stock | {"home_reach": "Main", "count": 600}])
    >>> tables = {"run_reaches": reaches, "run_stocks": stocks}
    >>> fishery = {"year": 2020, "reach": "Main", "mark": "unclipped", "harvest": 0}
    >>> catch = pd.DataFrame([fishery | {"released": 200, "release_mortality": 0.05}])
    >>> des.reconstruct(tables | {"run_fisheries": catch}).stocks[0]["spawners"]
    590.0
    """
    _check_settings(cv or {}, draws, seed, alpha)
    data, warnings = read_sources(sources, column_map)
    return Summary(read_case(data, river, year), cv or {}, draws, seed, alpha).result(warnings)


def _check_settings(cvs: Mapping[str, float], draws: int, seed: int, alpha: float) -> None:
    kinds = ERRORS["input_kind"].codes
    for kind, cv in cvs.items():
        if kind not in kinds:
            raise DesError(f"--cv: {kind!r} is not a kind of input. {choices_hint(kind, kinds)}")
        if not 0 <= cv <= 1:
            raise DesError(f"--cv: {cv:g} for {kind} is not from 0 to 1. Write 0.1 for 10%.")
    if not 0.001 <= alpha < 0.5:
        raise DesError(f"--alpha is {alpha:g}. Give 0.05 for 95% intervals.")
    fewest = min(round(20 / alpha), MOST_DRAWS)  # ten draws beyond each limit
    if not fewest <= draws <= MOST_DRAWS:
        raise DesError(f"--draws is {draws:,}. Give from {fewest:,} to {MOST_DRAWS:,}.")
    if seed < 0:
        raise DesError(f"--seed is {seed}. Give 0 or more.")
