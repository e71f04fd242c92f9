"""Time and memory of `des build` on many populations of 60 years, through the warehouse.

Each population and year has a GRTS survey of 30 sites and 60 trapped fish, one a row, and gets a
NOSA and an RperS record with intervals. Ten populations share a weir's fish per redd.

Usage: python benchmarks/build_scale.py [POPULATIONS...]   (Linux)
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


def megabytes(pid: int | str) -> float:
    """The memory that a process and the workers it started hold now."""
    folder = Path("/proc", str(pid))
    try:
        pages = int((folder / "statm").read_bytes().split()[1])
        lists = [path.read_text(encoding="ascii") for path in folder.glob("task/*/children")]
    except OSError:  # it has just ended
        return 0.0
    return pages * os.sysconf("SC_PAGE_SIZE") / 2**20 + sum(map(megabytes, " ".join(lists).split()))


def measure(command: str, folder: Path) -> tuple[Any, str]:
    """The command's result, and its elapsed seconds, CPU seconds and peak memory as cells."""
    arguments = [sys.executable, "-m", "des", command, "--project", str(folder), "--format", "json"]
    with tempfile.TemporaryFile() as output, tempfile.TemporaryFile() as errors:
        start = time.perf_counter()
        child = subprocess.Popen(arguments, stdout=output, stderr=errors)
        peak = 0.0
        while not (ended := os.wait4(child.pid, os.WNOHANG))[0]:
            peak = max(peak, megabytes(child.pid))
            time.sleep(0.2)
        _, status, usage = ended
        elapsed = time.perf_counter() - start
        output.seek(0)
        errors.seek(0)
        if status:
            sys.exit((errors.read() + output.read()).decode()[-3000:])
        result = json.load(output)
    peak = max(peak, usage.ru_maxrss / 2**10)
    return result, f"{elapsed:.1f} | {usage.ru_utime + usage.ru_stime:.1f} | {peak:,.0f}"


def main(sizes: list[int]) -> None:
    print("| populations | command | rows or records | seconds | CPU seconds | peak MB |")
    print("|---:|---|---:|---:|---:|---:|")
    for populations in sizes:
        with tempfile.TemporaryDirectory() as scratch:
            folder = Path(scratch) / "project"
            # In a process of its own, since a child's peak memory starts at its parent's.
            writer = get_context("spawn").Process(target=write_project, args=(folder, populations))
            writer.start()
            writer.join()
            for command in ("load", "build"):
                result, cells = measure(command, folder)
                count = sum(table["added"] for table in result["tables"].values())
                print(f"| {populations} | {command} | {count:,} | {cells} |", flush=True)


if __name__ == "__main__":
    main([int(size) for size in sys.argv[1:]] or [75, 150, 300])
