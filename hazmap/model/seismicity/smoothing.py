"""The catalog's earthquakes as smoothed sources, one for each layer."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
import shapely

from hazmap.arrays import Floats, Ints
from hazmap.errors import at_key, job_error
from hazmap.geo.geodesy import Locations, earth_centred_km
from hazmap.geo.outlines import covers
from hazmap.job.seismicity import SmoothingSection
from hazmap.model.seismicity.complete_catalog import CompleteCatalog
from hazmap.model.seismicity.fitting import Fitted, fit_source, report_fits
from hazmap.model.seismicity.layers import LayerShare, fit_layer, share_out
from hazmap.runlog import RunLog
from hazmap.seismicity.events import MAGNITUDE_SLACK
from hazmap.seismicity.least_rate import CELL_KM, lattice, shortfalls
from hazmap.seismicity.smoothing import adaptive_distances_km
from hazmap.sources.smoothed import Smoothed
from hazmap.store.results import Columns
from hazmap.tables import Feature
from hazmap.wording import counted

UNIT_AREA_KM2 = 1e4  # of least_rate, and of the map of rates


@dataclass(frozen=True)
class Smoothing:
    share: LayerShare
    key: str  # where the job has it
    fitted: Fitted  # to its earthquakes alone
    feature: Feature  # for PSHA: the same, with what the least rate adds
    shape: Smoothed
    annual_rate: float  # from m_min up
    table: Columns

    @property
    def section(self) -> SmoothingSection:
        return self.share.section

    @property
    def description(self) -> str:
        section = self.section
        name = f"{section.name}: " if section.has_own_b else ""
        if section.kernel == "fixed":
            return f"{name}fixed kernels of {section.least_km:g} km"
        return f"{name}adaptive kernels (neighbour {section.nth_neighbour}, at least {section.least_km:g} km)"


def fit_region(catalog: CompleteCatalog, name: str) -> Fitted:
    """The whole catalog as one source, drawn as the corners of its epicentres."""
    earthquakes = catalog.earthquakes
    lon, lat = earthquakes.rows["lon"][catalog.rows], earthquakes.rows["lat"][catalog.rows]
    corners = shapely.multipoints([(lon.min(), lat.min()), (lon.max(), lat.max())])
    own = np.zeros(len(earthquakes.mw), dtype=bool)
    own[earthquakes.usable] = True
    fitted = fit_source(catalog, "", Feature(1, name, corners, {}), own, lambda: catalog.b)
    report_fits(catalog, [fitted])
    return fitted


def smooth(
    catalog: CompleteCatalog, sections: Sequence[SmoothingSection], areas: Mapping[str, Sequence[Feature]]
) -> list[Smoothing]:
    """A layer with no earthquake and no least rate is left out."""
    layers, unclaimed = [], len(catalog.rows)
    for number, share in enumerate(share_out(catalog.earthquakes, sections, areas)):
        unclaimed -= int((share.own | share.larger)[catalog.rows].sum())
        key = "smoothing" if len(sections) == 1 else f"smoothing[{number}]"
        with at_key(key):
            layer = _smooth_layer(catalog, share, key)
        if layer:
            layers.append(layer)
        elif (share.section.upper_depth_km or 0) >= (catalog.earthquakes.section.max_depth_km or math.inf):
            catalog.log.warn(
                "Raise or drop max_depth_km under [catalog], which leaves no earthquake for the smoothed layers",
                share.section.name,
            )
        else:
            catalog.log.note("Smoothed layers with no earthquake and no least rate are left out", share.section.name)
    if sections and not layers:
        raise job_error("smoothing", "no earthquake is in its area and depths. Check those, or give a least_rate.")
    if layers and unclaimed:
        catalog.log.note(f"In no smoothed layer's area and depths: {counted(unclaimed, 'complete earthquake')}.")
    report_fits(catalog, [layer.fitted for layer in layers if len(layer.table["lon"])])
    return layers


def _smooth_layer(catalog: CompleteCatalog, share: LayerShare, key: str) -> Smoothing | None:
    section, rows = share.section, _kernel_rows(catalog, share)
    if not (len(rows) or section.least_rate):
        return None
    fitted = fit_layer(catalog, share)
    row = fitted.row
    columns = catalog.earthquakes.columns(rows, "event_id", "lon", "lat")
    xyz_km = earth_centred_km(columns["lon"], columns["lat"])
    distances_km = _distances_km(xyz_km, section, catalog.log)
    fitted_rate = 10 ** (row["a"] - row["b"] * row["m_min"])
    rates = np.full(len(rows), fitted_rate / max(len(rows), 1))
    table = columns | {"distance_km": distances_km, "annual_rate": rates}
    added = ""
    if section.wide_share and len(rows):
        xyz_km = np.concatenate([xyz_km, xyz_km])
        distances_km = np.concatenate([distances_km, np.maximum(distances_km, section.wide_km)])
        rates = np.concatenate([(1 - section.wide_share) * rates, section.wide_share * rates])
        added = f" Kernels of {section.wide_km:g} km take {section.wide_share:.0%} of each one's rate."
    if section.least_rate and share.area:
        cells, lacking = _lacking(share.area, section.least_rate, xyz_km, distances_km, rates)
        xyz_km = np.concatenate([xyz_km, cells.xyz_km])
        distances_km = np.concatenate([distances_km, np.full(len(cells), CELL_KM)])
        rates = np.concatenate([rates, lacking])
        added += f" Of that rate, {lacking.sum():.3g} brings quiet places up to least_rate."
    if not len(rates):
        return None
    rate = float(rates.sum())
    a = round(math.log10(rate) + row["b"] * row["m_min"], 6)
    feature = replace(fitted.feature, attributes=fitted.feature.attributes | {"a": a})
    smoothing = Smoothing(share, key, fitted, feature, Smoothed.around(xyz_km, distances_km, rates), rate, table)
    subject = f"The layer {section.name}" if section.has_own_b else "Smoothed seismicity"
    catalog.log.note(
        f"{subject} has {rate:.3g} earthquakes a year from M {row['m_min']:g} to {row['m_max']:g}, with b "
        f"{row['b']:.2f}, in {len(rows):,} {smoothing.description.removeprefix(f'{section.name}: ')}."
        f"{_spread(table['distance_km'], section)}{added}"
    )
    return smoothing


def _kernel_rows(catalog: CompleteCatalog, share: LayerShare) -> Ints:
    """Mainshocks alone say where earthquakes are, even where aftershocks count in the rate."""
    earthquakes, least_mag = catalog.earthquakes, share.section.kernels_from_magnitude
    complete = catalog.rows[share.own[catalog.rows]]
    rows = complete
    if least_mag is not None:
        rows = np.union1d(rows, np.flatnonzero(share.own & (earthquakes.mw >= least_mag - MAGNITUDE_SLACK)))
    mainshocks = rows[~earthquakes.dependent[rows]]
    return mainshocks if len(mainshocks) else complete


def _distances_km(xyz_km: Floats, section: SmoothingSection, log: RunLog) -> Floats:
    if section.kernel == "fixed" or not len(xyz_km):
        return np.full(len(xyz_km), section.least_km)
    if len(xyz_km) <= section.nth_neighbour:
        log.warn(
            f"Too few earthquakes for neighbours = {section.nth_neighbour}, so the kernels are all "
            f"{section.widest_km:g} km wide, in",
            f"{section.name} ({len(xyz_km)})",
        )
        return np.full(len(xyz_km), section.widest_km)
    return np.minimum(adaptive_distances_km(xyz_km, section.nth_neighbour, section.least_km), section.widest_km)


def _lacking(
    area: shapely.Geometry, least_rate: float, xyz_km: Floats, distances_km: Floats, rates: Floats
) -> tuple[Locations, Floats]:
    """The cells of `area` where the kernels give less than the least rate, and what each lacks a year."""
    _, south, _, north = area.bounds
    cells = lattice(south, north)
    cells = cells[covers(area, cells.lon, cells.lat)]
    shape = Smoothed.around(xyz_km, distances_km) if len(rates) else None

    def rate_per_km2(places: Locations) -> Floats:
        return rates.sum() * shape.share_per_km2(places) if shape else np.zeros(len(places))

    lacking = shortfalls(cells, least_rate / UNIT_AREA_KM2, rate_per_km2)
    return cells[lacking > 0], lacking[lacking > 0]


def _spread(distances_km: Floats, section: SmoothingSection) -> str:
    if section.kernel == "fixed" or not len(distances_km):
        return ""
    capped = int((distances_km == section.widest_km).sum())
    held = f", and {capped:,} are held to {section.widest_km:g} km" if capped else ""
    return f" Their median is {np.median(distances_km):.0f} km{held}."
