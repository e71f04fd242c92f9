"""Facts that can be read from declarations: commands, routes, tables and settings."""

import importlib
import re
import sys
from pathlib import Path
from typing import Literal, get_args, get_origin

import click
import fastapi.routing
from pydantic import BaseModel

import des
from des.cli import cli
from schemas.measurements import measurement_tables
from tests.released.facts import REQUIRED, need
from tests.released.python_names import OUR_PACKAGES

# Each table of des.toml is recognized by two of its keys, so that its class can be renamed.
SETTINGS = {
    "build": {"intervals", "draws"},
    "waiver": {"rule", "reason"},
}


def all_commands(command=cli, name="des"):
    yield name, command
    if isinstance(command, click.Group):
        context = click.Context(command)
        for child in command.list_commands(context):
            yield from all_commands(command.get_command(context, child), f"{name} {child}")


def commands():
    for name, command in all_commands():
        yield "command", name
        for flag in command.context_settings.get("help_option_names", ()):
            yield "command", name, flag
        arguments = [item for item in command.params if isinstance(item, click.Argument)]
        for parameter in command.params:
            if parameter in arguments:
                spellings = [f"argument {arguments.index(parameter) + 1}"]
            else:
                spellings = [*parameter.opts, *parameter.secondary_opts]
            for spelling in spellings:
                yield from (("command", name, spelling, item) for item in _traits(parameter))
            if name == "des export" and "--as" in spellings:
                yield from (("export kind", kind) for kind in parameter.type.choices)


def _traits(parameter):
    info = parameter.to_info_dict()
    yield need(parameter.required, info["default"])
    if info.get("is_flag"):
        yield "takes no value"
    elif parameter.nargs > 1:
        yield f"takes {parameter.nargs} values"
    else:
        yield "takes a value"
    if parameter.multiple or parameter.nargs == -1:
        yield "repeatable"
    if isinstance(parameter.type, click.Choice):
        yield from (f"choice {choice}" for choice in parameter.type.choices)
        if not parameter.type.case_sensitive:
            yield "ignores case"


def environment_variables():
    for package in OUR_PACKAGES:
        for path in Path(importlib.import_module(package).__file__).parent.rglob("*.py"):
            names = re.findall(r'"((?:DES|STREAMNET)_[A-Z_]+)"', path.read_text(encoding="utf-8"))
            yield from (("environment variable", name) for name in names)


def routes():
    # Newer versions of FastAPI keep included routers nested.
    flatten = getattr(fastapi.routing, "iter_route_contexts", iter)
    for route in flatten(des.create_app().routes):
        path = re.sub(r"\{.*?\}", "{}", route.path)  # a caller never sees these names
        for method in getattr(route, "methods", None) or ["GET"]:
            yield "route", f"{method} {path}"
            if dependant := getattr(route, "dependant", None):
                yield from _route_parameters(("route", f"{method} {path}"), dependant)


def _route_parameters(subject, dependant):
    for place in ("query", "header", "body"):
        for parameter in getattr(dependant, f"{place}_params"):
            models = _models(parameter.field_info.annotation)
            fields = models[0].model_fields if models else {parameter.alias: parameter.field_info}
            for name, field in fields.items():
                yield from _field((*subject, f"{place} {field.alias or name}"), field)
    for inner in dependant.dependencies:
        yield from _route_parameters(subject, inner)


def _is_model(value):
    return isinstance(value, type) and issubclass(value, BaseModel)


def _models(annotation):
    if _is_model(annotation):
        return [annotation]
    return [model for inner in get_args(annotation) for model in _models(inner)]


def _choices(annotation):
    if get_origin(annotation) is Literal:
        return list(get_args(annotation))
    return [choice for inner in get_args(annotation) for choice in _choices(inner)]


def _field(subject, field):
    required = field.is_required()
    default = None if required else field.get_default(call_default_factory=True)
    yield (*subject, need(required, default))
    yield from _field_contents(subject, field)


def _field_contents(subject, field):
    yield from ((*subject, f"choice {choice}") for choice in _choices(field.annotation))
    for model in _models(field.annotation):
        yield from model_keys(subject, model)


def model_keys(subject, shape):
    for model in _models(shape):
        for name, field in model.model_fields.items():
            yield from _field((*subject, field.alias or name), field)


def measurements():
    for table in measurement_tables().values():
        for field in table.fields:
            subject = ("measurement table", table.name, field.name)
            yield (*subject, field.type)
            yield from ((*subject, f"choice {code}") for code in field.codes)
            if field.name in table.required:
                yield (*subject, REQUIRED)


def settings():
    """The keys of des.toml. Call this after a build, which imports and registers the methods."""
    yield from model_keys(("column map",), des.ColumnMap)
    modules = [module for name, module in sys.modules.items() if name.startswith("des.")]
    for value in {id(v): v for module in modules for v in vars(module).values()}.values():
        if _is_model(value):
            for section, keys in SETTINGS.items():
                if keys <= value.model_fields.keys():
                    yield from model_keys(("des.toml", section), value)
        elif isinstance(value, tuple | list | dict | set | frozenset):
            if "format_version" in value:
                yield from (("des.toml", section) for section in value)
            for entry in value.values() if isinstance(value, dict) else value:
                if _is_model(getattr(entry, "options", None)):
                    yield from _registered_options(entry)


def _registered_options(entry):
    if entry.name[0].isupper():
        yield "record table", entry.name
        yield from model_keys(("record table", entry.name), entry.options)
        return
    # `des methods` gives each quantity's methods and options, but not what an option can hold.
    for name, field in entry.options.model_fields.items():
        yield from _field_contents(("method option", entry.name, field.alias or name), field)
