"""The pages' HTML. Every text is escaped, unless it is a report's fragment."""

import threading
from collections.abc import Iterable
from functools import cache

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from railrisk.model.formatting import count, number
from railrisk.model.places import column_letter
from railrisk.report.document import Block, worded_block
from railrisk.report.render.html import fragment
from railrisk.report.render.text import clean, cut
from railrisk.workbench.wording import on_page, page_control

DRAWING = threading.Lock()  # matplotlib draws one figure at a time


def render(template: str, **values: object) -> str:
    return _environment().get_template(f"{template}.html").render(values)


def _blocks(blocks: Iterable[Block], key: str = "") -> Markup:
    on_this_page = (worded_block(block, page_control) for block in blocks)
    with DRAWING:
        return Markup(fragment(on_this_page, key=key, assets=False))


@cache
def _environment() -> Environment:
    environment = Environment(
        loader=PackageLoader("railrisk.workbench"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters.update(
        blocks=_blocks, number=number, counted=count, letter=column_letter, clean=clean, cut=cut
    )
    environment.filters["on_page"] = on_page
    return environment
