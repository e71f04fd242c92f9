"""How fast `des validate` is, compared with its peers: `python benchmarks/validate.py`.

Each figure is one whole process: its CPU time (user and system, all threads) and its peak memory.
The programs take turns, and the fastest of the repeats is kept. It needs Linux or macOS, and the
extra `test`. The exit status is 1 if a target is missed.

The peers get only the rules on single cells and on keys, so they do less than `des validate`.
"""

from __future__ import annotations

import compileall
import importlib
import json
import multiprocessing
import os
import re
import subprocess
import sys
import tempfile
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any, NamedTuple

import click

SIZES = (1_000, 20_000, 200_000)
FEW, ALL = 0.01, 1.0  # the share of rows that are faulty
PEER_RULES = ("required", "type", "range", "code", "too-long", "duplicate-id", "duplicate-key")
DES = (sys.executable, "-m", "des")
PEER = (sys.executable, str(Path(__file__).with_name("validate_peers.py")))


class Cost(NamedTuple):
    seconds: float
    megabytes: float
    flagged: int | None


class Job(NamedTuple):
    program: str
    rows: int
    command: tuple[str | Path, ...]
    faulty: int | None = None  # the number of rows that des must flag; None for other programs


def frictionless_schema() -> dict[str, Any]:
    from schemas.standard import TABLES

    fields = []
    for field in TABLES["NOSA"].fields:
        limits = {
            "required": field.required == "yes",
            "minimum": field.min,
            "maximum": field.max,
            "maxLength": field.max_length,
            "enum": list(field.codes) if field.codes and not field.open_list else None,
            "unique": field.name == "ID" or None,
        }
        if field.type == "integer":
            limits |= {k: int(v) for k in ("minimum", "maximum") if (v := limits[k]) is not None}
        kind = {"integer": "integer", "real": "number"}.get(field.type, "string")
        stated = {key: limit for key, limit in limits.items() if limit is not None}
        fields.append({"name": field.name, "type": kind, "constraints": stated})
    return {"fields": fields, "primaryKey": list(TABLES["NOSA"].key)}


def prepare(folder: Path, peers_up_to: int) -> list[Job]:
    from nosa_files import write_nosa

    from des.validation.expectations import suite

    for package in ("des", "schemas", "estimators", "warehouse"):  # as pip does on installing
        compileall.compile_dir(importlib.import_module(package).__path__[0], quiet=2)
    stored = suite("NOSA").to_dict()
    stored["expectations"] = [e for e in stored["expectations"] if e["meta"]["rule"] in PEER_RULES]
    for peer, rules in (("gx", stored), ("frictionless", frictionless_schema())):
        (folder / f"{peer}.json").write_text(json.dumps(rules), encoding="utf-8")
    jobs = [
        Job("des --help", 0, (*DES, "--help")),
        Job("import pandera", 0, (sys.executable, "-c", "import pandera.pandas")),
    ]
    for rows in SIZES:
        few, every = folder / f"few-{rows}.csv", folder / f"all-{rows}.csv"
        write_nosa(every, rows, ALL)
        jobs += [
            Job("des", rows, (*DES, "validate", few), write_nosa(few, rows, FEW)),
            Job("des, all faulty", rows, (*DES, "validate", every), rows),
            Job("des, all faulty, JSON", rows, (*DES, "validate", every, "--format", "json"), rows),
            Job("duckdb", rows, (*PEER, "duckdb", few)),
        ]
        for peer in ("gx", "frictionless") if rows <= peers_up_to else ():
            jobs.append(Job(peer, rows, (*PEER, peer, few, folder / f"{peer}.json")))
    return jobs


def measure(job: Job, folder: Path) -> Cost:
    with (folder / "out").open("w+b") as out, (folder / "err").open("w+b") as err:
        process = subprocess.Popen(job.command, stdout=out, stderr=err, cwd=folder)
        _, status, usage = os.wait4(process.pid, 0)
        process.returncode = os.waitstatus_to_exitcode(status)
        out.seek(0)
        printed = out.read(100_000).decode("utf-8", "replace")
    found = re.search(r'Not valid: ([\d,]+) error|"error": (\d+)|\A(\d+)$', printed)
    flagged = int(found[found.lastindex or 0].replace(",", "")) if found else None
    if process.returncode != bool(job.faulty) or job.faulty not in (None, flagged):
        problem = (folder / "err").read_text(encoding="utf-8")
        raise click.ClickException(f"{job} flagged {flagged} rows.\n{problem}")
    peak = usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e6 / 1024)
    return Cost(usage.ru_utime + usage.ru_stime, peak, flagged)


def targets(costs: dict[tuple[str, int], Cost]) -> list[tuple[str, float, float]]:
    """Return each target's name, its measured value, and the highest value allowed."""
    small, middle, large = SIZES
    cpu = {key: cost.seconds for key, cost in costs.items()}

    def growth(program: str) -> float:
        """What a further row costs in large files over what it costs in small ones: 1 if linear."""
        first, second, third = (cpu[program, rows] for rows in SIZES)
        return ((third - second) / (large - middle)) / ((second - first) / (middle - small))

    return [
        ("1,000 rows / import of Pandera", cpu["des", small] / cpu["import pandera", 0], 1.2),
        ("200,000 rows / parsing with DuckDB", cpu["des", large] / cpu["duckdb", large], 1.5),
        ("200,000 rows, GB", costs["des", large].megabytes / 1000, 1.5),
        *(
            (f"20,000 rows / {peer}", cpu["des", middle] / cpu[peer, middle], 1 / 3)
            for peer in ("gx", "frictionless")
            if (peer, middle) in cpu
        ),
        *(
            (f"cost per row, late / early: {program}", growth(program), 2)
            for program, rows in cpu
            if rows == large and program.startswith("des")
        ),
        ("des --help, seconds", cpu["des --help", 0], 0.2),
    ]


@click.command(help=__doc__)
@click.option("--repeats", type=click.IntRange(1), default=3, show_default=True)
@click.option(
    "--peers-up-to",
    default=SIZES[-1],
    show_default=True,
    help="The most rows to give Great Expectations and frictionless, which are slow.",
)
def main(repeats: int, peers_up_to: int) -> None:
    costs: dict[tuple[str, int], Cost] = {}
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        # In another process, since a child's peak memory starts from its parent's.
        with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
            jobs = pool.submit(prepare, folder, peers_up_to).result()
        for _ in range(repeats):
            for job in jobs:
                click.echo(f"{job.program}, {job.rows:,} rows", err=True)
                cost = measure(job, folder)
                costs[job.program, job.rows] = min(cost, costs.get((job.program, job.rows), cost))
    click.echo(f"{'program':24}{'rows':>9}{'CPU s':>9}{'peak MB':>9}{'flagged':>9}")
    for (program, rows), (seconds, megabytes, flagged) in costs.items():
        click.echo(f"{program:24}{rows:9,}{seconds:9.2f}{megabytes:9,.0f}{flagged or 0:9,}")
    click.echo(f"\n{'target':52}{'measured':>9}{'at most':>9}")
    for target, measured, most in targets(costs):
        click.echo(
            f"{target:52}{measured:9.2f}{most:9.2f}  {'met' if measured <= most else 'MISSED'}"
        )
    sys.exit(any(measured > most for _, measured, most in targets(costs)))


if __name__ == "__main__":
    main()
