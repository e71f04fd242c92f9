"""Every public name has explicit keywords, a full docstring, and an example that runs."""

import ast
import doctest
import importlib
import inspect
import re
import sys
import textwrap
import typing
from importlib.metadata import version
from inspect import Parameter

import pandas as pd
import pytest
import uvicorn

import des
from estimators.results import Result

METHODS = [name for name in dir(des.Project) if not name.startswith("_")]
PUBLIC = {name: getattr(des, name) for name in des.__all__}
PUBLIC |= {f"Project.{name}": getattr(des.Project, name) for name in METHODS}

# These estimators are plain arithmetic, which has no paper to cite.
ARITHMETIC = {
    *("between_traps", "brood_table", "plus_count", "sum_of_sections", "timing_expansion"),
    *("sar_of_tagged", "sar_of_totals", "smolt_equivalents"),
}
PUBLISHED = {"estimate_tag_branches", "estimate_trends", "fit", "reconstruct"} | {
    name
    for name, value in PUBLIC.items()
    if inspect.isfunction(value) and value.__module__.startswith("estimators")
} - ARITHMETIC
# These are tools, settings, paths and frames. Everything else that is returned must be a Result.
NOT_RESULTS = {
    *("None", "Path", "Project", "Self | None", "ColumnMap", "FastAPI"),
    *("pa.DataFrameSchema", "pd.DataFrame", "dict[str, Any]", "T"),
}


def parameters(value):
    if hasattr(value, "model_fields"):  # pydantic writes the signature only when it is first used
        return {name: Parameter(name, Parameter.KEYWORD_ONLY) for name in value.model_fields}
    if inspect.isclass(value) and not inspect.isfunction(value.__init__):
        return {}
    return {n: p for n, p in inspect.signature(value).parameters.items() if n != "self"}


def sections(value):
    parts = re.split(r"(?m)^(\w+)\n-+\n", inspect.cleandoc(value.__doc__ or ""))
    return dict(zip(parts[1::2], parts[2::2], strict=True))


def returned(function):
    return inspect.signature(function).return_annotation


@pytest.mark.parametrize("name", PUBLIC)
def test_the_docstring_is_complete(name):
    value, found = PUBLIC[name], sections(PUBLIC[name])
    lines = re.findall(r"(?m)^(\S.*)\n    \S", found.get("Parameters", ""))
    described = sorted(word for line in lines for word in line.split(", "))
    assert described == sorted(word for word in parameters(value) if not word.startswith("_"))
    if not inspect.isclass(value) and returned(value) != "None":
        assert found.get("Returns")
    assert name not in PUBLISHED or found.get("References")
    examples = doctest.DocTestParser().get_examples(found.get("Examples", ""))
    assert any(example.want for example in examples), "No example shows a result."
    assert not any(doctest.SKIP in example.options for example in examples)


@pytest.mark.parametrize("name", PUBLIC)
def test_the_example_runs(name, request, monkeypatch):
    """Each result that an example makes is also shown in the three ways."""
    value, names, made = PUBLIC[name], {"des": des, "pd": pd}, []
    example = sections(value)["Examples"]
    names["project"] = request.getfixturevalue("creek")
    if "url" in example:
        names["url"] = request.getfixturevalue("url")
    if name == "second_opinion":
        pytest.importorskip("great_expectations")
    if name == "serve":  # it stops once it has started, as if by Ctrl+C
        monkeypatch.setattr(uvicorn.Server, "main_loop", _return_at_once)
        monkeypatch.setattr(sys, "setswitchinterval", lambda seconds: None)
    if inspect.isfunction(value):
        owner, attribute = (des.Project, name[8:]) if "." in name else (des, name)

        def remember(*arguments, **keywords):
            made.append(value(*arguments, **keywords))
            return made[-1]

        monkeypatch.setattr(owner, attribute, remember)
    test, output = doctest.DocTestParser().get_doctest(example, names, name, None, 0), []
    runner = doctest.DocTestRunner(verbose=False, optionflags=doctest.ELLIPSIS)
    assert not runner.run(test, out=output.append).failed, "".join(output)
    if inspect.isfunction(value):
        assert made, f"The example does not call {name}."
        if returned(value) not in NOT_RESULTS:
            check_views(made[-1])


async def _return_at_once(server):
    pass


def check_views(result):
    assert isinstance(result, Result)
    assert re.fullmatch(rf"<{type(result).__name__} .{{1,200}}>", repr(result))
    frame, page = result.to_frame(), result._repr_html_()
    assert len(frame.columns)
    assert ("<table" in page) == bool(len(frame))
    assert len(page) < 60_000


@pytest.mark.parametrize("name", PUBLIC)
def test_every_keyword_is_explicit(name):
    kinds = {item.kind for item in parameters(PUBLIC[name]).values()}
    assert Parameter.VAR_KEYWORD not in kinds


@pytest.mark.parametrize("name", [name for name in METHODS if name in vars(des.Project)])
def test_a_method_passes_on_every_parameter_of_its_function(name):
    method = getattr(des.Project, name)
    nodes = list(ast.walk(ast.parse(textwrap.dedent(inspect.getsource(method)))))
    call = next(n for n in nodes if isinstance(n, ast.Call) and ast.unparse(n.func) == name)
    imports = (node for node in nodes if isinstance(node, ast.ImportFrom))
    module = next(node.module for node in imports if node.names[0].name == name)
    signature = inspect.signature(getattr(importlib.import_module(module), name))
    keywords = {keyword.arg: ast.unparse(keyword.value) for keyword in call.keywords}
    passed = signature.bind(*map(ast.unparse, call.args), **keywords).arguments
    theirs = {n: p for n, p in signature.parameters.items() if passed.get(n) != "self"}
    assert parameters(method) == theirs
    for word, item in theirs.items():
        assert passed.get(word) == ((f"*{word}",) if item.kind is item.VAR_POSITIONAL else word)


def test_fit_passes_on_every_option():
    options = typing.get_type_hints(des.fit.__globals__["Fit"])["options"]
    for name, item in parameters(options).items():
        assert parameters(des.fit)[name].default == item.default
        assert f"{name}={name}" in inspect.getsource(des.fit)


def test_the_version_is_the_installed_one():
    assert des.__version__ == version("salmon-des")
