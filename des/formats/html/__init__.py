"""HTML pages: the auto-escaping template environment, the stylesheet and inline charts."""

from __future__ import annotations

from functools import cache
from pathlib import Path
from typing import Any

import jinja2

from des.formats.html.wording import for_pages
from des.formats.numbers import FILTERS


def template_folders() -> list[Path]:
    """Return every `templates` folder in `des`. Template names must be unique across them."""
    return sorted(path for path in Path(__file__).parents[2].rglob("templates") if path.is_dir())


@cache
def environment() -> jinja2.Environment:
    pages = jinja2.Environment(
        loader=jinja2.FileSystemLoader(template_folders()),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        finalize=lambda value: "" if value is None else value,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    pages.filters.update(FILTERS, for_pages=for_pages)
    return pages


def render(template_name: str, /, **context: Any) -> str:
    return environment().get_template(template_name).render(context)
