"""The methods side by side, and what their differences mean."""

import math
from collections.abc import Sequence

from hazmap.imt import IntensityMeasure
from hazmap.methods.base import Method
from hazmap.report.html import BulletList
from hazmap.report.page import Report, table
from hazmap.result import SiteLevel
from hazmap.tables import METHOD_LABELS, Rows, grouped, method_rank
from hazmap.wording import counted

_WHAT = {
    "fosm": "FOSM reduces the large earthquakes near a place to the mean and spread of their magnitudes and distances. "
    "That describes the usual shaking well, but not the rare close earthquake that sets a design value.",
    "empirical": "Empirical adds up the chance of shaking from each of the catalog's large earthquakes, one by "
    "one. It peaks at past epicentres, and knows nothing of earthquakes that have not yet happened.",
    "psha": "PSHA adds up every earthquake that the sources allow, including larger and nearer ones than the catalog "
    "has seen. Building codes rest on this method. It is only as good as its sources and ground-motion models.",
    "dsha": "DSHA is the shaking from the worst single earthquake that the sources allow, however rare. It has no "
    "return period.",
}
_CLOSE = 1.25  # a ratio that the choice of ground-motion model alone often exceeds
_MOST_NAMED = 5
_MOST_COLUMNS = 7
_YEARS = {"Return period, years": "return_period_yr:,.0f"}


def add_comparison(
    report: Report, methods: Sequence[Method], levels: Sequence[SiteLevel], of_fosm: Sequence[str]
) -> None:
    """`of_fosm` are the details of its error."""
    models = {method.name: method.settings.get("gmm") for method in methods if method.name in _WHAT}
    blocks = report.section("The methods side by side" if len(models) > 1 else "Results")
    by_imt: dict[str, set[str]] = {}
    for each in levels:
        by_imt.setdefault(each.imt, set()).add(each.method)
    shared = {imt for imt, own in by_imt.items() if len(own) > 1}
    rows = _pivoted([each for each in levels if each.imt in shared], "imt", "method")
    numbers = _YEARS | {METHOD_LABELS[name]: f"{name}:#.3g" for name in sorted(models, key=method_rank)}
    for name in (each for each in ("fosm", "psha") if {each, "empirical"} <= models.keys()):
        numbers[f"{METHOD_LABELS[name]} / empirical"] = f"{name}_ratio:.2f"
        for row in rows:
            if name in row and row.get("empirical", 0) > 0:
                row[f"{name}_ratio"] = row[name] / row["empirical"]
    blocks += table("Ground motion at the sites", rows, {"Site": "site", "Measure": "imt", "Unit": "unit"}, numbers)
    others = sorted((imt for imt in by_imt if imt not in shared), key=IntensityMeasure.parse)
    for start in range(0, len(others), _MOST_COLUMNS):
        imts = others[start : start + _MOST_COLUMNS]
        own = _pivoted([each for each in levels if each.imt in imts], "method", "imt")
        blocks += table(
            "The measures that only one method gives" if shared else "Ground motion at the sites",
            [row | {"method": METHOD_LABELS[row["method"]]} for row in own],
            {"Site": "site", "Method": "method"},
            _YEARS | {f"{imt}, {IntensityMeasure.parse(imt).unit}": f"{imt}:#.3g" for imt in imts},
        )
    blocks.append(BulletList("FOSM's error", of_fosm))
    report.placed += of_fosm
    blocks.append(BulletList("What each method does", [_WHAT[name] for name in models]))
    blocks.append(BulletList("What their differences mean", _differences(models, rows)))
    blocks.append(BulletList("Reading the numbers", _reading(report, with_rates=set(models) != {"dsha"})))


def _pivoted(levels: Sequence[SiteLevel], down: str, across: str) -> Rows:
    """A row for each site, return period and value of `down`, with a column for each value of `across`."""
    rows = (each._asdict() | {"level": each.level, "unit": each.unit} for each in levels)
    groups = grouped(rows, "site", "lon", "lat", down, "return_period_yr")
    return [own[0] | {each[across]: each["level"] for each in own} for own in groups.values()]


def _differences(models: dict[str, str | None], rows: Rows) -> list[str]:
    lines = []
    if {"fosm", "empirical"} <= models.keys():
        lines.append(
            "FOSM and empirical use the same earthquakes and the same model, so the gap between them is FOSM's own "
            "error, unless the job truncates the scatter, which FOSM cannot. Where they differ, trust empirical."
        )
    if {"psha", "empirical"} <= models.keys():
        higher = _where([row for row in rows if row.get("psha_ratio", 1) > _CLOSE])
        lower = _where([row for row in rows if row.get("psha_ratio", 1) < 1 / _CLOSE])
        lines.append(
            f"Where PSHA is above empirical{higher}, the sources allow nearer, larger or more frequent earthquakes "
            "than the catalog happens to hold. A quiet century does not make a place safe."
        )
        lines.append(
            f"Where PSHA is below empirical{lower}, past earthquakes came closer or more often than the sources "
            "expect. Check whether a zone spreads a local cluster too thinly, or a fault is missing."
        )
        if models["psha"] != models["empirical"]:
            lines.append(
                f"Part of that gap is not due to the methods: PSHA uses {models['psha']} for ground motion, and the "
                f"catalog's methods use {models['empirical']}."
            )
    return lines


def _where(rows: Rows) -> str:
    widest: dict[str, float] = {}
    for row in sorted(rows, key=lambda row: min(row["psha_ratio"], 1 / max(row["psha_ratio"], 1e-9))):
        widest.setdefault(row["site"], row["psha_ratio"])
    named = ", ".join(f"{site} ({ratio:.2f} times)" for site, ratio in list(widest.items())[:_MOST_NAMED])
    rest = f" and {counted(len(widest) - _MOST_NAMED, 'more site')}" if len(widest) > _MOST_NAMED else ""
    return f", as at {named}{rest}" if widest else ""


def _reading(report: Report, *, with_rates: bool) -> list[str]:
    hazard = report.job.hazard
    chances = "; ".join(
        f"{years:,.0f} years means {-100 * math.expm1(-hazard.window_years / years):.3g}%"
        for years in hazard.return_periods_yr
    )
    return [
        "PGA is the peak horizontal acceleration of the ground. SA(T) is that of a structure with a period of T "
        "seconds and 5% damping. Both are in g. AvgSA is the geometric mean of SA over some periods, and PGV the peak "
        "velocity in cm/s."
    ] + with_rates * [
        f"A return period gives the chance that the motion is exceeded in {counted(hazard.window_years, 'year')}: "
        f"{chances}. That assumes that earthquakes come independently, at a steady rate.",
        "0 g means that all the earthquakes in reach together are rarer than the return period. No data means that "
        "there is no value: the place is masked, has no Vs30, or has too few earthquakes for FOSM.",
    ]
