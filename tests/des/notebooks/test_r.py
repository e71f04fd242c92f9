"""Runs the manual's R code, where R and RSQLite are installed."""

import shlex
import shutil
import subprocess
from pathlib import Path

import pytest

from tests.test_docs import blocks


def test_r_reads_the_records(request, run, monkeypatch):
    if not (rscript := shutil.which("Rscript")):
        pytest.skip("R is not installed")
    monkeypatch.chdir(request.getfixturevalue("creek").folder)
    for line in "".join(blocks("r.md", "sh")).splitlines():
        command, _, output = line.partition(" > ")
        printed = run(*shlex.split(command)[1:], status=0).stdout
        if output:
            Path(output).write_text(printed, encoding="utf-8")
    skip = 'if (!requireNamespace("RSQLite", quietly = TRUE)) quit(status = 77)\n'
    show = "cat(nosa$NOSAIJ, class(nosa$NOSAIJ), class(nosa$pHOSij), broods$RperS[1:2], weir$count)"
    Path("read.R").write_text(skip + "".join(blocks("r.md", "r")) + show, encoding="utf-8")
    done = subprocess.run([rscript, "--vanilla", "read.R"], capture_output=True, text=True)
    if done.returncode == 77:
        pytest.skip("RSQLite is not installed")
    assert done.returncode == 0, done.stderr
    # From the walk-through's files: (count − harvest − broodstock) × (1 − pHOS), and 770 / 800.
    # A record has that ratio to three decimals.
    spawners, counts = "600 640 540 850 800 900", "1000 900 700 1300 1100 1500"
    assert done.stdout == f"{spawners} integer numeric 0.963 NA {counts}"
