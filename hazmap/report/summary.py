"""The report's answer in words: the range of the main maps, and what controls each site."""

import math
from collections.abc import Iterator, Mapping, Sequence

from hazmap.job import Site
from hazmap.tables import METHOD_LABELS, Layer, Tables, method_rank

_MOST_MAPS = 2


def summary_lines(
    spans: Mapping[Layer, tuple[float, float]], sites: Sequence[Site], charted: Sequence[Tables]
) -> list[str]:
    """Of the leading method. `spans` has each map's least and greatest value."""
    return [*_of_maps(spans), *(line for pair in zip(sites, charted, strict=False) for line in _of_site(*pair))]


def _of_maps(spans: Mapping[Layer, tuple[float, float]]) -> Iterator[str]:
    motions = [layer for layer, span in spans.items() if layer.kind == "motion" and not math.isnan(span[0])]
    leading = min((layer.tags["method"] for layer in motions), key=method_rank, default=None)
    for layer in [each for each in motions if each.tags["method"] == leading][:_MOST_MAPS]:
        least, most = spans[layer]
        yield f"{layer.title}: from {least:.3g} to {most:.3g} {layer.unit} at the map's nodes."


def _of_site(site: Site, tables: Tables) -> Iterator[str]:
    """Its first deaggregation, if it has one."""
    rows = [row for row in tables.get("deaggregation_summary", ()) if row.get("mean_mag", math.nan) > 0]
    if not rows:
        return
    row = min(rows, key=lambda each: method_rank(each["method"]))
    line = (
        f"{site.name}: {METHOD_LABELS[row['method']]} gives {row['level']:.3g} {row['unit']} for {row['imt']} at "
        f"{row['return_period_yr']:,.0f} years. The mean earthquake behind it is of Mw {row['mean_mag']:.1f}, "
        f"{row['mean_dist_km']:.0f} km away."
    )
    same = "method", "imt", "level"
    sources = [each for each in tables.get("deaggregation_sources", ()) if all(each[key] == row[key] for key in same)]
    if len(sources) > 1:
        first = max(sources, key=lambda each: each["share"])
        line += f" The source {first['source']} adds most, with {first['share']:.0%}."
    yield line
