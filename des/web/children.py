"""Work that runs as a process of its own, so that it can neither stall the pages nor outlast us."""

from __future__ import annotations

import subprocess
import sys
from pathlib import Path

_HOME = Path(__file__).resolve().parents[2]  # so that the child imports this very code


def start(module: str, *arguments: str) -> subprocess.Popen[str]:
    return subprocess.Popen(
        [sys.executable, "-X", "utf8", "-m", module, *arguments],
        cwd=_HOME,
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        encoding="utf-8",
        errors="replace",
    )
