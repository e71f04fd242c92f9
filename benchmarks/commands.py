"""Whole-process time of `des demo`, and of queries over 200,000 invented NOSA records.

Usage: python benchmarks/commands.py
"""

from __future__ import annotations

import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from nosa_files import write_nosa

RECORDS = 200_000
RUNS = 5
QUERIES = {
    "count": "SELECT count(*) FROM NOSA",
    "one population, every field": "FROM NOSA WHERE PopID = 85",
    "geometric mean by population": "SELECT PopID, geomean(NOSAIJ) FROM NOSA GROUP BY PopID",
    "best series, by year": "SELECT year, sum(value) FROM best_series GROUP BY year",
    "findings beside their rows": "SELECT PopID, SpawningYear, rule FROM NOSA_rows "
    "JOIN findings ON revision = _revision WHERE severity = 'error'",
}


def seconds(*arguments: object) -> float:
    start = time.perf_counter()
    command = [sys.executable, "-m", "des", *map(str, arguments)]
    subprocess.run(command, check=True, capture_output=True)
    return time.perf_counter() - start


def main(folder: Path) -> None:
    print(f"| command | seconds, median of {RUNS} |\n|---|---:|")
    demos = [seconds("demo", folder / f"demo-{run}") for run in range(RUNS)]
    print(f"| `des demo` | {statistics.median(demos):.2f} |", flush=True)
    (folder / "des.toml").write_text("format_version = 1\n", encoding="utf-8")
    write_nosa(folder / "NOSA.csv", RECORDS, 0.01)
    loading = seconds("load", folder / "NOSA.csv", "--project", folder)
    print(f"| `des load` of {RECORDS:,} records (once) | {loading:.1f} |", flush=True)
    asked = {name: [query] for name, query in QUERIES.items()}
    asked["count, with --as-of"] = [QUERIES["count"], "--as-of", "2999-01-01"]
    for name, arguments in asked.items():
        runs = [seconds("sql", *arguments, "--project", folder) for _ in range(RUNS)]
        print(f"| `des sql`: {name} | {statistics.median(runs):.2f} |", flush=True)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch))
