import gc
import shutil
from pathlib import Path

import pytest
from click.testing import CliRunner
from hypothesis import HealthCheck, settings

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=30,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("seeded")

SHARED = Path(__file__).resolve().parents[2] / "shared"
COLLECTED = pytest.StashKey[set]()


def pytest_collection_finish():
    # As the command does. Each full collection would otherwise walk every imported library.
    gc.freeze()
    gc.set_threshold(100_000)


def pytest_itemcollected(item):
    item.config.stash.setdefault(COLLECTED, set()).add(item.path)


@pytest.fixture
def collected_files(pytestconfig):
    """The files in which this run found tests. It skips unless the whole suite was collected."""
    if pytestconfig.args_source is pytest.Config.ArgsSource.ARGS or pytestconfig.getoption("lf"):
        pytest.skip("only a run of the whole suite collects every file")
    return pytestconfig.stash[COLLECTED]


@pytest.fixture(scope="session")
def shared():
    """The folder of reference material, which belongs to others and is not in the repository."""
    if not (SHARED / "standard").is_dir():
        pytest.skip("the reference folder ../shared is absent")
    return SHARED


@pytest.fixture(scope="session")
def run():
    """Run `des` in this process. The result has exit_code, stdout and stderr."""
    from des.cli import cli

    def invoke(*arguments, status=None, input=None, env=None):
        result = CliRunner().invoke(
            cli,
            [str(argument) for argument in arguments],
            input=input,
            env={"DES_DEBUG": "1", **(env or {})},
            catch_exceptions=False,
        )
        if status is not None:
            assert result.exit_code == status, result.output
        return result

    return invoke


@pytest.fixture
def project(tmp_path):
    """An invented project with two populations, and nothing loaded."""
    from tests.des.projects import new_project

    return new_project(tmp_path / "project")


@pytest.fixture(scope="session")
def _built_once(tmp_path_factory):
    from tests.des.projects import new_project, rebuilt

    return rebuilt(new_project(tmp_path_factory.mktemp("built")))


@pytest.fixture
def built(_built_once, tmp_path):
    """The invented project after its counts are loaded (load 1) and built (load 2)."""
    from des.project import Project

    return Project(shutil.copytree(_built_once.folder, tmp_path / "built"))
