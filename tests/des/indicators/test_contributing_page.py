"""Follows docs/contributing.md in a temporary copy of the repository."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parents[3]
STEP = re.compile(r"(Create|Add this to the end of) `(\S+)`:\n\n```python\n(.*?)```", re.DOTALL)


def test_the_pages_rule_and_method_pass_the_pages_tests(tmp_path):
    page = (ROOT / "docs/contributing.md").read_text(encoding="utf-8")
    for folder in ("des", "schemas", "estimators", "warehouse", "tests"):
        shutil.copytree(ROOT / folder, tmp_path / folder)
    shutil.copy(ROOT / "pyproject.toml", tmp_path)
    steps = STEP.findall(page)
    assert len(steps) == page.count("```python") == 4
    for action, path, code in steps:
        assert (tmp_path / path).exists() == (action != "Create"), path
        with (tmp_path / path).open("a", encoding="utf-8") as file:
            file.write(code)
    (command,) = re.findall(r"^python (-m pytest .*)$", page, re.MULTILINE)
    result = subprocess.run(
        [sys.executable, *command.split(), "-v", "-k", "broodstock or trapped_ or every_rule"],
        cwd=tmp_path,
        env=os.environ | {"PYTHONPATH": str(tmp_path), "PYTHONUTF8": "1"},
        capture_output=True,
        encoding="utf-8",
    )
    assert result.returncode == 0, result.stdout + result.stderr
    assert len(re.findall(r"broodstock-exceeds-\w+] PASSED", result.stdout)) == 2
    assert len(re.findall(r"test_trapped_females\.py::\w+ PASSED", result.stdout)) == 2
