"""`hazmap records`: find the target, read the library, choose, and write."""

import time
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from hazmap.errors import InputError
from hazmap.model.input_files import InputFiles
from hazmap.model.jobs import open_job
from hazmap.model.seismicity.outputs import write_tables
from hazmap.model.study_area import StudyArea, choose_sites
from hazmap.output.folder import Staging, claimed
from hazmap.output.origin import Origins
from hazmap.output.run_record import publish
from hazmap.record_selection.choice import Suite, choose
from hazmap.record_selection.library import read_library
from hazmap.record_selection.target import find_target
from hazmap.result import Progress, RunResult, result_of
from hazmap.runlog import RunLog
from hazmap.tables import PathLike, Rows
from hazmap.wording import listing
from hazmap.writers.at2 import write_at2

# Programs rely on these names and their order, so add only at the end.
_COLUMNS = (
    "return_period_yr rank record scale misfit mag distance_km file file_2 component outside_window distance_type "
    "earthquake station vs30 mechanism"
)
_POOR_LN = 0.25


def run_records(
    job: PathLike,
    *,
    library: PathLike,
    at: tuple[float, float] | None = None,
    out: PathLike | None = None,
    report: bool = True,
    progress: Progress | None = None,
) -> RunResult:
    """Select and scale accelerograms for the (lon, lat) `at`, or else for the job's one site."""
    start, path = time.perf_counter(), Path(library)
    file, inputs, log = open_job(Path(job))
    with file.naming_places():
        sites = choose_sites(file.job.sites, [at] if at else (), None, inputs, log)
    if len(sites) != 1:
        raise InputError(f"{file.path}: records are for one site, and the job has {len(sites):,}. Give --at LON,LAT.")
    if not path.exists():
        raise InputError(
            f"{path}: no such file or folder. Give --library a folder of AT2 files, or a table of spectra."
        )
    area, progress, folder = StudyArea(sites), progress or (lambda *_: None), file.folder(out)
    database = file.database(folder)
    with file.naming_places(), claimed(folder) as staging:
        target = find_target(file.job, area, inputs, database, log)
        records = read_library(path, target.periods_s, database, inputs, progress, log)
        suites = list(choose(file.job.records, target, records, log))
        findings = [_finding(suite) for suite in suites] + [file.job.notice] * bool(file.job.notice)
        selection = [row for suite in suites for row in _write_scaled(suite, inputs, staging)]
        tables = {"selection": selection, "selection_spectra": [row for each in suites for row in _spectra(each)]}
        if target.given:
            tables["conditional_spectrum"] = target.tables["conditional_spectrum"]
        write_tables(tables, staging)
        _warn_of_chosen(suites, log)
        _warn_of_halves(suites, log)
        _warn_of_poor_sets(suites, log)
        write_report = None
        if report:
            from hazmap.report.records import records_report

            write_report = records_report(file.job, area, log, staging, progress, target, suites).write
        seconds = time.perf_counter() - start
        origins = Origins("records", file, inputs.checksums, sites, None)
        settings = {target.method.name: target.method.settings}
        names = publish(origins, staging, log, settings, findings, {"total": seconds}, write_report)
    return result_of(folder, names, log, findings, seconds, tables)


def _write_scaled(suite: Suite, inputs: InputFiles, staging: Staging) -> Rows:
    """Gives the rows of selection.csv."""
    rows = []
    for record, row in zip(suite.records, suite.rows, strict=True):
        names = {}
        for column, file in zip(("file", "file_2"), record.files(), strict=False):
            names[column] = f"scaled/{suite.years:.0f}yr_{row['rank']}_{file.path.stem}.AT2"
            if column == "file_2" and names["file"].lower() == names[column].lower():
                names[column] = names[column].removesuffix(".AT2") + "_2.AT2"
            inputs.record(file.path)
            path = staging.output(names[column])
            write_at2(path, file.origin, file.description, file.acceleration_g(), file.step_s, row["scale"])
        rows.append({name: (row | names).get(name) for name in _COLUMNS.split()})
    return rows


def _spectra(suite: Suite) -> Rows:
    deviations = {} if suite.target_sd_ln is None else {"target_sd_ln": suite.target_sd_ln, "set_sd_ln": suite.sd_ln}
    return [
        {name: row[name] for name in ("return_period_yr", "rank", "record")}
        | {"period_s": period_s, "target_g": suite.target_g[n], "scaled_g": own[n]}
        | {name: values[n] for name, values in deviations.items()}
        for row, own in zip(suite.rows, suite.scaled_g, strict=True)
        for n, period_s in enumerate(suite.periods_s)
    ]


def _finding(suite: Suite) -> str:
    ratios = np.exp(np.log(suite.scaled_g).mean(axis=0)) / suite.target_g
    lowest_s, n_outside = suite.periods_s[ratios.argmin()], sum(bool(row["outside_window"]) for row in suite.rows)
    window = f"{suite.limits['magnitude_range']} and {suite.limits['distance_range_km']}"
    outside = f" {n_outside} of the {len(suite.rows)} break a limit." if n_outside else ""
    spread = ""
    if suite.target_sd_ln is not None and len(suite.rows) > 1:
        worst = np.abs(suite.sd_ln - suite.target_sd_ln).argmax()
        spread = (
            f" Where their deviation of ln SA is furthest from the target's, it is {suite.sd_ln[worst]:.2f} "
            f"against {suite.target_sd_ln[worst]:.2f}."
        )
    return (
        f"{suite.years:,.0f} years, for {window}: the records' geometric mean is {ratios.min():.2f} to "
        f"{ratios.max():.2f} times the target, and lowest at {f'{lowest_s:g} s' if lowest_s else 'PGA'}."
        f"{spread}{outside}"
    )


def _warn_of_poor_sets(suites: Sequence[Suite], log: RunLog) -> None:
    for suite in suites:
        if suite.target_sd_ln is None:
            continue
        mean_off = np.abs(np.log(suite.scaled_g / suite.target_g).mean(axis=0)).max()
        if not (mean_off <= _POOR_LN and np.abs(suite.sd_ln - suite.target_sd_ln).max() <= _POOR_LN):
            log.warn(
                f"At {suite.years:,.0f} years the set misses the target's mean or deviation of ln SA by over "
                f"{_POOR_LN}. Under [records], raise count, widen the limits or narrow period_range_s."
            )


def _warn_of_halves(suites: Sequence[Suite], log: RunLog) -> None:
    chosen = (record for suite in suites for record in suite.records)
    halves = (each.facts.name for each in chosen if len(each.paths) == 1 and each.facts.component == "geometric mean")
    if names := listing(dict.fromkeys(halves)):
        log.warn(
            f"The scale and misfit are those of both components, but only one file is at hand for: {names}. "
            "Alone it may not fit the target. Put the other beside the table, or select from the folder."
        )


def _warn_of_chosen(suites: Sequence[Suite], log: RunLog) -> None:
    chosen = {record.facts.name: record for suite in suites for record in suite.records}
    longest_s = suites[0].periods_s[-1]
    if names := listing(name for name, record in chosen.items() if record.facts.lowest_hz * longest_s > 1):
        log.warn(
            f"These records were filtered, and are too weak to be used as far as {longest_s:g} s: {names}. "
            "Narrow period_range_s under [records] to the periods of your structure."
        )
    if names := listing(
        name for name, record in chosen.items() if any("SYNTHETIC" in file.origin.upper() for file in record.files())
    ):
        log.warn(f"These records are labelled as synthetic, and were not recorded in an earthquake: {names}.")
