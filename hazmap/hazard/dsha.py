"""Deterministic hazard: the largest motion from any source's largest earthquake, where it is worst."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from hazmap.arrays import Floats, Ints
from hazmap.geo.geodesy import Locations, arc_from_chord, squared_chords_km2
from hazmap.gmm.model import Ground, WeightedModels
from hazmap.sources.faults import Fault
from hazmap.sources.ruptures import Scene
from hazmap.sources.shapes import Points, Spread
from hazmap.sources.source import Distributed, Geometry

_FINENESS = 0.02  # of a fault's floating ruptures; the nearest is within a tenth of this, times the distance


@dataclass(frozen=True)
class LargestEarthquake:
    geometry: Geometry
    mag: float
    models: WeightedModels

    def scenes(self, nodes: Locations, reach_km: float) -> Iterator[Scene]:
        """Every rupture on a fault; or at every depth, the worst epicentres and strikes."""
        place, mags = self.geometry, np.array([self.mag])
        if isinstance(place, Fault):
            yield from place.scenes(nodes, mags, reach_km, _FINENESS)
            return
        for nearest_km, farthest_km in _spans_km(place, nodes, reach_km):
            (rows,) = np.nonzero(nearest_km <= reach_km)
            for depth_km in place.depths_km if len(rows) else ():
                for geometry in place.style.worst_cases(self.mag, depth_km, nearest_km[rows], farthest_km[rows]):
                    yield Scene(
                        rows, np.zeros(1, dtype=np.int64), np.ones(np.shape(geometry["rrup_km"])), geometry, np.nan
                    )


def _spans_km(place: Distributed, nodes: Locations, reach_km: float) -> Iterable[tuple[Floats, Floats]]:
    """Ranges of distance, by node, over which there are epicentres."""
    shape = place.shape
    if isinstance(shape, Points) and place.style.extent:
        return ((each, each) for each in nodes.distances_km(shape.places).T)
    farthest_km = nearest_km = shape.nearest_km(nodes, reach_km)
    if isinstance(shape, Spread) and place.style.extent:
        farthest_km = arc_from_chord(np.sqrt(squared_chords_km2(nodes.xyz_km, shape.paths.vertices_km).max(axis=1)))
    return [(nearest_km, farthest_km)]


@dataclass(frozen=True)
class Controlling:
    """By node and period. Where no source is in reach, the level is 0 and the source -1."""

    level_g: Floats
    source: Ints
    distance_km: Floats  # to the rupture


def largest_motion(
    earthquakes: Mapping[int, LargestEarthquake], nodes: Locations, periods_s: Sequence[float], ground: Ground,
    *, sigmas: float, reach_km: float,
) -> Controlling:  # fmt: skip
    """`earthquakes` are by source. Several models are averaged by weight in ln Y. In a tie, the first controls."""
    shape = len(nodes), len(periods_s)
    best = Controlling(np.zeros(shape), np.full(shape, -1), np.full(shape, np.nan))
    for index, earthquake in earthquakes.items():
        for scene in earthquake.scenes(nodes, reach_km):
            rows = np.arange(len(nodes))[scene.rows]
            inputs = ground.under(nodes[rows], 3).inputs | scene.geometry
            distances_km = np.broadcast_to(inputs["rrup_km"], scene.share.shape)[..., 0]
            for column, period_s in enumerate(periods_s):
                ln_level = np.where(scene.share > 0, 0.0, -np.inf)
                for model, weight in earthquake.models:
                    mean_ln, sd_ln = model.ln_motion(period_s, inputs)
                    ln_level += weight * (mean_ln + sigmas * sd_ln)
                level_g, worst = np.exp(ln_level.max(axis=(1, 2))), ln_level[..., 0].argmax(axis=1)
                wins = level_g > best.level_g[rows, column]
                best.level_g[rows[wins], column] = level_g[wins]
                best.source[rows[wins], column] = index
                best.distance_km[rows[wins], column] = distances_km[wins, worst[wins]]
    return best
