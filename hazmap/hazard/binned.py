"""Lognormal sums made fast by counting terms in bins of mean and deviation first.

Each term's rate is divided among the four corners of its bin, linearly in the mean and in ln sd. Each corner that a row
touches then adds its stored curve, so a term costs a few additions instead of a normal tail at every level.

Dividing a rate between two means h apart adds a variance of h^2 / 6 on average, so the stored curves have that less.
"""

import math
import threading
from typing import TypeAlias

import numpy as np

from hazmap.arrays import Floats, Ints, Singles, Values, kernel
from hazmap.hazard.lognormal import exceedance
from hazmap.hazard.terms import summed_by_row
from hazmap.hazard.truncation import Truncation

_MEAN_STEP = 0.025
_LN_SD_STEP = 0.02
_LEAST_SD, _N_SDS = 0.15, 140  # up to 2.4
_BELOW, _ABOVE = 9.0, 1.0  # how far the bins reach beyond the levels, in ln level
_NEGLIGIBLE = 1e-16  # a probability. Less would slow every sum, as a subnormal product

_Flat: TypeAlias = tuple[Floats, tuple[int, int, int]]  # values, and their strides along three axes


class LognormalSums:
    """Rates above fixed levels, term by term. A row's answer depends on that row alone."""

    precision: type[np.floating] = np.float64  # in which its terms and its sums are worth keeping

    def __init__(self, ln_levels: Floats, truncation: Truncation) -> None:
        self.ln_levels, self.truncation = ln_levels, truncation

    def by_row(self, rate: Floats, mean_ln: Floats, sd_ln: Floats) -> Floats:
        """From terms that broadcast together to three axes, the yearly rates by first axis and level."""
        return summed_by_row(rate, mean_ln, sd_ln, self.ln_levels, self.truncation)


class BinnedSums(LognormalSums):
    """The same through bins, wherever the terms fit them."""

    precision = np.float32

    def __init__(self, ln_levels: Floats, truncation: Truncation) -> None:
        super().__init__(ln_levels, truncation)
        self._order = np.argsort(ln_levels)
        self._least_mean = float(ln_levels.min()) - _BELOW
        self._n_means = math.ceil((np.ptp(ln_levels) + _BELOW + _ABOVE) / _MEAN_STEP)
        # Untouched pages cost no memory, so only the deviations in use are paid for.
        self._curves = np.zeros((_N_SDS * self._n_means, len(ln_levels)), dtype=np.float32)
        self._spans = np.zeros((_N_SDS * self._n_means, 2), dtype=np.int64)
        self._filled = np.zeros(_N_SDS, dtype=bool)
        self._lock, self._scratch = threading.Lock(), threading.local()

    def __reduce__(self) -> tuple[object, ...]:
        return BinnedSums, (self.ln_levels, self.truncation)

    def by_row(self, rate: Floats, mean_ln: Floats, sd_ln: Floats) -> Floats:
        sd_position = np.log(sd_ln / _LEAST_SD) / _LN_SD_STEP
        first, last = math.floor(sd_position.min()), math.floor(sd_position.max()) + 1
        top_mean = self._least_mean + (self._n_means - 1) * _MEAN_STEP
        if self.truncation.is_tight or first < 0 or last >= _N_SDS or mean_ln.max() >= top_mean:
            return super().by_row(rate, mean_ln, sd_ln)
        if not self._filled[first : last + 1].all():
            self._fill(first, last)
        if not hasattr(self._scratch, "counts"):
            self._scratch.counts = np.zeros(len(self._spans))
            self._scratch.touched = np.empty(len(self._spans), dtype=np.int64)
        shape = np.broadcast_shapes(rate.shape, mean_ln.shape, sd_ln.shape, (1, 1, 1))
        result = np.empty((shape[0], len(self.ln_levels)))
        _sum_rows(
            _flat(rate), _flat(mean_ln), _flat(sd_position), shape, self._least_mean, self._n_means,
            self._curves, self._spans, self._scratch.counts, self._scratch.touched, self._order, result,
        )  # fmt: skip
        return result

    def _fill(self, first: int, last: int) -> None:
        """A bin's span holds the levels at which its probability is neither 1 nor 0."""
        means = self._least_mean + _MEAN_STEP * np.arange(self._n_means)
        with self._lock:
            for index in (each for each in range(first, last + 1) if not self._filled[each]):
                sd = math.sqrt((_LEAST_SD * math.exp(index * _LN_SD_STEP)) ** 2 - _MEAN_STEP**2 / 6)
                above = exceedance((self.ln_levels[self._order] - means[:, None]) / sd, self.truncation)
                bins = slice(index * self._n_means, (index + 1) * self._n_means)
                self._curves[bins] = above * (above > _NEGLIGIBLE)
                self._spans[bins, 0] = (self._curves[bins] >= 1).sum(axis=1)
                self._spans[bins, 1] = (above > _NEGLIGIBLE).sum(axis=1)
                self._filled[index] = True


def _flat(values: Values) -> _Flat:
    """An axis of length 1 gets a stride of 0, so that nothing is copied to broadcast it."""
    array = np.require(values, np.float64, ["C", "W"])
    n_rows, n_middle, n_last = (1,) * (3 - array.ndim) + array.shape
    strides = n_middle * n_last * (n_rows > 1), n_last * (n_middle > 1), int(n_last > 1)
    return array.reshape(-1), strides


@kernel
def _sum_rows(
    rate: _Flat, mean: _Flat, sd_position: _Flat, shape: tuple[int, int, int], least_mean: float, n_means: int,
    curves: Singles, spans: Ints, counts: Floats, touched: Ints, order: Ints, result: Floats,
) -> None:  # fmt: skip
    """`counts` is all zeros before and after. Indices are unsigned, which spares the checks for negative ones."""
    (rates, rate_steps), (means, mean_steps), (sds, sd_steps) = rate, mean, sd_position
    partly, wholly = np.empty(len(order)), np.empty(len(order) + 1)
    for row in range(shape[0]):
        n_touched = 0
        for j in range(shape[1]):
            at_rate = row * rate_steps[0] + j * rate_steps[1]
            at_mean = row * mean_steps[0] + j * mean_steps[1]
            at_sd = row * sd_steps[0] + j * sd_steps[1]
            for k in range(shape[2]):
                own = rates[np.uint64(at_rate + k * rate_steps[2])]
                x = (means[np.uint64(at_mean + k * mean_steps[2])] - least_mean) * (1 / _MEAN_STEP)
                if own == 0 or x < 0:
                    continue
                y = sds[np.uint64(at_sd + k * sd_steps[2])]
                column, line = int(x), int(y)
                upper = own * (y - line)
                for corner, part in ((line * n_means + column, own - upper), ((line + 1) * n_means + column, upper)):
                    right = part * (x - column)
                    for cell, amount in ((np.uint64(corner), part - right), (np.uint64(corner + 1), right)):
                        touched[np.uint64(n_touched)] = cell
                        n_touched += (counts[cell] == 0) & (amount != 0)
                        counts[cell] += amount
        partly[:], wholly[:] = 0.0, 0.0
        for index in range(n_touched):
            cell = np.uint64(touched[index])
            amount, first, end = counts[cell], np.uint64(spans[cell, 0]), np.uint64(spans[cell, 1])
            counts[cell] = 0.0
            wholly[first] += amount
            for level in range(first, end):
                partly[level] += amount * curves[cell, level]
        certain = 0.0
        for level in range(len(order) - 1, -1, -1):
            certain += wholly[level + 1]
            result[row, order[level]] = certain + partly[level]
