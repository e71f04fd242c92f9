"""Facts that are gathered by using des on invented data: results, JSON keys and views."""

import json
import os
import re
import tomllib
from collections import namedtuple
from contextlib import chdir, closing
from importlib.resources import files
from pathlib import Path
from unittest import mock

from click.testing import CliRunner
from fastapi.testclient import TestClient

import des
from des.cli import cli
from tests.des.publishing.streamnet import stand_in
from tests.released import declarations, python_names, samples
from tests.released.facts import need

JSON_TYPES = {
    dict: "object",
    list: "list",
    tuple: "list",
    str: "text",
    bool: "boolean",
    int: "number",
    float: "number",
}
Fish = namedtuple("Fish", "length age sex number", defaults=(None, 1))
RUN_TABLES = str(files("des.examples") / "snake_2012" / "files" / "data")


def key_paths(value, path=""):
    """Each key's path with the value there. `*` replaces a key that is data, such as a year."""
    if isinstance(value, dict):
        for key, item in value.items():
            name = key if re.fullmatch(r"[A-Za-z_]\w*", str(key)) else "*"
            # A trail nests to any depth, with the same keys at every level.
            inner = f"{path}.{name}".replace(".inputs[].inputs", ".inputs")
            yield inner, item
            yield from key_paths(item, inner)
    elif isinstance(value, list | tuple):
        for item in value:
            yield from key_paths(item, f"{path}[]")


class Recorder:
    """Runs commands and functions, and keeps the facts about what they return."""

    def __init__(self):
        self.facts = set()

    def json(self, source, value):
        for path, item in key_paths(value):
            kind = next((name for cls, name in JSON_TYPES.items() if isinstance(item, cls)), None)
            self.facts.add(("json", source, path, *filter(None, [kind])))
        return value

    def command(self, name, *arguments, status=0):
        words = [*name.split(), *arguments, "--format", "json"]
        result = CliRunner().invoke(cli, words, env={"DES_DEBUG": "1"}, catch_exceptions=False)
        assert result.exit_code == status, f"des {' '.join(words)}: {result.output}"
        return self.json(f"des {name}", json.loads(result.stdout))

    def call(self, function, *arguments, **keywords):
        owner = "des.Project" if hasattr(function, "__self__") else "des"
        label, result = f"{owner}.{function.__name__}()", function(*arguments, **keywords)
        self.facts.update(python_names.returned(label, result))
        for item in result if isinstance(result, list) else [result]:
            if python_names.is_ours(type(item)) and hasattr(item, "to_dict"):
                self.json(f"{label}.to_dict()", item.to_dict())
        return result


def gather(folder):
    """Use every command, function and API call in `folder`, which must be empty."""
    recorder = Recorder()
    with chdir(folder):
        Path("data").mkdir()
        for name, text in samples.FILES.items():
            Path(name).write_text(text + "\n", encoding="utf-8")
        project = des.Project()
        shapes = {}
        with mock.patch.object(des.Project, "section", _remembering(shapes)):
            for step in (_pipeline, _files, _assessments, _service, _streamnet):
                step(recorder, project)
        for key in ("review", "service"):
            recorder.facts.update(declarations.model_keys(("des.toml", key), shapes[key]))
        _estimators(recorder)
        _catalogs(recorder)
        _views(recorder, project)
        _project_file_keys(recorder, project)
    return recorder.facts


def _remembering(shapes):
    section = des.Project.section

    def remember(project, key, shape, default):
        shapes[key] = shape
        return section(project, key, shape, default)

    return remember


def _pipeline(use, project):
    use.command("load")
    use.command("build")
    use.call(project.approve, role="steward", person="Placeholder Steward")
    Path("data/counts.csv").write_text(samples.counts(extra_fish=40), encoding="utf-8")
    use.call(project.load)
    use.call(project.build)
    changes = use.call(project.diff).changes
    use.facts.update(python_names.returned("des.Project.diff().changes[]", changes[0]))
    use.command("diff")
    use.call(project.pending)
    use.command("approve", "--list")
    use.command("approve", "--role", "steward", "--by", "Placeholder Steward")
    use.call(project.approve, role="contact", person="Placeholder Contact")
    use.call(project.history, details=True)
    use.command("history", "--details")
    use.call(project.explain, "RperS", 2001)
    use.command("explain", "RperS", "2001")
    use.call(project.report, "methods.html")
    use.command("report")
    use.call(project.sql, "SELECT 1")
    use.command("sql", "SELECT PopID FROM NOSA")
    use.command("run")
    use.command("run", "--dry-run")
    use.call(project.run)
    use.call(project.outstanding)
    use.command("undo", "--dry-run")
    use.call(project.undo, dry_run=True)
    use.command("export", "-o", "export")
    manifest = use.call(project.export, "export").manifest
    use.json("export manifest", json.loads(manifest.read_text(encoding="utf-8")))
    use.call(project.submit, {"NOSA": project.sql("FROM NOSA LIMIT 1")})
    use.call(des.Project.find)
    saved = use.command("backup")["path"]
    use.command("restore", saved, "--dry-run")
    use.call(project.restore, use.call(project.backup).path, dry_run=True)
    use.call(des.restore, use.call(des.backup, project).path, ".", dry_run=True)


def _files(use, project):
    with mock.patch("platformdirs.user_desktop_path", Path.cwd):
        use.command("app", "--shortcut")
    use.command("validate", "invalid.csv", "--waive", "required", status=1)
    use.call(des.validate, "invalid.csv", waive=["required"])
    use.json("des.Finding.to_dict()", des.validate("invalid.csv").findings[0].to_dict())
    use.command("fix", "invalid.csv", "-o", "fixed.csv", status=1)
    use.call(des.fix, "invalid.csv", "fixed-again.csv")
    use.call(des.diff, "invalid.csv", "fixed.csv")
    use.call(des.read_register, "register.csv")
    use.call(des.load_map, "map.toml")
    use.command("suite", "PNI")
    use.call(des.suite, "PNI")
    use.facts.update(python_names.declared_result("des.second_opinion()", des.second_opinion))
    use.command("template", "--table", "counts")
    use.command("init", "new")
    use.call(des.init, "another")
    demo = use.call(des.write_demo, "demo")
    with mock.patch(f"{des.write_demo.__module__}.write_demo", return_value=demo):  # it is slow
        use.command("demo", "another-demo")
    use.command("token add", "Placeholder Reader")
    use.command("token list")
    use.command("token remove", "Placeholder Reader")
    use.json(
        "a command's error", use.command("load", "register.csv", "--table", "counts", status=1)
    )
    use.facts.update(python_names.returned("des.DataError", des.DataError("Invented.")))


def _assessments(use, project):
    use.command("status")
    use.call(des.write_status_report, use.call(des.status, project), "status.html")
    flags = "--draws 1000 --posterior --change-year 2007 --hatchery 1.2 --hatchery-range 1 1.5"
    use.command("fit", "broods.csv", *flags.split())
    use.command("fit", "broods.csv", "--draws", "1000", "--model", "ricker", "--sar", "0.9")
    use.call(des.fit, "broods.csv", draws=1000, posterior=True, change_year=2007, hatchery=[1.2])
    use.command("reconstruct", RUN_TABLES, "--draws", "400")
    use.call(des.reconstruct, RUN_TABLES, draws=400)
    use.command("estimate recruits", "export/NOSA.csv")
    use.call(des.estimate_recruits, "export/NOSA.csv")
    use.call(des.estimate_trends, "export/NOSA.csv")


def _service(use, project):
    with TestClient(des.create_app(project), base_url="http://localhost:8000") as client:

        def ask(method, route, *path, status=200, **content):
            reply = client.request(method, f"/api/v1{route}".format(*path), **content)
            assert reply.status_code == status, reply.text
            return use.json(f"{method} /api/v1{route} {status}", reply.json())

        record = ask("GET", "/records/{}", "NOSA")["records"][0]
        ask("GET", "/records/{}", "Unknown", status=400)
        ask("POST", "/records", json={"NOSA": [record]})
        ask("POST", "/records", json={"NOSA": [record | {"NOSAIJ": "few"}]}, status=422)
        ask("POST", "/validate", files={"files": ("a.csv", samples.FILES["invalid.csv"])})
        ask("POST", "/sql", json={"query": "SELECT PopID FROM NOSA"})
        ask("POST", "/approvals", json={"role": "steward", "person": "Placeholder Steward"})
        ask("GET", "/ca/tables")
        ask("GET", "/ca/tables/{}", stand_in.IDS["NOSA"])
        ask("GET", "/ca", params={"table_id": stand_in.IDS["NOSA"]})
        ask("GET", "/ca/{}", record["ID"])


def _streamnet(use, project):
    key = mock.patch.dict(os.environ, STREAMNET_API_KEY=stand_in.KEY)
    with key, closing(stand_in.StandIn()) as server:
        server.page_size = 100
        use.call(project.push, use.call(project.plan_push, server.url, tables="NOSA", years=2005))
        use.command("push", "--url", server.url, "--table", "NOSA", "--yes")
        use.command("pull", "--url", server.url, "--table", "NOSA")
        use.call(project.pull, server.url, tables="NOSA")


def _estimators(use):
    for method, (text, *options) in samples.ESTIMATES.items():
        Path("study.csv").write_text(text, encoding="utf-8")
        use.command(f"estimate {method}", "study.csv", *options)
    low, high = des.Estimate(300, 20), des.Estimate(900, 40)
    use.call(des.age_length_key, [Fish(510, 3), Fish(530, 4), Fish(620, 4), Fish(610, None)])
    use.call(des.between_traps, {"1": high, "2": low}, "1")
    use.call(des.brood_table, {2004: {3: 10, 4: 20}, 2005: {3: 10, 4: 20}})
    use.call(des.chapman, 250, 500, 100)
    use.call(des.darroch, [100, 100], [50, 50], [[20, 1], [0, 21]])
    use.call(des.grts, range(8), [1] * 8, [5] * 8, range(8), [n * n % 7 for n in range(8)])
    use.call(des.jumper, high, 30, 60, first=low, between_surveys=80)
    use.call(des.mark_retention, 80, 10)
    use.call(des.plus_count, high, 40)
    use.call(des.pni, 0.6, 0.2, 0.02)
    use.call(des.resight, [50, 50], [20, 22], [60, 70])
    use.call(des.sar_of_tagged, 2000, 30)
    use.call(des.sar_of_totals, high, low)
    use.call(des.smoothed_trends, {"1": dict(zip(samples.YEARS, samples.COUNTS, strict=True))})
    use.call(des.smolt_equivalents, {"1": (high, des.Estimate(0.2, 0.01))})
    use.call(des.sum_of_sections, {"1": high, "2": low})
    use.call(des.survival, [[1, 1, 1], [1, 1, 0], [1, 0, 1], [1, 0, 0]], [100, 120, 80, 300])
    use.call(des.timing_expansion, 49, 0.9, 0.02)


def _catalogs(use):
    use.command("rules", "age-sum")
    use.facts.update(("rule", rule["name"]) for rule in use.command("rules"))
    for quantity in use.command("methods"):
        subject = ("quantity", quantity["quantity"])
        if quantity["default"]:
            use.facts.add((*subject, f"default method {quantity['default']}"))
        for method in quantity["methods"]:
            use.facts.add((*subject, method["method"]))
            use.facts.update(
                (*subject, method["method"], item["name"], need(item["required"], item["default"]))
                for item in method["options"]
            )


def _views(use, project):
    columns = project.sql(
        "SELECT table_name, column_name, data_type FROM information_schema.columns "
        "WHERE table_schema = 'main'"
    )
    use.facts.update(("view", *row) for row in columns.itertuples(index=False))


def _project_file_keys(use, project):
    """The keys of des.toml that no class declares. This overwrites the project's des.toml."""
    for path, _ in key_paths(tomllib.loads(samples.PROJECT_FILE)):
        use.facts.add(("des.toml", *path.replace("[]", "").split(".")[1:]))
    tables = {fact[1] for fact in use.facts if fact[0] == "view" and fact[1][0].isupper()}
    for field in {fact[2] for fact in use.facts if fact[0] == "view" and fact[1] in tables}:
        # The build stops at the first unknown key, so reaching the second means the first is known.
        text = f'[defaults]\n"{field}" = ""\nunknown_key = ""'
        project.config_path.write_text(text, encoding="utf-8")
        try:
            project.build()
        except des.DesError as error:
            if "unknown_key" in str(error) and f"defaults.{field}" not in str(error):
                use.facts.add(("des.toml", "defaults", field))
