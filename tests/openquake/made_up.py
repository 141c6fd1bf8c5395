"""Small made-up OpenQuake jobs, one of each kind of source and logic tree.

    python -m tests.openquake.made_up [NAME ...]

runs OpenQuake on them with ever finer meshes, and stores its answers in answers.json.
"""

import json
import sys
import tempfile
from pathlib import Path

from tests.support import write
from tests.verification import references

ANSWERS = Path(__file__).with_name("answers.json")
CRUST, SLAB = "Active Shallow Crust", "Subduction IntraSlab"
KEYS = {
    "calculation_mode": "classical",
    "sites": "10.12 40.2, 9.8 40.75",
    "reference_vs30_value": "400",
    "reference_vs30_type": "inferred",
    "reference_depth_to_1pt0km_per_sec": "300",
    "reference_depth_to_2pt5km_per_sec": "2",
    "source_model_logic_tree_file": "sources_tree.xml",
    "gsim_logic_tree_file": "models_tree.xml",
    "investigation_time": "50",
    "intensity_measure_types_and_levels": "{'PGA': logscale(0.02, 1.5, 7), 'SA(1.0)': logscale(0.02, 1.5, 7)}",
    "truncation_level": "3",
    "maximum_distance": "200",
    "rupture_mesh_spacing": "2",
    "width_of_mfd_bin": "0.2",
    "area_source_discretization": "5",
    "poes": "0.1",
}
LAW = '<truncGutenbergRichterMFD aValue="4" bValue="1" minMag="5.6" maxMag="7"/>'
SIZE = "<magScaleRel>WC1994</magScaleRel><ruptAspectRatio>1.5</ruptAspectRatio>"
LAYER = "<upperSeismoDepth>0</upperSeismoDepth><lowerSeismoDepth>{}</lowerSeismoDepth>"
PLANES = """<nodalPlaneDist><nodalPlane probability="0.7" strike="30" dip="40" rake="90"/>
<nodalPlane probability="0.3" strike="120" dip="90" rake="0"/></nodalPlaneDist>"""
ONE_SIZE = "<arbitraryMFD><occurRates>0.004</occurRates><magnitudes>6.9</magnitudes></arbitraryMFD>"


def nrml(body):
    return f'<nrml xmlns="http://openquake.org/xmlns/nrml/0.5" xmlns:gml="http://www.opengis.net/gml">{body}</nrml>'


def model(*sources, region=CRUST):
    group = f'<sourceGroup tectonicRegion="{region}">{"".join(sources)}</sourceGroup>'
    return nrml(f'<sourceModel name="made up" investigation_time="50">{group}</sourceModel>')


def tree(*sets):
    """Each set is its attributes, and its branches as an id, a model and a weight."""
    text = ""
    for number, (attributes, branches) in enumerate(sets):
        text += f'<logicTreeBranchSet branchSetID="set{number}" {attributes}>'
        for name, own, weight in branches:
            text += f'<logicTreeBranch branchID="{name}"><uncertaintyModel>{own}</uncertaintyModel>'
            text += f"<uncertaintyWeight>{weight}</uncertaintyWeight></logicTreeBranch>"
        text += "</logicTreeBranchSet>"
    return nrml(f'<logicTree logicTreeID="tree">{text}</logicTree>')


def models_of(region, *branches):
    return f'uncertaintyType="gmpeModel" applyToTectonicRegionType="{region}"', branches


def line(points):
    return f"<gml:LineString><gml:posList>{points}</gml:posList></gml:LineString>"


def depths(depth_km):
    return f'<hypoDepthDist><hypoDepth probability="1" depth="{depth_km}"/></hypoDepthDist>'


def point(name, place="10 40.4", law=LAW, depth_km=8):
    geometry = f"<gml:Point><gml:pos>{place}</gml:pos></gml:Point>{LAYER.format(depth_km + 12)}"
    body = f"<pointGeometry>{geometry}</pointGeometry>{SIZE}{law}{PLANES}{depths(depth_km)}"
    return f'<pointSource id="{name}" name="{name}">{body}</pointSource>'


def simple_geometry():
    return (
        f"<simpleFaultGeometry>{line('10 40 10.05 40.3 10 40.6')}<dip>50</dip>{LAYER.format(14)}</simpleFaultGeometry>"
    )


def fault(kind, body, law=LAW, size=SIZE):
    return f'<{kind}FaultSource id="f" name="f">{body}{size}{law}<rake>90</rake></{kind}FaultSource>'


def alone(source, **keys):
    return {"a.xml": model(source)}, keys


RING = "<gml:posList>9.9 40.1 10.3 40.1 10.3 40.4 9.9 40.5</gml:posList>"
POLYGON = f"<gml:Polygon><gml:exterior><gml:LinearRing>{RING}</gml:LinearRing></gml:exterior></gml:Polygon>"
AREA = f"""<areaSource id="z" name="z"><areaGeometry>{POLYGON}{LAYER.format(20)}</areaGeometry>
{SIZE}{LAW}{PLANES}{depths(8)}</areaSource>"""
MULTI_POINT = f"""<multiPointSource id="m" name="m"><multiPointGeometry><gml:posList>10 40.4 10.3 40.1</gml:posList>
{LAYER.format(20)}</multiPointGeometry>{SIZE}<multiMFD kind="truncGutenbergRichterMFD" size="2"><min_mag>5</min_mag>
<max_mag>6.6 7</max_mag><a_val>3.2 3.6</a_val><b_val>0.9 1.1</b_val></multiMFD>{PLANES}{depths(8)}</multiPointSource>"""
COMPLEX = f"""<complexFaultGeometry><faultTopEdge>{line("10 40 2 10.03 40.3 2 10 40.6 2")}</faultTopEdge>
<faultBottomEdge>{line("10.25 40 22 10.3 40.3 24 10.25 40.6 22")}</faultBottomEdge></complexFaultGeometry>"""
KITE = f"""<kiteSurface><profile>{line("10 40 0 10.15 40 15")}</profile>
<profile>{line("10 40.5 0 10.15 40.5 15")}</profile></kiteSurface>"""
PLANE = """<planarSurface><topLeft lon="10" lat="40" depth="1"/><topRight lon="10" lat="40.3" depth="1"/>
<bottomLeft lon="10.1" lat="40" depth="12"/><bottomRight lon="10.1" lat="40.3" depth="12"/></planarSurface>"""
LISTED = f"""<nonParametricSeismicSource id="n" name="n">
<singlePlaneRupture probs_occur="0.99 0.01">
<magnitude>6.8</magnitude><rake>90</rake><hypocenter lon="10.05" lat="40.1" depth="6.5"/>{PLANE}
</singlePlaneRupture></nonParametricSeismicSource>"""
CHARACTERISTIC = (
    '<YoungsCoppersmithMFD minMag="5.5" bValue="1" characteristicMag="6.7" totalMomentRate="3e16" binWidth="0.1"/>'
)
NESTED_TREE = tree(
    ('uncertaintyType="sourceModel"', [("both", "a.xml slab.xml", 0.6), ("other", "b.xml", 0.4)]),
    ('uncertaintyType="extendModel" applyToBranches="other"', [("more", "slab.xml", 0.3), ("most", "c.xml", 0.7)]),
    (
        'uncertaintyType="abGRAbsolute" applyToBranches="both" applyToSources="p"',
        [("ab1", "3.5 0.9", 0.5), ("ab2", "4.6 1.1", 0.5)],
    ),
)
CHANGING_TREE = tree(
    ('uncertaintyType="sourceModel"', [("only", "a.xml", 1)]),
    ('uncertaintyType="bGRRelative"', [("flatter", "-0.1", 0.3), ("steeper", "+0.1", 0.7)]),
    ('uncertaintyType="maxMagGRRelative"', [("less", "-0.2", 0.4), ("more", "+0.4", 0.6)]),
    ('uncertaintyType="maxMagGRAbsolute" applyToSources="q"', [("low", "6.6", 0.5), ("high", "7.4", 0.5)]),
)
TWO_REGIONS = tree(
    models_of(CRUST, ("c1", "BooreEtAl2014", 0.7), ("c2", "[ChiouYoungs2014]", 0.3)),
    models_of(
        SLAB,
        ("s1", "ZhaoEtAl2006SSlab", 0.5),
        ("s2", '[ParkerEtAl2020SSlab]\nregion = "SA"\nsaturation_region = "SA_N"', 0.5),
    ),
)
POINTS = point("p"), point("q", "10.3 40.1")
SLAB_MODEL = model(point("s", "10.4 40.3", depth_km=70), region=SLAB)
GROUND = "lon,lat,vs30,vs30measured,z1pt0,z2pt5\n10.12,40.2,200,1,600,4\n9.8,40.75,900,0,20,0.5\n"
# By name: the files, and the keys that differ from KEYS.
JOBS = {
    "area": alone(AREA),
    "multi-point": alone(MULTI_POINT),
    "simple fault": alone(fault("simple", simple_geometry(), CHARACTERISTIC)),
    "complex fault": alone(fault("complex", COMPLEX)),
    "kite fault": alone(fault("kite", KITE, ONE_SIZE.replace("6.9", "6.5"))),
    "characteristic fault": alone(fault("characteristic", f"<surface>{simple_geometry()}</surface>", ONE_SIZE, "")),
    "non-parametric": alone(LISTED),
    "nested tree": (
        {"a.xml": model(*POINTS), "b.xml": model(point("r", "9.9 40.5")), "c.xml": model(point("t", "10.2 40.3"))}
        | {"slab.xml": SLAB_MODEL, "sources_tree.xml": NESTED_TREE, "models_tree.xml": TWO_REGIONS},
        {"quantiles": "0.16 0.5 0.84"},
    ),
    "changed laws": ({"a.xml": model(*POINTS), "sources_tree.xml": CHANGING_TREE}, {"quantiles": "0.3 0.9"}),
    "limits": (
        {"a.xml": model(*POINTS), "slab.xml": SLAB_MODEL, "models_tree.xml": TWO_REGIONS}
        | {"sources_tree.xml": tree(('uncertaintyType="sourceModel"', [("only", "a.xml slab.xml", 1)]))},
        {
            "maximum_distance": f"{{'{CRUST}': [(5, 20), (7, 70)], 'default': 300}}",
            "minimum_magnitude": f"{{'{CRUST}': 5, '{SLAB}': 6.2}}",
        },
    ),
    "site model": (
        {"a.xml": model(*POINTS), "ground.csv": GROUND},
        {"site_model_file": "ground.csv"} | {key: None for key in KEYS if key.startswith("reference")},
    ),
    "disaggregation": (
        {"a.xml": model(*POINTS)},
        {"calculation_mode": "disaggregation", "poes_disagg": "0.1", "mag_bin_width": "0.5"}
        | {"distance_bin_width": "20", "coordinate_bin_width": "1", "num_epsilon_bins": "3"}
        | {"intensity_measure_types_and_levels": "{'PGA': logscale(0.02, 1.5, 40)}"},
    ),
}  # fmt: skip


def write_job(folder, name, **more):
    files, keys = JOBS[name]
    usual = {
        "sources_tree.xml": tree(('uncertaintyType="sourceModel"', [("only", "a.xml", 1)])),
        "models_tree.xml": tree(models_of(CRUST, ("c1", "AbrahamsonEtAl2014", 0.6), ("c2", "AkkarEtAlRjb2014", 0.4))),
    }
    for file, text in (usual | files).items():
        write(folder / file, text)
    lines = [f"{key} = {value}\n" for key, value in (KEYS | keys | more).items() if value is not None]
    return write(folder / "job.ini", "".join(["[general]\n", *lines]))


def write_every_nrml_source(folder):
    job = write_job(folder, "area")
    whole = fault("characteristic", f"<surface>{simple_geometry()}</surface>", ONE_SIZE, "")
    faults = fault("simple", simple_geometry()), fault("complex", COMPLEX), fault("kite", KITE), whole
    write(folder / "a.xml", model(AREA, MULTI_POINT, LISTED, *POINTS, *faults))
    return job


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        jobs = {name: write_job(Path(scratch, name), name) for name in sys.argv[1:] or JOBS}
        references.run_queue(
            [{"name": name, "job": str(job), "answer": f"{job}.json", "limit_s": 60} for name, job in jobs.items()]
        )
        answers = json.loads(ANSWERS.read_text()) if ANSWERS.exists() else {}
        answers |= {name: json.loads(Path(f"{job}.json").read_text()) for name, job in jobs.items()}
        lines = (f"{json.dumps(name)}: {json.dumps(answers[name])}" for name in JOBS)
        ANSWERS.write_text("{\n" + ",\n".join(lines) + "\n}\n")
