"""report.html: one file with its pictures, values, style and script inside."""

import base64
import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, TypeAlias

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from hazmap.output.folder import Staging

NAME = "report.html"


@dataclass(frozen=True)
class Picture:
    path: Path
    caption: str


@dataclass(frozen=True)
class Gallery:
    """Maps, side by side."""

    pictures: list[Picture]


@dataclass(frozen=True)
class HtmlTable:
    caption: str
    headings: Sequence[str]
    rows: Sequence[Sequence[str]]
    n_words: int = 1  # the columns of words come first, and those of numbers after them
    groups: Sequence[tuple[str, int]] = ()  # headings over the columns of numbers, and how many each spans


@dataclass(frozen=True)
class BulletList:
    title: str
    items: Sequence[str]


PageBlock: TypeAlias = str | Picture | Gallery | HtmlTable | BulletList


@dataclass
class PageSection:
    title: str
    blocks: list[PageBlock] = field(default_factory=list)


@dataclass(frozen=True)
class Opening:
    """The first screen: the large map, and beside it the design values of the first few sites."""

    viewer: dict[str, Any]
    design_values: HtmlTable | None
    n_more_sites: int


def write_report(
    staging: Staging, heading: str, opening: Opening | None, summary: Sequence[str], sections: Sequence[PageSection],
    record: Mapping[str, Any],
) -> None:  # fmt: skip
    """`record` is the content of run.json. Pictures are read one at a time, as the page is written."""
    environment = Environment(
        loader=PackageLoader(__package__), autoescape=True, undefined=StrictUndefined, trim_blocks=True,
        lstrip_blocks=True,
    )  # fmt: skip
    environment.filters["base64"] = lambda path: Markup(base64.b64encode(path.read_bytes()).decode())
    environment.filters["kind"] = lambda block: type(block).__name__
    environment.filters["json"] = lambda value: json.dumps(value, ensure_ascii=False)
    page = environment.get_template(NAME).stream(
        heading=heading, opening=opening, summary=summary, sections=sections, record=record
    )
    page.dump(str(staging.output(NAME)), encoding="utf-8", errors="replace")
