"""Distributed seismicity: epicentres over a zone, along a line, at points or smoothed, all with the same ruptures."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import Any, Self

import numpy as np

from hazmap.arrays import Bools, Floats, Values
from hazmap.errors import InputError
from hazmap.geo.geodesy import BoundingSphere, Locations, arc_from_chord
from hazmap.geo.reach import Reach
from hazmap.runlog import RunLog, Severity
from hazmap.sources.attributes import POINT_SCALING, SourceAttributes
from hazmap.sources.knots import Knots
from hazmap.sources.mfd import MagnitudeBranches
from hazmap.sources.recurrence import SourceSettings, largest_alone, listed_magnitudes, magnitude_branches
from hazmap.sources.ruptures import EpicentralRuptures, FiniteRuptures, NodalPlane
from hazmap.sources.shapes import Points, Shape, ZoneOrLine, shape_of
from hazmap.sources.source import Discretisation, Epicentres, RuptureContext, RupturesAtDistance, Scatter, Tabulation
from hazmap.sources.strikes import by_dip_and_rake

PAIRS_AT_ONCE = 200_000  # of sites and ruptures
_FINITE_KNOT_STEP = 0.02
_LEAST_OVERHANG_KM = 25.0
_RIM = 1.25  # times the distance limit
_USUAL_KNOTS = 100  # that a site sees a zone at
_LARGEST_POINT_MAG = 7.0  # a rupture of this size is some 50 km long
_AS_POINTS = (
    'Ruptures are points, which can halve the hazard near large earthquakes. Set ruptures = "finite", or keep them '
    'with scaling = "point" in'
)


@dataclass(frozen=True, eq=False)
class DistributedSource:
    ids: Sequence[str]
    shape: Shape
    depths_km: tuple[float, ...]
    depth_weights: tuple[float, ...]
    under_each: EpicentralRuptures
    magnitudes: MagnitudeBranches

    placed_by = "repi_km"

    @staticmethod
    def describes(given: SourceAttributes) -> bool:
        return True

    @classmethod
    def build(cls, given: SourceAttributes, settings: SourceSettings, log: RunLog, shape: Shape | None = None) -> Self:
        """`shape` stands in for the source's own outline."""
        warn_of_fault_attributes(given, [given.id], log)
        given.require("depth_km")
        under_each = epicentral_ruptures(given, settings, [given.id], log)
        require_within_layer(under_each, min(given.depth_km), max(given.depth_km))
        if under_each.has_strikes and (settings.largest_only or shape):
            log.note("These take every strike, and not only their own", given.id)
            under_each = under_each.without_strikes()
        shape = shape or shape_of(given.geometry, given.point_weights)
        magnitudes = _magnitudes(given, settings, log)
        return cls([given.id], shape, given.depth_km, given.depth_weights, under_each, magnitudes)

    @cached_property
    def overhang_km(self) -> float:
        """How much nearer a rupture can be than its epicentre."""
        return max(self.under_each.overhang_km(self.magnitudes.mags, depth_km) for depth_km in self.depths_km)

    @property
    def bounds(self) -> BoundingSphere:
        return BoundingSphere(self.shape.bounds.centre_km, self.shape.bounds.radius_km + self.overhang_km)

    @property
    def footprint(self) -> Reach:
        return self.shape.footprint.widened(self.overhang_km) if self.overhang_km else self.shape.footprint

    @property
    def mag_ranges(self) -> Floats:
        return self.magnitudes.mags[None, [0, -1]]

    @property
    def depth_ranges_km(self) -> Floats:
        return np.array([[min(self.depths_km), max(self.depths_km)]])

    def ruptures(
        self, sites: Locations, discretisation: Discretisation, distance_edges_km: Floats | None = None
    ) -> Iterator[RuptureContext]:
        under_each = self._under_each(discretisation)
        knots = self._knots(discretisation)
        if isinstance(self.shape, Points) and (under_each.has_strikes or under_each.finite):
            yield from self._under_points(self.shape, sites, under_each, discretisation.reach_km)
        elif isinstance(self.shape, ZoneOrLine) and under_each.has_strikes:
            yield from self._by_sector(self.shape, sites, knots, discretisation.sectors)
        else:
            edges_km = np.zeros(0) if distance_edges_km is None or under_each.finite else distance_edges_km
            yield from self._by_distance(sites, knots, under_each, edges_km)

    def scatter(self, site: Locations, cells: Locations, part: int) -> Scatter:
        xyz_km, weights = self.shape.scattered(cells)
        return Scatter(xyz_km, weights, arc_from_chord(np.linalg.norm(xyz_km - site.xyz_km, axis=1)))

    def count_ruptures(self, discretisation: Discretisation) -> int:
        under_each = self._under_each(discretisation)
        distances = len(self.shape.places) if isinstance(self.shape, Points) else _USUAL_KNOTS
        if under_each.has_strikes and not isinstance(self.shape, Points):
            distances *= discretisation.sectors
        under_one = len(under_each.rectangles(self.magnitudes.mags, self.depths_km[0]).mag)
        return under_one * len(self.depths_km) * distances

    def worst_ruptures(self, sites: Locations, reach_km: float) -> Iterator[RuptureContext]:
        """At every depth, the worst epicentres and strikes."""
        largest = len(self.magnitudes.mags) - 1
        mag = float(self.magnitudes.mags[largest])
        if self.under_each.finite:
            spans_km = self.shape.spans_km(sites, reach_km + self.overhang_km)
        else:
            spans_km = [(self.shape.nearest_km(sites, reach_km),) * 2]
        for nearest_km, farthest_km in spans_km:
            (rows,) = np.nonzero(nearest_km <= reach_km + self.overhang_km)
            for depth_km in self.depths_km if len(rows) else ():
                for inputs in self.under_each.worst_cases(mag, depth_km, nearest_km[rows], farthest_km[rows]):
                    every = np.ones(np.shape(inputs["rrup_km"]))
                    yield RuptureContext(rows, np.array([largest]), every, inputs, inputs["rrup_km"])

    def tabulations(self, discretisation: Discretisation) -> Sequence[Tabulation] | None:
        under_each, at_points = self._under_each(discretisation), isinstance(self.shape, Points)
        if at_points and under_each.has_strikes:
            return None
        parts: Iterable[tuple[Epicentres, RupturesAtDistance]] = [(self.shape, under_each)]
        if isinstance(self.shape, ZoneOrLine) and under_each.has_strikes:
            parts = by_dip_and_rake(self.shape, under_each, discretisation.sectors)
        knots, is_finite = self._knots(discretisation), under_each.finite is not None
        depths_km = list(zip(self.depths_km, self.depth_weights, strict=True))
        return [
            Tabulation(epicentres, self.magnitudes, depths_km, ruptures, knots, is_finite, self.overhang_km, at_points)
            for epicentres, ruptures in parts
        ]

    def _under_each(self, discretisation: Discretisation) -> EpicentralRuptures:
        return self.under_each.as_needed(discretisation.inputs)

    def _knots(self, discretisation: Discretisation) -> Knots:
        """Azimuths blur the kinks that call for close knots, so finite ruptures need fewer."""
        step, under_each = discretisation.knot_step, self._under_each(discretisation)
        if under_each.finite:
            step = max(step, min(2 * step, _FINITE_KNOT_STEP))
        elif isinstance(self.shape, Points):
            step = discretisation.point_knot_step
        if under_each.has_strikes:
            step *= 2
        reach_km = discretisation.reach_km
        if not under_each.finite:
            return Knots.spaced(min(self.depths_km), reach_km, step)
        # Rounded up to few values, so that sources share their knots.
        beyond_km = _LEAST_OVERHANG_KM * 2 ** math.ceil(math.log2(1 + self.overhang_km / _LEAST_OVERHANG_KM))
        knots = Knots.spaced(min(self.depths_km), reach_km + beyond_km, step)
        # The distance limit cuts through these ruptures, and is blurred over one step.
        return knots.with_steps_within(_RIM * reach_km * discretisation.knot_step, _RIM * reach_km)

    def _by_distance(
        self, sites: Locations, knots: Knots, under_each: EpicentralRuptures, edges_km: Floats
    ) -> Iterator[RuptureContext]:
        for depth_km, depth_weight in zip(self.depths_km, self.depth_weights, strict=True):
            shares, epicentral_km, band_start_km = self._in_bands(sites, knots, depth_km, edges_km)
            if shares.size:
                rectangles = under_each.rectangles(self.magnitudes.mags, depth_km)
                inputs = rectangles.inputs(depth_km, epicentral_km[:, None])
                share = shares[:, None] * (depth_weight * rectangles.share)
                context = RuptureContext(slice(None), rectangles.mag_index, share, inputs, band_start_km)
                if under_each.finite:
                    blur_km = np.interp(epicentral_km[:, None], knots.km, knots.spacings_km)
                    context = context._replace(binning_km=inputs["rrup_km"], blur_km=blur_km)
                yield context

    def _by_sector(
        self, shape: ZoneOrLine, sites: Locations, knots: Knots, per_quarter: int
    ) -> Iterator[RuptureContext]:
        for epicentres, ruptures in by_dip_and_rake(shape, self.under_each, per_quarter):
            weights = np.zeros((len(sites), len(knots.km), ruptures.n_sectors))
            epicentres.add_weights(sites, knots, 1.0, weights)
            (rows,) = np.nonzero(weights.any(axis=(1, 2)))
            for depth_km, depth_weight in zip(self.depths_km, self.depth_weights, strict=True) if len(rows) else ():
                for context in ruptures.at_knots(self.magnitudes.mags, depth_km, knots):
                    n_cells = np.size(context.blur_km)
                    shares = depth_weight * weights[rows].reshape(len(rows), 1, n_cells, -1).sum(axis=3)
                    yield _in_cells(context._replace(rows=rows, share=shares * context.share), shares.any(axis=(0, 1)))

    def _under_points(
        self, shape: Points, sites: Locations, under_each: EpicentralRuptures, reach_km: float
    ) -> Iterator[RuptureContext]:
        distances_km = sites.distances_km(shape.places)
        (near,) = np.nonzero((distances_km <= reach_km + self.overhang_km).any(axis=0))
        for depth_km, depth_weight in zip(self.depths_km, self.depth_weights, strict=True):
            rectangles = under_each.rectangles(self.magnitudes.mags, depth_km)
            step = max(1, PAIRS_AT_ONCE // (len(sites) * len(rectangles.mag)))
            for points in (near[start : start + step] for start in range(0, len(near), step)):
                own_km = distances_km[:, None, points]
                in_reach = own_km <= reach_km + self.overhang_km
                seen = rectangles.toward(shape.places[points].bearings(sites).T[:, None])
                inputs = seen.inputs(depth_km, np.minimum(own_km, reach_km + self.overhang_km))
                share = in_reach * shape.shares[points] * (depth_weight * rectangles.share)
                yield RuptureContext(slice(None), rectangles.mag_index, share, inputs, inputs["rrup_km"])

    def _in_bands(
        self, sites: Locations, knots: Knots, depth_km: float, edges_km: Floats
    ) -> tuple[Floats, Floats, Floats]:
        """The epicentres' shares by site, their distances, and the rupture distance at which each one's band starts.

        For a point rupture, a band of rupture distance is one of horizontal distance, and is counted by itself.
        """
        starts_km = [depth_km, *edges_km[edges_km > depth_km]]
        cuts_km = [math.sqrt(start_km**2 - depth_km**2) for start_km in starts_km]
        shares, epicentral_km, band_start_km = [], [], []
        for start_km, (from_km, to_km) in zip(starts_km, pairwise([*cuts_km, math.inf]), strict=True):
            if from_km < knots.reach_km:
                own_shares, own_km = self.shape.samples(sites, knots, from_km, to_km)
                shares.append(own_shares)
                epicentral_km.append(own_km)
                band_start_km.append(np.full(own_shares.shape[1], start_km))
        return np.hstack(shares), np.hstack(epicentral_km), np.hstack(band_start_km)


def _in_cells(context: RuptureContext, kept: Bools) -> RuptureContext:
    """With only some of its cells, which are its last axis."""

    def taken(values: Values) -> Any:
        return values[..., kept] if isinstance(values, np.ndarray) and values.shape[-1] == len(kept) else values

    inputs = {name: taken(values) for name, values in context.inputs.items()}
    return context._replace(
        share=taken(context.share), inputs=inputs, binning_km=inputs["rrup_km"], blur_km=taken(context.blur_km)
    )


def warn_of_fault_attributes(given: SourceAttributes, ids: Sequence[str], log: RunLog) -> None:
    if ignored := given.among("rate", "slip_rate_mm_yr", "m_char", "m_sigma"):
        log.warn(f"Sources that are not faults ignore {', '.join(ignored)}", *ids)


def epicentral_ruptures(
    given: SourceAttributes, settings: SourceSettings, ids: Sequence[str], log: RunLog
) -> EpicentralRuptures:
    count = len(given.plane_weights)
    dips, rakes = (each * (count // len(each)) for each in (given.dip or (90.0,), given.rake or (0.0,)))
    strikes: Sequence[float | None] = given.strike or (None,)
    planes = tuple(map(NodalPlane, dips, rakes, given.plane_weights, [*strikes] * (count // len(strikes))))
    if given.scaling == POINT_SCALING:
        return EpicentralRuptures(planes, None, settings.curved_earth)
    if not settings.finite_ruptures:
        if given.scaling:
            log.warn(
                'Ruptures are points, which gives less hazard. Set ruptures = "finite" to use the scaling of', *ids
            )
        else:
            is_large = max((*given.m_max, *given.magnitudes), default=0) > _LARGEST_POINT_MAG
            log.add(Severity.WARNING if is_large else Severity.NOTE, _AS_POINTS, *ids)
        return EpicentralRuptures(planes, None, settings.curved_earth)
    defaults = {
        "wc1994 scaling": given.scaling,
        "twice as long as wide": given.aspect_ratio,
        "vertical": given.dip,
        "rake 0": given.rake,
        "no deeper than 20 km or 10 km below the hypocentre": given.lower_depth_km,
    }
    if assumed := [words for words, own in defaults.items() if not own]:
        log.note(f"Finite ruptures have the defaults ({', '.join(assumed)}) in", *ids)
    (upper_km,) = given.upper_depth_km or (0.0,)
    finite = FiniteRuptures(given.rupture_size, upper_km, *given.lower_depth_km)
    return EpicentralRuptures(planes, finite, settings.curved_earth)


def require_within_layer(under_each: EpicentralRuptures, least_km: float, greatest_km: float) -> None:
    layer = under_each.finite
    if layer and (least_km < layer.upper_km or (layer.lower_km is not None and greatest_km > layer.lower_km)):
        raise InputError("a depth_km is outside upper_depth_km to lower_depth_km. Correct either.")


def _magnitudes(given: SourceAttributes, settings: SourceSettings, log: RunLog) -> MagnitudeBranches:
    if given.magnitudes:
        return listed_magnitudes(given, settings)
    if settings.largest_only:
        given.require("m_max")
        return largest_alone(max(given.m_max))
    given.require("a", "b", "m_min", "m_max")
    if given.mfd not in (None, "exponential"):
        raise InputError(f"the mfd '{given.mfd}' is for faults. Give magnitudes and magnitude_rates instead.")
    return magnitude_branches(given, "exponential", settings, log)
