"""What goes into the report and the GeoPackage of each command."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from hazmap.imt import IntensityMeasure
from hazmap.job import Job
from hazmap.model.seismicity.earthquakes import Earthquakes
from hazmap.model.seismicity.steps import Steps
from hazmap.model.site_conditions import SiteConditions
from hazmap.model.study_area import StudyArea
from hazmap.output.folder import Staging
from hazmap.report.charts.backdrop import SourceShapes
from hazmap.report.gis import events_used, source_rows, write_geopackage
from hazmap.report.html import Picture
from hazmap.report.layers import add_layer_rates
from hazmap.report.maps import add_maps, overview
from hazmap.report.methods import add_comparison
from hazmap.report.opening import add_opening
from hazmap.report.page import Report, reporting
from hazmap.report.seismicity import annual_max_tables, step_blocks
from hazmap.report.sites import add_sites
from hazmap.report.summary import summary_lines
from hazmap.result import Progress, SiteLevel
from hazmap.runlog import RunLog
from hazmap.site_values import SiteValues
from hazmap.store.results import Columns
from hazmap.tables import Feature, Layer, Rows, Tables
from hazmap.writers.colours import Scale

if TYPE_CHECKING:
    from hazmap.methods.prepare import Prepared
    from hazmap.model.inputs import Stored
    from hazmap.model.seismicity.annual_series import Series


def hazard_report(
    job: Job, area: StudyArea, log: RunLog, staging: Staging, progress: Progress, prepared: "Prepared",
    scales: Mapping[Layer, Scale], spans: Mapping[Layer, tuple[float, float]], levels: Sequence[SiteLevel],
    charted: Sequence[Tables], of_fosm: Sequence[str],
) -> Report:  # fmt: skip
    methods, steps, stored, model, conditions, layer_rates = prepared
    features = steps.applied_to(stored).features
    sources = [each for own in features.values() for each in own]
    uses = {"recurrence": steps.catalog.rows} if steps.catalog else {}
    if model and not model.tree.section.typed_in:
        uses["fosm"] = model.events.index[area.extent.may_reach(model.events.places.xyz_km, model.tree.reach_km)]
    events = events_used(steps.earthquakes, uses)
    with reporting(job, area, log, staging, "Seismic hazard", "", progress) as report:
        shapes = SourceShapes.of(sources)
        add_opening(report, scales, SiteValues(levels), shapes, events)
        report.summary = summary_lines(spans, area.sites, charted)
        add_comparison(report, methods, levels, of_fosm)
        add_maps(report, scales, shapes)
        add_sites(report, conditions, charted, model)
        add_layer_rates(report, layer_rates)
        _add_inputs(report, steps, sources, shapes, events)
        results = _site_results(conditions, levels)
        write_geopackage(report, scales, results, sources, source_rows(features, steps.zones), events)
    return report


def recurrence_report(job: Job, log: RunLog, staging: Staging, steps: Steps, stored: "Stored") -> Report:
    assert steps.catalog
    features, events = (
        steps.applied_to(stored).features,
        events_used(steps.earthquakes, {"recurrence": steps.catalog.rows}),
    )
    sources = [each for own in features.values() for each in own]
    with reporting(job, StudyArea(), log, staging, "Earthquake recurrence", "recurrence_", lambda *_: None) as report:
        _add_inputs(report, steps, sources, SourceShapes.of(sources), events)
        write_geopackage(report, {}, [], sources, source_rows(features, steps.zones), events)
    return report


def annual_max_report(
    job: Job, area: StudyArea, log: RunLog, staging: Staging, progress: Progress, earthquakes: Earthquakes,
    series: "Series", tables: Tables, zones: Sequence[Feature], scales: Mapping[Layer, Scale],
) -> Report:  # fmt: skip
    from hazmap.report.charts import annual_max_charts as charts
    from hazmap.seismicity.annual_maxima import histogram

    title, laws = job.title, {name: fit.law for name, fit in series.fits.items()}
    events, n_mags = events_used(earthquakes, {"annual_max": series.rows}), len(set(job.annual_max.magnitudes))
    at_sites, in_zones = (tables.get(f"annual_max_{name}", []) for name in ("sites", "zones"))
    with reporting(job, area, log, staging, "Annual maximum magnitude", "annual_max_", progress) as report:
        blocks, order = report.section("The maxima and their distributions"), report.pool.order
        path = order("annual_max.png", charts.series, title, tables)
        blocks.append(Picture(path, "The analysis assumes that the years are independent, and alike throughout."))
        path = order("annual_max_fits.png", charts.fits, title, series.mags, histogram(series.mags), laws, tables)
        blocks += [Picture(path, "Each distribution is fitted by its moments."), *annual_max_tables(tables)]
        shapes = SourceShapes.of(zones)
        add_opening(report, scales, SiteValues([]), shapes, events)
        add_maps(report, scales, shapes)
        _add_inputs(report, Steps(earthquakes), zones, shapes, events)
        results = [
            {f"probability_{row['scheme']}_M{row['mag']:g}": row["probability"] for row in own}
            for own in _split(at_sites, len(area.sites))
        ]
        values = [
            {"id": zone.id, "share": own[0]["share"]}
            | {f"probability_M{row['mag']:g}": row["probability"] for row in own}
            for zone, own in zip(zones, _split(in_zones[:-n_mags], len(zones)), strict=True)
        ]
        write_geopackage(report, scales, results, zones, values, events)
    return report


def _add_inputs(
    report: Report, steps: Steps, sources: Sequence[Feature], shapes: SourceShapes, events: Columns
) -> None:
    picture = overview(report, sources, shapes, np.column_stack([events[name] for name in ("lon", "lat", "mw")]))
    report.section("Sources and earthquakes").extend([picture, *step_blocks(report, steps)])


def _site_results(conditions: SiteConditions, levels: Sequence[SiteLevel]) -> Rows:
    """Columns are named as the rasters are."""
    return [
        {"vs30": conditions.of_site(number)["vs30"]}
        | {
            f"{each.method}_{IntensityMeasure.parse(each.imt).slug}"
            + (f"_{each.return_period_yr:.0f}yr" if each.return_period_yr else ""): each.level
            for each in own
        }
        for number, own in enumerate(_split(levels, len(conditions.sites)))
    ]


def _split(rows: Sequence[Any], count: int) -> list[Sequence[Any]]:
    """Rows that come place by place, as many for each. Names cannot tell places apart, since they may repeat."""
    return [rows[n * len(rows) // count : (n + 1) * len(rows) // count] for n in range(count)]
