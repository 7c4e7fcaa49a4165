"""Each subpackage of the dashboard that has a `page` module is found here, and adds its pages.

That module has `PAGES`, and may have `routes` (a Flask blueprint) and `add_callbacks(app)`.
"""

import importlib
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from types import ModuleType

from dash.development.base_component import Component

Query = Mapping[str, str]


@dataclass(frozen=True)
class Page:
    path: str
    title: str  # in English; it is translated where it is shown
    layout: Callable[[Query], Component]
    order: int | None = None  # its place in the navigation; None: not listed
    needs_console: bool = False
    follows_test: bool = False  # its link keeps the ?test= of the page that is open


def page_modules() -> list[ModuleType]:
    found = sorted(Path(__file__).parent.glob("*/page.py"))
    return [importlib.import_module(f"{__package__}.{path.parent.name}.page") for path in found]
