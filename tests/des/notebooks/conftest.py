"""The project of the manual's walk-through, which the docstrings' examples use."""

import re
import shutil
from contextlib import closing

import pytest

import des
from tests.des.publishing.streamnet import stand_in
from tests.test_docs import blocks, text


@pytest.fixture(scope="session")
def _walkthrough_once(tmp_path_factory):
    folder = tmp_path_factory.mktemp("walkthrough")
    (folder / "data").mkdir()
    (folder / "des.toml").write_text(*blocks("walkthrough.md", "toml"), encoding="utf-8")
    files = re.findall(r"(?s)`(data/\w+\.csv)`:\s+```csv\n(.*?)```", text("walkthrough.md"))
    for name, body in files:
        (folder / name).write_text(body, encoding="utf-8")
    assert not des.Project(folder).run().failed
    return folder


@pytest.fixture
def creek(_walkthrough_once, tmp_path, monkeypatch):
    """A copy of the project, as `my-creek` in the current folder."""
    monkeypatch.chdir(tmp_path)
    return des.Project(shutil.copytree(_walkthrough_once, tmp_path / "my-creek"))


@pytest.fixture
def url(monkeypatch):
    monkeypatch.setenv("STREAMNET_API_KEY", stand_in.KEY)
    with closing(stand_in.StandIn()) as server:
        yield server.url
