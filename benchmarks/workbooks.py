"""How long marking and repairing a workbook take, compared with checking it.

Run it with `python benchmarks/workbooks.py`. Each figure is the CPU time of one whole process, the
fastest of the repeats. The exit status is 1 if either takes more than twice as long as checking.
"""

from __future__ import annotations

import multiprocessing
import sys
import tempfile
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import click
from validate import DES, Cost, Job, measure

AT_MOST = 2


def prepare(folder: Path, rows: int, faulty: float) -> int:
    """Write the workbook with shared strings, as Excel does. Return how many rows are faulty."""
    import pandas as pd
    from nosa_files import write_nosa

    count = write_nosa(folder / "NOSA.csv", rows, faulty)
    frame = pd.read_csv(folder / "NOSA.csv", parse_dates=["UpdDate"], dtype={"ContactPhone": str})
    frame.to_excel(folder / "NOSA.xlsx", sheet_name="NOSA", index=False, engine="xlsxwriter")
    return count


@click.command(help=__doc__)
@click.option("--rows", default=20_000, show_default=True)
@click.option("--faulty", default=0.01, show_default=True, help="The share of rows with an error.")
@click.option("--repeats", type=click.IntRange(1), default=3, show_default=True)
def main(rows: int, faulty: float, repeats: int) -> None:
    commands = {
        "checking": ("validate", "NOSA.xlsx"),
        "marking": ("validate", "NOSA.xlsx", "--report", "marked.xlsx"),
        "repairing": ("fix", "NOSA.xlsx", "-o", "repaired.xlsx"),
    }
    costs: dict[str, Cost] = {}
    with tempfile.TemporaryDirectory() as name:
        # In another process, since a child's peak memory starts from its parent's.
        with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
            errors = pool.submit(prepare, Path(name), rows, faulty).result()
        for _ in range(repeats):
            for task, command in commands.items():
                cost = measure(Job(task, rows, (*DES, *command), errors), Path(name))
                costs[task] = min(cost, costs.get(task, cost))
    ratios = {task: cost.seconds / costs["checking"].seconds for task, cost in costs.items()}
    click.echo(f"{'':12}{'CPU s':>9}{'peak MB':>9}{'ratio':>9}")
    for task, cost in costs.items():
        click.echo(f"{task:12}{cost.seconds:9.2f}{cost.megabytes:9,.0f}{ratios[task]:9.2f}")
    sys.exit(max(ratios.values()) > AT_MOST)


if __name__ == "__main__":
    main()
