import base64
import json
import re
import subprocess
import sys

import numpy as np
import pytest

from hazmap import run_annual_max, run_map, run_records, run_recurrence, run_sites
from hazmap.output.folder import claimed
from hazmap.report.picture_pool import open_picture_pool
from tests.records import libraries
from tests.report.pages import small_job, text_of
from tests.support import ROOT, read_raster, read_table, scattered_events, write, write_catalog


def test_users_text_stays_text(mapped, visit):
    page = visit(mapped.folder)
    assert page.title().startswith("</title><script>")
    assert {"<b>x</b>", "=1+1", "臺北"} < set(page.locator("h2").all_inner_texts())
    assert page.locator("b, i, u").count() == 0 and "<u>zone</u>" in page.inner_text("main")


def test_nothing_is_wider_than_a_phone_or_a_printed_page(mapped, visit):
    page = visit(mapped.folder)
    for media, width in (("screen", 400), ("print", 688)):
        page.emulate_media(media=media)
        page.set_viewport_size({"width": width, "height": 900})
        assert page.evaluate("document.documentElement.scrollWidth") <= width


def test_it_holds_every_picture_input_and_remark(mapped):
    html, text = (mapped.folder / "report.html").read_text(encoding="utf-8"), text_of(mapped.folder)
    embedded = {base64.b64decode(each) for each in re.findall(r"data:image/png;base64,([^\"]+)", html)}
    assert embedded == {path.read_bytes() for path in mapped.files if path.suffix == ".png"}
    assert {f"site3_{each}.png" for each in ("hazard", "deaggregation", "fosm")} < {path.name for path in mapped.files}
    record = json.loads((mapped.folder / "run.json").read_text(encoding="utf-8"))
    assert len(record["inputs"]) == 3 and mapped.warnings
    for expected in (*mapped.warnings, *mapped.notes, *mapped.findings, *(each["sha256"] for each in record["inputs"])):
        assert expected in text
    assert not re.search(r"https?://", html)


def test_the_methods_stand_side_by_side(mapped):
    fosm, empirical, psha = (each.level_g for each in mapped.site_levels if each.site == "臺北")
    row = f"臺北 PGA g 475 {psha:#.3g} {empirical:#.3g} {fosm:#.3g} {fosm / empirical:.2f} {psha / empirical:.2f}"
    text = " ".join(text_of(mapped.folder).split())
    assert row in text and "trust empirical" in text and "475 years means 9.99%" in text


def test_the_summary_answers_before_it_speaks_of_fosm(mapped, visit):
    lines = visit(mapped.folder).locator("#summary .points:not(.warnings) li").all_inner_texts()
    values = read_raster(mapped.folder / "psha_PGA_475yr.tif")
    assert lines[0].startswith("PSHA") and f"from {np.nanmin(values):.3g} to {np.nanmax(values):.3g} g" in lines[0]
    (row,) = read_table(mapped.folder / "deaggregation_summary.csv", site="臺北", method="psha")
    (line,) = (each for each in lines if each.startswith("臺北"))
    assert f"{row['level_g']:.3g} g" in line and f"Mw {row['mean_mag']:.1f}, {row['mean_dist_km']:.0f} km" in line
    assert [each for each in lines if "FOSM" in each] == [mapped.findings[0]]


def test_only_the_first_few_of_many_sites_are_charted(tmp_path):
    sites = [(121, 24.1), *((100 + n / 100, 0) for n in range(199))]  # all but the first have no hazard
    result = run_sites(small_job(tmp_path, ""), at=sites, out=tmp_path)
    assert {path.name[:5] for path in tmp_path.glob("site*.png")} == {f"site{n}" for n in range(1, 7)}
    assert libraries.said(result.notes, "first 6 of 200 sites") and "first 150 of 200 rows" in text_of(tmp_path)


def test_typed_in_moments_and_dsha_have_reports(tmp_path):
    run_sites(ROOT / "grids" / "papers" / "lungmen-2013.toml", out=tmp_path / "typed")
    assert "FOSM's distribution" in text_of(tmp_path / "typed")
    job = small_job(tmp_path, "[grid]\nbounds = [121, 24, 121, 24]\nspacing = 0.1\n[[sites]]\nlon = 121\nlat = 24")
    run_map(write(job, job.read_text().replace("[psha]", "[dsha]")), out=tmp_path)
    assert "controls DSHA" in text_of(tmp_path) and (tmp_path / "source_dsha_PGA.png").exists()


def test_each_command_has_a_report_and_keeps_the_others(tmp_path, visit):
    write_catalog(tmp_path / "catalog.csv", scattered_events(100))
    job, out = libraries.write_job(tmp_path), tmp_path / "out"
    more = (
        '[catalog]\nfiles = ["catalog.csv"]\n[recurrence]\ncompleteness = [[1901, 5.5]]\n[[sites]]\nlon = 121\nlat = 24'
    )
    write(job, f"{job.read_text()}\n{more}")
    libraries.add_record(tmp_path / "library", "mine")
    run_recurrence(job, out=out)
    assert "Fitted recurrence" in visit(out).inner_text("main")
    run_annual_max(job, out=out)
    assert "How well each distribution fits" in visit(out).inner_text("main")
    result = run_records(job, library=tmp_path / "library", out=out)
    assert "Records for 475 years" in visit(out).inner_text("main")
    assert {"records_475yr_spectra.png", "records_475yr_time_series.png"} < {path.name for path in result.files}
    assert "Fitted recurrence" in text_of(out, "report_recurrence.html")
    assert "each distribution" in text_of(out, "report_annual-max.html")


def test_no_report_writes_styles_and_imports_nothing_heavy(tmp_path):
    job = small_job(tmp_path, "[grid]\nbounds = [121, 24, 121.2, 24.2]\nspacing = 0.1")
    script = "import hazmap, sys; hazmap.run_map(sys.argv[1], out='.', report=False); print(*sys.modules)"
    found = subprocess.run(
        [sys.executable, "-c", script, job], cwd=tmp_path, capture_output=True, text=True, check=True
    )
    assert not {"jinja2", "matplotlib", "pyogrio", "scipy.stats", "contourpy"} & set(found.stdout.split())
    assert {path.suffix for path in tmp_path.iterdir()} & {".qml", ".png", ".html", ".gpkg"} == {".qml"}


@pytest.mark.parametrize("python", [sys.executable, "no-such-python"])
def test_the_picture_pool_draws_every_order_with_or_without_workers(tmp_path, monkeypatch, python):
    monkeypatch.setattr(sys, "executable", python)
    with claimed(tmp_path) as staging, open_picture_pool(staging) as pool:
        for number in range(20):
            pool.order(f"{number}.txt", type(tmp_path).write_text, str(number))
        pool.finish(lambda *_: None)
        assert [staging.output(name).read_text() for name in staging.names] == [str(n) for n in range(20)]
