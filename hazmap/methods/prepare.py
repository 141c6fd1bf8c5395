"""From a job to its methods, ready to compute: the inputs loaded, the sources fitted and the models chosen."""

from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import NamedTuple

from hazmap.errors import at_key, job_error, suggestion
from hazmap.gmm.model import GroundMotionModel, WeightedModels
from hazmap.imt import IntensityMeasure
from hazmap.job import Job, PshaSection
from hazmap.methods.base import Method
from hazmap.methods.catalog_based import CatalogModel, CatalogTree, catalog_model
from hazmap.methods.conditional import Conditioner
from hazmap.methods.dsha import DshaMethod, report_simplifications
from hazmap.methods.empirical import EmpiricalMethod
from hazmap.methods.fosm import FosmMethod
from hazmap.methods.probabilistic import Outputs, Probabilistic
from hazmap.methods.psha import PshaMethod
from hazmap.methods.smoothed_rate import RateMap
from hazmap.model.distance_limit import warn_of_distance_limit
from hazmap.model.ground_motion import choose_measures, choose_regional_models, models_in, require_models
from hazmap.model.input_files import InputFiles
from hazmap.model.inputs import Stored, load_inputs
from hazmap.model.layer_rates import layer_rates, leaves_larger_to_files
from hazmap.model.seismicity.steps import Steps, steps_for_hazard
from hazmap.model.site_conditions import SiteConditions, site_conditions
from hazmap.model.source_checks import warn_of_doubtful_rates, warn_of_extrapolation
from hazmap.model.source_model import build_source_model, require_distinct_files, section_key
from hazmap.model.study_area import StudyArea
from hazmap.runlog import RunLog
from hazmap.tables import Rows


class Prepared(NamedTuple):
    methods: list[Method]
    steps: Steps
    stored: Stored
    catalog_model: CatalogModel | None
    conditions: SiteConditions
    layer_rates: Rows


class _GroundMotion(NamedTuple):
    regions: dict[str, WeightedModels]
    measures: tuple[IntensityMeasure, ...]


def method_names(job: Job, asked: Iterable[str] | None) -> Sequence[str]:
    if not job.methods:
        raise job_error("", "the job has no method. Add a [fosm], [psha] or [dsha] section.")
    names = [asked] if isinstance(asked, str) else list(asked or job.methods)
    for name in names:
        if name not in job.methods:
            raise job_error("", f"the job has no section for the method '{name}'. {suggestion(name, job.methods)}")
    return names


def prepare(
    job: Job, names: Sequence[str], area: StudyArea, inputs: InputFiles, database: Path, log: RunLog
) -> Prepared:
    """Models and periods are checked first, so that a mistake in them leaves even the database untouched."""
    if area.grid and job.fosm and job.fosm.typed_in:
        raise job_error("fosm.scenarios", "typed-in moments are those of one site. Use `hazmap site`.")
    sections = {"fosm" if name == "empirical" else name for name in names} & {"fosm", "psha", "dsha"}
    require_models({f"{key}.gmm": getattr(job, key).gmm for key in sorted(sections)}, inputs)
    conditions = site_conditions(job.hazard, area, inputs, log)

    def ground_motion(section: PshaSection) -> _GroundMotion:
        key, vs30 = section_key(section), conditions.vs30_for_periods
        regions = choose_regional_models(section.gmm, f"{key}.gmm", inputs)
        measures = choose_measures(key, section.imts, job.hazard, models_in(regions.values()), vs30, log)
        return _GroundMotion(regions, measures)

    tree = None
    if job.fosm and {"fosm", "empirical"} & set(names):
        tree = CatalogTree(job.fosm, job.catalog, job.hazard, conditions, inputs, log)
    for_psha = ground_motion(job.psha) if job.psha and "psha" in names else None
    for_dsha = ground_motion(job.dsha) if job.dsha and "dsha" in names else None

    conditioner = None
    if for_psha:
        conditioner = _conditioner(job, area, for_psha.measures, models_in(for_psha.regions.values()), conditions, log)
    elif tree and "empirical" in names and not job.psha:
        conditioner = _conditioner(job, area, tree.measures, models_in([tree.models]), conditions, log)
    elif job.hazard.conditioning_imts:
        log.warn("No conditional spectra are written: they need the method psha, or in a job without it, empirical.")

    stored = load_inputs(job, inputs, database, log)
    steps = steps_for_hazard(job, stored, area, log, fosm=bool(tree), psha=bool(for_psha))
    outputs = Outputs(job.hazard, job.deaggregation, conditions.vs30_label, area.grid is not None, len(area.sites))
    methods: list[Method] = []
    model, by_layer = None, []
    if tree:
        dependent = steps.earthquakes.dependent if steps.earthquakes else None
        model = catalog_model(tree, job, stored.events, dependent, area, conditions.vs30_span, log)
        methods += [method(model, outputs) for method in (FosmMethod, EmpiricalMethod) if method.name in names]
    if job.psha and for_psha:
        require_distinct_files(job.psha, inputs)
        edges = job.deaggregation.magnitude_edges if area.sites or job.deaggregation.nodes else ()
        features = steps.applied_to(stored).features
        sources = build_source_model(
            job.psha,
            for_psha.regions,
            features,
            log,
            smoothing=steps.smoothing,
            deaggregation_edges=edges,
            mean_only=not (job.hazard.fractiles or job.hazard.fractile_maps or (job.psha.branch_curves and area.sites)),
        )
        warn_of_extrapolation(sources, "psha", conditions.vs30_span, log)
        warn_of_doubtful_rates(sources, job.catalog, stored.events, log)
        warn_of_distance_limit(job.psha, sources, for_psha.measures, job.hazard, area, conditions, log)
        if job.psha.by_layer or leaves_larger_to_files(steps):
            by_layer = layer_rates(sources, steps, log)
        methods.append(PshaMethod(job.psha, sources, for_psha.measures, outputs, conditions.reference, log))
    if conditioner:
        next(each for each in reversed(methods) if isinstance(each, Probabilistic)).add_conditional_spectra(conditioner)
    if steps.smoothing and area.grid:
        methods.append(RateMap(steps.smoothing))
    if job.dsha and for_dsha:
        require_distinct_files(job.dsha, inputs)
        sources = build_source_model(job.dsha, for_dsha.regions, stored.features, log)
        warn_of_extrapolation(sources, "dsha", conditions.vs30_span, log)
        warn_of_distance_limit(job.dsha, sources, for_dsha.measures, job.hazard, area, conditions, log)
        report_simplifications(sources, log)
        methods.append(DshaMethod(sources, for_dsha.measures, job.dsha.sigmas, conditions.vs30_label))
    return Prepared(methods, steps, stored, model, conditions, by_layer)


def _conditioner(
    job: Job, area: StudyArea, measures: tuple[IntensityMeasure, ...], models: Sequence[GroundMotionModel],
    conditions: SiteConditions, log: RunLog,
) -> Conditioner | None:  # fmt: skip
    if not job.hazard.conditioning_imts:
        return None
    if not area.sites:
        log.warn("Conditional spectra are computed at sites, and this run has none. Add sites, or use `hazmap site`.")
    with at_key("hazard.conditioning_imts"):
        return Conditioner.of(
            job.hazard.conditioning_imts, job.hazard, measures, models, conditions.vs30_for_periods, log
        )
