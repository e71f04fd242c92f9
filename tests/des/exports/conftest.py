import pytest

from tests.des.exports import kit


@pytest.fixture(scope="package")
def full(tmp_path_factory):
    """A project with every table, which tests only read."""
    return kit.new_project(tmp_path_factory.mktemp("full") / "project", kit.every_table())


@pytest.fixture
def project(full, tmp_path):
    """A copy to change."""
    return kit.copy_of(full, tmp_path / "project")
