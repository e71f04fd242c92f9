import pytest

from des.publishing.exports import run
from tests.des.publishing.exports import kit


@pytest.fixture(scope="session")
def read_only():
    """Marks a project that no test changes. The same choice of its records is then read and
    checked once, which is most of what an export costs."""
    folders, chosen, reports = set(), {}, {}
    select_records, check = run.select_records, run.check

    def choose_once(project, *arguments):
        if project.folder not in folders:
            return select_records(project, *arguments)
        key = project.folder, *arguments
        if key not in chosen:
            chosen[key] = select_records(project, *arguments)
        return chosen[key]

    def check_once(project, records, populations):
        if project.folder not in folders:
            return check(project, records, populations)
        key = *map(id, records.values()), populations
        if key not in reports:
            reports[key] = check(project, records, populations)
        return reports[key]

    def mark(project):
        folders.add(project.folder)
        return project

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(run, "select_records", choose_once)
        patch.setattr(run, "check", check_once)
        yield mark


@pytest.fixture(scope="session")
def full(read_only, tmp_path_factory):
    """A project with every table."""
    folder = tmp_path_factory.mktemp("full") / "project"
    return read_only(kit.new_project(folder, kit.every_table()))


@pytest.fixture
def project(full, tmp_path):
    """A copy to change."""
    return kit.copy_of(full, tmp_path / "project")
