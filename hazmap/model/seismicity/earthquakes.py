"""A job's catalog in Mw and in clusters, which every later step starts from."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hazmap.arrays import Bools, Floats, Ints
from hazmap.geo.geodesy import earth_centred_km
from hazmap.job import CatalogSection
from hazmap.model.seismicity.major_events import (
    Rows,
    conversions,
    families_of,
    report_magnitudes,
    report_years,
    sift,
    years_of,
)
from hazmap.runlog import RunLog
from hazmap.seismicity.conversion import Relation, to_mw
from hazmap.seismicity.declustering import WINDOWS, by_double_link, by_window
from hazmap.seismicity.events import MAGNITUDE_SLACK
from hazmap.store.results import Columns

_LARGEST = 10  # earthquakes of a catalog, which the user would not expect to be left out


@dataclass(frozen=True)
class Earthquakes:
    """Arrays have an entry for each row. Nothing is computed, or said to the user, until a step asks for it."""

    section: CatalogSection
    rows: Rows
    log: RunLog

    @cached_property
    def years(self) -> tuple[int, int]:
        return years_of(self.section, self.rows)

    @cached_property
    def relations(self) -> dict[str, Relation]:
        return conversions(self.section)

    @cached_property
    def families(self) -> NDArray[np.str_]:
        return families_of(self.rows, self.relations)

    @cached_property
    def mw(self) -> Floats:
        return to_mw(self.rows["mag"], self.families, self.relations).mw

    @cached_property
    def depth_km(self) -> Floats:
        return np.where(np.isnan(self.rows["depth_km"]), self.section.missing_depth_km, self.rows["depth_km"])

    @cached_property
    def _unusable(self) -> dict[str, Bools]:
        reasons = {"not earthquakes": ~self.rows["is_earthquake"], "without a magnitude": np.isnan(self.rows["mag"])}
        if self.section.max_depth_km is not None:
            reasons[f"deeper than {self.section.max_depth_km:g} km"] = self.depth_km > self.section.max_depth_km
        return reasons

    @cached_property
    def usable(self) -> Ints:
        """The rows that are declustered. They are of all years, since a cluster may cross the first or the last."""
        return np.flatnonzero(~np.any(list(self._unusable.values()), axis=0))

    @property
    def is_declustered(self) -> bool:
        return self.section.decluster != "none"

    @cached_property
    def mainshock_of(self) -> Ints:
        """The row of each row's mainshock."""
        mainshocks = np.arange(len(self.rows["mag"]))
        usable, method = self.usable, self.section.decluster
        if not (self.is_declustered and len(usable)):
            return mainshocks
        days = (self.rows["time"][usable] - self.rows["time"][usable[0]]) / np.timedelta64(1, "D")
        xyz_km = earth_centred_km(self.rows["lon"][usable], self.rows["lat"][usable])
        mw = self.mw[usable]
        if method == "double-link":
            link = self.section.double_link
            least_mag = link.min_magnitude - MAGNITUDE_SLACK
            found = by_double_link(days, xyz_km, mw, link_days=link.days, link_km=link.distance_km, least_mag=least_mag)
        else:
            found = by_window(days, xyz_km, mw, WINDOWS[method](mw))
        mainshocks[usable] = usable[found]
        sizes = np.bincount(found)
        self.log.note(
            f"Declustering ({method}) keeps {(sizes > 0).sum():,} of {len(usable):,} earthquakes. "
            f"The largest cluster has {sizes.max():,}."
        )
        return mainshocks

    @cached_property
    def dependent(self) -> Bools:
        return self.mainshock_of != np.arange(len(self.mainshock_of))

    def select(self, purpose: str, *, keep_aftershocks: bool = False) -> Ints:
        """The mainshocks of the job's years, with a note of those left out."""
        first, last = self.years
        years = self.rows["year"]
        reasons = {f"outside {first}-{last}": (years < first) | (years > last)} | self._unusable
        if not keep_aftershocks:
            reasons["foreshocks or aftershocks"] = self.dependent
        kept, left_out = sift(reasons, purpose, "Check years and max_depth_km.")
        report_years(self.section, self.rows, self.log, counts_rates=False)
        state = "mainshocks" if self.is_declustered and not keep_aftershocks else "earthquakes, not declustered"
        self.log.note(f"For {purpose}, {first}-{last} has {kept.sum():,} {state}.{left_out}")
        self._warn_of_later_ones(kept)
        return np.flatnonzero(kept)

    def _warn_of_later_ones(self, kept: Bools) -> None:
        """A job outlives its `years` when its catalog is brought up to date."""
        later = self.usable[self.rows["year"][self.usable] > self.years[1]]
        if not len(later):
            return
        largest = later[self.mw[later].argmax()]
        if (self.mw[kept] >= self.mw[largest]).sum() < min(_LARGEST, kept.sum() // 2):
            self.log.warn(
                f"One of the catalog's largest earthquakes, of Mw {self.mw[largest]:.1f} in "
                f"{self.rows['year'][largest]}, is after the job's last year, {self.years[1]}, and adds no rate. "
                "If the catalog is complete for that year, extend years under [catalog]."
            )

    def report_on(self, used: Ints, noun: str) -> None:
        """Say what was converted or assumed for the rows that a result rests on."""
        report_magnitudes(self.rows["mag"][used], self.families[used], self.relations, noun, self.log)
        if self.section.max_depth_km is not None and (count := int(np.isnan(self.rows["depth_km"][used]).sum())):
            self.log.warn(
                f"{count:,} {noun} have no depth, and are put at {self.section.missing_depth_km:g} km. "
                "missing_depth_km under [catalog] sets that."
            )

    def columns(self, rows: Ints, *names: str) -> dict[str, NDArray[Any]]:
        return {name: self.rows[name][rows] for name in names}

    @property
    def cluster_table(self) -> Columns:
        """Clusters are numbered from 1, in their mainshocks' order of time."""
        usable = self.usable
        _, cluster = np.unique(self.mainshock_of[usable], return_inverse=True)
        results = {"mw": self.mw[usable], "cluster": cluster + 1, "is_mainshock": ~self.dependent[usable]}
        return self.columns(usable, "event_id", "time", "lon", "lat", "depth_km") | results
