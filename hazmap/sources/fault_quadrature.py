"""Which floating ruptures stand for all the others, at each site.

The ruptures of one magnitude are spread evenly over a unit square: s along strike, and t down dip. Along strike a site
sees three stretches. On the plateau the rupture lies across the fault's nearest point, and its distance d hardly
changes. On the tail to either side it stops short by a gap g, and its distance is about sqrt(d^2 + g^2). With

    g = d sinh(x),

that is d cosh(x), so the hazard is as smooth in x far out as close in, and a few Gauss points in x cover a tail of any
length. At each of them, the number of Gauss points down dip follows the room to float over that distance.
"""

import math
from typing import NamedTuple

import numpy as np

from hazmap.arrays import Floats, Ints, bare_kernel

NEAR_KM = 4.0  # motions change little within this of a rupture
MOST_RUPTURES = 400_000  # on a surface, for any one site
START, END, TOP, BOTTOM, ZTOR, WIDTH, DIP = range(7)  # the columns of a span

_FAR_KM = 250.0  # absorption changes a motion over this distance, however far away it is
_DEPTH_KM = 25.0  # and so does a rupture's depth
_BEND_KM = 150.0  # and the shape of a fault that is not a plane
_ONE_STRETCH = 0.3  # of the distance: with less room to float, plateau and tails are not told apart
_MIDPOINT = 0.05  # of the distance: with less room, one point will do
_RIM = 2.0  # times the room across strike
_ORDER = 8


class Floating(NamedTuple):
    """Where a fault's ruptures lie. Between the nodes of s and t, which are evenly spaced, a span is interpolated."""

    spans: Floats  # by magnitude, s, t and column
    room_km: Floats  # by magnitude, how far its ruptures move: along strike, down dip, across strike, and in depth

    @property
    def moves(self) -> bool:
        return bool(self.room_km.any())

    def from_above(self) -> "Floating":
        """For models that see only the ground over a rupture, so that its depth needs no Gauss points."""
        return self._replace(room_km=self.room_km * [1, 0, 1, 0])


def _gauss_rules() -> Floats:
    """By order, the points from 0 to 1 and their weights."""
    rules = np.zeros((_ORDER + 1, 2, _ORDER))
    for order in range(1, _ORDER + 1):
        points, weights = np.polynomial.legendre.leggauss(order)
        rules[order, :, :order] = (points + 1) / 2, weights / 2
    return rules


_RULES = _gauss_rules()


@bare_kernel
def _count(extent: float, fineness: float) -> int:
    """How many points cover `extent` times the distance over which the hazard changes. They fill equal panels."""
    if extent * fineness < _MIDPOINT:
        return 1
    count = int(2 + 1.5 * extent * fineness)
    if count <= _ORDER:
        return count
    panels = (count + _ORDER - 1) // _ORDER
    return panels * ((count + panels - 1) // panels)


@bare_kernel
def _gauss(index: int, count: int) -> tuple[float, float]:
    """One of `count` points from 0 to 1, and its weight."""
    if count <= _ORDER:
        return _RULES[count, 0, index], _RULES[count, 1, index]
    panels = (count + _ORDER - 1) // _ORDER
    order = count // panels
    return (index // order + _RULES[order, 0, index % order]) / panels, _RULES[order, 1, index % order] / panels


@bare_kernel
def _scale_km(distance_km2: float) -> float:
    """The distance over which the hazard changes."""
    return 1 / math.sqrt(1 / (NEAR_KM**2 + distance_km2) + 1 / _FAR_KM**2)


@bare_kernel
def _s_at(spans: Floats, mag: int, column: int, along_km: float) -> float:
    """The s at which ruptures' starts or ends pass a place along the fault."""
    low, high, t = 0, spans.shape[1] - 1, spans.shape[2] // 2
    if along_km <= spans[mag, low, t, column]:
        return 0.0
    if along_km >= spans[mag, high, t, column]:
        return 1.0
    while high - low > 1:
        middle = (low + high) // 2
        if spans[mag, middle, t, column] <= along_km:
            low = middle
        else:
            high = middle
    before_km, after_km = spans[mag, low, t, column], spans[mag, high, t, column]
    return (low + (along_km - before_km) / (after_km - before_km)) / (spans.shape[1] - 1)


@bare_kernel
def _interpolate(spans: Floats, mag: int, s: float, t: float, found: Floats, site: int, k: int) -> None:
    s, t = s * (spans.shape[1] - 1), t * (spans.shape[2] - 1)
    i, j = min(int(s), spans.shape[1] - 2), min(int(t), spans.shape[2] - 2)
    # Unsigned, which spares the checks for negative indices.
    here, onward = spans[np.uint64(mag), np.uint64(i)], spans[np.uint64(mag), np.uint64(i + 1)]
    upper, lower = np.uint64(j), np.uint64(j + 1)
    for column in range(DIP + 1):
        before = here[upper, column] + (t - j) * (here[lower, column] - here[upper, column])
        after = onward[upper, column] + (t - j) * (onward[lower, column] - onward[upper, column])
        found[column, np.uint64(site), np.uint64(k)] = before + (s - i) * (after - before)


@bare_kernel
def place_ruptures(
    spans: Floats, room_km: Floats, views: Floats, fineness: Floats, reach_km: float, by_rjb: bool, by_hypocentre: bool,
    is_plane: bool, firsts: Ints, found: Floats, shares: Floats, counts: Ints,
) -> None:  # fmt: skip
    """Fill `counts` with how many ruptures each site needs, by magnitude. `views` are those of `fault_distances.views`.

    Unless `firsts` is empty, it also lists them: their spans in `found`, by column, site and rupture, and their shares
    of their magnitude. Each magnitude has the places from its entry in `firsts` to the next. Those that a site does
    not need repeat a rupture, and their shares are left alone.
    """
    for site in range(len(views)):
        rjb_km2, rrup_km2, fine = views[site, 0] ** 2, views[site, 1] ** 2, fineness[site]
        scale_km = _scale_km(rjb_km2 if by_rjb else rrup_km2)
        for mag in range(len(spans)):
            along_km, down_km, across_km, deeper_km = room_km[mag, 0], room_km[mag, 1], room_km[mag, 2], room_km[mag, 3]
            low, high = 0.0, 1.0
            if along_km > 0:
                low, high = _s_at(spans, mag, END, views[site, 3]), _s_at(spans, mag, START, views[site, 4])
            in_one = (high - low) * along_km * fine < _ONE_STRETCH * scale_km
            rise, fall = low, high
            if not in_one:
                rise = max(_s_at(spans, mag, END, views[site, 2]), low)
                fall = min(_s_at(spans, mag, START, views[site, 2]), high)
            k = first = firsts[mag] if len(firsts) else 0
            for side in range(-1, 2):
                origin = fall if side > 0 else rise
                stretch = rise - low if side < 0 else high - fall if side else fall - rise
                if stretch <= 0:
                    continue
                extent = stretch * along_km / scale_km
                if side:
                    extent = math.asinh(extent)
                    count = _count(extent * views[site, 5], fine)
                elif in_one or by_hypocentre:
                    count = _count(extent, fine)
                else:
                    count = 1 if is_plane else _count(stretch * along_km / _BEND_KM + 0.1 * min(extent, 5.0), fine)
                first_of_stretch, total = k, 0.0
                for index in range(count):
                    x, weight = _gauss(index, count)
                    s, gap_km = origin + x * stretch, 0.0
                    if side:
                        grown = math.exp(x * extent)
                        gap_km = scale_km * (grown - 1 / grown) / 2
                        s, weight = origin + side * gap_km / along_km, weight * (grown + 1 / grown)
                    total += weight
                    gap_km2 = (gap_km / views[site, 5]) ** 2
                    depthwise = down_km / _scale_km(rrup_km2 + gap_km2)
                    if by_rjb:
                        depthwise = max(depthwise, across_km / _scale_km(rjb_km2 + gap_km2))
                    rows = _count(max(depthwise, deeper_km / _DEPTH_KM), fine)
                    if views[site, 0] > reach_km - _RIM * across_km:
                        rows = max(rows, _ORDER)  # the reach cuts through them, and little else of the fault counts
                    for row in range(rows if len(firsts) else 0):
                        t, row_weight = _gauss(row, rows)
                        _interpolate(spans, mag, s, t, found, site, k + row)
                        shares[site, k + row] = weight * row_weight
                    k += rows
                for listed in range(first_of_stretch, k if len(firsts) else 0):
                    shares[site, listed] *= stretch / total
            counts[site, mag] = k - first
            for spare in range(k, firsts[mag + 1] if len(firsts) else 0):
                if spare == first:
                    _interpolate(spans, mag, low, 0.5, found, site, spare)
                    continue
                for column in range(DIP + 1):
                    found[column, site, spare] = found[column, site, spare - 1]
