"""Time and memory of `des build` on many populations of 60 years, through the warehouse.

Each population and year has a GRTS survey of 30 sites and 60 trapped fish, one a row, and gets a
NOSA and an RperS record with intervals. Ten populations share a weir's fish per redd.

With --compendium the project is instead copies of the example grande-ronde, whose two populations
of 45 and 48 years use the index expansions, donors, means and age-length keys.

Usage: python benchmarks/build_scale.py [--compendium] [--jobs N] [POPULATIONS...]   (Linux)
"""

from __future__ import annotations

import argparse
import json
import os
import re
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from itertools import count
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


def write_copies(folder: Path, populations: int) -> None:
    import pandas as pd

    from des.examples import example

    example("grande-ronde").write(folder)
    toml = (folder / "des.toml").read_text(encoding="utf-8")
    head, body = toml[: toml.index("[[site]]")], toml[toml.index("[[site]]") :]
    names = "|".join(re.findall(r'(?:name|CommonPopName) = "(.+)"', body))
    copies, series = range(populations // 2), count(500_001)

    def renamed(copy: int) -> str:
        text = re.sub(f'"({names})"', rf'"\1 {copy}"', body)
        text = re.sub(r"(?<=PopID = )\d+", lambda number: str(int(number[0]) + 2 * copy), text)
        return re.sub(r"(NOSA|RperS) = \d+", lambda table: f"{table[1]} = {next(series)}", text)

    (folder / "des.toml").write_text(head + "".join(map(renamed, copies)), encoding="utf-8")
    for path in sorted((folder / "data").glob("*.csv")):
        rows = pd.read_csv(path, dtype=str, encoding="utf-8-sig")
        path.unlink()
        for copy in copies:
            own = {name: rows[name] + f" {copy}" for name in ("site", "weir") if name in rows}
            if "PopID" in rows:
                own["PopID"] = rows["PopID"].astype("Int64") + 2 * copy
            part = path.with_stem(f"{path.stem}-{2 * copy // POPULATIONS_IN_A_FILE}")
            rows.assign(**own).to_csv(part, index=False, mode="a", header=not part.exists())


def megabytes(pid: int | str) -> float:
    """The memory that a process and the workers it started hold now."""
    folder = Path("/proc", str(pid))
    try:
        pages = int((folder / "statm").read_bytes().split()[1])
        lists = [path.read_text(encoding="ascii") for path in folder.glob("task/*/children")]
    except OSError:  # it has just ended
        return 0.0
    return pages * os.sysconf("SC_PAGE_SIZE") / 2**20 + sum(map(megabytes, " ".join(lists).split()))


def measure(command: str, folder: Path, *options: str) -> tuple[Any, str]:
    """The command's result, and its elapsed seconds, CPU seconds and peak memory as cells."""
    arguments = [sys.executable, "-m", "des", command, "--project", str(folder), "--format", "json"]
    with tempfile.TemporaryFile() as output, tempfile.TemporaryFile() as errors:
        start = time.perf_counter()
        child = subprocess.Popen([*arguments, *options], stdout=output, stderr=errors)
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


def main(sizes: list[int], write: Callable[[Path, int], None], jobs: int | None) -> None:
    print("| populations | command | rows or records | seconds | CPU seconds | peak MB |")
    print("|---:|---|---:|---:|---:|---:|")
    for populations in sizes:
        with tempfile.TemporaryDirectory() as scratch:
            folder = Path(scratch) / "project"
            # In a process of its own, since a child's peak memory starts at its parent's.
            writer = get_context("spawn").Process(target=write, args=(folder, populations))
            writer.start()
            writer.join()
            for command, options in (("load", []), ("build", [f"--jobs={jobs}"] if jobs else [])):
                result, cells = measure(command, folder, *options)
                added = sum(table["added"] for table in result["tables"].values())
                print(f"| {populations} | {command} | {added:,} | {cells} |", flush=True)


if __name__ == "__main__":
    parser = argparse.ArgumentParser()
    parser.add_argument("populations", type=int, nargs="*", default=[75, 150, 300])
    parser.add_argument("--compendium", action="store_true")
    parser.add_argument("--jobs", type=int)
    given = parser.parse_args()
    main(given.populations, write_copies if given.compendium else write_project, given.jobs)
