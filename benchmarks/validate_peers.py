"""One peer on one NOSA file: `python validate_peers.py PEER FILE RULES`. Prints the rows it flags.

RULES is a JSON file in the peer's own form, made beforehand, so that none of our code is timed.
"""

from __future__ import annotations

import json
import os
import sys
from pathlib import Path
from typing import Any


def with_duckdb(path: Path, rules: Any) -> int:
    """Parsing alone: every cell as text into a table. It checks nothing."""
    import duckdb

    with duckdb.connect() as db:
        db.execute("CREATE TABLE nosa AS FROM read_csv(?, all_varchar = true)", [str(path)])
    return 0


def with_gx(path: Path, rules: Any) -> int:
    os.environ["GX_ANALYTICS_ENABLED"] = "false"
    import great_expectations as gx
    import pandas as pd
    from great_expectations.data_context.types.base import ProgressBarsConfig

    context = gx.get_context(mode="ephemeral")
    context.variables.progress_bars = ProgressBarsConfig(globally=False)
    asset = context.data_sources.add_pandas("peer").add_dataframe_asset("nosa")
    frame = pd.read_csv(path, low_memory=False)
    batch = asset.add_batch_definition_whole_dataframe("rows").get_batch({"dataframe": frame})
    results = batch.validate(gx.ExpectationSuite(**rules), result_format="COMPLETE").results
    return len({row for item in results for row in item.result.get("unexpected_index_list", ())})


def with_frictionless(path: Path, rules: Any) -> int:
    from frictionless import Resource, Schema

    resource = Resource(path.name, basepath=str(path.parent), schema=Schema.from_descriptor(rules))
    return len({row for (row,) in resource.validate(limit_errors=10**9).flatten(["rowNumber"])})


PEERS = {"duckdb": with_duckdb, "gx": with_gx, "frictionless": with_frictionless}

if __name__ == "__main__":
    peer, file, *rules_file = sys.argv[1:]
    given = json.loads(Path(rules_file[0]).read_text(encoding="utf-8")) if rules_file else None
    print(PEERS[peer](Path(file), given))
