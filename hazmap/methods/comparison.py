"""FOSM against the exact sum: the ratio rasters, and what they show in plain words."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from hazmap.arrays import Floats, Singles
from hazmap.methods.base import Method
from hazmap.methods.probabilistic import Probabilistic
from hazmap.result import SiteLevel
from hazmap.tables import Layer
from hazmap.wording import counted

_LOW = 0.9  # FOSM counts as low under this share of the exact sum
_WHY = "Its means and deviations hide the few nearby earthquakes that control design motions"
_EXACT = "the exact sum over the same earthquakes (empirical)"
_MOST_SITES = 5


@dataclass
class _Ratio:
    label: str
    layer: Layer
    fosm: Layer
    empirical: Layer
    n_nodes: int = 0
    n_low: int = 0
    n_under_half: int = 0
    least: tuple[float, float, float] = (np.inf, 0, 0)  # the ratio, and its longitude and latitude


class Comparison:
    def __init__(self, methods: Sequence[Method]) -> None:
        by_name = {method.name: method for method in methods if isinstance(method, Probabilistic)}
        self._has_fosm, self._has_both = "fosm" in by_name, {"fosm", "empirical"} <= by_name.keys()
        self._truncated = self._has_both and by_name["empirical"].section.truncation is not None
        self._ratios = []
        for (measure, years), fosm in by_name["fosm"].motion_layers.items() if self._has_both else ():
            label = f"{measure.name} at {years:,.0f} years"
            tags = fosm.tags | {"method": "fosm / empirical"}
            layer = Layer(
                f"ratio_{measure.slug}_{years:.0f}yr", f"FOSM / empirical: {label}", "ratio", "ratio", "ratio", tags
            )
            self._ratios.append(_Ratio(label, layer, fosm, by_name["empirical"].motion_layers[measure, years]))

    @property
    def layers(self) -> list[Layer]:
        return [ratio.layer for ratio in self._ratios]

    def ratios(self, lon: Floats, lat: Floats, computed: Mapping[Layer, Singles]) -> dict[Layer, Singles]:
        """A tile's ratios, which are also counted for `findings`."""
        result = {}
        for ratio in self._ratios:
            exact = computed[ratio.empirical]
            values = result[ratio.layer] = np.full_like(exact, np.nan)
            np.divide(computed[ratio.fosm], exact, out=values, where=exact > 0)
            if count := int(np.count_nonzero(np.isfinite(values))):
                ratio.n_nodes += count
                ratio.n_low += int((values < _LOW).sum())
                ratio.n_under_half += int((values < 0.5).sum())
                tied = np.flatnonzero(values == np.nanmin(values))
                ratio.least = min(ratio.least, *((values[node], lon[node], lat[node]) for node in tied))
        return result

    def findings(self, site_levels: Sequence[SiteLevel]) -> list[str]:
        """The verdict in one line, and then its details."""
        if not self._has_fosm:
            return []
        if not self._has_both:
            return ["FOSM is often far too low, and this run has no empirical result to check it.", f"{_WHY}."]
        lines = [
            f"{each.label}: FOSM is over 10% low at {each.n_low / each.n_nodes:.0%} of the nodes, and over 50% low at "
            f"{each.n_under_half / each.n_nodes:.0%}. At worst it is {each.least[0]:.2f} of the exact sum, at "
            f"lon {each.least[1]:.6g}, lat {each.least[2]:.6g}. See {each.layer.name}.tif."
            for each in self._ratios
            if each.n_low
        ] + _low_sites(site_levels)
        at_sites = any(level.method == "fosm" and level.level > 0 for level in site_levels)
        if lines:
            shares = [ours.level / true.level for ours, true in _low_pairs(site_levels)]
            least = min([*shares, *(each.least[0] for each in self._ratios)])
            head = f"FOSM is too low, by up to {1 - least:.0%} of the exact sum: do not design from it."
            lines.insert(0, f"FOSM is checked against {_EXACT}. {_WHY}.")
        elif at_sites or any(each.n_nodes for each in self._ratios):
            head = f"FOSM is nowhere over 10% below {_EXACT}."
        else:
            return [f"FOSM has no value to compare with {_EXACT}."]
        unlike = " That sum is truncated and FOSM is not, which flatters FOSM."
        unlike += " fosm_check.csv has both untruncated." * at_sites
        return [head + unlike * self._truncated, *lines]


def _low_pairs(site_levels: Sequence[SiteLevel]) -> list[tuple[SiteLevel, SiteLevel]]:
    fosm, exact = ([level for level in site_levels if level.method == name] for name in ("fosm", "empirical"))
    return [(ours, true) for ours, true in zip(fosm, exact, strict=True) if ours.level < _LOW * true.level]


def _low_sites(site_levels: Sequence[SiteLevel]) -> list[str]:
    """Each site where FOSM is low, at its worst."""
    pairs = _low_pairs(site_levels)
    worst: dict[tuple[str, float, float], str] = {}
    for ours, true in sorted(pairs, key=lambda pair: pair[0].level / pair[1].level):
        worst.setdefault(
            (ours.site, ours.lon, ours.lat),
            f"{ours.site}: FOSM is {1 - ours.level / true.level:.0%} low for {ours.imt} at "
            f"{ours.return_period_yr:,.0f} years, {ours.level:.3g} {ours.unit} against {true.level:.3g} {true.unit}.",
        )
    rest = len(worst) - _MOST_SITES
    return list(worst.values())[:_MOST_SITES] + [f"It is low at {counted(rest, 'more site')}. See uhs.csv."] * (
        rest > 0
    )
