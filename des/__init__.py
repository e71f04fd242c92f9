"""From salmon and steelhead field measurements to a validated Coordinated Assessments submission.

The names here are the public interface. Each is imported when it is first used, so that the
command starts quickly.
"""

from __future__ import annotations

import importlib
from typing import TYPE_CHECKING, Any

from des._pandera_checks import register_with_pandera

if TYPE_CHECKING:
    from des._public import *  # noqa: F403

    __version__: str

register_with_pandera()


def _modules_by_name() -> dict[str, str]:
    """Return the module that defines each public name, by parsing `_public` without running it."""
    import ast
    from importlib.resources import files

    tree = ast.parse((files(__name__) / "_public.py").read_text(encoding="utf-8"))
    imports = (node for node in tree.body if isinstance(node, ast.ImportFrom))
    return {item.name: str(node.module) for node in imports for item in node.names}


def __getattr__(name: str) -> Any:
    if name == "__version__":
        from importlib.metadata import version

        return version("salmon-des")
    modules = _modules_by_name()
    if name == "__all__":
        return list(modules)
    if name not in modules:
        raise AttributeError(f"module 'des' has no attribute {name!r}")
    value = globals()[name] = getattr(importlib.import_module(modules[name]), name)
    return value


def __dir__() -> list[str]:
    return [*_modules_by_name(), "__version__"]
