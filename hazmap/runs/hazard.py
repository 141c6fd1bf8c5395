"""`hazmap map` and `hazmap site`: check the job, load its inputs, compute, and write."""

import os
import time
from collections.abc import Iterable, Iterator, Sequence
from contextlib import closing, contextmanager
from pathlib import Path
from typing import NamedTuple, TypeAlias

from hazmap.cores import limited_to
from hazmap.errors import InputError, located, suggestion
from hazmap.job import Site
from hazmap.readers.job_file import JobFile, read_job
from hazmap.readers.sites import read_sites
from hazmap.readers.text import checksum
from hazmap.runs import maps
from hazmap.runs.comparison import Comparison
from hazmap.runs.inputs import Stored, load_inputs
from hazmap.runs.methods.base import Method
from hazmap.runs.methods.catalog_based import CatalogModel, CatalogTree
from hazmap.runs.methods.dsha import DshaMethod
from hazmap.runs.methods.empirical import EmpiricalMethod
from hazmap.runs.methods.fosm import FosmMethod
from hazmap.runs.methods.psha import PshaMethod
from hazmap.runs.record import publish
from hazmap.runs.result import Progress, RunResult, SiteLevel, result_of
from hazmap.runs.seismicity.outputs import record_steps, tables_of, write_steps
from hazmap.runs.seismicity.smoothing import RateMap
from hazmap.runs.seismicity.steps import Steps, steps_for_hazard
from hazmap.runs.setup import Setup, build_grid, named
from hazmap.runs.site_tables import write_site_tables
from hazmap.runs.source_model import choose_regional_models
from hazmap.runs.styles import write_styles
from hazmap.runs.tiles.workers import LocalThreads, Workers, open_workers
from hazmap.tables import Layer, Remarks
from hazmap.writers.csv_table import CsvTable
from hazmap.writers.folder import claimed

PathLike: TypeAlias = str | os.PathLike[str]

_MOST_PLAUSIBLE_G = 10.0


class Prepared(NamedTuple):
    methods: list[Method]
    steps: Steps
    stored: Stored
    catalog_model: CatalogModel | None


def run_map(
    job: PathLike,
    *,
    out: PathLike | None = None,
    methods: Iterable[str] | None = None,
    report: bool = True,
    progress: Progress | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
) -> RunResult:
    """Write the rasters of a job file, and the tables of its sites, into `out` (default: out/<job name>/).

    `workers` limits the cores in use here. With the address of a Dask `scheduler`, its workers compute the tiles.
    """
    file = read_job(Path(job))
    if file.job.grid is None:
        raise InputError(f"{file.path}: a map needs a [grid] with bounds and spacing. Add one, or use `hazmap site`.")
    setup = set_up(file)
    with limited_to(workers), open_workers(scheduler) as crew:
        return _run(setup, out, methods, report, progress, crew)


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
) -> RunResult:
    """Write the tables alone, for the (lon, lat) pairs of `at` and the file `sites`, or else for the job's sites."""
    file, remarks = read_job(Path(job)), Remarks()
    chosen, checksums = sites_of(file, at, sites, remarks)
    if not chosen:
        raise InputError(f"{file.path}: there are no sites. Add [[sites]] to the job, or give --at LON,LAT or --sites.")
    with limited_to(workers):
        return _run(Setup(file, chosen, None, remarks, checksums), out, methods, report, progress, LocalThreads())


def set_up(file: JobFile) -> Setup:
    """With the job's own sites, and its grid if it has one."""
    remarks = Remarks()
    sites, checksums = sites_of(file, (), None, remarks)
    return Setup(file, sites, build_grid(file, file.job.grid, remarks) if file.job.grid else None, remarks, checksums)


def sites_of(
    file: JobFile, at: Iterable[tuple[float, float]], listed: PathLike | None, remarks: Remarks
) -> tuple[tuple[Site, ...], dict[Path, str]]:
    """The sites, and the checksums of the files read so far."""
    # A place that is one of the job's own sites keeps its name and its Vs30.
    by_place = {} if isinstance(file.job.sites, str) else {(site.lon, site.lat): site for site in file.job.sites}
    try:
        sites = [by_place.get((lon, lat)) or Site(float(lon), float(lat)) for lon, lat in at]
    except TypeError:
        raise InputError("at must be a list of (lon, lat) pairs, as in at=[(121.5, 25.05)].") from None
    except ValueError as error:
        raise InputError(f"--at: {error}") from None
    paths = [Path(listed)] if listed else []
    if not sites and not paths:
        if isinstance(file.job.sites, str):
            paths.append(file.resolve(file.job.sites))
        else:
            sites += file.job.sites
    for path in paths:
        own = Remarks()
        sites += read_sites(path, own)
        remarks.absorb(own, path.name)
    return named(sites), {path: checksum(path) for path in (file.path, *paths)}


def _run(
    setup: Setup, out: PathLike | None, asked: Iterable[str] | None, report: bool, progress: Progress | None,
    workers: Workers,
) -> RunResult:  # fmt: skip
    folder = setup.folder(out)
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
            prepared = prepare(setup, method_names(setup.file, asked), setup.database(folder))
            methods, steps, stored, _ = prepared
            progress("Inputs", 1, 1)
        comparison = Comparison(methods)
        with stage("maps"):
            tallies = maps.write_maps(setup, "map", methods, comparison, staging, progress, workers)
            scales = write_styles(tallies, staging)
            for dsha in (method for method in methods if setup.grid and isinstance(method, DshaMethod)):
                with closing(CsvTable(staging.output("dsha_sources.csv"), list(dsha.legend[0]))) as legend:
                    legend.add(dsha.legend)
        with stage("sites"):
            site_levels, charted = write_site_tables(setup, methods, staging, progress) if setup.sites else ([], [])
        with stage("seismicity"):
            write_steps(setup, steps, stored, staging)
        page = None
        if report:
            with stage("pictures"):
                from hazmap.runs.report.commands import hazard_report

                page = hazard_report(setup, staging, progress, prepared, scales, site_levels, charted)
        with stage("database"):
            record_steps(setup, steps, setup.database(folder))
        _warn_of_impossible(setup.remarks, tallies, site_levels)
        findings = comparison.findings(site_levels) + [setup.job.notice] * bool(setup.job.notice)
        timings_s["total"] = sum(timings_s.values())
        names = publish(setup, staging, "map", methods, findings, timings_s, page)
    seconds, summaries = timings_s["total"], maps.summarise(tallies)
    return result_of(folder, names, setup.remarks, findings, seconds, tables_of(steps), summaries, site_levels)


def _warn_of_impossible(remarks: Remarks, tallies: dict[Layer, maps.Tally], site_levels: Sequence[SiteLevel]) -> None:
    mapped_g = (tally.maximum for layer, tally in tallies.items() if layer.unit == "g")
    if beyond := [each for each in (*mapped_g, *(level.level_g for level in site_levels)) if each > _MOST_PLAUSIBLE_G]:
        remarks.warn(
            f"Motions reach {max(beyond):.3g} g, beyond any on record. Check the models, rates and return periods, "
            "and consider a truncation."
        )


def method_names(file: JobFile, asked: Iterable[str] | None) -> Sequence[str]:
    offered = file.job.methods
    if not offered:
        raise InputError(f"{file.path}: the job has no method. Add a [fosm], [psha] or [dsha] section.")
    names = [asked] if isinstance(asked, str) else list(asked or offered)
    with located(file.path):
        for name in names:
            if name not in offered:
                raise InputError(f"the job has no section for the method '{name}'. {suggestion(name, offered)}")
    return names


def prepare(setup: Setup, names: Sequence[str], database: Path) -> Prepared:
    """Models and periods are checked first, so that a mistake in them leaves even the database untouched."""
    job = setup.job
    if setup.grid and job.fosm and job.fosm.typed_in:
        place = setup.file.place("fosm.scenarios")
        raise InputError(f"{place}: typed-in moments are those of one site. Use `hazmap site`.")
    tree = CatalogTree(setup, job.fosm) if job.fosm and {"fosm", "empirical"} & set(names) else None
    regional = {name: choose_regional_models(setup, name) for name in ("psha", "dsha") if name in names}
    stored = load_inputs(setup, database)
    steps = steps_for_hazard(setup, stored, fosm=bool(tree), psha="psha" in regional)
    methods: list[Method] = []
    model = None
    if tree:
        model = CatalogModel(tree, stored, steps.earthquakes.dependent if steps.earthquakes else None)
        methods += [kind(model) for kind in (FosmMethod, EmpiricalMethod) if kind.name in names]
    if job.psha and "psha" in regional:
        methods.append(PshaMethod(setup, job.psha, regional["psha"], steps.applied_to(stored), steps.smoothing))
    if steps.smoothing and setup.grid:
        methods.append(RateMap(steps.smoothing))
    if job.dsha and "dsha" in regional:
        methods.append(DshaMethod(setup, job.dsha, regional["dsha"], stored))
    return Prepared(methods, steps, stored, model)
