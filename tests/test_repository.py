"""Checks on the repository itself: its test files, its dependencies and its module names."""

import ast
import re
import sys
import tomllib
from importlib.metadata import packages_distributions
from pathlib import Path

import des

ROOT = Path(__file__).resolve().parents[1]
PYPROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))
PACKAGES = PYPROJECT["tool"]["hatch"]["build"]["targets"]["wheel"]["packages"]
# FastAPI imports the first to read uploaded files, and Pandera the second to save schemas.
USED_INDIRECTLY = {"python-multipart", "pyyaml"}


def python_files(*folders):
    return [path for folder in folders for path in (ROOT / folder).rglob("*.py")]


def has_tests(path):
    definition = r"(?m)^((async )?def test_|class Test)"
    return path.name.startswith("test_") or re.search(definition, path.read_text(encoding="utf-8"))


def test_every_test_file_is_collected(collected_files):
    expected = set(filter(has_tests, python_files("tests", "benchmarks", *PACKAGES)))
    missed = sorted(path.relative_to(ROOT).as_posix() for path in expected - collected_files)
    assert not missed, f"pytest found no tests in {missed}. Name test files tests/**/test_*.py."


def distribution_name(requirement):
    return re.sub(r"[_.]", "-", re.match(r"[\w.-]+", requirement)[0].lower())


def imported_modules(path):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (item.name.partition(".")[0] for item in node.names)
        elif isinstance(node, ast.ImportFrom) and not node.level:
            yield node.module.partition(".")[0]


def test_the_declared_dependencies_are_the_imported_ones():
    project, providers = PYPROJECT["project"], packages_distributions()
    requirements = [*project["dependencies"], *project["optional-dependencies"]["gx"]]
    declared = set(map(distribution_name, requirements))
    modules = {module for path in python_files(*PACKAGES) for module in imported_modules(path)}
    imported = set()
    for module in modules - {*sys.stdlib_module_names, *PACKAGES}:
        candidates = set(map(distribution_name, providers.get(module, [module])))
        imported |= candidates & declared or candidates
    assert imported | USED_INDIRECTLY == declared


def test_no_module_shadows_a_public_name():
    # Importing des/fit.py, for example, would replace the function `des.fit` with that module.
    assert {path.stem for path in (ROOT / "des").iterdir()} & set(des.__all__) == set()


def test_nothing_is_named_build():
    # Editors and ignore files skip that name. A command's module has to have the command's name.
    found = {
        path.relative_to(ROOT).as_posix()
        for file in python_files("tests", *PACKAGES)
        for path in (file, *file.parents)
        if path.is_relative_to(ROOT) and path != ROOT and path.stem == "build"
    }
    assert found == {"des/cli/build.py"}
