"""Runs a caller's SQL in a separate process, which is killed at the time limit.

DuckDB can interrupt a query and limit its buffers, but it cannot stop a single function that keeps
running or allocating memory. A process can be limited whatever it does.
"""

from __future__ import annotations

import json
import subprocess
import sys
import threading
from pathlib import Path
from typing import TYPE_CHECKING, Any

from des.core.jsonable import jsonable
from des.store.query import int_if_whole
from des.web import subprocesses
from des.web.memory_limit import limit_memory
from warehouse.errors import BusyError, QueryError, WarehouseError
from warehouse.query import Answer, query_a_copy

if TYPE_CHECKING:
    from des.web.service import Caller

MAX_REPLY_MB = 100
_OVERHEAD_MB = 1000  # Python and DuckDB themselves, and their threads' stacks
_OUT_OF_MEMORY = "The query needs more memory than is allowed. Select fewer rows or columns."
_slots = threading.BoundedSemaphore(2)


def run_query(caller: Caller, query: str, as_of: str | None) -> Answer:
    options = caller.service.options
    request = {
        "path": str(caller.project.warehouse_path),
        "query": query,
        "as_of": as_of or None,
        "public": not caller.is_steward,
        "max_rows": options.sql_rows,
        "memory_mb": options.sql_memory_mb,
    }
    if not _slots.acquire(timeout=2 * options.sql_seconds):
        raise BusyError("Other queries are running. Try again in a moment.")
    try:
        reply = _run(json.dumps(request), options.sql_seconds)
    finally:
        _slots.release()
    if "error" in reply:
        raise QueryError(reply["error"])
    return Answer(reply["columns"], list(map(tuple, reply["rows"])), reply["truncated"])


def _run(request: str, seconds: float) -> Any:
    with subprocesses.start(__name__) as child:
        assert child.stdout is not None
        child.stdout.readline()  # Python's startup does not count toward the time limit
        try:
            printed, _ = child.communicate(request, timeout=seconds)
        except subprocess.TimeoutExpired:
            child.kill()
            return {"error": f"The query was stopped after {seconds:g} s. Narrow the query."}
    return json.loads(printed) if child.returncode == 0 else {"error": _OUT_OF_MEMORY}


def _answer(request: dict[str, Any]) -> str:
    limit_memory((request["memory_mb"] + _OVERHEAD_MB) * 10**6)
    path = Path(request.pop("path"))
    try:
        answer = query_a_copy(path, **request)
    except WarehouseError as error:
        return json.dumps({"error": str(error).replace(str(path), path.name)})
    rows = [jsonable(list(map(int_if_whole, row))) for row in answer.rows]
    reply = json.dumps({"columns": answer.columns, "rows": rows, "truncated": answer.truncated})
    if len(reply) > MAX_REPLY_MB * 10**6:
        return json.dumps(
            {"error": f"The result is larger than {MAX_REPLY_MB} MB. Narrow the query."}
        )
    return reply


if __name__ == "__main__":
    print("ready", flush=True)
    print(_answer(json.load(sys.stdin)))
