"""Runs docs/tutorial.md as it is written. The example's catalog, from the same service, stands in for the download."""

import csv
import re
import shlex

from tests.support import EXAMPLE, ROOT, column, value_at, write


def download(path, url):
    least = float(re.search(r"minmagnitude=([\d.]+)", url)[1])
    header, *lines = (EXAMPLE / "comcat.csv").read_text(encoding="utf-8").splitlines(keepends=True)
    rows = zip(lines, csv.DictReader([header, *lines]), strict=True)
    write(path, header + "".join(line for line, row in rows if float(row["mag"]) >= least))


def test_the_tutorial_runs(cli, tmp_path):
    page, commands = (ROOT / "docs" / "tutorial.md").read_text(encoding="utf-8"), []
    for language, block in re.findall(r"```(\w+)\n(.*?)```", page, re.DOTALL):
        if language == "toml":
            write(tmp_path / re.search(r"Save this as `(.+?)`", page)[1], block)
            continue
        for program, *arguments in map(shlex.split, block.splitlines()):
            if program == "curl":
                download(tmp_path / arguments[arguments.index("-o") + 1], arguments[-1])
            else:
                outcome = cli(*arguments)
                assert (program, outcome.status) == ("hazmap", 0), outcome.err
                commands.append(arguments[0])
    assert commands == ["load", "sql", "recurrence", "check", "map", "site"]
    assert all((tmp_path / name).exists() for name in re.findall(r"`(out/.+?)`", page))
    (level_g,) = column(tmp_path / "out" / "region" / "uhs.csv", "level_g")
    assert 0.8 < value_at(tmp_path / "out" / "region" / "psha_PGA_475yr.tif", 121.5, 25.0) / level_g < 1.25
