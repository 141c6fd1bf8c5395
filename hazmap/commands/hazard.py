"""`hazmap map` and `hazmap site`: check the job, load its inputs, compute, and write."""

import time
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import closing, contextmanager
from pathlib import Path

from hazmap.cores import limited_to
from hazmap.errors import job_error
from hazmap.execution import maps
from hazmap.execution.plan import NodeFinder
from hazmap.execution.scheduler import open_workers
from hazmap.execution.site_tables import write_site_tables
from hazmap.execution.styles import write_styles
from hazmap.execution.workers import LocalThreads, Workers
from hazmap.job.files import FileOptions
from hazmap.methods.comparison import Comparison
from hazmap.methods.dsha import DshaMethod
from hazmap.methods.prepare import method_names, prepare
from hazmap.model.input_files import InputFiles
from hazmap.model.jobs import area_of_map, for_sites, open_job
from hazmap.model.seismicity.outputs import record_steps, tables_of, write_steps, write_tables
from hazmap.model.study_area import StudyArea, choose_sites
from hazmap.output.folder import claimed
from hazmap.output.origin import Origins
from hazmap.output.run_record import publish
from hazmap.readers.job_file import JobFile
from hazmap.result import Progress, RunResult, SiteLevel, result_of
from hazmap.runlog import RunLog
from hazmap.tables import Layer, PathLike, Tables
from hazmap.writers.csv_table import CsvTable

_MOST_PLAUSIBLE_CM_S = 500.0
_MOST_PLAUSIBLE_G = 10.0
_NO_GRID = "a map needs a [grid] with bounds and spacing. Add one, give --bounds and --spacing, or use `hazmap site`."
_NO_REGION = (
    "it has no region, and its sites are not on a lattice. Give --bounds W,S,E,N and --spacing, or use `hazmap site`."
)


def run_map(
    job: PathLike,
    *,
    out: PathLike | None = None,
    methods: Iterable[str] | None = None,
    report: bool = True,
    progress: Progress | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    bounds: Sequence[float] | None = None,
    spacing: float | None = None,
) -> RunResult:
    """Write the rasters of a job file, and the tables of its sites, into `out` (default: out/<job name>/).

    `workers` limits the cores in use here. With the address of a Dask `scheduler`, its workers compute the tiles.
    `bounds`, as west, south, east and north in degrees, and `spacing` take the place of the job's own grid.
    """
    opened = open_job(Path(job))
    file, inputs, log = opened
    with file.naming_places():
        file, area = area_of_map(opened, bounds, spacing)
        if area.grid is None:
            raise job_error("", _NO_REGION if file.is_openquake else _NO_GRID)
        with limited_to(workers), open_workers(scheduler) as pool:
            return _run(file, area, inputs, log, out, methods, report, progress, pool)


def run_sites(
    job: PathLike,
    *,
    at: Iterable[tuple[float, float]] = (),
    sites: PathLike | None = None,
    out: PathLike | None = None,
    methods: Iterable[str] | None = None,
    report: bool = True,
    progress: Progress | None = None,
    workers: int | None = None,
    columns: Mapping[str, str | int] | None = None,
    crs: str | None = None,
    layer: str | None = None,
    encoding: str | None = None,
) -> RunResult:
    """Write the tables alone, for the (lon, lat) pairs of `at` and the file `sites`, or else for the job's sites.

    `columns`, `crs`, `layer` and `encoding` say how to read that file.
    """
    options = FileOptions(columns=dict(columns or {}), crs=crs, layer=layer, encoding=encoding)
    file, inputs, log = open_job(Path(job))
    with file.naming_places():
        area = StudyArea(choose_sites(file.job.sites, at, sites, inputs, log, options))
        if not area.sites:
            key = "sites" if file.is_openquake else "[[sites]]"
            raise job_error("", f"there are no sites. Add {key} to the job, or give --at LON,LAT or --sites.")
        file = for_sites(file, len(area.sites), log)
        with limited_to(workers):
            return _run(file, area, inputs, log, out, methods, report, progress, LocalThreads())


def _run(
    file: JobFile, area: StudyArea, inputs: InputFiles, log: RunLog, out: PathLike | None,
    asked: Iterable[str] | None, report: bool, progress: Progress | None, workers: Workers,
) -> RunResult:  # fmt: skip
    job, folder = file.job, file.folder(out)
    database = file.database(folder)
    progress = progress or (lambda *_: None)
    timings_s: dict[str, float] = {}

    @contextmanager
    def stage(name: str) -> Iterator[None]:
        start = time.perf_counter()
        yield
        timings_s[name] = time.perf_counter() - start

    with claimed(folder) as staging:
        with stage("inputs"):
            progress("Inputs", 0, 1)
            prepared = prepare(job, method_names(job, asked), area, inputs, database, log)
            methods, steps, stored, _, conditions, layer_rates = prepared
            progress("Inputs", 1, 1)
        comparison = Comparison(methods)
        with stage("maps"):
            tallies = {}
            if area.grid:
                finder = NodeFinder(area.grid, area.mask, conditions)
                tallies = maps.write_maps(
                    job, inputs, finder, "map", methods, comparison, staging, progress, workers, log
                )
            scales = write_styles(tallies, staging)
            for dsha in (method for method in methods if area.grid and isinstance(method, DshaMethod)):
                with closing(CsvTable(staging.output("dsha_sources.csv"), list(dsha.legend[0]))) as legend:
                    legend.add(dsha.legend)
            if legend_names := next((layer.classes for layer in tallies if layer.unit == "layer"), ()):
                write_tables(
                    {"layers": [{"number": n, "layer": name} for n, name in enumerate(legend_names, 1)]}, staging
                )
        with stage("sites"):
            site_levels: list[SiteLevel] = []
            charted: list[Tables] = []
            if area.sites:
                site_levels, charted = write_site_tables(
                    area.sites, conditions.sites, job.deaggregation, methods, staging, progress, log
                )
        with stage("seismicity"):
            write_steps(steps, stored, staging)
            write_tables({"layer_rates": layer_rates} if layer_rates else {}, staging)
        of_fosm, write_report = comparison.findings(site_levels), None
        if report:
            with stage("pictures"):
                from hazmap.report.contents import hazard_report

                spans = {layer: tally.span for layer, tally in tallies.items()}
                results = scales, spans, site_levels, charted, of_fosm[1:]
                write_report = hazard_report(job, area, log, staging, progress, prepared, *results).write
        with stage("database"):
            record_steps(job, inputs, steps, database, log)
        _warn_of_impossible(log, tallies, site_levels)
        findings = of_fosm + [job.notice] * bool(job.notice)
        timings_s["total"] = sum(timings_s.values())
        origins = Origins("map", file, inputs.checksums, area.sites, area.grid)
        settings = {method.name: method.settings for method in methods}
        names = publish(origins, staging, log, settings, findings, timings_s, write_report)
    seconds, summaries = timings_s["total"], maps.summarise(tallies)
    return result_of(folder, names, log, findings, seconds, tables_of(steps), summaries, site_levels, of_fosm[1:])


def _warn_of_impossible(log: RunLog, tallies: dict[Layer, maps.Tally], site_levels: Sequence[SiteLevel]) -> None:
    mapped_g = (tally.maximum for layer, tally in tallies.items() if layer.unit == "g")
    if beyond := [each for each in (*mapped_g, *(level.level_g for level in site_levels)) if each > _MOST_PLAUSIBLE_G]:
        log.warn(
            f"Motions reach {max(beyond):.3g} g, beyond any on record. Check the models, rates and return periods, "
            "and consider a truncation."
        )
    mapped_cms = (tally.maximum for layer, tally in tallies.items() if layer.unit == "cm/s")
    at_sites_cms = (level.level for level in site_levels if level.unit == "cm/s")
    if beyond := [each for each in (*mapped_cms, *at_sites_cms) if each > _MOST_PLAUSIBLE_CM_S]:
        log.warn(f"PGV reaches {max(beyond):,.0f} cm/s, beyond any on record. Check the models and rates.")
