"""Facts about the names in `des` and about the objects that they return.

An object is named by the call that returns it, so the name of its class is free to change.
"""

import ast
import dataclasses
import importlib
import inspect
import textwrap
from collections.abc import Mapping
from inspect import Parameter

import des
from tests.released.facts import need

OUR_PACKAGES = ("des", "schemas", "estimators", "warehouse")
POSITIONAL = (Parameter.POSITIONAL_ONLY, Parameter.POSITIONAL_OR_KEYWORD)
# The attribute is public, but the objects in it are the file reader's working state.
OPAQUE = {"des.Report.sheets"}
PROTOCOLS = ("__iter__", "__len__", "__getitem__", "__contains__", "__bool__")


def is_ours(cls):
    return cls.__module__.partition(".")[0] in OUR_PACKAGES


def public_names():
    for name in des.__all__:
        value, subject = getattr(des, name), ("python", f"des.{name}")
        yield subject
        if not inspect.isclass(value):
            yield from _parameters(subject, value)
            continue
        yield from _members(subject[1], value)
        if inspect.isfunction(value.__init__) and not hasattr(value, "model_fields"):
            yield from _parameters(subject, value.__init__, skip=1)
        for base in value.__mro__[1:-1]:
            if base.__module__ == "builtins" or getattr(des, base.__name__, None) is base:
                yield (*subject, f"subclass of {base.__name__}")


def _members(label, cls):
    for name in _member_names(cls):
        subject, member = ("python", f"{label}.{name}"), inspect.getattr_static(cls, name, None)
        if inspect.isfunction(member) or isinstance(member, classmethod | staticmethod):
            yield (*subject, "method")
            yield from _parameters(subject, getattr(cls, name), skip=inspect.isfunction(member))
        else:
            yield (*subject, "attribute")


def _member_names(cls):
    names = {name for base in cls.__mro__ if is_ours(base) for name in vars(base)}
    names |= {*getattr(cls, "__dataclass_fields__", ()), *getattr(cls, "model_fields", ())}
    names -= {"model_config", "model_post_init"}  # pydantic's own
    return sorted(name for name in names if not name.startswith("_") or name in PROTOCOLS)


def _parameters(subject, function, skip=0):
    for position, parameter in enumerate(accepted_parameters(function)[skip:], 1):
        if parameter.kind is Parameter.VAR_POSITIONAL:
            yield (*subject, f"any number of arguments from position {position}")
        elif parameter.kind is not Parameter.VAR_KEYWORD and not parameter.name.startswith("_"):
            about = (*subject, f"{parameter.name}=")
            yield (*about, need(parameter.default is Parameter.empty, parameter.default))
            if parameter.kind in POSITIONAL:
                yield (*about, f"position {position}")
            if parameter.kind is not Parameter.POSITIONAL_ONLY:
                yield (*about, "by keyword")


def accepted_parameters(function):
    """A function's parameters, with `*args` and `**options` replaced by what they are passed to."""
    own = list(inspect.signature(function).parameters.values())
    if not own or own[-1].kind is not Parameter.VAR_KEYWORD:
        return own
    call, target = _forwarding_call(function, own.pop().name)
    theirs = accepted_parameters(target)
    supplied = sum(not isinstance(argument, ast.Starred) for argument in call.args)
    taken = {keyword.arg for keyword in call.keywords} | {item.name for item in own}
    rest = [item for item in theirs[supplied:] if item.name not in taken]
    if any(item.kind is Parameter.VAR_POSITIONAL for item in own) and supplied < len(call.args):
        return [item for item in own if item.kind is not Parameter.VAR_POSITIONAL] + [
            item for item in theirs[supplied:] if item in rest or item.kind is item.VAR_POSITIONAL
        ]
    return own + [item.replace(kind=Parameter.KEYWORD_ONLY) for item in rest]


def _forwarding_call(function, options):
    """The call in `function` that is given `**options`, and the function that it calls."""
    nodes = list(ast.walk(ast.parse(textwrap.dedent(inspect.getsource(function)))))
    scope = dict(function.__globals__)
    for node in nodes:
        if isinstance(node, ast.ImportFrom):
            module = importlib.import_module(node.module)
            scope |= {item.asname or item.name: getattr(module, item.name) for item in node.names}
    for node in nodes:
        if isinstance(node, ast.Call) and f"**{options}" in map(ast.unparse, node.keywords):
            return node, scope[ast.unparse(node.func)]
    raise LookupError(f"{function.__qualname__} does not pass on **{options}. Name its keywords.")


def returned(label, value, depth=0):
    """Facts about a result, and about the attributes of the objects that it holds."""
    is_record = isinstance(value, tuple) and is_ours(type(value))
    if isinstance(value, Mapping | list | tuple) and not is_record:
        items = value.values() if isinstance(value, Mapping) else value
        for item in {type(item): item for item in items}.values():
            yield from returned(f"{label}[]", item, depth)
        if not is_ours(type(value)):
            return
    cls = type(value)
    if not is_ours(cls):
        if depth == 0:
            bases = [base.__name__ for base in cls.__mro__[:-1]]
            yield "python", label, f"is a {'Path' if 'Path' in bases else bases[0]}"
        return
    if cls.__name__ in des.__all__:
        yield "python", label, f"is a des.{cls.__name__}"
        label = f"des.{cls.__name__}"
        if depth:
            return
    members = set(_members(label, cls))
    stored = (name for name in getattr(value, "__dict__", ()) if not name.startswith("_"))
    members |= {("python", f"{label}.{name}", "attribute") for name in stored}
    attributes = {fact for fact in members if fact[2] == "attribute"}
    yield from attributes if depth else members
    if depth == 0:
        for _, path, _ in attributes:
            if path not in OPAQUE:
                yield from returned(path, getattr(value, path.rpartition(".")[2]), depth + 1)


def declared_result(label, function):
    """Facts about a result that is too slow to make, from the function's return annotation."""
    cls = function.__globals__[function.__annotations__["return"]]
    assert dataclasses.is_dataclass(cls)
    return _members(label, cls)
