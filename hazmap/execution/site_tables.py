"""Computes the tables of a run's sites."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, closing
from dataclasses import dataclass, field
from functools import cache

from hazmap.arrays import Ints
from hazmap.execution.parallel import side_by_side
from hazmap.geo.spacing import compact_groups
from hazmap.hazard.terms import batches
from hazmap.job import DeaggregationSection, Site
from hazmap.methods.base import Method, Problem
from hazmap.methods.deaggregation import bins_of, magnitude_headings
from hazmap.output.columns import site_columns, with_unit
from hazmap.output.folder import Staging
from hazmap.result import Progress, SiteLevel
from hazmap.runlog import RunLog
from hazmap.sites import Sites
from hazmap.tables import Tables
from hazmap.wording import listing
from hazmap.writers.csv_table import CsvTable, lines_of, rows_of

MOST_CHARTED = 6
FEWEST_BATCHES = 4  # not as many as the workers, which would then have a say in the last digit
_BATCHES_IN_A_RUN = 4  # of sites that are regrouped by place


def _ground_rows(sites: Sequence[Site], places: Sites) -> Iterator[dict[str, object]]:
    varying = places.varying
    for number, site in enumerate(sites):
        ground = {**places.parameters, **{name: values[number] for name, values in varying.items()}}
        unknown = " and ".join(name for name, value in ground.items() if math.isnan(value))
        note = f"{unknown} not known: a model that needs a depth derives it from Vs30" if unknown else ""
        yield {"site": site.name, "lon": site.lon, "lat": site.lat, **ground, "note": note}


@dataclass
class _SiteOutput:
    lines: dict[str, list[str]] = field(default_factory=lambda: defaultdict(list))  # by table
    levels: list[SiteLevel] = field(default_factory=list)
    problems: list[str] = field(default_factory=list)
    rows: Tables = field(default_factory=dict)  # kept only for the report's few sites


def _batches(places: Sites, most: int) -> Iterator[Ints]:
    """Neighbours go together, since fewer sources reach them. Only a few batches wait to be put back in order."""
    size = min(most, math.ceil(len(places) / FEWEST_BATCHES))
    for run in batches(len(places), size * _BATCHES_IN_A_RUN):
        yield from (run.start + group for group in compact_groups(places.xyz_km[run], size))


def _computed(
    sites: Sequence[Site], places: Sites, methods: Sequence[Method], columns_of: Callable[[str], list[str]],
    progress: Progress,
) -> Iterator[tuple[Site, _SiteOutput]]:  # fmt: skip
    """In the order of the sites."""

    def compute(batch: Ints) -> dict[int, _SiteOutput]:
        numbers = batch.tolist()
        outputs = {number: _SiteOutput() for number in numbers}
        for method in methods:
            for item in method.at_sites(places[batch]):
                number = numbers[item.site]
                site, output = sites[number], outputs[number]
                if isinstance(item, Problem):
                    output.problems.append(item.text)
                    continue
                row = {"site": site.name, "lon": site.lon, "lat": site.lat, "method": method.name}
                row |= with_unit(item.values)
                output.lines[item.table].append(lines_of(row, columns_of(item.table)))
                if number < MOST_CHARTED:
                    output.rows.setdefault(item.table, []).extend(rows_of(row))
                if item.table in ("uhs", "dsha"):
                    output.levels.append(SiteLevel.of(row))
        return outputs

    waiting: dict[int, _SiteOutput] = {}
    n_given = 0
    progress("Sites", 0, len(sites))
    for _, outputs in side_by_side(compute, _batches(places, min(method.sites_at_once for method in methods))):
        waiting |= outputs
        progress("Sites", n_given + len(waiting), len(sites))
        while n_given in waiting:
            yield sites[n_given], waiting.pop(n_given)
            n_given += 1


def write_site_tables(
    sites: Sequence[Site], places: Sites, deaggregation: DeaggregationSection, methods: Sequence[Method],
    staging: Staging, progress: Progress, log: RunLog,
) -> tuple[list[SiteLevel], list[Tables]]:  # fmt: skip
    """Gives every site's levels, and for the report all the rows of the first few sites. `places` has their ground."""

    @cache
    def columns_of(name: str) -> list[str]:
        return site_columns(name, magnitude_headings(bins_of(deaggregation)) * (name == "deaggregation_matrix"))

    levels: list[SiteLevel] = []
    charted: list[Tables] = []
    troubled: dict[str, list[str]] = defaultdict(list)
    with ExitStack() as stack:

        @cache
        def table(name: str) -> CsvTable:
            return stack.enter_context(closing(CsvTable(staging.output(f"{name}.csv"), columns_of(name))))

        table("sites").add(_ground_rows(sites, places))
        for name in (name for method in methods for name in method.tables):
            table(name)
        for site, output in _computed(sites, places, methods, columns_of, progress):
            for name, lines in output.lines.items():
                table(name).add_lines("".join(lines))
            for text in dict.fromkeys(output.problems):
                troubled[text].append(site.name)
            levels += output.levels
            if len(charted) < MOST_CHARTED:
                charted.append(output.rows)
    for text, names in troubled.items():
        log.warn(f"{text} {listing(names, 5)}.")
    return levels, charted
