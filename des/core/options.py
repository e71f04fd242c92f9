"""Checks a section of `des.toml`. An error names the key and lists the valid choices."""

from __future__ import annotations

from collections.abc import Mapping
from functools import cache
from typing import Any, TypeVar, get_args

from pydantic import BaseModel, ConfigDict, TypeAdapter, ValidationError

from des.core.errors import DesError, choices_hint

T = TypeVar("T")


class Options(BaseModel):
    """A table in `des.toml`. Any key that the class does not declare is an error."""

    model_config = ConfigDict(
        extra="forbid",
        frozen=True,
        allow_inf_nan=False,
        defer_build=True,
        use_attribute_docstrings=True,
    )


class ConfigError(DesError):
    def __init__(self, key: str, problem: str, file: str = "des.toml") -> None:
        super().__init__(f"{file}, {key}: {problem}" if key else f"{file}: {problem}")
        self.key, self.problem, self.file = key, problem, file


@cache
def _adapter(shape: Any) -> TypeAdapter[Any]:
    return TypeAdapter(shape)


def parse(shape: type[T], data: object, key: str, file: str = "des.toml") -> T:
    """Parse `data` as `shape`, which is an Options class or a list or dict of one.

    `key` and `file` are where the data came from, for use in error messages.
    """
    try:
        parsed: T = _adapter(shape).validate_python(data)  # type: ignore[arg-type]
    except ValidationError as error:
        # A misspelled key also makes the correct key missing. Report the misspelling.
        detail = min(error.errors(), key=lambda item: item["type"] != "extra_forbidden")
        raise ConfigError(_path(key, data, detail), _problem(shape, detail), file) from None
    return parsed


def _path(key: str, data: object, detail: Mapping[str, Any]) -> str:
    """Return the key as the user wrote it, without the names that pydantic gives to unions."""
    for step in detail["loc"]:
        if isinstance(data, list) and isinstance(step, int):
            key, data = f"{key}[{step + 1}]", data[step]
        elif isinstance(data, Mapping) and (step in data or detail["type"] == "missing"):
            key, data = f"{key}.{step}", data.get(step)
    return key.lstrip(".")


def _problem(shape: Any, detail: Mapping[str, Any]) -> str:
    if detail["type"] == "extra_forbidden":
        *parents, name = detail["loc"]
        return f"there is no such key. {choices_hint(name, _keys(shape, parents))}"
    if detail["type"] == "missing":
        return "this key is required. Add it."
    if detail["type"] == "value_error":
        return str(detail["ctx"]["error"])
    if detail["type"] in ("model_type", "dict_type"):
        return f"{detail['input']!r} is not valid. Give a table: {{ key = value }}."
    expected = detail["msg"].replace("Input should", "It should")
    return f"{detail['input']!r} is not valid. {expected}."


def _models(shape: Any) -> list[type[BaseModel]]:
    if isinstance(shape, type) and issubclass(shape, BaseModel):
        return [shape]
    return [model for argument in get_args(shape) for model in _models(argument)]


def _keys(shape: Any, parents: list[Any]) -> list[str]:
    fields = {
        field.alias or name: field
        for model in _models(shape)
        for name, field in model.model_fields.items()
    }
    for index, step in enumerate(parents):
        if step in fields and _models(fields[step].annotation):
            return _keys(fields[step].annotation, parents[index + 1 :])
    return list(fields)
