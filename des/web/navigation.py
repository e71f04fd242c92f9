"""Finds the page modules, with their routers and their links in the navigation bar."""

from __future__ import annotations

import importlib
import pkgutil
from dataclasses import dataclass
from functools import cache
from types import ModuleType
from typing import TYPE_CHECKING, Literal

from fastapi import APIRouter

from des.web import pages

if TYPE_CHECKING:
    from des.web.service import Caller


@dataclass(frozen=True)
class Link:
    """A link in the navigation bar. A page module lists its own in `LINKS`.

    Hiding a link does not protect its page. The route's `caller` parameter does that.
    """

    path: str
    label: str
    order: int  # links with smaller numbers come first
    who: Literal["anyone", "steward", "local", "app"] = "anyone"  # "app": the user of `des app`
    needs_project: bool = True

    def is_for(self, caller: Caller) -> bool:
        allowed = {
            "anyone": True,
            "steward": caller.is_steward,
            "local": caller.is_local,
            "app": caller.is_local and caller.service.can_switch,
        }
        return allowed[self.who] and (caller.service.project is not None or not self.needs_project)


@cache
def _page_modules() -> list[ModuleType]:
    found = pkgutil.walk_packages(pages.__path__, f"{pages.__name__}.")
    return [importlib.import_module(module.name) for module in found]


def page_routers() -> list[APIRouter]:
    """Return the `router` of every module in `des.web.pages` and its subpackages."""
    return [module.router for module in _page_modules() if hasattr(module, "router")]


def links_for(caller: Caller) -> list[Link]:
    links = (link for module in _page_modules() for link in getattr(module, "LINKS", ()))
    return sorted((link for link in links if link.is_for(caller)), key=lambda link: link.order)
