"""Each layer's rate of large earthquakes, beside the catalog's count. A layer is a smoothed one, or a source file."""

import math

import numpy as np
import shapely

from hazmap.arrays import Bools, Floats
from hazmap.model.seismicity.steps import Steps
from hazmap.model.source_model import ModelledSource, SourceModel
from hazmap.runlog import RunLog
from hazmap.seismicity.completeness import at_least
from hazmap.seismicity.coverage import Coverage
from hazmap.tables import Rows
from hazmap.wording import listing

ALL_LAYERS = "all layers"
_THRESHOLDS = np.array([6.0, 6.5, 7.0, 7.5, 8.0, 8.5])
_WIDEST_HALF_BIN = 0.15  # magnitudes that lie farther apart are single ones, not bins
_UNLIKELY = 0.001  # low, since there are dozens of rows, and aftershocks scatter more than Poisson's law


def layer_rates(sources: SourceModel, steps: Steps, log: RunLog) -> Rows:
    """The rows of layer_rates.csv. Counts are empty for a file that stands for no part of the catalog."""
    catalog = steps.catalog
    bounds = catalog.earthquakes.section.bounds if catalog else None
    coverage = Coverage.of_bounds(*bounds) if bounds else None
    smoothed = {layer.section.name for layer in steps.smoothing}
    rates = {name: np.zeros(len(_THRESHOLDS)) for name in sources.layers}
    for member in sources.members:
        inside = _share_inside(member, coverage) if coverage and member.file not in smoothed else 1.0
        magnitudes = member.source.magnitudes
        above = rates_above(magnitudes.mags, magnitudes.mean_rates, _THRESHOLDS)
        if len(magnitudes.mags) > 1:  # the last bin may be a narrow one
            above[member.source.mag_ranges.max() <= _THRESHOLDS] = 0
        rates[member.file] += inside * above
    owned = _earthquakes_by_layer(steps)
    counted = [name for name in rates if name in owned]
    if len(counted) > 1 and all(member.paths.weight == 1 for member in sources.members):
        rates[ALL_LAYERS] = np.sum([rates[name] for name in counted], axis=0)
        owned[ALL_LAYERS] = np.any([owned[name] for name in counted], axis=0)
    least = {layer.section.larger_on: layer.section.m_max for layer in steps.smoothing}
    least |= {zone.larger[0]: zone.row["m_max"] for zone in steps.zones if zone.larger}
    rows = []
    for name, by_threshold in rates.items():
        for min_mag, rate in zip(_THRESHOLDS.tolist(), by_threshold.tolist(), strict=True):
            counts = _counts(steps, owned.get(name), min_mag, rate)
            if min_mag >= (least.get(name) or 0) and (rate or counts["n_observed"]):
                rows.append({"layer": name, "min_mag": min_mag, "annual_rate": rate} | counts)
    _warn_of_shortfalls(rows, log)
    return rows


def leaves_larger_to_files(steps: Steps) -> bool:
    """Then only these rates can show whether the files do stand for those earthquakes."""
    return any(zone.larger for zone in steps.zones) or any(layer.section.larger_on for layer in steps.smoothing)


def rates_above(mags: Floats, annual_rates: Floats, thresholds: Floats) -> Floats:
    """A bin that a threshold cuts through is shared in proportion."""
    gaps = np.diff(mags, prepend=-math.inf, append=math.inf)
    half_bin = np.minimum(gaps[:-1], gaps[1:]) / 2
    half_bin = np.where(half_bin <= _WIDEST_HALF_BIN, half_bin, 0)
    share = np.clip((mags + half_bin - thresholds[:, None] + 1e-9) / np.maximum(2 * half_bin, 1e-9), 0, 1)
    return share.round(6) @ annual_rates


def _share_inside(member: ModelledSource, coverage: Coverage) -> float:
    """A long fault may run on beyond the catalog."""
    outlines = shapely.segmentize([each.geometry for each in member.features], 0.1)
    return float(np.mean(coverage.margin_km(*shapely.get_coordinates(outlines).T) >= 0))


def _earthquakes_by_layer(steps: Steps) -> dict[str, Bools]:
    """Marks by row of the catalog."""
    owned: dict[str, Bools] = {}
    parts = [(zone.file, zone.own) for zone in steps.zones]
    parts += [zone.larger for zone in steps.zones if zone.larger]
    for layer in steps.smoothing:
        parts.append((layer.section.name, layer.share.own))
        parts += [(layer.section.larger_on, layer.share.larger)] if layer.section.larger_on else []
    for name, own in parts:
        owned[name] = owned[name] | own if name in owned else own
    return owned


def _counts(steps: Steps, own: Bools | None, min_mag: float, annual_rate: float) -> dict[str, float | None]:
    """Over the years in which `min_mag` is complete."""
    catalog = steps.catalog
    years = int(catalog.periods.years_for(np.array([min_mag]))[0]) if catalog else 0
    if not (catalog and years) or own is None:
        return dict.fromkeys(("years", "n_expected", "n_observed", "observed_annual_rate"))
    earthquakes, rows = catalog.earthquakes, catalog.rows[own[catalog.rows]]
    in_years = earthquakes.rows["year"][rows] > catalog.periods.last_year - years
    count = int((in_years & at_least(earthquakes.mw[rows], min_mag)).sum())
    expected = annual_rate * years
    return {"years": years, "n_expected": expected, "n_observed": count, "observed_annual_rate": count / years}


def _warn_of_shortfalls(rows: Rows, log: RunLog) -> None:
    from scipy.special import pdtrc

    short = {
        row["layer"]: f"{row['layer']} ({row['n_observed']} from M {row['min_mag']:g}, for {row['n_expected']:.1f})"
        for row in rows
        if (row["n_observed"] or 0) > max(1.5 * (row["n_expected"] or 0), 1)
        and pdtrc(row["n_observed"] - 1, row["n_expected"]) < _UNLIKELY
    }
    if short:
        log.warn(
            f"The catalog has far more large earthquakes than the model expects in {listing(short.values())}. "
            "Hazard may be too low there. See layer_rates.csv."
        )
