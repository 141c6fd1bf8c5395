"""The tables that `map` and `site` print: the main maps, and a row for each site."""

from collections.abc import Iterator, Sequence

from hazmap.cli._display.tables import Listing, number, shortened
from hazmap.result import MapSummary, RunResult
from hazmap.site_values import SiteValues
from hazmap.tables import method_rank
from hazmap.wording import counted

_NAME_WIDTH = 16


def hazard_tables(result: RunResult) -> Iterator[Listing]:
    if result.maps:
        yield map_table(result.maps)
    if result.site_levels:
        yield _site_table(SiteValues(result.site_levels))


def map_table(maps: Sequence[MapSummary]) -> Listing:
    has_gaps = any(each.n_zero or each.n_nodata for each in maps)
    rows = [
        (each.file, each.unit, number(each.minimum), number(each.maximum))
        + (f"{each.n_zero:,}", f"{each.n_nodata:,}") * has_gaps
        for each in sorted(maps, key=lambda each: method_rank(each.file.partition("_")[0]))
    ]
    return Listing(("Map", "Unit"), ("Least", "Most") + ("Zero", "Nodata") * has_gaps, rows, "maps")


def _site_table(sites: SiteValues) -> Listing:
    shown = sites.leading()
    columns = [[number(value) for value in sites.column(each)] for each in shown]
    rows = list(zip([shortened(name, _NAME_WIDTH) for name in sites.names], *columns, strict=True))
    corner = "Site, in g" if any(each.unit == "g" for each in shown) else "Site"
    rest = f"sites in {'uhs.csv' if shown[0].years else 'dsha.csv'}"
    hidden = [each for each in sites.quantities if each not in shown]
    files = " and ".join(sorted({"uhs.csv" if each.years else "dsha.csv" for each in hidden}, reverse=True))
    more = f"{counted(len(hidden), 'more column')} in {files}" * bool(hidden)
    return Listing([corner], [each.heading for each in shown], rows, rest, [each.group for each in shown], more)
