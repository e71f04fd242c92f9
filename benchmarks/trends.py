"""Time of NOAA's smoothed trends for a whole status review, on invented spawners.

The 17 ESUs have as many populations as those of NOAA's 2016 review, each with up to 40 years.

Usage: python benchmarks/trends.py
"""

from __future__ import annotations

import json
import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd

POPULATIONS = (4, 2, 21, 11, 17, 15, 21, 1, 22, 22, 2, 1, 26, 3, 4, 4, 4)
YEARS = np.arange(1975, 2015)


def invented_review() -> pd.DataFrame:
    rng, frames = np.random.default_rng(1), []
    for esu, populations in enumerate(POPULATIONS, 1):
        shared = rng.normal(0, 0.35, len(YEARS))
        for population in range(1, populations + 1):
            # Walks that are nearly the same, and that start late, take the most passes.
            level = rng.uniform(5, 8) + np.cumsum(shared + rng.normal(0, 0.03, len(YEARS)))
            rows = {
                "ESU": f"Invented ESU {esu}",
                "COMMON_POPULATION_NAME": f"Invented Creek {esu}.{population}",
                "BROOD_YEAR": YEARS,
                "NUMBER_OF_SPAWNERS": np.ceil(np.exp(level + rng.normal(0, 0.4, len(YEARS)))),
                "FRACWILD": rng.uniform(0.4, 1, len(YEARS)).round(2),
            }
            frames.append(pd.DataFrame(rows)[rng.choice([0, 0, 5, 15]) :])
    return pd.concat(frames)


def timed(*arguments: str) -> tuple[float, float, str]:
    """Return the elapsed seconds, the CPU seconds and the output of a whole process."""
    before, start = resource.getrusage(resource.RUSAGE_CHILDREN), time.perf_counter()
    command = [sys.executable, "-m", "des", *arguments]
    output = subprocess.run(command, check=True, capture_output=True, text=True).stdout
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    cpu = after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime
    return time.perf_counter() - start, cpu, output


def main() -> None:
    review = invented_review()
    with tempfile.TemporaryDirectory() as folder:
        file, page = str(Path(folder, "review.csv")), str(Path(folder, "status.html"))
        review.to_csv(file, index=False)
        runs = {
            "des estimate trends": timed("estimate", "trends", file, "--format", "json"),
            "des status": timed("status", file),
            "des status --report": timed("status", file, "--report", page),
        }
    passes = sum(fit["passes"] for fit in json.loads(runs["des estimate trends"][2])["records"])
    print(f"{sum(POPULATIONS)} populations, {len(review):,} rows, {passes:,} passes\n")
    print("| command | seconds | CPU seconds |\n|---|---:|---:|")
    for name, (seconds, cpu, _) in runs.items():
        print(f"| `{name}` | {seconds:.1f} | {cpu:.1f} |")


if __name__ == "__main__":
    main()
