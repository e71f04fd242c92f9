"""Time and memory of `des build` on many populations of 60 years, through the warehouse.

Each population and year has a GRTS survey of 30 sites and 60 trapped fish, one a row, and gets a
NOSA and an RperS record with intervals. Ten populations share a weir's fish per redd.

Usage: python benchmarks/build_scale.py [POPULATIONS...]   (Linux or macOS)
"""

from __future__ import annotations

import json
import os
import subprocess
import sys
import tempfile
import time
from multiprocessing import get_context
from pathlib import Path
from typing import Any

YEARS = range(1960, 2020)
POPULATIONS_IN_A_FILE = 75


def write_project(folder: Path, populations: int) -> None:
    from _seasons import DEFAULTS, Scenario, Simulation, population_toml

    simulation, toml = Simulation(Scenario("scale", trapped=60), seed=1), DEFAULTS
    for number in range(populations):
        weir = f"Weir {number // 10 + 1}"
        if number % 10 == 0:
            female_shares = simulation.add_weir(weir, YEARS)
        simulation.add_population(number + 1, female_shares)
        toml += population_toml(number + 1, weir)
    (folder / "data").mkdir(parents=True)
    (folder / "des.toml").write_text(toml, encoding="utf-8")
    for name, frame in simulation.frames().items():
        for part, rows in frame.groupby((frame["PopID"].fillna(1) - 1) // POPULATIONS_IN_A_FILE):
            rows.to_csv(folder / "data" / f"{name}-{part}.csv", index=False)


def measure(command: str, folder: Path) -> tuple[Any, str]:
    """The command's result, and its elapsed seconds, CPU seconds and peak memory as cells."""
    arguments = [sys.executable, "-m", "des", command, "--project", str(folder), "--format", "json"]
    with tempfile.TemporaryFile() as output, tempfile.TemporaryFile() as errors:
        start = time.perf_counter()
        child = subprocess.Popen(arguments, stdout=output, stderr=errors)
        _, status, usage = os.wait4(child.pid, 0)
        elapsed = time.perf_counter() - start
        output.seek(0)
        errors.seek(0)
        if status:
            sys.exit((errors.read() + output.read()).decode()[-3000:])
        result = json.load(output)
    megabytes = usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
    return result, f"{elapsed:.1f} | {usage.ru_utime + usage.ru_stime:.1f} | {megabytes:,.0f}"


def main(sizes: list[int]) -> None:
    print("| populations | command | records | seconds | CPU seconds | peak MB |")
    print("|---:|---|---:|---:|---:|---:|")
    for populations in sizes:
        with tempfile.TemporaryDirectory() as scratch:
            folder = Path(scratch) / "project"
            # In a process of its own, since a child's peak memory starts at its parent's.
            writer = get_context("spawn").Process(target=write_project, args=(folder, populations))
            writer.start()
            writer.join()
            print(f"| {populations} | load | | {measure('load', folder)[1]} |", flush=True)
            result, cells = measure("build", folder)
            records = sum(table["records"] for table in result["tables"].values())
            print(f"| {populations} | build | {records:,} | {cells} |", flush=True)


if __name__ == "__main__":
    main([int(size) for size in sys.argv[1:]] or [75, 150, 300])
