"""Fits one source's recurrence, largest magnitude and depths to its earthquakes, and tells what is doubtful."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from hazmap.arrays import Bools, Floats, Ints
from hazmap.errors import InputError
from hazmap.job.seismicity import RecurrenceSection
from hazmap.model.seismicity.complete_catalog import CompleteCatalog
from hazmap.readers.sources.attributes import source_attributes
from hazmap.seismicity.recurrence import Estimate, Sample, annual_rate, depth_distribution, expected_above, fit_a, fit_b
from hazmap.seismicity.regional_b import leaning_b
from hazmap.tables import Feature
from hazmap.wording import listing

_USUAL_B = (0.5, 1.6)
_LOW_M_MAX = 6.5
_LARGE_MAG = 6.5
_FEWEST_DEPTHS = 10


@dataclass(frozen=True)
class Fitted:
    """`feature` has all that PSHA needs, and `row` is that of recurrence.csv."""

    file: str
    feature: Feature
    row: dict[str, Any]
    mw: Floats  # of its complete earthquakes
    sample: Sample
    depths: list[tuple[float, float]]  # in km, each with its weight
    own: Bools  # its rows of the catalog
    larger: tuple[str, Bools] | None = None  # a source file, and the rows that the zone leaves to it

    @property
    def depth_rows(self) -> list[dict[str, object]]:
        return [
            {"id": self.feature.id, "depth_km": depth_km, "weight": weight, "file": self.file}
            for depth_km, weight in self.depths
        ]


def is_zone(feature: Feature) -> bool:
    return bool(feature.geometry.area)


def depth_limits_km(zone: Feature) -> tuple[float, float]:
    given = {name.lower(): value for name, value in zone.attributes.items()}
    try:
        upper_km, lower_km = float(given.get("upper_depth_km", 0)), float(given.get("lower_depth_km", math.inf))
    except (TypeError, ValueError):
        raise InputError("upper_depth_km or lower_depth_km is not a number. Give each as one depth in km.") from None
    if not upper_km < lower_km:
        raise InputError(f"upper_depth_km {upper_km:g} is not above lower_depth_km {lower_km:g}. Correct either.")
    return upper_km or -math.inf, lower_km  # a zone from the surface holds what is above sea level too


def sample_of(catalog: CompleteCatalog, feature: Feature, own: Bools) -> Sample:
    """It ends at the feature's m_max, if there is one that its earthquakes bear out."""
    sample = catalog.sample[own[catalog.rows]]
    m_max = max(source_attributes(feature).m_max, default=math.inf)
    holds = m_max > sample.cuts.min() + 0.1 and (catalog.earthquakes.mw[own] <= m_max).all()
    return replace(sample, m_max=m_max) if holds else sample


def fit_source(
    catalog: CompleteCatalog, file: str, feature: Feature, own: Bools, regional_b: Callable[[], Estimate]
) -> Fitted:
    """`own` marks its rows of the catalog. What the feature gives is kept, except an a and the b that goes with it."""
    earthquakes, given = catalog.earthquakes, source_attributes(feature)
    section = catalog.recurrence
    rows = catalog.rows[own[catalog.rows]]
    sample = sample_of(catalog, feature, own)
    (m_min,) = given.m_min or (section.m_min,)
    largest = float(earthquakes.mw[own].max()) if own.any() else math.nan
    m_max, m_max_from = _m_max(given.m_max, m_min, largest, section)
    fewest = section.min_events if is_zone(feature) else math.inf
    given_b = () if given.a else given.b
    if section.regional_b_sd and is_zone(feature) and not given_b:
        branches, b_from = [leaning_b(sample, Estimate(regional_b().value, section.regional_b_sd))], "leaning"
    else:
        branches, b_from = _b_values(sample, given_b, fewest, regional_b)
    main = int(np.argmax(given.b_weights)) if b_from == "file" else 0
    b = branches[main]
    a_values = [fit_a(sample, each, m_min) for each in branches]
    attributes: dict[str, Any] = {"a": _plain([each.value for each in a_values]), "m_min": m_min}
    if b_from != "file":
        attributes |= {"b": _plain([b.value]), "b_weights": None}
    if not given.m_max:
        attributes["m_max"] = m_max
    depths_km, weights, depth_from = _depths(catalog, feature, rows)
    if depth_from != "file":
        attributes |= {"depth_km": depths_km, "depth_weights": weights}
    rate = annual_rate(sample, b, float(sample.cuts[-1]))
    row = {
        "id": feature.id, "n_events": len(sample), "a": a_values[main].value, "b": b.value, "sd_b": b.sd,
        "m_min": m_min, "m_max": m_max, "sd_a": a_values[main].sd, "m_complete": float(catalog.periods.mags[-1]),
        "annual_rate": rate.value, "sd_annual_rate": rate.sd, "largest_mag": largest,
        "mean_depth_km": float(np.dot(depths_km, weights)), "b_from": b_from, "m_max_from": m_max_from,
        "depth_from": depth_from, "file": file,
    }  # fmt: skip
    kept = {name: value for name, value in feature.attributes.items() if name.lower() not in attributes}
    attributes = kept | {name: value for name, value in attributes.items() if value is not None}
    return Fitted(
        file,
        replace(feature, attributes=attributes),
        row,
        earthquakes.mw[rows],
        sample,
        list(zip(depths_km, weights, strict=True)),
        own,
    )


def _m_max(given: Sequence[float], m_min: float, largest: float, section: RecurrenceSection) -> tuple[float, str]:
    """With where it comes from. `largest` is NaN for a source with no earthquake."""
    if given:
        if min(given) <= m_min:
            raise InputError(f"m_max {min(given):g} is not above m_min {m_min:g}. Give a lower m_min.")
        return max(given), "file"
    above_largest = float(np.fmax(largest, m_min)) + section.m_max_increment
    m_max = min(round(above_largest, 2), 10.0)
    if m_max < section.m_max_floor:
        return section.m_max_floor, "floor"
    return m_max, "catalog"


def _b_values(
    sample: Sample, given: Sequence[float], fewest: float, regional_b: Callable[[], Estimate]
) -> tuple[list[Estimate], str]:
    if given:
        if min(given) == 0:
            raise InputError("an a cannot be fitted for a b of 0. Give an a, or drop b.")
        return [Estimate(b, 0.0) for b in given], "file"
    own = fit_b(sample) if len(sample) >= fewest else None
    return ([own], "zone") if own else ([regional_b()], "region")


def _depths(catalog: CompleteCatalog, feature: Feature, rows: Ints) -> tuple[list[float], list[float], str]:
    given = source_attributes(feature)
    if given.depth_km:
        return list(given.depth_km), list(given.depth_weights), "file"
    everywhere_km = catalog.earthquakes.rows["depth_km"]
    known_km = everywhere_km[rows][~np.isnan(everywhere_km[rows])]
    upper_km, lower_km = depth_limits_km(feature)
    if len(known_km) >= _FEWEST_DEPTHS and is_zone(feature):
        return *depth_distribution(known_km, upper_km, lower_km), "zone"
    if (upper_km, lower_km) == (-math.inf, math.inf):
        return *catalog.depths, "region"
    regional_km = everywhere_km[catalog.rows]
    if len(within_km := regional_km[(regional_km >= upper_km) & (regional_km <= lower_km)]):
        return *depth_distribution(within_km, upper_km, lower_km), "region"
    raise InputError("the catalog has no complete earthquake with a depth between its limits. Give it a depth_km.")


def _plain(values: list[float]) -> float | list[float]:
    return round(values[0], 6) if len(values) == 1 else [round(each, 6) for each in values]


def report_fits(catalog: CompleteCatalog, fits: Sequence[Fitted]) -> None:
    log, section = catalog.log, catalog.recurrence
    rows = [fit.row for fit in fits]
    zones = [fit.row for fit in fits if is_zone(fit.feature)]
    if names := listing(row["id"] for row in zones if row["b_from"] == "region"):
        log.note(
            f"Zones with fewer than min_events = {section.min_events} complete earthquakes, or no fit of their own, "
            f"take the regional b: {names}."
        )
    if names := listing(row["id"] for row in zones if row["depth_from"] == "region"):
        log.note(f"Zones with fewer than {_FEWEST_DEPTHS} known depths take the regional depths: {names}.")
    if names := listing(row["id"] for row in rows if not row["n_events"]):
        log.warn(
            f"No complete earthquake is in {names}. Each is given the rate of half an earthquake in the catalog's "
            f"years.{' To set another, give it an a and a b.' * bool(zones)}"
        )
    low, high = _USUAL_B
    if names := listing(f"{row['id']} ({row['b']:.2f})" for row in rows if not low <= row["b"] <= high):
        log.warn(f"b is outside the usual {low:g} to {high:g} in {names}. Check completeness and magnitude types.")
    if names := listing(f"{row['id']} ({row['largest_mag']:.2f})" for row in rows if row["largest_mag"] > row["m_max"]):
        log.warn(
            f"These sources have had an earthquake above their m_max, of the magnitude in brackets: {names}. "
            "Raise m_max, unless another source, such as a fault, stands for it."
        )
    guessed = [row for row in rows if row["m_max_from"] == "catalog" and not section.m_max_floor]
    if names := listing(f"{row['id']} ({row['m_max']:g})" for row in guessed if row["m_max"] < _LOW_M_MAX):
        log.warn(
            f"m_max is under {_LOW_M_MAX:g} in {names}, only because the catalog has nothing larger there. "
            "Give an m_max, or set m_max_floor under [recurrence]."
        )
    if names := listing(row["id"] for row in rows if row["m_min"] < row["m_complete"] - 0.25):
        log.note(f"Rates are extrapolated from Mw {catalog.periods.mags[-1]:g} down to m_min in {names}.")
    # Small earthquakes decide b, and large ones the hazard.
    seen = sum(int((fit.mw > _LARGE_MAG + 0.045).sum()) for fit in fits)
    expected = sum(expected_above(fit.sample, fit.row["b"], _LARGE_MAG + 0.05) for fit in fits)
    if seen > max(1.25 * expected, expected + 2.5 * math.sqrt(expected) + 1):
        log.warn(
            f"The catalog has {seen:,} complete earthquakes above M {_LARGE_MAG:g} where the fit "
            f"{'of the zones ' * bool(zones)}expects {expected:,.0f}, so hazard from large ones may be too low. "
            "Fit from a higher magnitude of completeness, or check the magnitude conversions."
        )
