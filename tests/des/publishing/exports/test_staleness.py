"""Records that are out of date with their inputs are exported or pushed only with a warning."""

from des.examples import example
from des.indicators.run import build
from des.project import Project
from des.publishing.exports.run import export
from des.publishing.streamnet.push import plan_push
from des.store.freshness import stale_build
from des.store.loading import load
from tests.des.publishing.exports import kit
from tests.des.publishing.streamnet.stand_in import KEY, StandIn


def test_a_stale_build_is_a_warning_in_an_export_and_a_push(run, tmp_path, monkeypatch):
    folder = tmp_path / "project"
    folder.mkdir()
    example("snake-steelhead").write(folder)
    project = Project(folder)
    load(project)
    build(project)
    arguments = "export", "--project", folder, "-o", tmp_path / "out", "--table", "RperS"
    assert stale_build(project) is None

    settings = project.config_path.read_text(encoding="utf-8")
    project.config_path.write_text(settings.replace("0.59", "0.6"), encoding="utf-8")
    stale = "The records may be out of date: des.toml has changed since the last `des build`."
    assert f"Warning: {stale}" in run(*arguments, status=0).stdout
    assert stale in (tmp_path / "out/manifest.json").read_text(encoding="utf-8")
    monkeypatch.setenv("STREAMNET_API_KEY", KEY)
    server = StandIn()
    try:
        assert stale in plan_push(project, server.url).warnings
    finally:
        server.close()


def test_a_file_of_records_that_was_edited_and_not_loaded_is_a_warning(project, tmp_path):
    path = project.folder / "data/PNI.csv"
    path.write_bytes(path.read_bytes().replace(b",0.5", b",0.6"))
    result = export(project, tmp_path / "out", tables="PNI")
    assert kit.csv_rows(*result.files)[0]["PNIIJ"] == "0.5"
    assert result.warnings[0].startswith("data/PNI.csv has changed since it was loaded")
