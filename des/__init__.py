"""From salmon and steelhead field measurements to a validated Coordinated Assessments submission.

The names here are the public interface. Each is imported when it is first used, so that the
command starts quickly.
"""

from __future__ import annotations

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from des._public import *  # noqa: F403


def _homes() -> dict[str, str]:
    """Each public name's module, read from `_public` without running it."""
    import ast
    from importlib.resources import files

    tree = ast.parse((files(__name__) / "_public.py").read_text(encoding="utf-8"))
    imports = (node for node in tree.body if isinstance(node, ast.ImportFrom))
    return {item.name: str(node.module) for node in imports for item in node.names}


def __getattr__(name: str) -> Any:
    homes = _homes()
    if name == "__all__":
        return list(homes)
    if name not in homes:
        raise AttributeError(f"module 'des' has no attribute {name!r}")
    value = globals()[name] = getattr(importlib.import_module(homes[name]), name)
    return value


def __dir__() -> list[str]:
    return list(_homes())
