import shutil

import pytest

from des.project import Project
from tests.des.store import week


@pytest.fixture
def creek(tmp_path):
    """A project of four years, with nothing loaded."""
    return week.case("creek", tmp_path)


@pytest.fixture(scope="session")
def _loaded_once(tmp_path_factory):
    project = week.case("creek", tmp_path_factory.mktemp("loaded"))
    project.load()
    return project


@pytest.fixture
def loaded(_loaded_once, tmp_path):
    """That project with its counts loaded (1)."""
    return Project(shutil.copytree(_loaded_once.folder, tmp_path / "loaded"))


@pytest.fixture(scope="session")
def _signed_once(_loaded_once, tmp_path_factory):
    folder = tmp_path_factory.mktemp("signed") / "creek"
    project = Project(shutil.copytree(_loaded_once.folder, folder))
    project.build()
    week.sign(project)
    project.export(project.folder / "last.csv")
    return project


@pytest.fixture
def signed(_signed_once, tmp_path):
    """That project loaded (1), built (2), signed (3 and 4), and exported to last.csv."""
    return Project(shutil.copytree(_signed_once.folder, tmp_path / "signed"))
