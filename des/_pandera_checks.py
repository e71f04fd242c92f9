"""Registers our checks with Pandera, so that `import des` is enough to load a saved schema.

Importing Pandera takes ten times as long as `des --help`. If it is not imported yet, the checks
are registered at the moment that it is.
"""

from __future__ import annotations

import sys
from collections.abc import Sequence
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from types import ModuleType
from typing import Any

_REGISTRY_MODULE = "pandera.api.base.checks"


def _des_table(*arguments: Any, **statistics: Any) -> Any:
    from des.validation.pandera_schemas.registered import load_table_check

    return load_table_check(*arguments, **statistics)


def _des_rule(*arguments: Any, **statistics: Any) -> Any:
    from des.validation.pandera_schemas.registered import load_rule_check

    return load_rule_check(*arguments, **statistics)


def _register(module: ModuleType) -> None:
    # `register_check_method` fills the same registry, but its checks cannot be pickled.
    module.MetaCheck.REGISTERED_CUSTOM_CHECKS.update(des_table=_des_table, des_rule=_des_rule)


class _RegisteringLoader(SourceFileLoader):
    def exec_module(self, module: ModuleType) -> None:
        super().exec_module(module)
        _register(module)


class _RegistryFinder:
    def find_spec(
        self, name: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        spec = PathFinder.find_spec(name, path) if name == _REGISTRY_MODULE else None
        if spec and isinstance(spec.loader, SourceFileLoader):
            spec.loader = _RegisteringLoader(name, spec.loader.path)
        return spec


def register_with_pandera() -> None:
    if _REGISTRY_MODULE in sys.modules:
        _register(sys.modules[_REGISTRY_MODULE])
    else:
        sys.meta_path.insert(0, _RegistryFinder())
