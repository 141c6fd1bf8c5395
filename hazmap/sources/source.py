"""The protocol of a seismic source: all that the rest of hazmap may ask of one."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple, Protocol

from hazmap.arrays import Floats, Ints, Values
from hazmap.geo.geodesy import BoundingSphere, Locations
from hazmap.geo.reach import Reach
from hazmap.sources.knots import Knots
from hazmap.sources.mfd import MagnitudeBranches

SMOOTH_FLOATING_STEP = 0.25  # where the models' scatter smooths the curve


@dataclass(frozen=True)
class Discretisation:
    """How far a source reaches, and how finely its ruptures are listed. A step is a share of the distance."""

    reach_km: float  # every rupture whose Rjb is within this is listed, and some beyond may be
    floating_step: float  # between the ruptures that float on a fault
    knot_step: float  # between the distances at which spread epicentres are counted
    point_knot_step: float  # the same for point ruptures at single points, whose errors do not average out
    sectors: int = 16  # of azimuth in a quarter turn, for long ruptures of a fixed strike. A power of two
    inputs: frozenset[str] | None = None  # all that is asked for, if that is known
    only_to_cut: str = ""  # a distance among them that serves the cutoff alone


class RuptureContext(NamedTuple):
    """Ruptures as some sites see them. Arrays broadcast to site, rupture and distance."""

    rows: Ints | slice  # which of the sites
    mag_index: Ints  # by rupture, or by site and rupture, into the source's magnitudes
    share: Floats  # of the source's earthquakes of that magnitude
    inputs: dict[str, Values]  # by the names of a ground-motion model's inputs
    binning_km: Values  # a rupture distance in the right deaggregation bin
    part: Ints | int = 0  # into the source's ids
    blur_km: Values = 0.0  # the range of distances that each stands for, where it is counted at a knot


class Epicentres(Protocol):
    """Where a source's earthquakes are, counted by their distance from each site."""

    @property
    def bounds(self) -> BoundingSphere: ...

    def add_weights(self, nodes: Locations, knots: Knots, scale: float, weights: Floats) -> None:
        """Add `scale` times the share of the epicentres at each knot to `weights`, by node and cell."""


class RupturesAtDistance(Protocol):
    """The ruptures under one epicentre. Sources whose ruptures are equal share their tables."""

    def __hash__(self) -> int: ...

    @property
    def n_sectors(self) -> int:
        """Of azimuth. A cell is a sector of a knot, and cells run through the sectors of each knot in turn."""

    def at_knots(self, mags: Floats, depth_km: float, knots: Knots) -> Iterable[RuptureContext]:
        """Their arrays broadcast to rupture and cell. A context may have fewer sectors, each several of these."""


class Tabulation(NamedTuple):
    """Earthquakes whose hazard depends only on where a site is from their epicentres, and so can be tabulated."""

    epicentres: Epicentres
    magnitudes: MagnitudeBranches  # with the source's branches
    depths_km: Sequence[tuple[float, float]]  # each with its weight
    ruptures: RupturesAtDistance
    knots: Knots
    is_finite: bool
    overhang_km: float  # how much nearer a rupture can be than its epicentre
    at_points: bool  # with little scatter its curve then has steps, which a table would smear


class Scatter(NamedTuple):
    """Points that stand for a source on a map, as one site sees them."""

    xyz_km: Floats  # on the ground
    weights: Floats  # relative to the others at the same distance
    distances_km: Floats  # of the kind that the source is `placed_by`


class Source(Protocol):
    @property
    def placed_by(self) -> str:
        """The input of its ruptures that tells where they are: epicentres by Repi, and faults by Rrup."""

    @property
    def ids(self) -> Sequence[str]:
        """Of its parts. Most sources have one, and a gridded source one for each point."""

    @property
    def magnitudes(self) -> MagnitudeBranches: ...

    @property
    def bounds(self) -> BoundingSphere:
        """Round all of its ruptures' outlines on the ground."""

    @property
    def footprint(self) -> Reach:
        """Smaller spheres that hold all of it."""

    @property
    def mag_ranges(self) -> Floats:
        """By part, the least and the largest magnitude."""

    @property
    def depth_ranges_km(self) -> Floats:
        """By part, the least and the greatest depth of a hypocentre."""

    def ruptures(
        self, sites: Locations, discretisation: Discretisation, distance_edges_km: Floats | None = None
    ) -> Iterator[RuptureContext]:
        """All that are in reach. One that stands for a range of distances should straddle none of the edges."""

    def scatter(self, site: Locations, cells: Locations, part: int) -> Scatter:
        """Of one part. `cells` are the centres of those on which it will be drawn."""

    def count_ruptures(self, discretisation: Discretisation) -> int:
        """About how many `ruptures` lists for the nearest site."""

    def worst_ruptures(self, sites: Locations, reach_km: float) -> Iterator[RuptureContext]:
        """Those of its largest earthquake among which is the worst for each site, whatever the model."""

    def tabulations(self, discretisation: Discretisation) -> Sequence[Tabulation] | None:
        """The same earthquakes as `ruptures`, as a fast path for maps. None if it offers none."""
