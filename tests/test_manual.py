"""Runs the README and the tutorial as they are written, and follows the manual's links."""

import re
import shlex
import subprocess

import pytest

from hazmap.commands import fetch
from hazmap.fdsn.service import Answer
from tests.openquake.made_up import write_job
from tests.support import ROOT, SLOW, column, value_at, write

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md")), *sorted(ROOT.glob("grids/*/README.md"))]


def commands_of(page, folder):
    """Saves the page's files on the way."""
    for name, language, block in re.findall(r"(?:Save this as `(\S+)`:\s+)?```(\w+)\n(.*?)```", page, re.DOTALL):
        if name:
            write(folder / name, block)
        else:
            assert language == "sh"
            yield from (shlex.split(line, comments=True) for line in block.splitlines())


def recipe(arguments):
    """What make would run, less the installing."""
    installed = "--assume-old=.venv/.installed", "--assume-old=.venv/.installed-dev"
    line = ["make", "--dry-run", "--no-print-directory", *installed, *arguments]
    text = subprocess.run(line, cwd=ROOT, capture_output=True, text=True, check=True).stdout
    return [shlex.split(each.removeprefix(".venv/bin/"), comments=True) for each in text.splitlines()]


@SLOW
def test_the_readme_runs(cli, tmp_path):
    write_job(tmp_path, "area").replace(tmp_path / "job.ini")
    (tmp_path / "grids").symlink_to(ROOT / "grids")
    for command in commands_of((ROOT / "README.md").read_text(encoding="utf-8"), tmp_path):
        if command == ["make", "test"]:
            assert recipe(["test"])[-1][0] == "pytest"
            continue
        for program, *arguments in recipe(command[1:]) if command[0] == "make" else [command]:
            # The example's whole map and report have a test of their own.
            quick = ["--spacing", "1", "--no-report"] if arguments == ["map", "grids/taiwan/map.toml"] else []
            outcome = cli(*arguments, *quick)
            assert (program, outcome.status) == ("hazmap", 0), outcome.err
    for name in ("map/psha_PGA_475yr.tif", "region/psha_PGA_475yr.tif", "mine/uhs.csv", "job/report.html"):
        assert (tmp_path / "out" / name).exists()


def test_the_tutorial_runs(cli, tmp_path, monkeypatch):
    names = ["EventID", "Time", "Latitude", "Longitude", "Depth/km", "MagType", "Magnitude"]
    answer = Answer(names, [["1", "2009-04-06T01:32:40", "42.34", "13.38", "8.3", "Mw", "6.1"]])
    monkeypatch.setattr(fetch, "download", lambda *_: answer)
    page, names = (ROOT / "docs" / "tutorial.md").read_text(encoding="utf-8"), set()
    for program, *arguments in commands_of(page, tmp_path):
        outcome = cli(*arguments)
        assert (program, outcome.status) == ("hazmap", 0), outcome.err
        names.add(arguments[0])
    assert names == {"init", "map", "site", "sql", "fetch", "recurrence", "check", "compare"}
    assert all((tmp_path / name).exists() for name in re.findall(r"`(out/.+?)`", page))
    (level_g,) = column(tmp_path / "out" / "laquila" / "uhs.csv", "level_g", method="psha", return_period_yr=475)
    assert 0.8 < value_at(tmp_path / "out" / "italy" / "psha_PGA_475yr.tif", 13.4, 42.3) / level_g < 1.25


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_links_lead_somewhere(page):
    for name, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")):
        target = page.parent / name if name else page
        assert target.exists(), name
        if anchor:
            headings = re.findall(r"(?m)^#+ (.+)", target.read_text(encoding="utf-8"))
            assert anchor in [re.sub(r"[^\w -]", "", each.lower()).replace(" ", "-") for each in headings], name
