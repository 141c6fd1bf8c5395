"""The tables of PSHA's matrix product. For one earthquake of a source, whose epicentre is in the cell k,

    table[k, y] = sum over depths h, magnitudes m, ruptures i and models j of
                  share(h, m)  share_i  weight_j  P(Y > y | rupture i from k, model j).

A cell is a distance knot, or for ruptures of a fixed strike, one sector of azimuth at a knot.
"""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from hazmap.arrays import Floats, Ints
from hazmap.gmm.model import WeightedModels
from hazmap.hazard.binned import LognormalSums
from hazmap.hazard.budget import spend
from hazmap.hazard.cache import BoundedCache
from hazmap.imt import IntensityMeasure
from hazmap.sources.cutoff import Cutoff
from hazmap.sources.knots import Knots
from hazmap.sources.source import RupturesAtDistance

Shares: TypeAlias = Mapping[tuple[float, float], float]  # of a source's earthquakes, by depth and magnitude
Ground: TypeAlias = tuple[tuple[str, float], ...]  # the site parameters of one table
Table: TypeAlias = NDArray[np.floating]

TABLE_BYTES, MOTION_BYTES = 350e6, 500e6


@dataclass(frozen=True, eq=False)
class TableColumns:
    """What the columns of every table mean: each level, for each measure in turn."""

    imts: tuple[IntensityMeasure, ...]
    sums: tuple[LognormalSums, ...]  # for each measure, with as many levels as the others
    tables: BoundedCache
    motions: BoundedCache

    @property
    def n_levels(self) -> int:
        return len(self.sums[0].ln_levels)


class _Motions(NamedTuple):
    """Arrays broadcast to cell, model and rupture."""

    mag_index: Ints
    share: Table
    mean_ln: Table
    sd_ln: Table


class DistanceTables:
    """Those of sources with the same ruptures, knots, models and cutoff, which share their motions.

    Each is built when it is first asked for, and again if it has been dropped to save memory.
    """

    def __init__(
        self, knots: Knots, ruptures: RupturesAtDistance, models: WeightedModels, cutoff: Cutoff, columns: TableColumns
    ) -> None:
        self.knots, self.n_sectors = knots, ruptures.n_sectors
        self.inputs = frozenset(name for model, _ in models for name in model.inputs)
        self._ruptures, self._models, self._cutoff, self._columns = ruptures, models, cutoff, columns
        self._mixes: list[Shares] = []
        self._numbers: dict[bytes, int] = {}
        self._mags: dict[float, Floats] = defaultdict(lambda: np.zeros(0))  # of all the mixes, by depth

    def __getstate__(self) -> dict[str, object]:
        return vars(self) | {"_mags": dict(self._mags)}

    def mix_number(self, shares: Shares) -> int:
        """Sources that differ only in place and rate have one mix of depths and magnitudes, and one table."""
        rows = np.array([(*pair, np.log(share)) for pair, share in shares.items()])
        number = self._numbers.setdefault(rows.round(8).tobytes(), len(self._mixes))
        if number == len(self._mixes):
            self._mixes.append(shares)
            for depth_km in np.unique(rows[:, 0]).tolist():
                self._mags[depth_km] = np.union1d(self._mags[depth_km], rows[rows[:, 0] == depth_km, 1])
        return number

    def table(self, mix: int, ground: Ground) -> Table:
        """By cell and column, the probability that one earthquake exceeds the level. The last is that it counts."""
        return self._columns.tables.get((self, mix, ground), lambda: self._build(self._mixes[mix], ground))

    def is_being_built(self, mix: int, ground: Ground) -> bool:
        return self._columns.tables.is_being_built((self, mix, ground))

    def _build(self, shares: Shares, ground: Ground) -> Table:
        columns, n_knots = self._columns, len(self.knots.km)
        table = np.zeros((n_knots, self.n_sectors, len(columns.imts) * columns.n_levels + 1))
        weights = np.array([weight for _, weight in self._models])[:, None]
        for depth_km in sorted({depth_km for depth_km, _ in shares}):
            by_mag = np.array([shares.get((depth_km, mag), 0.0) for mag in self._mags[depth_km].tolist()])
            for number, sums in enumerate(columns.sums):
                own = table[:, :, number * columns.n_levels : (number + 1) * columns.n_levels]
                for motions in self._motions(depth_km, ground, number):
                    spend(motions.mean_ln.size)
                    share = motions.share * by_mag[motions.mag_index]
                    mean_ln, sd_ln = (each.astype(np.float64, copy=False) for each in (motions.mean_ln, motions.sd_ln))
                    _add_to_sectors(own, sums.by_row(share * weights, mean_ln, sd_ln))
                    if not number:
                        _add_to_sectors(table[:, :, -1:], share.sum(axis=2))
        # Single precision halves the memory and the time of the large tables.
        precision = np.float32 if self.n_sectors > 1 else columns.sums[0].precision
        return table.reshape(n_knots * self.n_sectors, -1).astype(precision)

    def _motions(self, depth_km: float, ground: Ground, number: int) -> list[_Motions]:
        def build() -> list[_Motions]:
            found, precision = [], self._columns.sums[number].precision
            for context in self._ruptures.at_knots(self._mags[depth_km], depth_km, self.knots):
                shape = np.shape(context.inputs["rrup_km"])[-1], len(context.mag_index)
                share = np.broadcast_to(self._cutoff.applied(context).T.astype(precision), shape)[:, None]
                inputs = {**dict(ground), **self._cutoff.held_within(context)}
                means, sds = np.empty((2, shape[0], len(self._models), shape[1]), dtype=precision)
                for index, (model, _) in enumerate(self._models):
                    mean_ln, sd_ln = model.ln_motion(self._columns.imts[number], inputs)
                    means[:, index], sds[:, index] = np.atleast_2d(mean_ln).T, np.atleast_2d(sd_ln).T
                if (sds == sds[:1]).all():
                    sds = sds[:1].copy()  # as most are, and then a logarithm is taken of few
                found.append(_Motions(context.mag_index, share, means.copy(), sds))
            return found

        return self._columns.motions.get((self, depth_km, ground, number), build)


def _add_to_sectors(table: Floats, by_cell: Floats) -> None:
    """`by_cell` may have fewer sectors than `table`, which is by knot, sector and column. Each then fills several."""
    n_knots, n_sectors, n_columns = table.shape
    wide = by_cell.reshape(n_knots, -1, n_columns)
    each = n_sectors // wide.shape[1]
    for within in range(each):
        table[:, within::each] += wide
