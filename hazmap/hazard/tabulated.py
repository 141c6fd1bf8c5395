"""Hazard as a matrix product: a node's yearly rates of earthquakes by cell, times the distance tables."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import cached_property
from itertools import groupby
from typing import NamedTuple

import numpy as np

from hazmap.arrays import Floats, Ints
from hazmap.geo.geodesy import BoundingSphere
from hazmap.geo.reach import Reach
from hazmap.gmm.model import GroundMotionModel, WeightedModels
from hazmap.hazard.distance_tables import DistanceTables, Ground, Shares, Table, TableColumns
from hazmap.imt import IntensityMeasure
from hazmap.sites import Sites
from hazmap.sources.cutoff import Cutoff
from hazmap.sources.source import Epicentres, Tabulation

FLAGS = frozenset(("vs30_measured", "backarc"))  # each value of these has tables of its own
_VS30_STEP = 0.1  # in its logarithm
_VS30_LIMITS = 40.0, 6000.0
_CELLS_AT_ONCE = 1_000_000  # over all nodes


class Offer(NamedTuple):
    tabulation: Tabulation
    annual_rates: Floats  # at its magnitudes, with their weight in the logic tree
    models: WeightedModels
    cutoff: Cutoff
    output: int = 0  # which set of curves it adds to


class _Member(NamedTuple):
    tables: DistanceTables
    mix: int
    output: int
    epicentres: Epicentres
    annual_rate: float
    reach_km: float


class _TableUse(NamedTuple):
    vs30: float
    parity: int  # of the Vs30 knot. Each node has one even knot and one odd, and a set of curves for each
    rows: slice


class TabulatedEvaluator:
    """Vs30 and the flags may vary from node to node. Other parameters that vary must be of no use to the models."""

    def __init__(self, offers: Sequence[Offer], columns: TableColumns, ground: Mapping[str, float]) -> None:
        self._columns, self._ground = columns, ground
        self._models = {model for offer in offers for model, _ in offer.models}
        shared: dict[tuple[object, ...], DistanceTables] = {}
        members = []
        for each, annual_rates, models, cutoff, output in offers:
            if not annual_rates.any():
                continue
            key = each.knots.km.tobytes(), each.ruptures, models, cutoff
            if key not in shared:
                shared[key] = DistanceTables(each.knots, each.ruptures, models, cutoff, columns)
            mix, reach_km = shared[key].mix_number(_shares(each, annual_rates)), cutoff.reach_km + each.overhang_km
            members.append(_Member(shared[key], mix, output, each.epicentres, annual_rates.sum(), reach_km))
        rank = {tables: number for number, tables in enumerate(shared.values())}
        self._members = sorted(members, key=lambda member: (rank[member.tables], member.mix, member.output))
        self._bounds = Reach.of(
            BoundingSphere(each.epicentres.bounds.centre_km, each.epicentres.bounds.radius_km + each.reach_km)
            for each in self._members
        )

    def curves(self, nodes: Sites) -> dict[int, tuple[Floats, Floats]]:
        """For each output in reach: yearly rates by node, measure and level, and the total rate at each node."""
        found: dict[int, Floats] = {}
        width = len(self._columns.imts) * self._columns.n_levels + 1
        for rows, ground in self._by_flags(nodes):
            for output, own in self._on_ground(nodes[rows], ground).items():
                found.setdefault(output, np.zeros((len(nodes), width)))[rows] = own
        shape = len(nodes), len(self._columns.imts), -1
        return {output: (each[:, :-1].reshape(shape), each[:, -1]) for output, each in found.items()}

    def _by_flags(self, nodes: Sites) -> Iterator[tuple[Ints | slice, dict[str, float]]]:
        uniform = {name: float(value) for name, value in nodes.parameters.items() if np.ndim(value) == 0}
        ground = {**self._ground, **uniform}
        if not (names := sorted(FLAGS & nodes.varying.keys())):
            yield slice(None), ground
            return
        flags = np.column_stack([nodes.varying[name] for name in names])
        for values in np.unique(flags, axis=0):
            yield np.flatnonzero((flags == values).all(axis=1)), ground | dict(zip(names, values.tolist(), strict=True))

    def _on_ground(self, nodes: Sites, ground: Mapping[str, float]) -> dict[int, Floats]:
        if "vs30" not in nodes.varying:
            products = self._products(nodes, ground, [_TableUse(ground["vs30"], 0, slice(0, len(nodes)))], 1)
            return {output: product[0] for output, product in products.items()}
        order = np.argsort(nodes.varying["vs30"], kind="stable")
        vs30, knots, back = nodes.varying["vs30"][order], self._vs30_knots, np.argsort(order)
        products = self._products(nodes[order], ground, _uses(vs30, knots), 2)
        return {output: _log_linear_in_vs30(even, odd, vs30, knots)[back] for output, (even, odd) in products.items()}

    @cached_property
    def _vs30_knots(self) -> Floats:
        return _vs30_knots(self._models, self._columns.imts, self._ground)

    def _products(
        self, nodes: Sites, ground: Mapping[str, float], uses: list[_TableUse], n_sets: int
    ) -> dict[int, Floats]:
        products: dict[int, Floats] = {}
        near = (self._members[each] for each in self._bounds.near(BoundingSphere.around(nodes.xyz_km)))
        for (tables, mix, output), group in groupby(near, key=lambda member: member[:3]):
            for first, weights, band in _weights(nodes, tables, list(group)):
                needed = [use for use in uses if use.rows.start < first + len(weights) and use.rows.stop > first]
                for (_, parity, rows), table in _as_ready(tables, mix, ground, needed):
                    start, stop = max(rows.start, first), min(rows.stop, first + len(weights))
                    if output not in products:
                        products[output] = np.zeros((n_sets, len(nodes), table.shape[1]))
                    own = weights[start - first : stop - first, band].astype(table.dtype, copy=False)
                    products[output][parity, start:stop] += own @ table[band]
        return products


def _as_ready(
    tables: DistanceTables, mix: int, ground: Mapping[str, float], uses: list[_TableUse]
) -> Iterator[tuple[_TableUse, Table]]:
    """Those that another thread is building come last, so that threads share the work. No two add to one sum."""
    later = []
    for use in uses:
        own = _as_used(ground, use.vs30, tables.inputs)
        if tables.is_being_built(mix, own):
            later.append((use, own))
        else:
            yield use, tables.table(mix, own)
    for use, own in later:
        yield use, tables.table(mix, own)


def _shares(tabulation: Tabulation, annual_rates: Floats) -> Shares:
    shares: dict[tuple[float, float], float] = defaultdict(float)
    by_mag = list(zip(tabulation.magnitudes.mags.tolist(), (annual_rates / annual_rates.sum()).tolist(), strict=True))
    for depth_km, depth_weight in tabulation.depths_km:
        for mag, share in by_mag:
            if share and depth_weight:
                shares[depth_km, mag] += depth_weight * share
    return shares


def _weights(nodes: Sites, tables: DistanceTables, members: Sequence[_Member]) -> Iterator[tuple[int, Floats, slice]]:
    """For runs of nodes with something in reach: the first, their yearly rates by cell, and the cells that have any."""
    n_cells = len(tables.knots.km) * tables.n_sectors
    step = len(nodes) if tables.n_sectors == 1 else max(1, _CELLS_AT_ONCE // (4 * n_cells))
    for first in range(0, len(nodes), step):
        some = nodes if step >= len(nodes) else nodes[first : first + step]
        weights = np.zeros((len(some), n_cells))
        for member in members:
            member.epicentres.add_weights(some, tables.knots, member.annual_rate, weights)
        # A sum written as a product, which BLAS does several times faster.
        (used,) = np.nonzero(np.ones(len(some)) @ weights)
        if len(used):
            yield first, weights, slice(used[0], used[-1] + 1)


def _as_used(ground: Mapping[str, float], vs30: float, inputs: frozenset[str]) -> Ground:
    """Vs30 is always there, since it may decide a model's periods. Every NaN is the same one, so that keys match."""
    used = {name: math.nan if math.isnan(value) else value for name, value in ground.items() if name in inputs}
    return tuple((used | {"vs30": vs30}).items())


def _uses(rising_vs30: Floats, knots: Floats) -> list[_TableUse]:
    """A knot's table serves the nodes between the knots either side of it. In order of Vs30, they are a slice."""
    starts = np.searchsorted(rising_vs30, knots[:-2], side="right")
    ends = np.searchsorted(rising_vs30, knots[2:])
    used = np.flatnonzero(ends > starts).tolist()
    return [_TableUse(float(knots[k + 1]), (k + 1) % 2, slice(int(starts[k]), int(ends[k]))) for k in used]


def _log_linear_in_vs30(at_even: Floats, at_odd: Floats, vs30: Floats, knots: Floats) -> Floats:
    """ln rate is taken as linear in ln Vs30, between each node's even and odd knot."""
    odd_share = np.interp(np.log(vs30), np.log(knots), np.arange(len(knots)) % 2)[:, None]
    return at_even ** (1 - odd_share) * at_odd**odd_share


def _vs30_knots(
    models: Iterable[GroundMotionModel], imts: Sequence[IntensityMeasure], ground: Mapping[str, float]
) -> Floats:
    """The Vs30 values to tabulate at. There is one at each break of a model, and one just either side of it."""
    breaks = {vs30 for model in models for imt in imts for vs30 in model.vs30_breaks_for(imt, ground)}
    low, high = (math.log(limit / 760) / _VS30_STEP for limit in _VS30_LIMITS)
    even = 760 * np.exp(_VS30_STEP * np.arange(math.floor(low), math.ceil(high) + 1))
    return np.union1d(even, np.outer(sorted(breaks), [1 - 1e-12, 1, 1 + 1e-12]))
