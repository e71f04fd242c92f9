"""SQL over current and past records."""

from __future__ import annotations

from typing import Annotated, Any

from fastapi import APIRouter, Form, Request, Response

from des.store.query import as_csv, as_text
from des.web import sql_process
from des.web.navigation import Link
from des.web.replies import page
from des.web.service import Anyone, Caller
from warehouse.errors import QueryError

ROWS_SHOWN = 500
router = APIRouter(prefix="/sql")
LINKS = [Link("/sql", "SQL", 70)]

EXAMPLES = {
    "Spawners by year": "SELECT PopID, SpawningYear, NOSAIJ, TSAIJ, pHOSij, DataStatus\n"
    "FROM NOSA\nORDER BY PopID, SpawningYear",
    "The best series of each population": "SELECT table_name, PopID, year, value, ambiguous\n"
    "FROM best_series\nORDER BY ALL",
    "Broods that did not replace themselves": "SELECT PopID, BroodYear, TotalSpawners, RperS\n"
    "FROM RperS\nWHERE RperS < 1\nORDER BY RperS",
    "Numbers that were superseded": "SELECT PopID, SpawningYear, NOSAIJ, _since, _until\n"
    "FROM NOSA_history\nWHERE _until IS NOT NULL\nORDER BY ALL",
    "Findings by rule": "SELECT severity, rule, count(*) AS findings\n"
    "FROM findings\nGROUP BY ALL\nORDER BY findings DESC",
    "Every table": "SHOW TABLES",
}


@router.get("")
def form(
    caller: Anyone,
    request: Request,
    example: str = "",
    query: str = "",
    as_of: str = "",
    download: bool = False,
) -> Response:
    """Run the query in the address. A link on another site only fills it in."""
    if query and request.headers.get("sec-fetch-site") not in ("cross-site", "same-site"):
        return run(caller, query, as_of, download)
    return _page(caller, query or EXAMPLES.get(example, next(iter(EXAMPLES.values()))), as_of)


@router.post("")
def run(
    caller: Anyone,
    query: Annotated[str, Form()] = "",
    as_of: Annotated[str, Form()] = "",
    download: Annotated[bool, Form()] = False,
) -> Response:
    try:
        answer = sql_process.run_query(caller, query, as_of.strip())
        if download and answer.truncated:
            raise QueryError(
                f"The result has more than {len(answer.rows):,} rows, and a partial file would "
                "be misleading. Narrow the query, or use an export."
            )
    except QueryError as error:
        return _page(caller, query, as_of, status=400, error=str(error))
    if download:
        attachment = {"Content-Disposition": 'attachment; filename="query.csv"'}
        return Response(as_csv(answer).encode("utf-8-sig"), 200, attachment, "text/csv")
    rows = [
        [(as_text(cell), isinstance(cell, int | float)) for cell in row]
        for row in answer.rows[:ROWS_SHOWN]
    ]
    return _page(caller, query, as_of, answer=answer, rows=rows)


def _page(caller: Caller, query: str, as_of: str, **more: Any) -> Response:
    context = {"error": None, "answer": None, "project": caller.project, **more}
    return page(caller, "sql", query=query, as_of=as_of, examples=EXAMPLES, **context)
