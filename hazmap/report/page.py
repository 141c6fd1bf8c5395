"""A report in the making."""

import math
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any

from hazmap.job import Job
from hazmap.model.study_area import StudyArea
from hazmap.output.folder import Staging
from hazmap.report.html import HtmlTable, Opening, PageBlock, PageSection, write_report
from hazmap.report.picture_pool import PicturePool, open_picture_pool
from hazmap.result import Progress
from hazmap.runlog import RunLog
from hazmap.tables import Rows

_MOST_ROWS = 150


@dataclass
class Report:
    job: Job
    area: StudyArea
    log: RunLog
    staging: Staging
    pool: PicturePool
    heading: str
    prefix: str  # of the files that other commands write too, since commands share a folder
    sections: list[PageSection] = field(default_factory=list)
    opening: Opening | None = None
    summary: list[str] = field(default_factory=list)  # it comes before the run's findings
    placed: list[str] = field(default_factory=list)  # the findings that a section has, and so not the summary

    def section(self, title: str) -> list[PageBlock]:
        """A new one, to fill."""
        self.sections.append(PageSection(title))
        return self.sections[-1].blocks

    def write(self, record: Mapping[str, Any]) -> None:
        sections = [each for each in self.sections if each.blocks]
        findings = [each for each in record["findings"] if each not in (*self.placed, self.job.notice)]
        write_report(self.staging, self.heading, self.opening, self.summary + findings, sections, record)


@contextmanager
def reporting(
    job: Job, area: StudyArea, log: RunLog, staging: Staging, heading: str, prefix: str, progress: Progress
) -> Iterator[Report]:
    """When the block ends, every picture that it ordered is drawn."""
    with open_picture_pool(staging) as pool:
        yield Report(job, area, log, staging, pool, heading, prefix)
        pool.finish(lambda done, total: progress("Pictures", done, total))


def table(caption: str, rows: Rows, words: Mapping[str, str], numbers: Mapping[str, str]) -> Sequence[HtmlTable]:
    """None, if there are no rows. `words` maps headings to columns, and `numbers` to a column and its format."""
    columns = [(name, "") for name in words.values()] + [each.partition(":")[::2] for each in numbers.values()]
    cells = [[cell(row.get(name), form) for name, form in columns] for row in rows[:_MOST_ROWS]]
    more = f" (the first {_MOST_ROWS} of {len(rows):,} rows)" if len(rows) > _MOST_ROWS else ""
    return [HtmlTable(caption + more, [*words, *numbers], cells, len(words))] if rows else []


def cell(value: object, form: str) -> str:
    if isinstance(value, float) and math.isnan(value):
        return "no data"
    return "" if value is None else format(value, form).removesuffix("." if form else "")
