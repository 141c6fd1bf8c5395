"""Distances from sites to ruptures on a fault's mesh, in each site's azimuthal equidistant plane with depth below it.

All lengths are in km, and the site is at the origin. A cell of the mesh is the bilinear patch

    p + u a + v b + u v c,    u and v from 0 to 1,

where p is its first top corner, a runs along strike, b runs down dip, and c is its twist. A rupture is a span of the
mesh, which may end anywhere inside a cell. The cells between two columns make a strip.

- Rrup is the least length of that vector over the span. Rjb is the same with the depths left out.
- On a round Earth of radius R, Rrup is the straight line to a point at depth z and arc d:
  Rrup^2 = z^2 + d^2 (1 - z / R - d^2 / 12 R^2).
- Rx is either the signed distance to the rupture's top edge, with its ends drawn out, or the coordinate T of GC2:
  sum(w t) / sum(w) over the edge's pieces, where t is the site's offset across a piece, and w is the integral of
  1 / r^2 along it. On a straight fault the two agree, and T is smooth round bends. The first is
  OpenQuake's, and so a simple fault has it on a round Earth.

`views` is here too, since it shares these kernels, and a kernel cannot call one from another file.

GC2 is from Spudich and Chiou (2015), USGS Open-File Report 2015-1028. doi:10.3133/ofr20151028
"""

import math
from typing import NamedTuple, TypeAlias

import numpy as np

from hazmap.arrays import Floats, Ints, bare_kernel
from hazmap.geo.geodesy import MEAN_RADIUS_KM
from hazmap.sources.fault_mesh import FaultMesh

_Vector: TypeAlias = tuple[float, float, float]  # km to the east, to the north and down
_Place: TypeAlias = tuple[int, float]  # a cell's index, and the fraction of the way across it

_TINY = 1e-30  # added to a divisor that can be 0, as the width of a vertical fault is when seen from above
_RJB, _RRUP = 0, 1  # as a factor on depths, and as an index
_HALVINGS = 10
_FLAT_KM2 = 1e-3  # the squared twist of a cell that is taken for a parallelogram
_LEAST, _AT_V, _SLOPE, _BEND = range(4)  # what `_survey` finds of a cell
_SURE = 0.99  # of a rise, to allow for a slight twist


@bare_kernel
def _clipped(value: float, low: float, high: float) -> float:
    return min(max(value, low), high)


@bare_kernel
def _dot(a: _Vector, b: _Vector) -> float:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


@bare_kernel
def _moved(point: _Vector, factor: float, a: _Vector) -> _Vector:
    return point[0] + factor * a[0], point[1] + factor * a[1], point[2] + factor * a[2]


@bare_kernel
def _corner(plane_km: Floats, i: int, j: int, kind: int) -> _Vector:
    column, row = np.uint64(i), np.uint64(j)  # unsigned, which spares the checks for negative indices
    return plane_km[column, row, 0], plane_km[column, row, 1], kind * plane_km[column, row, 2]


@bare_kernel
def _cell(plane_km: Floats, i: int, j: int, kind: int) -> tuple[_Vector, _Vector, _Vector, _Vector]:
    """Its p, a, b and c."""
    p, onward = _corner(plane_km, i, j, kind), _corner(plane_km, i + 1, j, kind)
    below, opposite = _corner(plane_km, i, j + 1, kind), _corner(plane_km, i + 1, j + 1, kind)
    a = _moved(onward, -1.0, p)
    return p, a, _moved(below, -1.0, p), _moved(_moved(opposite, -1.0, below), -1.0, a)


@bare_kernel
def _point(plane_km: Floats, along: _Place, down: _Place, kind: int) -> _Vector:
    p, a, b, c = _cell(plane_km, along[0], down[0], kind)
    return _moved(_moved(p, along[1], a), down[1], _moved(b, along[1], c))


@bare_kernel
def _place(nodes: Floats, value: float) -> _Place:
    low, high = 0, len(nodes) - 1
    while high - low > 1:
        middle = (low + high) // 2
        if nodes[np.uint64(middle)] <= value:
            low = middle
        else:
            high = middle
    return low, _clipped((value - nodes[low]) / (nodes[high] - nodes[low]), 0.0, 1.0)


@bare_kernel
def _nearest(
    p: _Vector, a: _Vector, b: _Vector, c: _Vector, u0: float, u1: float, v0: float, v1: float, per_radius: float
) -> tuple[float, float, float]:
    """The least squared distance to a part of a cell, and the u and v at which it is.

    Take the u at which both derivatives vanish on the tangent plane, then the best v for that u, then the best u for
    that v, and clip each. On a parallelogram the function is convex, so that ends at its least. A twisted cell takes
    a second round. Where the sides are parallel, any first u serves.
    """
    u, v = (u0 + u1) / 2, (v0 + v1) / 2
    strike, start = _moved(a, v, c), _moved(p, v, b)
    for _ in range(2 if _dot(c, c) > _FLAT_KM2 else 1):
        dip = _moved(b, u, c)
        ss, sd, dd = _dot(strike, strike), _dot(strike, dip), _dot(dip, dip)
        determinant = ss * dd - sd * sd
        if determinant > 1e-12 * ss * dd:
            u = _clipped((sd * _dot(start, dip) - dd * _dot(start, strike)) / determinant, u0, u1)
        dip = _moved(b, u, c)
        v = _clipped(-_dot(_moved(p, u, a), dip) / (_dot(dip, dip) + _TINY), v0, v1)
        strike, start = _moved(a, v, c), _moved(p, v, b)
        u = _clipped(-_dot(start, strike) / (_dot(strike, strike) + _TINY), u0, u1)
    east, north, depth = _moved(start, u, strike)
    arc_km2 = east * east + north * north
    return depth * depth + arc_km2 * (1 - per_radius * (depth + arc_km2 * per_radius * (1 / 12))), u, v


@bare_kernel
def _look(points_km: Floats, frame: Floats, plane_km: Floats) -> None:
    """Fill `plane_km` with the mesh as a site sees it.

    A point keeps its bearing from the site, and its radius is its arc, 2 R asin(chord / 2 R).
    """
    for i in range(points_km.shape[0]):
        for j in range(points_km.shape[1]):
            east = north = chord_km2 = 0.0
            for axis in range(3):
                step_km = points_km[i, j, axis] - frame[0, axis]
                east += step_km * frame[1, axis]
                north += step_km * frame[2, axis]
                chord_km2 += step_km * step_km
            sine2 = chord_km2 * (0.25 / MEAN_RADIUS_KM**2)
            arc_per_chord = 1 + sine2 * (1 / 6 + sine2 * (3 / 40 + sine2 * (15 / 336)))
            scale = arc_per_chord * math.sqrt(chord_km2 / (east * east + north * north + _TINY))
            plane_km[i, j, 0] = east * scale
            plane_km[i, j, 1] = north * scale
            plane_km[i, j, 2] = points_km[i, j, 3]


@bare_kernel
def _survey(plane_km: Floats, kind: int, per_radius: float, known: Floats) -> None:
    """Fill `known`, by kind, strip and cell, with the least squared distance and how fast it rises along the dip.

    On a parallelogram the square is a convex quadratic. At w from the best v it has risen by at least

        w |its slope in v there| + w^2 (b.b - (a.b)^2 / a.a),

    whatever u is. The round Earth may lessen that a little. A twisted cell promises no rise.
    """
    for i in range(plane_km.shape[0] - 1):
        for j in range(plane_km.shape[1] - 1):
            p, a, b, c = _cell(plane_km, i, j, kind)
            least_km2, u, v = _nearest(p, a, b, c, 0.0, 1.0, 0.0, 1.0, kind * per_radius)
            slope_km2 = bend_km2 = 0.0
            if _dot(c, c) <= _FLAT_KM2:
                bend_km2 = _dot(b, b) - _dot(a, b) ** 2 / (_dot(a, a) + _TINY)
                if v == 0 or v == 1:
                    slope_km2 = 2 * abs(_dot(_moved(_moved(p, u, a), v, b), b))
                    slope_km2 = max(slope_km2 - least_km2 * per_radius * abs(b[2]), 0.0)
            known[kind, i, j, _LEAST], known[kind, i, j, _AT_V] = least_km2, v
            known[kind, i, j, _SLOPE], known[kind, i, j, _BEND] = _SURE * slope_km2, _SURE * bend_km2


@bare_kernel
def _at_least_km2(known: Floats, kind: int, i: int, j: int, v0: float, v1: float) -> float:
    """No point of the cell between v0 and v1 is nearer than this."""
    own = known[np.uint64(kind), np.uint64(i), np.uint64(j)]
    w = max(v0 - own[_AT_V], own[_AT_V] - v1, 0.0)
    return float(own[_LEAST] + w * (own[_SLOPE] + w * own[_BEND]))


@bare_kernel
def _to_span_km(
    plane_km: Floats, known: Floats, kind: int, per_radius: float, start: _Place, end: _Place, top: _Place,
    bottom: _Place,
) -> float:  # fmt: skip
    """Rrup or Rjb. In each row the likeliest cell comes first, so that most of the others are ruled out at a glance."""
    best_km2 = np.inf
    strips = end[0] - start[0] + 1
    for j in range(top[0], bottom[0] + 1):
        v0, v1 = top[1] if j == top[0] else 0.0, bottom[1] if j == bottom[0] else 1.0
        first, first_km2, second_km2 = start[0], np.inf, np.inf
        for i in range(start[0], end[0] + 1):
            km2 = _at_least_km2(known, kind, i, j, v0, v1)
            second_km2 = min(second_km2, max(km2, first_km2))
            first = i if km2 < first_km2 else first
            first_km2 = min(km2, first_km2)
        if first_km2 >= best_km2:
            continue
        for i_on in range(first, first + strips):
            i = i_on if i_on <= end[0] else i_on - strips
            km2 = _at_least_km2(known, kind, i, j, v0, v1)
            if km2 >= best_km2:
                continue
            u0, u1 = start[1] if i == start[0] else 0.0, end[1] if i == end[0] else 1.0
            if u1 - u0 < 1 or v1 - v0 < 1:
                p, a, b, c = _cell(plane_km, i, j, kind)
                km2 = _nearest(p, a, b, c, u0, u1, v0, v1, kind * per_radius)[0]
            best_km2 = min(best_km2, km2)
            if best_km2 <= second_km2:
                break
    return math.sqrt(best_km2)


@bare_kernel
def _gc2_weight(offset_km: float, from_km: float, length_km: float) -> float:
    """w in 1 / km. Measured from the line's nearest point to the site, the piece runs from x0 to x1, so

    w = integral of dx / (t^2 + x^2) = (atan(x1 / t) - atan(x0 / t)) / t = atan2(|t| (x1 - x0), t^2 + x0 x1) / |t|.
    """
    t = max(abs(offset_km), 1e-9)  # on the line itself, this gives the limit of w
    return math.atan2(t * length_km, t * t + from_km * (from_km + length_km)) / t


@bare_kernel
def _rx_km(plane_km: Floats, start: _Place, end: _Place, top: _Place, by_gc2: bool) -> float:
    """Positive where the site is to the right of the top edge."""
    sum_w = sum_wt = rx_km = 0.0
    nearest_km2 = np.inf
    for i in range(start[0], end[0] + 1):
        p, a, b, c = _cell(plane_km, i, top[0], _RJB)
        corner, strike = _moved(p, top[1], b), _moved(a, top[1], c)
        length_km = math.sqrt(_dot(strike, strike) + _TINY)
        offset_km = (strike[0] * corner[1] - strike[1] * corner[0]) / length_km
        if start[0] == end[0]:
            return offset_km
        from_km = _dot(corner, strike) / length_km
        if by_gc2:
            u0, u1 = start[1] if i == start[0] else 0.0, end[1] if i == end[0] else 1.0
            w = _gc2_weight(offset_km, from_km + u0 * length_km, (u1 - u0) * length_km)
            sum_w += w
            sum_wt += w * offset_km
            continue
        beyond_km = max(0.0 if i == start[0] else from_km, 0.0 if i == end[0] else -from_km - length_km, 0.0)
        if offset_km**2 + beyond_km**2 < nearest_km2:
            nearest_km2 = offset_km**2 + beyond_km**2
            rx_km = math.copysign(math.sqrt(nearest_km2), offset_km)
    return sum_wt / sum_w if by_gc2 else rx_km


@bare_kernel
def _ry0_km(plane_km: Floats, start: _Place, end: _Place, top: _Place, middle: _Place) -> float:
    """How far the site is beyond the nearer of the normals to the mean strike through the top edge's two ends."""
    strike = _moved(_point(plane_km, end, middle, _RJB), -1.0, _point(plane_km, start, middle, _RJB))
    before = _dot(_point(plane_km, start, top, _RJB), strike)
    after = -_dot(_point(plane_km, end, top, _RJB), strike)
    return max(before, after, 0.0) / math.sqrt(_dot(strike, strike) + _TINY)


def _scratch(mesh: FaultMesh) -> tuple[Floats, Floats]:
    """The two arrays that `_look` and `_survey` fill."""
    columns, rows = mesh.depths_km.shape
    return np.empty((columns, rows, 3)), np.empty((2, columns - 1, rows - 1, _BEND + 1))


class Wanted(NamedTuple):
    """What to work out."""

    rjb: bool = True
    rrup: bool = True
    rx: bool = True
    ry0: bool = True
    hypocentre: bool = True


def fill_distances(
    mesh: FaultMesh, spans: Floats, hypocentre: tuple[float, float], frames: Floats, rows: Ints, wanted: Wanted,
    result: Floats,
) -> None:  # fmt: skip
    """Put Rjb, Rrup, Rx, Ry0, and the hypocentre's epicentral distance and depth in `result`, for these rows of sites.

    `spans` holds the ruptures' starts and ends in km along the fault, and their tops and bottoms as fractions of its
    width. Like `result`, it is by column, site and rupture. `hypocentre` is in fractions of a span.
    """
    per_radius = 1 / MEAN_RADIUS_KM if mesh.curved_earth else 0.0
    by_gc2 = mesh.is_simple and not mesh.curved_earth
    surface = mesh.points_km, mesh.along_km, mesh.down, by_gc2, per_radius
    _fill_distances(*surface, spans, hypocentre, frames, rows, (*wanted,), *_scratch(mesh), result)


@bare_kernel
def _fill_distances(
    points_km: Floats, along_km: Floats, down: Floats, by_gc2: bool, per_radius: float, spans: Floats,
    hypocentre: tuple[float, float], frames: Floats, rows: Ints, wanted: tuple[bool, ...], plane_km: Floats,
    known: Floats, result: Floats,
) -> None:  # fmt: skip
    with_rjb, with_rrup, with_rx, with_ry0, with_hypocentre = wanted
    first_kind, last_kind = _RJB if with_rjb else _RRUP, _RRUP if with_rrup else _RJB
    for row in range(len(rows)):
        site = rows[row]
        _look(points_km, frames[site], plane_km)
        for kind in range(first_kind, last_kind + 1):
            _survey(plane_km, kind, per_radius, known)
        start = end = 0, 0.0
        for k in range(spans.shape[2]):
            start_km, end_km, v0, v1 = spans[0, site, k], spans[1, site, k], spans[2, site, k], spans[3, site, k]
            if not k or start_km != spans[0, site, k - 1] or end_km != spans[1, site, k - 1]:
                start, end = _place(along_km, start_km), _place(along_km, end_km)
            elif v0 == spans[2, site, k - 1] and v1 == spans[3, site, k - 1]:
                for column in range(6):
                    result[column, site, k] = result[column, site, k - 1]
                continue
            top, bottom = _place(down, v0), _place(down, v1)
            for kind in range(first_kind, last_kind + 1):
                result[kind, site, k] = _to_span_km(plane_km, known, kind, per_radius, start, end, top, bottom)
            if with_rx:
                result[2, site, k] = _rx_km(plane_km, start, end, top, by_gc2)
            if with_ry0:
                result[3, site, k] = _ry0_km(plane_km, start, end, top, _place(down, (v0 + v1) / 2))
            if with_hypocentre:
                along = _place(along_km, start_km + hypocentre[0] * (end_km - start_km))
                east, north, depth = _point(plane_km, along, _place(down, v0 + hypocentre[1] * (v1 - v0)), _RRUP)
                result[4, site, k], result[5, site, k] = math.sqrt(east * east + north * north), depth


@bare_kernel
def _end_of_reach(plane_km: Floats, i: int, outer: float, reach_km: float) -> float:
    """The u in a strip beyond which, towards its `outer` side of 0 or 1, all of it is out of reach."""
    inner, beyond = 1 - outer, outer
    for halving in range(_HALVINGS):
        u = (inner + beyond) / 2 if halving else outer
        least_km2 = np.inf
        for j in range(plane_km.shape[1] - 1):
            p, a, b, c = _cell(plane_km, i, j, _RJB)
            least_km2 = min(least_km2, _nearest(p, a, b, c, min(u, outer), max(u, outer), 0.0, 1.0, 0.0)[0])
        if least_km2 > reach_km**2:
            beyond = u
        elif halving:
            inner = u
        else:
            break
    return beyond


def views(mesh: FaultMesh, frames: Floats, by_rjb: bool, near_km: float, reach_km: float) -> Floats:
    """By site, how it sees the whole fault. The columns are:

    Rjb and Rrup; the km along the fault of its nearest point, and of the first and last that are in reach; and how many
    times nearer some stretch comes than it would if the fault ran straight on from the nearest point.
    """
    result = np.zeros((len(frames), 6))
    kind = _RJB if by_rjb else _RRUP
    _fill_views(mesh.points_km, mesh.along_km, frames, kind, near_km, reach_km, *_scratch(mesh), result)
    return result


@bare_kernel
def _to_strip_km2(known: Floats, kind: int, i: int) -> tuple[float, int]:
    """And the cell that is so near."""
    row = 0
    for j in range(known.shape[2]):
        if known[kind, i, j, _LEAST] < known[kind, i, row, _LEAST]:
            row = j
    return known[kind, i, row, _LEAST], row


@bare_kernel
def _fill_views(
    points_km: Floats, along_km: Floats, frames: Floats, kind: int, near_km: float, reach_km: float, plane_km: Floats,
    known: Floats, result: Floats,
) -> None:  # fmt: skip
    strips = len(along_km) - 1
    for site in range(len(frames)):
        _look(points_km, frames[site], plane_km)
        for each in range(2):
            _survey(plane_km, each, 0.0, known)
        rjb_km2 = rrup_km2 = least_km2 = np.inf
        nearest, row, first, last = 0, 0, strips, -1
        for i in range(strips):
            by_kind = _to_strip_km2(known, _RJB, i), _to_strip_km2(known, _RRUP, i)
            over_km2 = by_kind[_RJB][0]
            rjb_km2, rrup_km2 = min(rjb_km2, over_km2), min(rrup_km2, by_kind[_RRUP][0])
            km2, j = by_kind[kind]
            if km2 < least_km2:
                least_km2, nearest, row = km2, i, j
            if over_km2 <= reach_km**2:
                first, last = min(first, i), i
        result[site, 0], result[site, 1] = math.sqrt(rjb_km2), math.sqrt(rrup_km2)
        if last < 0:
            continue
        p, a, b, c = _cell(plane_km, nearest, row, kind)
        u = _nearest(p, a, b, c, 0.0, 1.0, 0.0, 1.0, 0.0)[1]
        result[site, 2] = along_km[nearest] + u * (along_km[nearest + 1] - along_km[nearest])
        for side in range(2):
            i = last if side else first
            u = _end_of_reach(plane_km, i, float(side), reach_km)
            result[site, 3 + side] = along_km[i] + u * (along_km[i + 1] - along_km[i])
        nearer2 = 1.0
        for i in range(first, last + 1):
            gap_km = max(along_km[i] - result[site, 2], result[site, 2] - along_km[i + 1], 0.0)
            own_km2 = _to_strip_km2(known, kind, i)[0]
            nearer2 = max(nearer2, (near_km**2 + least_km2 + gap_km**2) / (near_km**2 + own_km2))
        result[site, 5] = math.sqrt(nearer2)
