import gc
from typing import NamedTuple

import pytest
from hypothesis import settings

from hazmap.cli import main

settings.register_profile("hazmap", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("hazmap")


def pytest_collection_finish():
    """As `run_process` does. The imports live to the end, so searching them for garbage is wasted."""
    gc.freeze()
    gc.set_threshold(50_000)


class Outcome(NamedTuple):
    status: int
    out: str
    err: str


@pytest.fixture
def cli(capsys, tmp_path, monkeypatch):
    """Runs `hazmap ...` in this process, from the test's own folder. It prints its notes, unless `verbose` is off."""
    monkeypatch.chdir(tmp_path)

    def run(*arguments, verbose=True):
        monkeypatch.setenv("HAZMAP_VERBOSE", str(verbose))
        with pytest.raises(SystemExit) as stop:
            main([str(argument) for argument in arguments])
        return Outcome(stop.value.code, *capsys.readouterr())

    return run
