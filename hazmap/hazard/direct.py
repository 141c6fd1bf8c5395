"""The direct evaluator: every source's ruptures through every model, with no table. It serves any kind of source.

The yearly rate at which a motion Y exceeds y at a site is (Cornell 1968; Wang et al. 2013, equations 1 to 3)

    rate(Y > y) = sum over ruptures i and models k of  rate_i  weight_k  P(ln Y > ln y | mean_ik, sd_ik),

and each pair of a rupture and a model is one lognormal term. Curves, deaggregation and dsha all start from these.
"""

import math
from bisect import bisect_right
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from hazmap.arrays import Floats
from hazmap.geo.geodesy import BoundingSphere
from hazmap.geo.reach import SLACK_KM, Reach
from hazmap.gmm.model import WeightedModels
from hazmap.hazard.binned import LognormalSums
from hazmap.hazard.terms import NODES_AT_ONCE, TermBlock, Terms
from hazmap.hazard.truncation import UNTRUNCATED, Truncation
from hazmap.imt import IntensityMeasure
from hazmap.sites import Sites
from hazmap.sources.cutoff import Cutoff
from hazmap.sources.source import SMOOTH_FLOATING_STEP, Discretisation, RuptureContext, Source

_TERMS_AT_ONCE = 3_000_000
_LABELS = ("rrup_km",)


class Motion(NamedTuple):
    """One model's distribution of ln Y, for some ruptures and sites."""

    column: int  # of the measure
    model: int
    weight: float
    mean_ln: Floats
    sd_ln: Floats


@dataclass(frozen=True)
class WeightedSource:
    """A source in the logic tree."""

    source: Source
    models: WeightedModels
    weight: float  # of the branches that it is on
    cutoff: Cutoff
    group: int = 0  # where there are several, a node's hazard comes with the share of each
    pool: int = 0  # the sources of one pool branch alike, so their rates on each branch are added

    @cached_property
    def inputs(self) -> frozenset[str]:
        """All that its models ask for."""
        return frozenset(name for model, _ in self.models for name in model.inputs)

    def discretised(self, steps: Discretisation, labels: Collection[str] = _LABELS) -> Discretisation:
        """`labels` are the distances that the caller reads, beyond those of the models and the cutoff."""
        cut_by = self.cutoff.distance
        only_to_cut = "" if cut_by in self.inputs else cut_by
        inputs = self.inputs | {cut_by, *labels}
        return replace(steps, reach_km=self.cutoff.reach_km, inputs=inputs, only_to_cut=only_to_cut)

    def counted(self, context: RuptureContext) -> RuptureContext:
        """With no share for the ruptures beyond the cutoff."""
        return context._replace(share=self.cutoff.applied(context))

    def rates(self, context: RuptureContext) -> Floats:
        """Each rupture's yearly rate, as a mean over the logic tree."""
        return context.share * (self.weight * self._mean_rates[context.mag_index, None])

    def motions(self, context: RuptureContext, sites: Sites, imts: Sequence[IntensityMeasure]) -> Iterator[Motion]:
        """Each model's, for each measure in turn."""
        inputs = sites[context.rows].inputs(dimensions=3) | self.cutoff.held_within(context)
        for column, imt in enumerate(imts):
            for number, (model, weight) in enumerate(self.models):
                yield Motion(column, number, weight, *model.ln_motion(imt, inputs))

    @cached_property
    def _mean_rates(self) -> Floats:
        return self.source.magnitudes.mean_rates


class BranchRates:
    """For each pool of sources, unweighted yearly rates by measure, model, magnitude branch, site and level."""

    def __init__(self, sources: Sequence[WeightedSource], n_measures: int, n_sites: int, n_levels: int) -> None:
        shapes = branches_by_pool(sources)
        self.by_pool = [np.zeros((n_measures, *shape, n_sites, n_levels)) for shape in shapes]
        self.n_levels = n_levels


def branches_by_pool(sources: Sequence[WeightedSource]) -> list[tuple[int, int]]:
    """How many models and magnitude branches each has."""
    shapes = {each.pool: (len(each.models), len(each.source.magnitudes.weights)) for each in sources}
    return [shapes[pool] for pool in range(len(shapes))]


class SourceIndex:
    """Finds the sources that may reach some sites, and numbers their parts in one series."""

    def __init__(self, sources: Sequence[WeightedSource]) -> None:
        self.sources = sources
        self.first_parts = np.cumsum([0, *(len(each.source.ids) for each in sources)]).tolist()
        bounds = Reach.of(each.source.bounds for each in sources)
        self._reach = Reach(bounds.centres_km, bounds.radii_km + [each.cutoff.reach_km for each in sources])

    def near(self, sites: Sites) -> list[tuple[int, WeightedSource]]:
        near = self._reach.near(BoundingSphere.around(sites.xyz_km), SLACK_KM)
        return [(index, self.sources[index]) for index in near.tolist()]


def discretisation_for(truncation: Truncation) -> Discretisation:
    """The error falls with the square of a step where the scatter is wide, but only with the step at a cut."""
    reach_km = math.nan  # each source has its own
    if truncation.is_tight:
        return Discretisation(reach_km, floating_step=0.03, knot_step=0.005, point_knot_step=0.005)
    knot_step = 0.02 if truncation == UNTRUNCATED else 0.01
    return Discretisation(reach_km, SMOOTH_FLOATING_STEP, knot_step, point_knot_step=0.005)


class DirectEvaluator:
    def __init__(self, sources: Sequence[WeightedSource], truncation: Truncation, discretisation: Discretisation):
        self.truncation, self.discretisation = truncation, discretisation
        self._index = SourceIndex(sources)

    @cached_property
    def sites_at_once(self) -> int:
        """How many sites' terms fit in memory."""
        counts = (
            each.source.count_ruptures(each.discretised(self.discretisation)) * len(each.models)
            for each in self._index.sources
        )
        return min(max(_TERMS_AT_ONCE // (1 + sum(counts)), 1), NODES_AT_ONCE)

    def terms(self, sites: Sites, imt: IntensityMeasure, distance_edges_km: Floats | None = None) -> Terms:
        """No point rupture's term straddles one of `distance_edges_km`. An origin is a source's part."""
        blocks = []
        for index, member, context in self._contexts(sites, _LABELS, distance_edges_km):
            rate, inputs = member.rates(context), context.inputs
            origin = self._index.first_parts[index] + context.part
            labels = inputs["mag"], inputs["rrup_km"], context.binning_km, origin, context.rows
            placing_km = inputs[member.source.placed_by]
            for _, _, weight, mean_ln, sd_ln in member.motions(context, sites, [imt]):
                blocks.append(TermBlock(rate * weight, mean_ln, sd_ln, *labels, placing_km))
        return Terms(len(sites), blocks, self.truncation)

    def source_of(self, origin: int) -> tuple[Source, int]:
        """And which of its parts that is."""
        index = bisect_right(self._index.first_parts, origin) - 1
        return self._index.sources[index].source, origin - self._index.first_parts[index]

    def add_curves(
        self, sites: Sites, imts: Sequence[IntensityMeasure], sums: Sequence[LognormalSums], curves: Floats,
        total_rate: Floats, branches: BranchRates | None = None,
    ) -> None:  # fmt: skip
        """Add the yearly rates above each level to `curves`, by site, measure and level. No term is kept.

        The same pass adds each branch's own rates to `branches`, at as many of the last levels as that has.
        """
        for _, member, context in self._contexts(sites, labels=()):
            rate, magnitudes = member.rates(context), member.source.magnitudes
            total_rate[context.rows] += rate.sum(axis=(1, 2))
            for column, model, weight, mean_ln, sd_ln in member.motions(context, sites, imts):
                if branches is None:
                    curves[context.rows, column] += weight * sums[column].by_row(rate, mean_ln, sd_ln)
                    continue
                for branch, by_mag in enumerate(magnitudes.annual_rates):
                    own = sums[column].by_row(context.share * by_mag[context.mag_index, None], mean_ln, sd_ln)
                    curves[context.rows, column] += member.weight * weight * magnitudes.weights[branch] * own
                    branches.by_pool[member.pool][column, model, branch, context.rows] += own[:, -branches.n_levels :]

    def _contexts(
        self, sites: Sites, labels: Collection[str], distance_edges_km: Floats | None = None
    ) -> Iterator[tuple[int, WeightedSource, RuptureContext]]:
        for index, member in self._index.near(sites):
            steps = member.discretised(self.discretisation, labels)
            for listed in member.source.ruptures(sites, steps, distance_edges_km):
                context = member.counted(listed)
                if context.share.any():
                    yield index, member, context
