"""The ruptures on one surface of a fault, as sites see them."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from hazmap.arrays import Floats, Ints, Values
from hazmap.geo.geodesy import Locations
from hazmap.sources.fault_distances import Wanted, fill_distances, views
from hazmap.sources.fault_mesh import FaultMesh
from hazmap.sources.fault_quadrature import DIP, MOST_RUPTURES, NEAR_KM, WIDTH, ZTOR, Floating, place_ruptures
from hazmap.sources.source import SMOOTH_FLOATING_STEP, Discretisation, RuptureContext

_PAIRS_AT_ONCE = 200_000
_PAIRS_PER_CONTEXT = 5000  # that cost as much as starting another, with threads taking turns at the interpreter
_SPARE = 0.15  # of a context's pairs, which may be there only to fill its rows
_STRAY = 0.002  # of a site's distance: how far the mesh that it sees may be from the true one
_OVERVIEW_KM = 0.5  # the same for the mesh by which ruptures are chosen
_MANY_MAGS = 16
_BY_DEPTH = "rrup_km", "rhypo_km", "depth_km", "ztor_km", "width_km", "dip_deg", "rx_km", "ry0_km"
_STRAIGHT = 1.0002  # length over the distance between the ends


class Hypocentre(NamedTuple):
    """In fractions of a rupture, from its first top corner."""

    along: float = 0.5
    down: float = 0.5
    weight: float = 1.0


@dataclass(frozen=True, eq=False)
class FaultRuptures:
    mesh: FaultMesh
    mags: Floats
    floating: Floating
    rake_deg: float
    hypocentres: tuple[Hypocentre, ...] = (Hypocentre(),)
    _meshes: dict[float, FaultMesh] = field(default_factory=dict)  # by tolerance

    def contexts(self, sites: Locations, discretisation: Discretisation) -> Iterator[RuptureContext]:
        """What a site gets depends on it alone. Sites that need about as many ruptures share a context."""
        reach_km, by_rjb = discretisation.reach_km, _moves_motions(discretisation, "rjb_km", "repi_km")
        overview = self._within(_OVERVIEW_KM / 10 if self.mesh.is_simple else _OVERVIEW_KM)
        # Ruptures that float are listed up to the reach and no farther, so that no Gauss rule straddles it.
        listed_km = reach_km if self.floating.moves else reach_km + 2 * _OVERVIEW_KM
        seen = views(overview, sites.frames, by_rjb, NEAR_KM, listed_km)
        (rows,) = np.nonzero(seen[:, 0] <= listed_km)
        if not len(rows):
            return
        seen = seen[rows]
        fineness, counts = self._counts(seen, discretisation)
        for group in _groups(counts):
            places = counts[group].max(axis=0)
            mag_index = np.repeat(np.arange(len(places)), places)
            spans, shares = np.empty((DIP + 1, len(group), len(mag_index))), np.zeros((len(group), len(mag_index)))
            self._place(seen[group], fineness[group], discretisation, (np.append(0, places.cumsum()), spans, shares))
            for hypocentre in self.hypocentres:
                inputs = self._inputs(spans, hypocentre, sites.frames[rows[group]], seen[group, 1], discretisation)
                inputs["mag"] = self.mags[mag_index, None]
                share = hypocentre.weight * shares[..., None]
                yield RuptureContext(rows[group], mag_index, share, inputs, inputs["rrup_km"])

    def largest(self) -> "FaultRuptures":
        """Those of the last magnitude alone."""
        return replace(self, mags=self.mags[-1:], floating=Floating(*(each[-1:] for each in self.floating)))

    def count(self, discretisation: Discretisation) -> int:
        """How many a site over the middle of the fault's top edge gets."""
        length_km, depth_km = self.mesh.length_km, self.mesh.depths_km.min()
        seen = np.array([[0.0, depth_km, length_km / 2, 0.0, length_km, 1.0]])
        return int(self._counts(seen, discretisation)[1].sum()) * len(self.hypocentres)

    def _counts(self, seen: Floats, discretisation: Discretisation) -> tuple[Floats, Ints]:
        """Each site's fineness, and its ruptures by magnitude."""
        fineness = np.full(len(seen), _fineness(discretisation, len(self.mags)))
        counts = self._place(seen, fineness, discretisation)
        while (over := counts.sum(axis=1) > MOST_RUPTURES).any():
            fineness[over] *= 0.8
            counts[over] = self._place(seen[over], fineness[over], discretisation)
        return fineness, counts

    def _place(
        self, seen: Floats, fineness: Floats, discretisation: Discretisation,
        listing: tuple[Ints, Floats, Floats] | None = None,
    ) -> Ints:  # fmt: skip
        by_rjb = _moves_motions(discretisation, "rjb_km", "repi_km")
        by_hypocentre = _moves_motions(discretisation, "rhypo_km", "repi_km")
        firsts, spans, shares = listing or (np.zeros(0, dtype=np.int64), np.zeros((0, 0, 0)), np.zeros((0, 0)))
        counts = np.empty((len(seen), len(self.mags)), dtype=np.int64)
        floating, asked = self.floating, discretisation.inputs
        if asked is not None and asked.isdisjoint(_BY_DEPTH):
            floating = floating.from_above()
        place_ruptures(
            *floating, seen, fineness, float(discretisation.reach_km), by_rjb, by_hypocentre, self._is_plane,
            firsts, spans, shares, counts,
        )  # fmt: skip
        return counts

    @cached_property
    def _is_plane(self) -> bool:
        ends_km = self.mesh.points_km[-1, 0] - self.mesh.points_km[0, 0]
        return self.mesh.is_simple and bool(self.mesh.length_km**2 < _STRAIGHT**2 * (ends_km @ ends_km))

    def _inputs(
        self, spans: Floats, hypocentre: Hypocentre, frames: Floats, to_fault_km: Floats, discretisation: Discretisation
    ) -> dict[str, Values]:
        """A distance that nothing asks for is NaN."""
        names = ["rjb_km"], ["rrup_km"], ["rx_km"], ["ry0_km"], ["repi_km", "rhypo_km", "depth_km"]
        asked = discretisation.inputs
        wanted = Wanted(*(asked is None or not asked.isdisjoint(each) for each in names))
        distances_km = np.empty((6, *spans.shape[1:]))
        for mesh, rows in self._meshes_for(to_fault_km):
            fill_distances(mesh, spans, (hypocentre.along, hypocentre.down), frames, rows, wanted, distances_km)
        rjb_km, rrup_km, rx_km, ry0_km, repi_km, depth_km = distances_km[..., None]
        return {
            "rrup_km": rrup_km if wanted.rrup else np.nan,
            "rjb_km": rjb_km if wanted.rjb else np.nan,
            "rx_km": rx_km if wanted.rx else np.nan,
            "ry0_km": ry0_km if wanted.ry0 else np.nan,
            "repi_km": repi_km if wanted.hypocentre else np.nan,
            "rhypo_km": np.sqrt(repi_km**2 + depth_km**2) if wanted.hypocentre else np.nan,
            "depth_km": depth_km if wanted.hypocentre else np.nan,
            "ztor_km": spans[ZTOR, ..., None],
            "width_km": spans[WIDTH, ..., None],
            "dip_deg": float(spans[DIP, 0, 0]) if self.mesh.is_simple else spans[DIP, ..., None],
            "rake_deg": self.rake_deg,
        }

    def _meshes_for(self, rrup_km: Floats) -> Iterator[tuple[FaultMesh, Ints]]:
        """A far site sees fewer cells."""
        if self.mesh.is_simple and (len(self.mesh.along_km) <= 4 or not self.floating.moves):
            yield self.mesh, np.arange(len(rrup_km))
            return
        octaves = np.floor(np.log2(1 + rrup_km / NEAR_KM))
        stray = _STRAY / 2 if self.mesh.is_simple else _STRAY
        for octave in np.unique(octaves).tolist():
            yield self._within(stray * NEAR_KM * 2**octave), np.flatnonzero(octaves == octave)

    def _within(self, tolerance_km: float) -> FaultMesh:
        if tolerance_km not in self._meshes:
            self._meshes[tolerance_km] = self.mesh.simplified(tolerance_km)
        return self._meshes[tolerance_km]


def _moves_motions(discretisation: Discretisation, *names: str) -> bool:
    inputs = discretisation.inputs
    return inputs is None or not (inputs - {discretisation.only_to_cut}).isdisjoint(names)


def _fineness(discretisation: Discretisation, n_mags: int) -> float:
    """It grows faster than the step shrinks, since a Gauss rule loses its high order on a curve with steps.

    The errors at a truncation average out over magnitudes, so a fault with few of them takes more ruptures of each.
    """
    return float(max((SMOOTH_FLOATING_STEP / discretisation.floating_step) ** 1.5, (_MANY_MAGS / n_mags) ** 0.5))


def _groups(counts: Ints) -> Iterator[Ints]:
    """Sites whose counts of ruptures, by magnitude, are so alike that they can all take the largest."""
    totals = counts.sum(axis=1)
    left = np.argsort(totals, kind="stable")[::-1]
    left = left[totals[left] > 0]
    while len(left):
        some = left[: _PAIRS_AT_ONCE // totals[left[0]] + 1]
        pairs = np.maximum.accumulate(counts[some]).sum(axis=1) * np.arange(1, len(some) + 1)
        fits = pairs <= np.minimum((1 + _SPARE) * np.cumsum(totals[some]) + _PAIRS_PER_CONTEXT, _PAIRS_AT_ONCE)
        taken = int(np.flatnonzero(fits).max(initial=0)) + 1
        yield np.sort(left[:taken])
        left = left[taken:]
